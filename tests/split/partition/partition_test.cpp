#include <boost/test/unit_test.hpp>

#include "split/chains.hpp"

using namespace mexp;
using namespace mexp::testing;

namespace {

using Ports = std::vector<std::vector<int>>;

Ports portsOf(const Builder& b, const std::vector<int>& kept) {
    Ports ports;
    for (const Network& network : partition(b.circuit, {}, keeping(b.circuit, kept)).networks) {
        ports.push_back(network.ports);
    }
    return ports;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(partitions)

BOOST_AUTO_TEST_CASE(a_block_has_every_element_of_its_network_and_its_ports) {
    const Builder b = chainOf(150);
    const Partition found = partition(b.circuit, {}, keeping(b.circuit, {1, 150}));
    BOOST_TEST_REQUIRE(found.networks.size() == 1U);
    BOOST_TEST(found.networks[0].inner.size() == 148U);
    BOOST_TEST(found.networks[0].elements.size() == b.circuit.elements.size());
    BOOST_TEST(found.reasons.empty());
}

BOOST_AUTO_TEST_CASE(large_pieces_stay_apart_and_small_ones_join_them) {
    BOOST_TEST((portsOf(chainOf(400), {200}) == Ports{{200}, {200}}));
    BOOST_TEST(
        (portsOf(chainOf(400), {50, 100, 150, 200, 250, 300, 350}) == Ports{{50, 100, 150, 200, 250, 300, 350}}));
}

BOOST_AUTO_TEST_CASE(controlled_sources_make_ports_of_all_that_they_touch) {
    Builder b = chainOf(200);
    const int tap = b.node();
    const int sense = b.voltageSource(tap, 120, 0);
    b.controlled(ElementKind::cccs, 200, 0, sense, 0, 2);
    b.controlled(ElementKind::vccs, 1, 0, 60, 0, 2);
    BOOST_TEST((portsOf(b, {}) == Ports{{1, 60, 120, 200}}));
}

BOOST_AUTO_TEST_CASE(an_inductor_in_series_with_a_port_stays_outside_with_its_other_winding) {
    Builder b = chainOf(200);
    const int terminal = b.node();
    const int primary = b.inductor(terminal, 200, 1);
    BOOST_TEST((portsOf(b, {terminal}) == Ports{{200}}));
    b.coupling(primary, b.inductor(1, 0, 1), 0.5);
    BOOST_TEST((portsOf(b, {terminal}) == Ports{{1, 200}}));
    b.capacitor(terminal, 0, 1);
    BOOST_TEST((portsOf(b, {terminal}) == Ports{{terminal}}));
}

BOOST_AUTO_TEST_CASE(a_network_that_is_little_beside_the_hosts_devices_is_left) {
    const Builder b = chainOf(200);
    Boundary boundary = keeping(b.circuit, {1});
    boundary.devices = 100;
    const Partition found = partition(b.circuit, {}, boundary);
    BOOST_TEST(found.networks.empty());
    BOOST_TEST(found.reasons.size() == 1U);
}

BOOST_AUTO_TEST_CASE(a_number_out_of_range_is_an_error) {
    Builder b = chainOf(200);
    b.resistor(5, 201, 1);
    BOOST_CHECK_THROW(static_cast<void>(partition(b.circuit, {}, keeping(b.circuit, {1}))), Error);
}

BOOST_AUTO_TEST_SUITE_END()
