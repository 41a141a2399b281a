"""Measurements are at least as near the truth as under trap at the same TSTEP. The decks are seeded, and are a sine or
a step into an RC or RLC circuit, whose response has a closed form."""
import os
import random
import re
import unittest

import numpy as np
from harness import HOST, MEXP, DeckTest, control
from scipy import integrate, optimize

SEEDS = range(int(os.environ.get("MEXP_SEEDS", 1)) * 24)
# Both methods print seven digits, and mexp's points are only within mexp_tol.
FLOOR = 2e-6


def spectrum_of(samples):
    """Under Hann's window. In 46 that spans one sample more, and the samples are padded to a power of two."""
    count = len(samples)
    window = np.hanning(count) if HOST == 39 else np.hanning(count + 1)[1:]
    size = count if HOST == 39 else 2 ** (count - 1).bit_length()
    return np.abs(np.fft.rfft(2 * window * samples, size)) / (size // 2)


class Case:
    """Time is in milliseconds, and the sine's period is 1."""

    def __init__(self, seed):
        dice = random.Random(seed)
        self.step = 1 / dice.choice((13, 20, 25, 40, 64, 100, 250))
        self.stop = dice.choice((3, 4, 6.5))
        tau, square = round(dice.uniform(0.03, 0.5), 3), round(dice.uniform(0.01, 0.1), 3) * (seed % 2)
        self.is_sine = seed % 4 < 2 or not square
        source = "sin(0 1 1k)" if self.is_sine else "1"
        inductor = f"l1 a out {square}\n" if square else "va a out 0\n"
        self.text = f"v1 in 0 {source}\nr1 in a {tau * 1e3}\n{inductor}c1 out 0 1u\n"
        self.tran = f"tran {self.step}m {self.stop}m" + ("" if self.is_sine else " uic")
        # The residues of 1 / ((square s² + tau s + 1) d(s)), where 1 / d is the input's transform.
        source = np.array([1, 0, 4 * np.pi**2]) / (2 * np.pi) if self.is_sine else [1, 0]
        denominator = np.polymul([square, tau, 1], source)
        self.poles = np.roots(denominator)
        self.residues = 1 / np.polyval(np.polyder(denominator), self.poles)
        self.window = round(dice.uniform(0.1, 0.6), 3), round(dice.uniform(2, 2.9), 3)

    def at(self, t):
        return (np.exp(np.multiply.outer(t, self.poles)) @ self.residues).real

    def truths(self):
        begin, end = self.window
        times = np.linspace(begin, end, 200_001)
        values = self.at(times)
        self.level = round(0.6 * self.at(np.linspace(0, 2, 1000)).max(), 3)
        early = np.linspace(0, 2, 2001)
        after = early[np.argmax(self.at(early) > self.level)]
        area = integrate.simpson(values, x=times)
        return {"rms": np.sqrt(integrate.simpson(values**2, x=times) / (end - begin)), "avg": area / (end - begin),
                "integ": area, "max": values.max(), "min": values.min(), "find": self.at(end),
                "when": optimize.brentq(lambda t: self.at(t) - self.level, after - 1e-3, after, xtol=1e-14)}

    def commands(self):
        begin, end = self.window
        over = [f"meas tran m_{kind} {kind} v(out) from={begin}m to={end}m"
                for kind in ("rms", "avg", "integ", "max", "min")]
        return control(self.tran, *over, f"meas tran m_find find v(out) at={end}m",
                       f"meas tran m_when when v(out)={self.level} rise=1", "fourier 1k v(out)",
                       "write out.raw v(out)", "set specwindow=hanning", "fft v(out)", "write fft.raw")

    def errors(self, result, truths):
        errors = {kind: abs(result.printed(f"m_{kind}")[0] * (1e3 if kind in ("integ", "when") else 1) - truth)
                  for kind, truth in truths.items()}
        # .four takes 200 samples of the last period.
        harmonics = np.abs(np.fft.rfft(self.at(self.stop - 1 + np.arange(200) / 200)))[1:10] / 100
        printed = re.findall(r"(?m)^ [1-9] +\S+ +(\S+)", result.out.partition("Fourier analysis")[2])[:9]
        errors["fourier"] = np.abs(np.array(printed, float) - harmonics).max()
        # fft takes as many even samples as there are points.
        times = result.plot()["time"] * 1e3
        even = np.linspace(times[0], times[-1], len(times))
        spectrum = spectrum_of(self.at(even))[1:12]
        errors["fft"] = np.abs(np.abs(result.plot("fft.raw")["v(out)"][1:12]) - spectrum).max()
        return errors


class Measurements(DeckTest):
    def test_each_is_as_near_the_truth_as_traps(self):
        for seed in SEEDS:
            case = Case(seed)
            truths = case.truths()
            body = case.text + case.commands()
            ours = case.errors(self.solve(body), truths)
            traps = case.errors(self.run_deck(body), truths)
            for kind, error in ours.items():
                with self.subTest(seed=seed, kind=kind):
                    self.assertLessEqual(error, max(traps[kind], FLOOR))

    def test_the_breakpoints_of_a_pulse_are_not_rounded(self):
        body = "v1 a 0 pulse(0 1 1.03u 0.31u 0.17u 2u 5u)\nr1 a b 1k\nc1 b 0 0.3n\n" + control(
            "tran 0.1u 5u", "meas tran top max v(a)", "meas tran bottom min v(a)", "meas tran area integ v(a)")
        result = self.solve(body)
        self.assert_near(result.printed("top") + result.printed("bottom"), [1, 0], 1e-9)
        self.assert_near(result.printed("area"), 2.24e-6, 1e-12)

    def test_a_crossing_just_after_the_start_or_a_delay_is_counted(self):
        """So many states get few points along a ramp."""
        line = "".join(f"r{k} n{k} n{k + 1} 1\nc{k} n{k + 1} 0 1f\n" for k in range(500))
        expected = {"when v(n0)=0.97": 3, "when v(n0)=0.97 fall=1": 3, "when v(n0)=0.97 cross=3": 203,
                    "when v(n0)=0.97 td=200n": 203, "when v(n0)=0.97 fall=1 from=201n": 203, "when time=1n": 1,
                    "when v(n0)=0.97 td=204n": 397, "when v(n0)=v(b)": 2, "when v(n0)=0.97 fall=last": 203,
                    "trig v(n0) val=0.97 fall=1 targ v(n0) val=0.03 fall=1": 94}
        body = "v1 n0 0 pwl(0 1 100n 0 200n 1 300n 0 400n 1)\nv2 b 0 0.98\n" + line + control(
            "tran 10n 1u", "write before.raw", *(f"meas tran t {words}" for words in expected), "unlet t",
            "write out.raw")
        result = self.solve(body)
        self.assert_near(np.array(result.printed("t")) * 1e9, list(expected.values()), 1e-3)
        self.assert_same_plot(result.plot(), result.plot("before.raw"))

    def test_a_transform_is_exact_but_for_its_window_and_its_padding(self):
        result = self.solve("v1 a 0 sin(0 1 1k 0.13m)\nr1 a 0 1\n" + control(
            "tran 30u 3m", "write out.raw", "set specwindow=hanning", "fft v(a)", "write fft.raw"))
        even = np.linspace(0, 3, len(result.plot()["time"]))
        expected = spectrum_of(np.sin(2 * np.pi * np.maximum(even - 0.13, 0)))
        self.assert_near(np.abs(result.plot("fft.raw")["v(a)"][1:20]), expected[1:20], 1e-6)

    @unittest.skipIf(HOST == 39, "it has none of these")
    def test_more_periods_a_target_at_a_time_and_a_given_number_of_points(self):
        result = self.solve("v1 a 0 sin(0 1 1k)\nr1 a 0 1\n" + control(
            "tran 40u 4m", "set nperiods=3", "fourier 1k v(a)", "print thd11", "set measureprec=9",
            "meas tran lead trig v(a) val=0.5 rise=1 targ at=1m", "linearize np=64 v(a)", "write out.raw"))
        self.assertLess(result.printed("thd11")[0], 1e-4)
        self.assert_near(result.printed("lead"), 11e-3 / 12, 1e-10)
        self.assert_near(result.plot()["v(a)"], np.sin(2e3 * np.pi * 40e-6 * np.arange(64)), 1e-9)

    def test_a_transform_leaves_the_plot_as_it_was(self):
        commands = control("tran 70u 3m", "write before.raw", "fft v(a)", "setplot tran1", "psd 1 v(a)",
                           "setplot tran1",
                           "spec 1k 5k 1k v(a)", "setplot tran1", "write out.raw")
        result = self.solve("v1 a 0 sin(0 1 1k 0.11m)\nr1 a 0 1\n" + commands)
        self.assert_same_plot(result.plot(), result.plot("before.raw"))


class LinePlots(DeckTest):
    def test_a_vector_that_is_almost_flat_is_drawn(self):
        for options in ("", MEXP):
            for level in ("1", "-3e5", "1e-200"):
                body = f"v1 a 0 sin({level} {float(level) * 1e-14} 1k)\nr1 a 0 1\n.tran 50u 1m\n.plot tran v(a)\n"
                result = self.run_deck(options + body, flags=["-b"])
                self.assertEqual(result.status, 0, result.said)
                self.assertGreaterEqual(len(re.findall(r"(?m)^ *\d\.\d+e\S+ .*\+", result.out)), 20)
