"""The adapter's elements, stamped as mexp/plugin.h defines them, give the matrix that ngspice itself loads."""
import random

import numpy as np
from harness import DeckTest

RESISTOR, CAPACITOR, INDUCTOR, COUPLING, VOLTAGE, CURRENT, VCVS, VCCS, CCCS, CCVS = range(10)
STEP = 1e-9
MODELS = """
.model sheet r rsh=40 narrow=0.1u short=0.2u tc1=2m tc2=10u defw=2u
.model plate c cj=2m cjsw=1n narrow=0.1u tc1=-1m defw=5u
.model coil l csect=1e-6 length=5m nt=4 mu=20 tc1=3m
.model wire urc k=2 rperl=1k cperl=10p
.subckt pair a b
r1 a m 7
l1 m b 3n
c1 a b 2p
g1 a b m b 20m
i1 a b 3m
.ends
"""


def random_deck(rng):
    def nodes(count=2):
        return " ".join(rng.sample(["0"] + [f"n{i}" for i in range(7)], count))

    def value(scale):
        return f"{rng.choice([1, 1, 1, -1]) * scale * rng.uniform(0.2, 5):.6g}"

    def some(*parameters):
        return " ".join(p for p in parameters if rng.random() < 0.4)

    def usual():
        return some(f"m={rng.randint(2, 5)}", "scale=1.5", "tc1=4m", "tc2=-20u", rng.choice(["temp=90", "dtemp=-15"]))

    lines = [f"rg{i} n{i} 0 {value(1)}" for i in range(7)]
    for i in range(3):
        lines += [
            f"r{i} {nodes()} {rng.choice([value(1), 'sheet l=10u w=3u', '0', value(1) + ' ac=9'])} {usual()}",
            f"c{i} {nodes()} {rng.choice([value(1e-9), 'plate l=300u w=200u', '0'])} {usual()}",
            f"l{i} {nodes()} {rng.choice([value(1e-9), 'coil', 'coil nt=2', '0'])} {usual()}",
            f"k{i} l{i} l{(i + 1) % 3} {rng.uniform(-1, 1):.4f}",
            f"v{i} {nodes()} {value(1)}",
            f"i{i} {nodes()} {value(1)} {some('m=3')}",
            f"e{i} {nodes(4)} {value(1)}",
            f"g{i} {nodes(4)} {value(1)} {some('m=2')}",
            f"f{i} {nodes()} v{rng.randrange(3)} {value(1)} {some('m=4')}",
            f"h{i} {nodes()} {rng.choice(['v0', 'v2', 'e1'])} {value(1)}",
        ]
    lines += [f"x1 {nodes()} pair {some('m=3')}", some(f"u1 {nodes(3)} wire l=2 n=3")]
    lines += [f".options noinit {some('rshunt=20', 'cshunt=0.3n', 'temp=-40', 'tnom=50', 'scale=2')}"]
    return "\n".join(lines) + MODELS + f".tran {STEP} 1u\n"


def stamp(elements, size):
    """G + C / STEP and the sources, with ground as row and column 0."""
    matrix, sources = np.zeros((size + 1, size + 1)), np.zeros(size + 1)
    unit = np.eye(size + 1)
    for *numbers, text in elements:
        kind, pos, neg, branch, control_pos, control_neg = map(int, numbers)
        value, across, control = float(text), unit[pos] - unit[neg], unit[control_pos] - unit[control_neg]
        if kind in (RESISTOR, CAPACITOR):
            matrix += np.outer(across, across) * (value if kind == RESISTOR else value / STEP)
        if kind in (INDUCTOR, VOLTAGE, VCVS, CCVS):
            matrix += np.outer(across, unit[branch]) + np.outer(unit[branch], across)
        if kind == INDUCTOR:
            matrix[branch, branch] -= value / STEP
        if kind == COUPLING:
            matrix[control_pos, control_neg] -= value / STEP
            matrix[control_neg, control_pos] -= value / STEP
        if kind in (VCVS, CCVS):
            matrix[branch] -= value * control
        if kind in (VCCS, CCCS):
            matrix += value * np.outer(across, control)
        if kind in (VOLTAGE, CURRENT):
            sources += value * (unit[branch] if kind == VOLTAGE else -across)
    return matrix[1:, 1:], sources[1:]


class Stamps(DeckTest):
    def test_random_decks_give_the_matrix_and_sources_that_ngspice_loads(self):
        for seed in range(60):
            with self.subTest(seed=seed):
                report = self.audit(random_deck(random.Random(seed)))
                self.assertEqual({int(element[0]) for element in report["element"]}, set(range(10)))
                matrix, sources = stamp(report["element"], len(report["name"]))
                loaded = np.zeros_like(matrix)
                for row, column, value in report["entry"]:
                    loaded[int(row) - 1, int(column) - 1] = float(value)
                # Each entry by its own terms, since a resistor of 0 ohms may be 1e12 siemens.
                terms = sum(np.abs(stamp([element], len(matrix))[0]) for element in report["element"])
                np.testing.assert_array_less(np.abs(matrix - loaded), 1e-14 * terms + 1e-300)
                self.assert_near(sources, np.array(report["load"][0][1:], float), 1e-13)
