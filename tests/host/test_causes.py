"""mexp_causes: each source's share, against closed forms and runs of that source alone."""
import subprocess
import sys

import numpy as np
from answered import STATE, AnswerTest, awkward_networks, causes, random_network, rows
from harness import RC, TAU, TOP

ASK = ".options mexp_causes=causes.csv\n"
SUPPLY = "vdd in 0 1\nr1 in out 2\nc1 out 0 1n\n"


class Shares(AnswerTest):
    def assert_sums(self, result, tolerance):
        plot = result.plot()
        for (vector, extreme), (time, shares) in causes(result).items():
            value = getattr(plot[vector], extreme)()
            self.assert_near(sum(shares.values()), value, tolerance * np.ptp(plot[vector]) + 1e-8)
            self.assert_near(plot[vector][np.abs(plot["time"] - time).argmin()], value, 1e-12)

    def assert_each_alone(self, network, saved, begin):
        result = self.solve(f"{network.copy()}{ASK}.save {' '.join(saved)}\n.tran 50n 10u {begin} {network.start}")
        self.assert_sums(result, 3e-5)
        self.assertEqual(len(causes(result)), 2 * len(saved))
        acting = {name for name, (_, waveform) in network.sources.items() if waveform != "0"}
        for (vector, _), (time, shares) in causes(result).items():
            self.assertEqual(set(shares), {*acting, *([STATE] if network.start else [])})
            copies = "".join(network.copy(f"x{k}", source) for k, source in enumerate(shares))
            alone = self.values_at(time or 1e-18, copies, [f"{vector[:-1]}x{k})" for k in range(len(shares))],
                                   network.start)
            self.assert_near(list(shares.values()), alone, 2e-5 * np.ptp(result.plot()[vector]))

    def test_they_are_what_each_source_does_alone_in_random_circuits(self):
        for seed in range(12):
            with self.subTest(seed=seed):
                network = random_network(seed)
                self.assert_each_alone(network, ["v(n1)", f"v({network.nodes[-1]})"], f"{seed % 4}u")

    def test_and_in_awkward_ones(self):
        for name, network in awkward_networks().items():
            with self.subTest(name):
                self.assert_each_alone(network, [f"v({network.nodes[0]})"], "0")

    def test_sources_of_one_shape_and_constant_ones_have_their_own(self):
        loads = "i1 out 0 pwl(0 1m 1n 11m)\ni2 out 0 pwl(0 0 1n 20m)\ni3 0 out 5m\nvzero in via 0\ni4 out 0 pwl(0 0)\n"
        result = self.solve(f"{SUPPLY}{loads}{ASK}.save v(out)\n.tran 0.1n 3n")
        lag = 1 - 2 * (np.exp(-1) - np.exp(-1.5))
        (time, low), (start, high) = causes(result).values()
        self.assertEqual((list(causes(result)), list(low), list(high), time, start),
                         ([("v(out)", "min"), ("v(out)", "max")], ["i2", "i1", "i3", "vdd"], ["vdd", "i3", "i2", "i1"],
                          3e-9, 0))
        self.assert_near(list(low.values()), [-40e-3 * lag, -2e-3 - 20e-3 * lag, 10e-3, 1], 1e-7)
        self.assert_near(list(high.values()), [1, 10e-3, 0, -2e-3], 1e-12)
        self.assertRegex(result.out, r"Causes of the min of v\(out\), 0\.96\d+ V at 3e-09 s:\n +-0\.028\d+ V  i2\n")

    def test_a_held_node_is_the_initial_state(self):
        result = self.solve(f"{RC.replace('=0', '=0.25')}{ASK}.save v(out)\n.tran 0.1u 2u")
        self.assertEqual(causes(result)["v(out)", "min"], (0, {"v1": 0, STATE: 0.25}))
        time, shares = causes(result)["v(out)", "max"]
        self.assert_near([shares["v1"], shares[STATE]], [1 - np.exp(-time / TAU), 0.25 * np.exp(-time / TAU)], 1e-6)

    def test_a_voltage_may_follow_a_source_or_its_slope_at_once(self):
        """The first is lowest just before a corner, the second just behind one, and the third behind a jump."""
        for load, share in (("pwl(0 0 1n 0 2n 1 9n 1)", -1.5), ("pwl(0 1 1n 1 2n 0 9n 0)", 0.5),
                            ("pwl(0 0 1n 0 1n 1 2n 0)", -0.5)):
            inductor = "l1 a out 1n" if share != -0.5 else "vl a out 0"
            for options in ("", "mexp_envelope=nodes.csv", "mexp_envelope=nodes.csv mexp_strategy=slices"):
                with self.subTest(load, options=options):
                    result = self.answer(f"vdd in 0 2\nr1 in a 0.5\n{inductor}\ni1 out 0 {load}\n{ASK}.save v(out)\n"
                                         f".options {options}\n.tran 0.1n 4n")
                    _, shares = causes(result)["v(out)", "min" if share < 0 else "max"]
                    self.assert_near([shares["vdd"], shares["i1"]], [2, share if share < 0 else 1], 2e-4)

    def test_formulas_files_and_subcircuits_go_by_their_names(self):
        deck = (f"{SUPPLY}b1 out 0 i=1m*(1+sin(1e9*time))+2m*time/1n\ng1 out 0 value={{3m*time/1n}}\n"
                "vc c 0 pwl(0 0 2n 1)\ng2 out 0 c 0 4m\nb2 out 0 i=5m*v(c)\nx1 out load\n"
                ".subckt load p\nia p 0 6m\n.ends\na1 %id([out 0]) file\n"
                '.model file filesource (file="load.txt" amploffset=[0] amplscale=[1])\n')
        result = self.solve(f"{deck.replace('1n', '1e-18', 1)}{ASK}.save v(out)\n.tran 0.1n 2n",
                            files={"load.txt": "0 0\n4e-9 14e-3\n"})
        _, shares = causes(result)["v(out)", "min"]
        expected = {"vdd": 1, "b1": -2e-3 * (5 + np.sin(2)), "g1": -12e-3, "vc": -18e-3, "i.x1.ia": -12e-3,
                    "a1": -14e-3}
        self.assertEqual(set(shares), set(expected))
        self.assert_near([shares[name] for name in expected], list(expected.values()), 1e-6)

    def test_a_saved_formula_counts_if_it_is_linear(self):
        result = self.run_deck(f".options method=mexp\n{SUPPLY}i1 out 0 pwl(0 0 1n 0.1)\nb1 drop 0 v=v(in)-v(out)\n"
                               f"b2 heat 0 v=v(out)^2\n{ASK}.save v(heat) v(drop)\n.tran 1n 50n")
        self.assertEqual(result.warnings, ["v(heat) is left out of the answers: it is not linear in the sources"])
        self.assertEqual(list(causes(result)), [("v(drop)", "max"), ("v(drop)", "min")])
        self.assert_near([causes(result)["v(drop)", "max"][1][name] for name in ("i1", "vdd")], [0.2, 0], 1e-6)

    def test_a_wave_is_followed_to_the_far_end_of_a_line(self):
        line = "".join(f"l{k} n{k} n{k + 1} 0.5n\nc{k} n{k + 1} 0 0.2p\n" for k in range(60))
        result = self.solve(f"v1 in 0 pulse(0 1 0 100p 100p 0.4n 1n)\nrs in n0 25\n{line}rl n60 0 200\n"
                            f"i1 n30 0 sin(0 5m 1.5g)\n{ASK}.save v(n60)\n.tran 10p 4n")
        self.assert_sums(result, 1e-3)

    def test_only_the_first_sixteen_saved_voltages_count(self):
        ladder = "".join(f"r{k} n{k} n{k + 1} 1\nc{k} n{k + 1} 0 1n\n" for k in range(20))
        saved = [f"v(n{k})" for k in range(20, 0, -1)]
        result = self.solve(f"v1 n0 0 pwl(0 1 1n 0)\n{ladder}{ASK}.save i(v1) {' '.join(saved)}\n.tran 1n 300n")
        self.assertEqual([vector for vector, extreme in causes(result) if extreme == "min"], saved[:16])
        self.assertIn("Causes are given for the first 16 of the 20 saved voltages.", result.out)


class Grid(AnswerTest):
    def test_the_envelope_s_worst_nodes_come_first_under_every_strategy(self):
        made = subprocess.run([sys.executable, TOP / "tools/make_pdn.py", "tiny", "cells", "--tran", "10p 2n",
                               "--cycles", "2"], capture_output=True, text=True, check=True).stdout
        deck = made.split("\n", 1)[1].replace(".end\n", "")
        for strategy in ("auto", "slices"):
            with self.subTest(strategy):
                result = self.answer(f"{deck}{ASK}.options mexp_envelope=nodes.csv mexp_strategy={strategy}")
                nodes = {row["vector"]: row for row in rows(result, "nodes.csv")}
                droops = sorted(nodes, key=lambda name: float(nodes[name]["min"]) - float(nodes[name]["initial"]))
                found = causes(result)
                self.assertEqual(next(iter(found)), (droops[0], "min"))
                self.assertLessEqual({*droops[:5], *result.plot()} - {"time"}, {vector for vector, _ in found})
                for (vector, extreme), (time, shares) in found.items():
                    self.assertEqual(time, float(nodes[vector][f"{extreme}_time"]))
                    self.assert_near(sum(shares.values()), float(nodes[vector][extreme]),
                                     3e-3 * (1 - float(nodes[droops[0]]["min"])))
