"""mexp_worst: against closed forms, a linear program, and a replay of its pattern."""
import re

import numpy as np
from answered import AnswerTest, awkward_networks, random_network, rows, worst
from harness import MEXP
from scipy.linalg import expm
from scipy.optimize import linprog

ASK = ".options mexp_worst=worst.csv mexp_slot={}\n"
CLAIM = re.compile(r"\* The pattern that takes (\S+) to its (\w+), (\S+) V at (\S+) s")


def solves_of(result):
    return int(re.search(r"^mexp_worst: \d+ factorizations, (\d+) solves", result.out, re.M)[1])


class ClosedForms(AnswerTest):
    def test_the_worst_droop_of_a_resonance(self):
        """With L = C = 1n, sqrt(L / C) is 1 and R is Q. Any number of slots costs about the same."""
        for quality, slot in ((1, "10p"), (5, "10p"), (5, "1f")):
            with self.subTest(quality=quality, slot=slot):
                result = self.solve(f"vdd in 0 1\nr1 in out {quality}\nl1 in out 1n\nc1 out 0 1n\n"
                                    f"i1 out 0 pwl(0 0 1n 2)\n{ASK.format(slot)}.save v(out)\n.tran 1n 150n")
                k = np.sqrt(4 * quality**2 - 1)
                droop = 2 * np.exp(-np.arctan(k) / k) / (1 - np.exp(-np.pi / k))
                self.assert_near(worst(result)["v(out)"][:2], [1 - droop, 1 + droop], 5e-5 * droop)
                self.assertLess(solves_of(result), 100_000)

    def test_the_eye_behind_an_rc(self):
        for bit in (0.5, 1, 3):
            with self.subTest(bit=bit):
                result = self.solve(f"v1 in 0 pulse(0 1 1n 1p 1p 1n 2n)\nr1 in out 1\nc1 out 0 1n\n.tran 1n 30n\n"
                                    f"{ASK.format(f'{bit}n mexp_edge=1f')}")
                self.assert_near(worst(result)["v(in)"], [0, 1, 1], 1e-6)
                expected = 1 - 2 * np.exp(-bit)
                self.assert_near(worst(result)["v(out)"], [0, 1, max(expected, -1)], 2e-5)

    def test_an_inductor_answers_the_edge(self):
        """A swing of 2 A in a tenth of the slot, by default; and 1 A more than at the start through the resistor."""
        for edge, slope in (("", 20), (" mexp_edge=0.5n", 4), (" mexp_edge=1000p", 2)):
            result = self.solve("vdd in 0 3\nr1 in a 0.5\nl1 a out 0.1n\ni1 out 0 sin(0 1 0.2g)\n.save v(out)\n"
                                f"{ASK.format('1n' + edge)}.tran 0.1n 5n")
            self.assert_near(worst(result)["v(out)"][:2], [2.5 - 0.1 * slope, 3.5 + 0.1 * slope], 1e-5)

    def test_a_formula_has_the_range_of_its_sum(self):
        result = self.solve("r1 out 0 1\nb1 0 out i=sin(1e9*time)+cos(2e9*time)\n"
                            f"{ASK.format('1n')}.tran 0.1n 9n")
        self.assert_near(worst(result)["v(out)"], [-2, 1.125, 3.125], 1e-6)
        self.assertIn("\nib1 0 out pwl(", (result.folder / "worst.csv.pwl").read_text())


class LinearProgram(AnswerTest):
    def test_two_sources_from_a_given_state(self):
        """The states are the inductor's current and the capacitor's voltage, with times in ns."""
        slot, edge, fine = 2, 0.5, 0.01
        a, b = np.array([[-0.2, -1], [1, -0.1]]), np.array([[1, 0], [0, -1]])
        first, ranges = np.array([1, 0.1]), [(0.9, 1.05), (0, 0.4)]
        flow = expm(fine * np.block([[a, b, np.zeros((2, 2))], [np.zeros((2, 4)), np.eye(2)], [np.zeros((2, 6))]]))
        times = np.arange(0, 13.005, fine)

        def voltages(state, inputs):
            values = [state[1]]
            for now, then in zip(inputs, inputs[1:]):
                state = (flow @ np.concatenate([state, now, (then - now) / fine]))[:2]
                values.append(state[1])
            return np.array(values)
        levels = [np.interp(times - j * slot, [0, edge, slot, slot + edge], [0, 1, 1, 0]) for j in range(7)]
        columns = [voltages(np.zeros(2), np.outer(level, source)) for source in np.eye(2) for level in levels]
        bounds = [(low - start, high - start) for (low, high), start in zip(ranges, first) for _ in range(7)]
        for start, state, begin in (("", -np.linalg.solve(a, b @ first), 0), ("uic", np.array([0.8, 0.2]), 1)):
            held = voltages(state, np.tile(first, (len(times), 1)))
            result = self.solve("v1 in 0 pwl(0 1 1n 0.9 2n 1.05)\nr1 in a 0.2\nl1 a out 1n ic=0.8\nr2 out 0 10\n"
                                "c1 out 0 1n ic=0.2\ni1 out 0 pwl(0 0.1 1n 0 3n 0.4)\n.save v(out)\n"
                                f"{ASK.format('2n mexp_edge=0.5n')}.tran 0.1n 13n {begin}n {start}")
            expected = []
            for sign in (1, -1):
                def lowest(k):
                    return sign * held[k] + linprog([sign * column[k] for column in columns], bounds=bounds).fun
                near = min(range(100 * begin, len(times), 20), key=lowest)
                expected.append(sign * min(map(lowest, range(max(near - 20, 100 * begin), min(near + 21, len(times))))))
            self.assert_near(worst(result)["v(out)"][:2], expected, 5e-5)
            self.assertIsNone(worst(result)["v(out)"][2])


class Replay(AnswerTest):
    def assert_replays(self, network, vector, begin="0", slots="0.3u mexp_edge=20n"):
        """With one voltage the solves start from that, and with all from the sources. Both must agree."""
        ending = f".tran 50n 10u {begin} {network.start}"
        result = self.solve(f"{network.copy()}{ASK.format(slots)}.save {vector}\n{ending}")
        low, high, _ = worst(result)[vector]
        every = self.solve(f"{network.copy()}{ASK.format(slots)}{ending}")
        self.assert_near(worst(every)[vector][:2], [low, high], 3e-5 * (high - low))

        pattern = (result.folder / "worst.csv.pwl").read_text()
        claimed, extreme, value, _ = CLAIM.match(pattern).groups()
        self.assertEqual(claimed, vector)
        self.assert_near(float(value), low if extreme == "min" else high, 1e-7)
        varying = {name for name, (_, waveform) in network.sources.items() if "(" in waveform}
        self.assertEqual(set(re.findall(r"^(\w+) .*pwl\(", pattern, re.M)), varying)
        network.sources = {name: own for name, own in network.sources.items() if name not in varying}
        reached = self.replay(network.copy(), pattern, ending)[vector]
        self.assert_near(float(reached[extreme]), float(value), 5e-5 * (high - low))
        self.assertTrue(low - 1e-4 <= float(reached["min"]) and float(reached["max"]) <= high + 1e-4)

    def replay(self, circuit, pattern, ending):
        result = self.solve(f"{circuit}.include worst.csv.pwl\n.options mexp_envelope=nodes.csv\n{ending}",
                            files={"worst.csv.pwl": pattern})
        return {row["vector"]: row for row in rows(result, "nodes.csv")}

    def test_the_pattern_reaches_what_is_claimed_in_random_circuits(self):
        for seed in range(9):
            with self.subTest(seed=seed):
                self.assert_replays(random_network(seed), "v(n2)", f"{seed % 2 * 3}u")

    def test_and_in_awkward_ones(self):
        for name, network in awkward_networks().items():
            with self.subTest(name):
                self.assert_replays(network, f"v({network.nodes[0]})")

    def test_a_source_within_a_subcircuit_is_replaced_from_outside(self):
        cell = "vdd in 0 1\nx1 in cell\n.subckt cell p\nl1 p q 1n\nc1 q 0 1n\nr1 q 0 3\n{}\n.ends\n"
        ending = ".save v(x1.q)\n.tran 0.1n 30n"
        result = self.solve(cell.format("i1 q 0 pwl(0 0 1n 0.1) m=2") + ASK.format("1n") + ending)
        reached = self.replay(cell.format(""), (result.folder / "worst.csv.pwl").read_text(), ending)
        self.assert_near(float(reached["v(x1.q)"]["min"]), worst(result)["v(x1.q)"][0], 1e-5)

    def test_slots_that_are_milder_than_the_deck_s_own_sources_get_a_warning(self):
        result = self.run_deck(f"{MEXP}vdd in 0 1\nl1 in out 1n\ni1 out 0 pwl(0 0 1n 0 2n 0.5)\n"
                               f"{ASK.format('5n mexp_edge=2n')}.tran 0.1n 9n")
        self.assert_near(worst(result)["v(out)"][0], 0.75)
        self.assertEqual(result.warnings,
                         ["mexp_worst=worst.csv is milder than the run itself, in which v(out) reaches "
                          "0.5 V: the deck's sources move faster than mexp_slot and mexp_edge allow"])

    def test_a_faint_resonance_that_the_pattern_pumps_is_not_lost(self):
        """A tank of Q = 1000 is 1e-3 of the impulse response at first, and adds a quarter to the droop in the end."""
        def droop(tank):
            result = self.solve(f"r1 a 0 1\nc1 a 0 1n\n{tank}\ni1 out 0 pwl(0 0 1n 1)\n.save v(out)\n"
                                f"{ASK.format('0.1n')}.tran 1n 600n")
            return worst(result)["v(out)"][0]
        pumped = 2 / np.pi * (1 - np.exp(-600 / 2000))
        self.assert_near(droop("vt out a 0"), -1, 1e-5)
        self.assert_near(droop("lt out a 1p\nct out a 1u\nrt out a 1"), -1 - pumped, 0.03)
