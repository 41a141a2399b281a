// A client of libngspice.so, which uses it as KiCad and PySpice do.
#include <dlfcn.h>
#include <ngspice/sharedspice.h>

#include <algorithm>
#include <boost/test/unit_test.hpp>
#include <chrono>
#include <cmath>
#include <condition_variable>
#include <mutex>
#include <sstream>
#include <string>
#include <thread>
#include <vector>

namespace {

constexpr double tau = 1e-6;
constexpr double tolerance = 2e-5;
constexpr std::chrono::seconds patience{120};

/// What the callbacks were told. The library has one client per process, and calls it from its own thread.
struct Heard {
    std::mutex mutex;
    std::condition_variable changed;
    std::vector<std::string> lines;
    std::vector<std::string> statuses;
    std::vector<double> times;
    std::vector<double> voltages;
    int threadsEnded = 0;
    int exits = 0;
    std::size_t slowFrom = 0;  ///< Points from this one on take their time, so that `bg_halt` is in time; 0 for none.
};

Heard heard;

template <typename Change>
int note(Change change) {
    const std::lock_guard lock(heard.mutex);
    change();
    heard.changed.notify_all();
    return 0;
}

template <typename Condition>
bool waitUntil(Condition condition) {
    std::unique_lock lock(heard.mutex);
    return heard.changed.wait_for(lock, patience, condition);
}

int onText(char* text, int /*library*/, void* /*context*/) {
    return note([&] { heard.lines.emplace_back(text); });
}

int onStatus(char* text, int /*library*/, void* /*context*/) {
    return note([&] { heard.statuses.emplace_back(text); });
}

int onExit(int /*status*/, NG_BOOL /*unload*/, NG_BOOL /*quit*/, int /*library*/, void* /*context*/) {
    return note([] { ++heard.exits; });
}

int onPoint(pvecvaluesall point, int count, int /*library*/, void* /*context*/) {
    bool slow = false;
    note([&] {
        for (int i = 0; i < count; ++i) {
            const std::string name = point->vecsa[i]->name;
            if (name == "time" || name == "out") {
                (name == "time" ? heard.times : heard.voltages).push_back(point->vecsa[i]->creal);
            }
        }
        slow = heard.slowFrom != 0 && heard.times.size() >= heard.slowFrom;
    });
    if (slow) {
        std::this_thread::sleep_for(std::chrono::milliseconds(20));
    }
    return 0;
}

int onPlot(pvecinfoall /*plot*/, int /*library*/, void* /*context*/) {
    return 0;
}

int onThread(NG_BOOL ended, int /*library*/, void* /*context*/) {
    return note([&] { heard.threadsEnded += ended ? 1 : 0; });
}

void command(std::string text) {
    ngSpice_Command(text.data());
}

std::vector<double> vectorNamed(std::string name) {
    const vector_info* info = ngGet_Vec_Info(name.data());
    BOOST_REQUIRE(info != nullptr);
    return {info->v_realdata, info->v_realdata + info->v_length};
}

long linesStarting(const std::string& start) {
    return std::ranges::count_if(heard.lines, [&](const std::string& line) { return line.starts_with(start); });
}

/// Null in ngspice 39, which has no such function.
auto findReset() {
    return reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "ngSpice_Reset"));
}

int start() {
    return ngSpice_Init(onText, onStatus, onExit, onPoint, onPlot, onThread, nullptr);
}

/// Loads a capacitor that charges through a resistor, with any further lines.
void load(const std::vector<std::string>& more = {}) {
    static const int started = start();
    BOOST_REQUIRE(started == 0);
    std::vector<std::string> deck{"charging",     "v1 in 0 1",   "r1 in out 1k",        "c1 out 0 1n",
                                  ".ic v(out)=0", ".tran 1n 5u", ".options method=mexp"};
    deck.insert(deck.end(), more.begin(), more.end());
    deck.emplace_back(".end");
    std::vector<char*> lines(deck.size() + 1, nullptr);
    std::ranges::transform(deck, lines.begin(), [](std::string& line) { return line.data(); });
    BOOST_REQUIRE(ngSpice_Circ(lines.data()) == 0);
    heard.lines.clear();
    heard.statuses.clear();
    heard.times.clear();
    heard.voltages.clear();
    heard.threadsEnded = 0;
}

/// The run reached its end, and both the vectors and the data callback hold the closed form.
void checkWholeRun() {
    const std::vector<double> times = vectorNamed("time");
    const std::vector<double> voltages = vectorNamed("v(out)");
    BOOST_REQUIRE(times.size() >= 5001U);
    BOOST_TEST(times.back() == 5e-6, boost::test_tools::tolerance(1e-12));
    BOOST_TEST((std::ranges::adjacent_find(times, std::greater_equal<>()) == times.end()));
    double worst = 0;
    for (std::size_t i = 0; i < times.size(); ++i) {
        worst = std::max(worst, std::abs(voltages[i] + std::expm1(-times[i] / tau)));
    }
    BOOST_TEST(worst < tolerance);
    BOOST_TEST((heard.times == times));
    BOOST_TEST((heard.voltages == voltages));
    BOOST_TEST(linesStarting("stdout mexp: ") == 1);
}

void checkHaltedAndResumedRun() {
    heard.slowFrom = 100;
    command("bg_run");
    BOOST_REQUIRE(waitUntil([] { return heard.times.size() >= 130; }));
    BOOST_TEST(ngSpice_running());
    command("bg_halt");
    BOOST_REQUIRE(waitUntil([] { return heard.threadsEnded == 1; }));
    BOOST_TEST(vectorNamed("time").back() < 5e-6);
    BOOST_TEST(std::ranges::any_of(heard.statuses, [](const std::string& text) { return text.starts_with("tran: "); }));

    heard.slowFrom = 0;
    command("bg_resume");
    BOOST_REQUIRE(waitUntil([] { return heard.threadsEnded == 2; }));
    checkWholeRun();
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_run_sends_its_points_and_status_and_nothing_to_the_error_stream) {
    load();
    command("run");
    checkWholeRun();
    BOOST_TEST(linesStarting("stderr") == 0);
    BOOST_TEST(heard.statuses.back() == "--ready--");
}

BOOST_AUTO_TEST_CASE(a_background_run_can_be_halted_and_resumed) {
    load();
    checkHaltedAndResumedRun();
}

BOOST_AUTO_TEST_CASE(so_can_one_with_a_block) {
    std::vector<std::string> ladder{"rn0 in n0 1", "d1 n150 0 plain", ".model plain d", ".save v(out) v(n75)"};
    for (int k = 1; k <= 150; ++k) {
        std::ostringstream line;
        line << "rn" << k << " n" << k - 1 << " n" << k << " 1";
        ladder.push_back(line.str());
    }
    load(ladder);
    checkHaltedAndResumedRun();
    BOOST_TEST(std::ranges::any_of(heard.lines,
                                   [](const std::string& line) { return line.find("1 blocks") != std::string::npos; }));
}

BOOST_AUTO_TEST_CASE(a_breakpoint_gets_a_point) {
    const double time = 1.23456e-6;
    load();
    BOOST_REQUIRE(ngSpice_SetBkpt(time));
    command("run");
    BOOST_TEST(std::ranges::count(vectorNamed("time"), time) == 1);
}

BOOST_AUTO_TEST_CASE(a_code_model_is_found_and_the_warning_goes_through_the_callback) {
    load({"a1 out twice amp", ".model amp limit(gain=2 out_lower_limit=-9 out_upper_limit=9)", "r2 twice 0 1k",
          "c2 twice 0 1p", "g2 out 0 twice 0 1p"});
    command("run");
    BOOST_TEST(linesStarting("stderr Warning: mexp: a1 ") == 1);
    BOOST_TEST(vectorNamed("v(twice)").back() == -2 * std::expm1(-5.0), boost::test_tools::tolerance(1e-3));
}

BOOST_AUTO_TEST_CASE(the_client_lives_on_after_an_error) {
    load({"v2 in 0 2"});
    command("run");
    BOOST_TEST(linesStarting("stderr Error: mexp: ") == 1);
    BOOST_TEST(heard.exits == 0);
    load();
    command("run");
    checkWholeRun();
}

// Late, as only a reset makes the library forget a callback.
BOOST_AUTO_TEST_CASE(external_sources_and_a_client_that_sets_the_steps_are_left_to_trap) {
    const auto source = [](double* value, double /*time*/, char* /*name*/, int /*library*/, void* /*context*/) {
        *value = 3;
        return 0;
    };
    const auto step = [](double, double*, double, int, int, int, void*) { return 0; };
    load({"v2 x 0 external", "r2 x 0 1k"});
    ngSpice_Init_Sync(source, nullptr, nullptr, nullptr, nullptr);
    command("run");
    BOOST_TEST(linesStarting("stderr Warning: mexp: v2 is an external source") == 1);
    BOOST_TEST(vectorNamed("v(x)").back() == 3);

    load();
    ngSpice_Init_Sync(source, nullptr, step, nullptr, nullptr);
    command("run");
    BOOST_TEST(linesStarting("stderr Warning: mexp: the calling program controls") == 1);
}

BOOST_AUTO_TEST_CASE(after_a_reset_the_steps_are_mexps_again,
                     *boost::unit_test::precondition([](auto /*test*/) { return findReset() != nullptr; })) {
    load({".save v(out)"});
    command("run");
    BOOST_REQUIRE(findReset()() == 0);
    BOOST_REQUIRE(start() == 0);
    load({".save v(out)", "a1 out twice amp", ".model amp gain(gain=2)"});
    command("run");
    checkWholeRun();
}
