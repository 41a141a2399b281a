"""Transfer functions whose coefficients cannot hold their answer in 16 digits, against solutions in 80."""
import os
import random
from decimal import Decimal, localcontext
from math import comb, factorial

import numpy as np
from scipy import linalg, signal, special
from spelled import SpelledTest

SEEDS = int(os.environ.get("MEXP_SEEDS", 1))
LAPLACE = "e1 out 0 laplace {{v(in)}} = {{{}}}\n"


def step(unit):
    """A ramp so short that it is a step, half of it later."""
    return f"v1 in 0 pwl(0 0 {1e-7 * unit!r} 1) ac 1\n.save v(out)\n"


def lags(weights, rates, t):
    """The response of  Σ weight rate / (s + rate)  to step(1)."""
    return (-np.expm1(-np.outer(np.maximum(t - 0.5e-7, 0), rates)) @ weights).real


def step_response(numerator, denominator, times):
    """By Taylor's series of the differential equation, in 80 digits. The coefficients start at the highest power."""
    with localcontext() as context:
        context.prec = 80
        a, b = ([Decimal(float(one)) / Decimal(float(denominator[0])) for one in polynomial]
                for polynomial in (denominator, numerator))
        b = [0] * (len(a) - len(b)) + b
        # The transfer function is  Σ terms[k] / s^k.
        terms = []
        for k in range(400):
            terms.append((b[k] if k < len(b) else 0) - sum(x * y for x, y in zip(a[1:], reversed(terms))))
        values = []
        for t in times:
            total = 0
            for k in reversed(range(len(terms))):
                total = terms[k] + total * Decimal(max(t - 0.5e-7, 0)) / (k + 1)
            values.append(float(total))
        return np.array(values)


def expanded(coefficients, unit):
    return "+".join(f"({float(one)!r})*(s*{unit!r})**{k}" for k, one in enumerate(coefficients[::-1]))


def filters():
    """Their poles are of about the size 1."""
    yield "butterworth", *signal.butter(24, 1, analog=True)
    yield "bessel", *signal.bessel(20, 1, analog=True)
    yield "chebyshev", *signal.cheby1(16, 1, 1, analog=True)
    yield "elliptic", *signal.ellip(11, 0.5, 80, 1, analog=True)
    yield "high pass", *signal.butter(12, 1, "high", analog=True)
    yield "band stop", *signal.cheby2(6, 50, [0.8, 1.2], "bandstop", analog=True)
    yield "equal poles", [1], [comb(27, k) for k in range(28)]
    delay = [factorial(24 - k) * comb(12, k) / factorial(24) * 10**k for k in range(12, -1, -1)]
    yield "pade", [one * (-1)**k for k, one in enumerate(delay)], delay


class HighOrders(SpelledTest):
    def assert_follows(self, body, unit, span, expected):
        """`span` and the argument of `expected` are in that unit of time."""
        plot = self.whole(f"{step(unit)}{body}.tran {span * unit / 100!r} {span * unit!r}\n").plot()
        late = plot["time"] > 1e-6 * unit
        values = expected(plot["time"][late] / unit)
        self.assert_near(plot["v(out)"][late], values, 1e-5 * np.abs(values).max())

    def assert_in_ac(self, formula, low, high):
        plot = self.run_deck(f"{step(1)}{LAPLACE.format(formula)}.ac dec 2 {low!r} {high!r}\n").plot()
        np.testing.assert_allclose(plot["v(out)"], eval(formula, {"s": 2j * np.pi * plot["frequency"].real}), 1e-7)


class Laplace(HighOrders):
    def test_foster_sums_over_many_decades(self):
        for seed in range(3 * SEEDS):
            with self.subTest(seed=seed):
                rng = random.Random(seed)
                rates = [10**rng.uniform(-4, 6) for _ in range(rng.randint(8, 24))]
                weights = [rng.uniform(-(seed % 2), 1) for _ in rates]
                formula = "+".join(f"({weight!r})/(1+s/{rate!r})" for weight, rate in zip(weights, rates))
                self.assert_follows(LAPLACE.format(formula), 1, 1e4, lambda t: lags(weights, rates, t))
                self.assert_in_ac(formula, 1e-5, 1e7)

    def test_cauer_fractions_over_many_decades(self):
        for seed in range(3 * SEEDS):
            with self.subTest(seed=seed):
                rng = random.Random(seed)
                farads = sorted(10**rng.uniform(-4, 3) for _ in range(rng.randint(6, 16)))
                ohms = [rng.uniform(0.05, 1) for _ in farads]
                formula = "0"
                for c, r in zip(farads[::-1], ohms[::-1]):
                    formula = f"1/(s*{c!r}+1/({r!r}+{formula}))"
                # The ladder's matrix is R^T R, with R bidiagonal, whose singular values are exact to rounding.
                root = (np.eye(len(ohms)) - np.eye(len(ohms), k=1)) / np.sqrt(np.outer(ohms, farads))
                _, values, shapes = linalg.svd(root, lapack_driver="gesvd")
                weights = shapes[:, 0]**2 / values**2 / farads[0]
                self.assert_follows(LAPLACE.format(formula), 1, 1e4, lambda t: lags(weights, values**2, t))
                self.assert_in_ac(formula, 1e-5, 1e7)

    def test_sums_of_resonances(self):
        for seed in range(2 * SEEDS):
            with self.subTest(seed=seed):
                rng = random.Random(seed)
                poles = np.array([complex(10**rng.uniform(-3, -1), k + rng.random()) for k in range(1, 16)])
                weights = np.array([complex(rng.gauss(0, 1), rng.gauss(0, 1)) for _ in poles])
                formula = "+".join(f"(({(w * p).real!r})*s*1n+({w.real * abs(p)**2!r}))"
                                   f"/((s*1n)**2+{2 * p.real!r}*s*1n+{abs(p)**2!r})" for w, p in zip(weights, poles))
                self.assert_follows(LAPLACE.format(formula), 1e-9, 20, lambda t: lags(weights, poles, t))

    def test_many_equal_poles(self):
        for order, unit in ((27, 1e-12), (60, 1e3)):
            with self.subTest(order):
                self.assert_follows(LAPLACE.format(f"1/(1+s*{unit})**{order}"), unit, 3 * order,
                                    lambda t: special.gammainc(order, t))

    def test_filters_that_are_multiplied_out(self):
        for name, b, a in filters():
            with self.subTest(name):
                self.assert_follows(LAPLACE.format(f"({expanded(b, 1e-9)})/({expanded(a, 1e-9)})"), 1e-9, 40,
                                    lambda t: step_response(b, a, t))

    def test_improper_parts_of_a_proper_whole(self):
        for formula, b, a in (("(1+s*2u)**3*s*1u*(1/(1+s*1u))**5", [8, 12, 6, 1, 0], [1, 5, 10, 10, 5, 1]),
                              ("s*1u-s*s*1p/(1+s*1u)", [1, 0], [1, 1]),
                              ("1/(1+1/(s*1u))/(s*1u)", [1], [1, 1]),
                              ("(1+s*s*1p)/(1+s*1u)/(1+s*3u)", [1, 0, 1], [3, 4, 1]),
                              ("1/(1+(s*1u)**6)**0*1/(1+(s*1u)**2)", [1], [1, 0, 1]),
                              ("1/(1+(s*1u)**8)", [1], [1, 0, 0, 0, 0, 0, 0, 0, 1])):
            with self.subTest(formula):
                self.assert_follows(LAPLACE.format(formula), 1e-6, 10, lambda t: step_response(b, a, t))

    def test_the_stop_band_keeps_its_digits(self):
        for formula in ("1/(1+s*1e-6)**27", "(s*1e-6/(1+s*1e-6))**5", "(3+1e5/s+s*1e-7)*(1+s*1e-9)"):
            with self.subTest(formula):
                self.assert_in_ac(formula, 1e3, 1e8)

    def test_trap_follows_them_too(self):
        _, b, a = next(filters())
        for formula, expected in (("1/(1+s*1p)**27", lambda t: special.gammainc(27, t)),
                                  (f"1/({expanded(a, 1e-12)})", lambda t: step_response(b, a, t))):
            plot = self.run_deck(step(1e-12) + LAPLACE.format(formula) + ".tran 0.02p 40p\n").plot()
            self.assert_near(plot["v(out)"][::20], expected(plot["time"][::20] * 1e12), 1e-3)


class CodeModel(HighOrders):
    def test_filters(self):
        for name, b, a in filters():
            with self.subTest(name):
                lists = [" ".join(repr(float(one)) for one in polynomial) for polynomial in (b, a, [0] * (len(a) - 1))]
                model = ".model h s_xfer(num_coeff=[{}] den_coeff=[{}] int_ic=[{}] denormalized_freq=1e9)\n"
                self.assert_follows("a1 in out h\n" + model.format(*lists), 1e-9, 40, lambda t: step_response(b, a, t))

    def test_each_initial_derivative_reaches_its_sections(self):
        b, a, start = [1, 0.5, 3, 2], [2, 5, 9, 8, 4, 1], [0.3, -1, 2, 0.5, -0.7]
        lists = [" ".join(map(str, one)) for one in (b, a, np.array(start) * 10.0**np.arange(4, -1, -1))]
        model = ".model h s_xfer(num_coeff=[{}] den_coeff=[{}] int_ic=[{}] denormalized_freq=10)\n".format(*lists)
        self.assert_follows("a1 in out h\n" + model, 0.1, 20, lambda times: step_response(b, a, times) + [
            (linalg.expm(linalg.companion(a) * t) @ start)[1:] @ b for t in times])
