"""mexp_decap: the gains against finite differences, and the choice of their node."""
import re

import numpy as np
from answered import AnswerTest, awkward_networks, gains, random_network
from harness import MEXP

ASK = ".options mexp_decap=decap.csv mexp_causes=causes.csv\n"
TARGET = re.compile(r"Best places for a capacitor, for the (\w+) of (\S+) at (\S+) s:")
# Two nodes behind a supply or a ground, of which the far one is worse.
RAIL = "v1 in 0 {0}\nr1 in near 1\nc1 near 0 1n\nr2 near far 1\nc2 far 0 1n\n{1}\n"
DRAW, FEED = "i1 far 0 pwl(0 0 1n 0.1 2n 0)", "i1 0 far pwl(0 0 1n 0.1 2n 0)"


class Gains(AnswerTest):
    def assert_differences(self, network, watched, nodes):
        added = 1e-12
        result = self.solve(f"{network.copy()}{ASK}.save v({watched})\n.tran 50n 10u 3u {network.start}")
        time = float((result.folder / "causes.csv").read_text().splitlines()[1].split(",")[2])
        copies = network.copy() + "".join(f"{network.copy(f'x{k}')}cadded{k} {node}x{k} 0 {added}\n"
                                          for k, node in enumerate(nodes))
        vectors = [f"v({watched})", *(f"v({watched}x{k})" for k in range(len(nodes)))]
        plain, *changed = self.values_at(time, copies, vectors, network.start)
        expected = (np.array(changed) - plain) / added
        np.testing.assert_allclose([gains(result)[f"v({node})"] for node in nodes], expected, rtol=0.02,
                                   atol=1e-4 * np.abs(expected).max())

    def test_they_are_the_finite_differences_in_random_circuits(self):
        for seed in range(12):
            with self.subTest(seed=seed):
                network = random_network(seed)
                self.assert_differences(network, "n1", [*network.nodes, "a", "b", "in"])

    def test_and_in_awkward_ones(self):
        for name, network in awkward_networks().items():
            with self.subTest(name):
                if name != "a cut of inductors":
                    self.assert_differences(network, network.nodes[0], network.nodes)

    def test_a_gain_that_has_no_limit_gets_a_warning(self):
        """The least capacitor between two inductors rings by the whole step of their voltage."""
        network = awkward_networks()["a cut of inductors"]
        result = self.run_deck(f"{MEXP}{network.copy()}{ASK}.save v(n1)\n.tran 50n 10u 3u")
        self.assertRegex("".join(result.warnings),
                         r"^mexp_decap=decap.csv may be off by \S+ of the largest gain for node n1$")

    def test_a_ramp_into_a_capacitor_has_the_closed_form(self):
        """v = -R k (t - RC (1 - exp(-t / RC))), here at t = RC."""
        result = self.solve(f"v1 in 0 1\nr1 in out 2\nc1 out 0 1n\ni1 out 0 pwl(0 0 2n 0.1)\n{ASK}.save v(out)\n"
                            ".tran 0.1n 2n")
        self.assertEqual(list(gains(result)), ["v(in)", "v(out)"])
        self.assert_near(list(gains(result).values()), [0, 4 * 5e7 * (1 - 2 / np.e)], 1e3)
        self.assertRegex(result.out, r"for the min of v\(out\) at 2e-09 s:\n +5\.28\d+e\+07 V/F  v\(out\)\n")

    def test_under_uic_a_further_capacitor_starts_as_ngspice_would_start_it(self):
        """v = exp(-t / RC) from `.ic`; a capacitor that starts empty also takes its part of the charge."""
        for start, expected in (("\n.ic v(out)=1", 2), (" ic=1", 1)):
            result = self.solve(f"r1 out 0 1\nc1 out 0 1n{start}\n{ASK}.tran 0.1n 2n uic")
            self.assert_near(gains(result)["v(out)"], expected * np.exp(-2) / 1e-9, 1e4)


class Target(AnswerTest):
    def assert_target(self, deck, extreme, vector, sign):
        result = self.solve(f"{deck}{ASK}.tran 0.1n 20n")
        self.assertEqual(TARGET.search(result.out).groups()[:2], (extreme, vector))
        self.assertTrue((result.folder / "causes.csv").read_text().splitlines()[1].startswith(f"{vector},{extreme},"))
        self.assertGreater(sign * gains(result)["v(far)"], 1e6)
        self.assertRegex(result.out, r" s:\n +\S+ V/F  v\((far|near)\)")

    def test_it_is_the_envelope_s_worst_or_else_the_first_saved(self):
        self.assert_target(RAIL.format(1, DRAW) + ".save i(v1) v(near) v(far)\n", "min", "v(near)", 1)
        self.assert_target(RAIL.format(1, DRAW) + ".save v(near)\n.options mexp_envelope=n.csv\n", "min", "v(far)", 1)

    def test_it_is_no_node_that_sources_tie_to_ground(self):
        clock = "vc c 0 pwl(0 1 1n 0)\ne1 copy 0 c 0 2\n"
        self.assert_target(clock + RAIL.format(1, DRAW), "min", "v(near)", 1)
        self.assert_target(clock + RAIL.format(1, DRAW) + ".options mexp_envelope=n.csv\n", "min", "v(far)", 1)

    def test_on_a_ground_net_and_in_a_thermal_deck_it_is_a_rise(self):
        trace = "vp p 0 pwl(0 9 1n 9.1 2n 5)\ng1 0 far p 0 1"
        for level, load in ((0, FEED), (318, FEED), (318, trace.replace("2n 5", "2n 9 19n 9 20n 8.999") + "\n"
                                                     "vq q 0 pwl(0 9 1n 5)\nrq q 0 1")):
            self.assert_target(RAIL.format(level, load) + ".options mexp_envelope=n.csv\n", "max", "v(far)", -1)

    def test_a_supply_s_droop_counts_though_it_overshoots_further(self):
        load = "i1 far 0 pwl(0 0.3 1n 0.4 2n 0.3 9n 0.3 10n 0)"
        self.assert_target(RAIL.format(2, load) + ".options mexp_envelope=n.csv\n", "min", "v(far)", 1)
