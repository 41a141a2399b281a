#include <dlfcn.h>

#include <array>
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <cstddef>
#include <functional>
#include <memory>
#include <new>
#include <string>
#include <vector>

#include "mexp/plugin.h"

namespace {

const mexp_plugin& plugin() {
    static void* const library = dlopen(PLUGIN_PATH, RTLD_NOW | RTLD_LOCAL);
    BOOST_TEST_REQUIRE(library != nullptr);
    const auto entry = reinterpret_cast<mexp_entry_function>(dlsym(library, MEXP_ENTRY_NAME));
    BOOST_TEST_REQUIRE(entry != nullptr);
    return *entry();
}

/// A host with an RC of 1 s, whose source steps from 1 V to 2 V at time 0.
struct Host {
    std::vector<double> points{0, 1, 0, 2};
    mexp_waveform waveform{MEXP_PWL, {0, -1}, points.data(), 2};
    std::vector<mexp_element> elements{{MEXP_VOLTAGE_SOURCE, 1, 0, 3, 0, 0, 0, 1, 0},
                                       {MEXP_RESISTOR, 1, 2, 0, 0, 0, -1, 1, 0},
                                       {MEXP_CAPACITOR, 2, 0, 0, 0, 0, -1, 1, 0}};
    mexp_probe probe{MEXP_PROBE_UNKNOWN, 2};
    mexp_circuit circuit{sizeof circuit, 3, elements.data(), elements.size(), &waveform, 1};
    mexp_analysis analysis{};
    mexp_host host{sizeof host, this, writePoint, nullptr, nullptr, nullptr};
    std::unique_ptr<mexp_run, void (*)(mexp_run*)> run{nullptr, plugin().destroy};
    std::function<int()> afterPoint = [] { return 0; };
    std::vector<double> times;
    std::vector<double> values;

    Host() {
        analysis.size = sizeof analysis;
        analysis.stop = 4;
        analysis.step = 0.25;
        analysis.probes = &probe;
        analysis.probe_count = 1;
        analysis.reltol = 1e-3;
        analysis.vntol = 1e-6;
        analysis.abstol = 1e-12;
        analysis.threads = 1;
    }

    static int writePoint(void* context, double time, const double* written) {
        Host& self = *static_cast<Host*>(context);
        self.times.push_back(time);
        self.values.push_back(written[0]);
        return self.afterPoint();
    }

    void create() { run.reset(plugin().create(&host, &circuit, &analysis)); }

    mexp_status advance() { return plugin().advance(run.get()); }

    void expectFailure(mexp_status status, const std::string& words) {
        BOOST_TEST(advance() == status);
        const std::string message = plugin().message(run.get());
        BOOST_TEST(message.find(words) != std::string::npos, message << " lacks " << words);
    }

    void expectCharging(double from = 1) const {
        BOOST_TEST_REQUIRE(times.size() >= 16U);
        BOOST_TEST(times.back() == 4);
        for (std::size_t k = 0; k < times.size(); ++k) {
            BOOST_TEST((k == 0 || times[k] > times[k - 1]));
            BOOST_TEST(std::abs(values[k] - 2 + (2 - from) * std::exp(-times[k])) < 1e-5);
        }
    }
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(entry, Host)

BOOST_AUTO_TEST_CASE(the_plugin_states_its_version) {
    BOOST_TEST(plugin().size == sizeof(mexp_plugin));
    BOOST_TEST(plugin().interface_version == unsigned{MEXP_INTERFACE_VERSION});
    BOOST_TEST(std::string(plugin().release).find('.') != std::string::npos);
}

BOOST_AUTO_TEST_CASE(a_run_needs_nothing_of_the_hosts_data_after_create) {
    create();
    elements.assign(3, {});
    points.assign(4, 0);
    probe = {};
    host = {};
    BOOST_TEST(advance() == MEXP_DONE);
    expectCharging();
    const std::string summary = plugin().summary(run.get());
    BOOST_TEST(summary.starts_with("mexp: "));
    BOOST_TEST(summary.find(std::to_string(plugin().solves(run.get())) + " solves") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(prepare_finds_the_operating_point_and_writes_nothing) {
    create();
    std::array<double, 3> unknowns{};
    BOOST_TEST(plugin().prepare(run.get()) == MEXP_DONE);
    BOOST_TEST(plugin().solution(run.get(), unknowns.data()) == MEXP_DONE);
    BOOST_TEST(std::abs(unknowns[1] - 1) < 1e-12);
    BOOST_TEST(times.empty());
}

BOOST_AUTO_TEST_CASE(an_answer_that_fails_does_not_spoil_the_next) {
    const mexp_answers& answers = *plugin().answers;
    const mexp_source source{0, 1};
    run.reset(answers.open(&host, &circuit, &analysis, &source, 1, nullptr));
    mexp_extreme extreme{9, 1, 2 - std::exp(-1.0), 1};
    std::array<double, 3> found{};
    BOOST_TEST(answers.causes(run.get(), &extreme, 1, found.data()) == MEXP_FAILED);
    extreme.node = 2;
    BOOST_TEST(answers.causes(run.get(), &extreme, 1, nullptr) == MEXP_FAILED);
    BOOST_TEST(answers.causes(run.get(), &extreme, 1, found.data()) == MEXP_DONE);
    BOOST_TEST(std::abs(found[0] - extreme.value) < 1e-5);
    BOOST_TEST(std::isnan(found[1]));
    BOOST_TEST(answers.gains(run.get(), &extreme, found.data()) == MEXP_DONE);
    BOOST_TEST(std::abs(found[1] + std::exp(-1.0)) < 1e-5);
    BOOST_TEST(answers.caveat(run.get()) == nullptr);
    BOOST_TEST(advance() == MEXP_FAILED);
}

BOOST_AUTO_TEST_CASE(a_paused_run_gives_its_state_and_goes_on) {
    afterPoint = [&] { return times.size() == 5 ? 1 : 0; };
    create();
    BOOST_TEST(advance() == MEXP_PAUSED);
    BOOST_TEST(times.size() == 5U);
    std::array<double, 3> unknowns{};
    BOOST_TEST(plugin().solution(run.get(), unknowns.data()) == MEXP_DONE);
    BOOST_TEST(std::abs(unknowns[2] + std::exp(-times.back())) < 1e-5);
    BOOST_TEST(advance() == MEXP_DONE);
    expectCharging();
}

BOOST_AUTO_TEST_CASE(each_kind_of_start_reaches_the_engine) {
    const mexp_held_node held{2, -1};
    const std::array<double, 3> solution{2, 0.5, -1.5};
    elements[2].initial = 3;
    analysis.held_nodes = &held;
    analysis.initial_solution = solution.data();
    for (const auto& [start, from] :
         {std::pair{MEXP_START_OPERATING_POINT, -1.0}, {MEXP_START_ELEMENTS, 3.0}, {MEXP_START_SOLUTION, 0.5}}) {
        analysis.start = start;
        analysis.held_node_count = start == MEXP_START_OPERATING_POINT ? 1 : 0;
        times.clear();
        values.clear();
        create();
        BOOST_TEST(advance() == MEXP_DONE);
        expectCharging(from);
    }
}

BOOST_AUTO_TEST_CASE(fields_beyond_an_older_hosts_size_are_not_read) {
    const mexp_option bad{"mexp_tol", "soon"};
    analysis.options = &bad;
    analysis.option_count = 1;
    analysis.reltol = -1;
    analysis.size = offsetof(mexp_analysis, reltol);
    host.interrupted = [](void*) { return 1; };
    host.size = offsetof(mexp_host, interrupted);
    create();
    BOOST_TEST(advance() == MEXP_DONE);
    expectCharging();
}

BOOST_AUTO_TEST_CASE(fields_that_a_newer_host_adds_are_ignored) {
    struct {
        mexp_analysis known;
        std::array<double, 64> added;
    } newer{analysis, {1, 2, 3}};
    newer.known.size = sizeof newer;
    run.reset(plugin().create(&host, &circuit, &newer.known));
    BOOST_TEST(advance() == MEXP_DONE);
    expectCharging();
}

BOOST_AUTO_TEST_CASE(a_bad_option_fails_the_run_for_good) {
    const mexp_option bad{"mexp_tol", "soon"};
    analysis.options = &bad;
    analysis.option_count = 1;
    create();
    BOOST_TEST(plugin().prepare(run.get()) == MEXP_FAILED);
    expectFailure(MEXP_FAILED, "mexp_tol");
    BOOST_TEST(times.empty());
    BOOST_TEST(plugin().solves(run.get()) == 0U);
}

BOOST_AUTO_TEST_CASE(missing_or_unknown_input_is_reported) {
    run.reset(plugin().create(&host, nullptr, &analysis));
    expectFailure(MEXP_FAILED, "no circuit");
    probe.kind = 17;
    create();
    expectFailure(MEXP_FAILED, "kind of probe");
    probe.kind = MEXP_PROBE_UNKNOWN;
    circuit.elements = nullptr;
    create();
    expectFailure(MEXP_FAILED, "no elements");
}

BOOST_AUTO_TEST_CASE(a_waveform_that_mexp_cannot_follow_is_declined_in_the_hosts_names) {
    host.element_name = [](void*, std::size_t) { return "vin"; };
    points[0] = 1;
    create();
    expectFailure(MEXP_DECLINED, "vin");
}

BOOST_AUTO_TEST_CASE(a_node_between_capacitors_has_no_operating_point) {
    host.unknown_name = [](void*, std::int32_t) { return "middle"; };
    elements[1].kind = MEXP_CAPACITOR;
    create();
    expectFailure(MEXP_NO_OPERATING_POINT, "middle");
}

BOOST_AUTO_TEST_CASE(running_out_of_memory_is_a_message_and_ends_the_run) {
    afterPoint = []() -> int { throw std::bad_alloc(); };
    create();
    expectFailure(MEXP_FAILED, "out of memory");
    afterPoint = [] { return 0; };
    expectFailure(MEXP_FAILED, "out of memory");
    BOOST_TEST(times.size() == 1U);
}

BOOST_AUTO_TEST_CASE(no_exception_of_any_type_crosses) {
    afterPoint = []() -> int { throw 1; };
    create();
    expectFailure(MEXP_FAILED, "exception");
}

BOOST_AUTO_TEST_CASE(a_host_that_misuses_the_splitter_gets_a_message) {
    const mexp_splitter& splitter = *plugin().splitter;
    Host host;
    constexpr int nodes = 200;
    for (int node = 4; node <= nodes; ++node) {
        host.elements.push_back({MEXP_RESISTOR, node == 4 ? 2 : node - 1, node, 0, 0, 0, -1, 1, 0});
    }
    host.circuit = {sizeof host.circuit, nodes, host.elements.data(), host.elements.size(), &host.waveform, 1};
    std::vector<std::uint8_t> unknowns(nodes + 1);
    unknowns[nodes] = 1;
    const std::vector<std::uint8_t> elements(host.elements.size());
    const mexp_boundary boundary{sizeof boundary, unknowns.data(), elements.data(), 1, 0};
    const auto failsWith = [&](const std::string& words, const auto& call) {
        host.run.reset(splitter.split(&host.host, &host.circuit, &host.analysis, &boundary));
        BOOST_TEST_REQUIRE(splitter.layout(host.run.get()) != nullptr);
        BOOST_TEST(splitter.layout(host.run.get())->blocks[0].voltages[0] == 1, boost::test_tools::tolerance(1e-12));
        BOOST_TEST(call(host.run.get()) != MEXP_DONE);
        BOOST_TEST(std::string(plugin().message(host.run.get())).find(words) != std::string::npos);
    };
    double value = 0;
    failsWith("out of order", [&](mexp_run* run) { return splitter.accept(run, &value); });
    failsWith("out of order", [&](mexp_run* run) { return splitter.review(run, &value); });
    failsWith("no currents", [&](mexp_run* run) { return splitter.start(run, nullptr, &value); });
    failsWith("first point", [&](mexp_run* run) { return splitter.prepare_step(run, 1, 1, 2); });
    failsWith("forward", [&](mexp_run* run) { return splitter.prepare_step(run, 1, 0, 2); });

    host.run.reset(splitter.split(&host.host, &host.circuit, &host.analysis, nullptr));
    BOOST_TEST(plugin().prepare(host.run.get()) == MEXP_FAILED);
    BOOST_TEST(splitter.layout(host.run.get()) == nullptr);
}

BOOST_AUTO_TEST_SUITE_END()
