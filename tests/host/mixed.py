"""Decks with a linear block among other devices, and two ways to know their right answer."""
import re

import numpy as np
from harness import MEXP, DeckTest

BLOCKS = re.compile(r"^mexp: \d+ unknowns, (\d+) blocks, ports (\S+), orders (\S+),", re.M)
DIODE = ".model plain d cjo=0.1p\n"
PULSE = "v1 in 0 pulse(0.2 2 1n 1n 1n 8n 20n)\nrin in n0 50\n"
TRAN = ".tran 0.1n 30n\n"


def ladder(sections=120, inductance=0, node="n", resistance=2):
    """From node 0 to node `sections`, with 0.2 pF at each further node."""
    def section(k):
        here, there = f"{node}{k}", f"{node}{k + 1}"
        if not inductance:
            return f"r{there} {here} {there} {resistance}\nc{there} {there} 0 0.2p\n"
        return (f"r{there} {here} m{there} {resistance}\nl{there} m{there} {there} {inductance}\n"
                f"c{there} {there} 0 0.2p\n")

    return "".join(map(section, range(sections)))


def disguised(name, pos, neg, ohms):
    """A nonlinear device that is a resistor below a megavolt."""
    return f"b{name} {pos} {neg} i=min(1e6,v({pos},{neg}))/{ohms}\n"


def undisguised(body):
    return re.sub(r"^b(\w+ \S+ \S+) i=min\(\S+\)/(\S+)$", r"r\1 \2", body, flags=re.M)


def finer(body, factor):
    """The same .tran line with a limit on the step."""
    def limit(line):
        number, unit = re.fullmatch(r"([\d.]+)(\D*|e.*)", line[2]).groups()
        return f"{line[1]}tran {line[2]} {line[3]} {line[4] or 0} {float(number) / factor:f}{unit}"

    return re.sub(r"^(\.?)tran (\S+) (\S+)(?: ([\d.]\S*))?", limit, body, flags=re.M)


def errors_of(plot, reference):
    """Each vector's largest distance from the reference's lines, within the reference's span."""
    times = plot["time"]
    inside = times >= reference["time"][0]
    return {name: np.abs(plot[name] - np.interp(times, reference["time"], reference[name]))[inside].max()
            for name in plot if name != "time"}


class MixedTest(DeckTest):
    def split(self, body, ports=None, runs=1, **options):
        """Runs a deck that mexp must split without a complaint. `ports` is as in the summary."""
        result = self.solve(body, runs, **options)
        found = BLOCKS.findall(result.out)
        self.assertEqual(len(found), runs, result.said)
        if ports is not None:
            self.assertEqual(found[-1][1], ports)
        return result

    def assert_within(self, plot, reference, share):
        """Of each vector's swing, or of a hundredth of the largest swing of its kind."""
        self.assertEqual(sorted(plot), sorted(reference))
        self.assertAlmostEqual(plot["time"][-1] / reference["time"][-1], 1)
        for name, error in errors_of(plot, reference).items():
            largest = max(np.ptp(reference[other]) for other in reference if other[0] == name[0])
            self.assertLessEqual(error, share * max(np.ptp(reference[name]), largest / 100) + 1e-9, name)

    def check_exactly(self, body, ports=None, share=1e-3):
        """For a deck whose devices are resistors in disguise: against mexp on the linear circuit that it is."""
        result = self.split(body, ports)
        exact = self.solve(".options reltol=1e-5 mexp_tol=1e-6\n" + undisguised(body))
        self.assertEqual(BLOCKS.findall(exact.out), [])
        self.assert_within(result.plot(), exact.plot(), share)
        return result

    def check_against_trap(self, body, ports=None, factor=16, floor=2e-5, **options):
        """Against trap at a much finer step, no vector is further off than under trap itself, or than `floor` of its
        swing."""
        result = self.split(body, ports, **options)
        reference = self.run_deck(".options trtol=0.1\n" + finer(body, factor), **options).plot()
        self.assertAlmostEqual(result.plot()["time"][-1] / reference["time"][-1], 1)
        of_trap = errors_of(self.run_deck(body, **options).plot(), reference)
        for name, error in errors_of(result.plot(), reference).items():
            least = 1e-6 if name.startswith("v") else 1e-12  # vntol and abstol
            self.assertLessEqual(error, max(of_trap[name], floor * np.ptp(reference[name]), least), name)
        return result

    def check_stays_whole(self, body, reason):
        result = self.run_deck(MEXP + body)
        self.assertEqual((result.status, result.solves, len(result.warnings)), (0, [], 1), result.said)
        self.assertRegex(result.warnings[0], f"{reason}.*; using trap$")
        self.assert_same_plot(result.plot(), self.run_deck(body).plot())
