"""Sources with random parameters have, at each time that mexp writes, the value that ngspice's load functions give."""
import random

import numpy as np
from harness import HOST, MEXP, DeckTest

STOP = 1e-6
SOURCES = 12


def shape(rng, kind):
    def level():
        return rng.uniform(-2, 2)

    def time(share=0.3):
        return rng.choice([0, rng.uniform(0.02, 1) * share * STOP, rng.randint(1, 10) * share * STOP / 10])

    def delay():
        return time() * rng.choice([1, 1, -1])

    def frequency():
        return rng.choice([0, rng.uniform(1, 6) / STOP, rng.uniform(1, 6) / STOP])

    def phase():
        return rng.choice([0, rng.uniform(-400, 400)])

    if kind == "pwl":
        times = [delay()]
        for _ in range(rng.randint(0, 6)):
            times.append(times[-1] + time(0.15))
        text = f"pwl({' '.join(f'{t:.5g} {level():.4g}' for t in times)})"
        starts = [t for t in times if 0 <= t < times[-1]]
        if starts and rng.random() < 0.6:
            text += f" r={rng.choice(starts):.5g}"
        return text + (f" td={time():.5g}" if rng.random() < 0.5 else "")

    def duration(share):
        return time(share) * rng.choice([1] * 7 + [-1])

    numbers = {
        "pulse": [delay(), duration(0.05), duration(0.05), duration(0.1), time(), rng.choice([0, 1, 2.5, -30, 400])],
        "sin": [frequency(), delay(), rng.choice([0, 2, -1]) / STOP, phase()],
        "exp": [delay(), time(0.1), time(0.6), rng.choice([time(0.1), time(0.1), -STOP])],
        "sffm": [frequency(), rng.uniform(-1, 3), frequency(), *([] if HOST == 39 else [delay()]), phase(), phase()],
        "am": [*([] if HOST == 39 else [level()]), frequency(), frequency(), delay(), phase(), phase()],
    }[kind]
    given = [level(), level()] + numbers[: rng.choice([len(numbers), rng.randint(0, len(numbers))])]
    return f"{kind}({' '.join(f'{number:.6g}' for number in given)})"


class Sources(DeckTest):
    def check(self, kind, letter, seeds=4, spiceinit=""):
        for seed in range(seeds):
            rng = random.Random(f"{kind} {letter} {seed}")
            lines = [f"{letter}{i} n{i} 0 {rng.choice(['', 'dc 7'])} {shape(rng, kind)}"
                     + (" m=2" if letter == "i" and i % 2 else "") for i in range(SOURCES)]
            loads = [f"r{i} n{i} 0 1" for i in range(SOURCES)]
            body = "\n".join(lines + loads) + f"\n.options noinit\n.tran {STOP / 100} {STOP}\n"
            files = {".spiceinit": spiceinit}
            plot = self.solve(body, files=files).plot()
            # At a vertical edge either side is right, but before the start and after the end there is no other side.
            times = np.clip(plot["time"][:, None] + np.array([0, -1, 1]) * 1e-11 * STOP, 0, STOP)
            report = self.audit(body, times.ravel(), files)
            rows = {name: int(number) for number, name in report["name"]}
            loaded = np.array(report["load"], float)
            for i, line in enumerate(lines):
                with self.subTest(seed=seed, source=line):
                    expected = loaded[:, rows[f"v{i}#branch" if letter == "v" else f"n{i}"]].reshape(times.shape)
                    # ngspice 46 divides 0 by 0 at the very instant at which a PWL repeats with a vertical edge.
                    error = np.nanmin(np.abs(expected - plot[f"v(n{i})"][:, None]), axis=1)
                    swing = np.nanmax(expected) - np.nanmin(expected)
                    self.assertLess(error.max(), 1e-5 * swing + 1e-6, f"at {times[error.argmax(), 0]}")

    def test_pulse_voltages(self):
        self.check("pulse", "v")

    def test_pulse_currents(self):
        self.check("pulse", "i")

    def test_the_eighth_pulse_parameter_is_a_phase_in_xspice_mode(self):
        for letter in "vi":
            self.check("pulse", letter, spiceinit="set ngbehavior=xs\n")

    def test_pwl_voltages_with_repeats_and_delays(self):
        self.check("pwl", "v")

    def test_pwl_currents_with_repeats_and_delays(self):
        self.check("pwl", "i")

    def test_smooth_voltages(self):
        for kind in ("sin", "exp", "sffm", "am"):
            self.check(kind, "v", seeds=2)

    def test_smooth_currents(self):
        for kind in ("sin", "exp", "sffm", "am"):
            self.check(kind, "i", seeds=2)


def sin(cycles, degrees=0):
    return np.sin(2 * np.pi * cycles + np.radians(degrees))


def lines(*points, period=np.inf):
    return lambda t: np.interp(t % period, points[::2], points[1::2])


def gated(delay, function):
    return lambda t: np.where(t > delay, function(t - delay), 0)


# What each host makes of a line in `.tran 0.1 10`: first 39, then 46. A current flows into 1 ohm.
MEANINGS = {
    "v a 0 pulse(0 1 0 1 2)": (lines(0, 0, 1, 1), lines(0, 0, 1, 1, 3, 0, period=3)),
    "v a 0 pulse(0 1 0 1 2 0 4)": (lambda t: np.minimum(4 - (-t) % 4, 1) * (t > 0), lines(0, 0, 1, 1, 3, 0, period=4)),
    "v a 0 pulse(0 1 0 1 1 1 0 2)": (lines(0, 0, 1, 1, 2, 1, 3, 0), lines(0, 0, 1, 1, 2, 1, 3, 0, 4, 1, 5, 1, 6, 0)),
    "v a 0 pulse(0 1 0 1 -1 2 20)": (lines(0, 0, 1, 1, 2, 1, 2 + 1e-9, 0), lines(0, 0, 1, 1, 3, 1, 3.1, 0)),
    "i 0 a pulse(0 1 0 1 2)": (lines(0, 0, 1, 1), lines(0, 0, 1, 1)),
    "v a 0 sffm(1 2)": (lambda t: 1 + 2 * sin(t / 10),
                        gated(0, lambda t: 1 + 2 * sin(t / 2 + 0.01 * sin(50 * t) / (2 * np.pi)))),
    "v a 0 sffm(1 2 1 7 0.25 3 40 70)": (lambda t: 1 + 2 * sin(t + 7 * sin(t / 4, 40) / (2 * np.pi), 3),
                                         gated(3, lambda t: 1 + 2 * sin(t + 4 * sin(t / 4, 40) / (2 * np.pi), 70))),
    "i 0 a sffm(1 2 1 3 0.25 3 40 70)": (lambda t: 1 + 2 * sin(t + 3 * sin(t / 4, 40) / (2 * np.pi), 3),
                                         lambda t: 1 + 2 * sin(t + 3 * sin(t / 4, 3) / (2 * np.pi), 40)),
    "v a 0 sffm(0 1 1 -2 0.25)": (lambda t: sin(t - sin(t / 4) / np.pi), sin),
    "v a 0 am(3 2 0.5 0.25 1 2 40 70)": (gated(1, lambda t: 3 * (2 + sin(t / 2, 40)) * sin(t / 4, 40)),
                                         gated(2, lambda t: 3 + (2 + 0.5 * sin(t / 4, 40)) * sin(t, 70))),
    "i 0 a am(3 2)": (np.zeros_like, gated(0, lambda t: 3 + (2 + sin(t / 2)) * sin(50 * t))),
}


class Meanings(DeckTest):
    def test_a_line_means_what_its_host_says_under_trap_under_mexp_and_in_a_formula(self):
        for line, (of_39, of_46) in MEANINGS.items():
            meaning = of_39 if HOST == 39 else of_46
            body = f"{line}\nr1 a 0 1\nb1 0 b i=abs(v(a))\nr2 b 0 1\nc2 b 0 1p\n.tran 0.1 10\n"
            with self.subTest(line):
                for plot in (self.run_deck(body).plot(), self.solve(body).plot()):
                    # At a jump either side is right.
                    times = np.maximum(plot["time"] + np.array([[0], [-1e-8], [1e-8]]) * (plot["time"] > 0), 0)
                    self.assert_near(np.abs(meaning(times) - plot["v(a)"]).min(axis=0), 0, 1e-5)
                smooth = np.ptp(meaning(times), axis=0) < 1e-3
                self.assert_near(plot["v(b)"][smooth], np.abs(meaning(times[0]))[smooth], 1e-4)

    def test_the_operating_point_comes_before_a_carrier_starts(self):
        plot = self.solve("v1 a 0 sffm(1 0 1 1 1)\nr1 a b 1\nc1 b 0 1\n.tran 0.1 3\n").plot()
        self.assert_near(plot["v(b)"], 1 if HOST == 39 else -np.expm1(-plot["time"]))

    def test_what_is_not_known_in_advance_goes_to_trap_by_name(self):
        reasons = {"trnoise(1m 0.1 0 0)": "is a random source", "trrandom(1 0.5)": "is a random source",
                   "pwl(0 0 5 1 4 0)": "has PWL times that fall",
                   "sffm(0 1 2 2000 1e-4)": "has a modulation index above 1000"}
        for letter in "vi":
            for function, reason in reasons.items():
                with self.subTest(letter=letter, function=function):
                    result = self.run_deck(f"{MEXP}{letter}1 a 0 {function}\nr1 a b 1\nc1 b 0 1\n.tran 0.1 3\n")
                    self.assertEqual((result.status, result.solves, len(result.warnings)), (0, [], 1), result.said)
                    self.assertRegex(result.warnings[0], f"{letter}1 {reason}.*using trap")
