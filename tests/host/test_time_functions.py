"""Stimuli that are formulas of time, or files."""
from math import cos, exp, floor, pi, sin, sqrt, tanh

import numpy as np
from harness import DIODE, MEXP
from spelled import FILTER, TRAN, SpelledTest, filtered

# With x for the time in microseconds.
FUNCTIONS = {
    "sin(x)+cos(3*x+1)/2+1": lambda x: sin(x) + cos(3 * x + 1) / 2 + 1,
    "exp(-x/3)*sin(4*x)*u(x-2)": lambda x: exp(-x / 3) * sin(4 * x) * (x > 2),
    "u(x-9)*exp(-(x-9)*100)": lambda x: exp(-(x - 9) * 100) if x > 9 else 0,
    "abs(sin(2*x))": lambda x: abs(sin(2 * x)),
    "sin(x)^3": lambda x: abs(sin(x))**3,
    "pwr(sin(x), 3)": lambda x: sin(x)**3,
    "sin(2*pi*x)>0.9999": lambda x: float(sin(2 * pi * x) > 0.9999),
    "x/1.5-floor(x/1.5)": lambda x: x / 1.5 - floor(x / 1.5 - 1e-14 * (x > 0)),
    "pwl(x, 1, 0, 2, 1, 4, 0.5)": lambda x: x - 1 if x < 2 else 1.5 - x / 4,
    "2^(-x)": lambda x: 2**-x,
    "x*x/100": lambda x: x * x / 100,
    "sin(x*x)": lambda x: sin(x * x),
    "x*exp(-x)": lambda x: x * exp(-x),
    "sqrt(1+x)/(2+sin(x))": lambda x: sqrt(1 + x) / (2 + sin(x)),
    "x/10+1e-3*exp(-((x-5.1)*1000)^2)": lambda x: x / 10 + 1e-3 * exp(-((x - 5.1) * 1000)**2),
    "tanh((x-3.11)*1e4)-tanh((x-3.112)*1e4)": lambda x: tanh((x - 3.11) * 1e4) - tanh((x - 3.112) * 1e4),
}
ROWS = "# a comment\n0 0 1\n1e-6, 1, 1\n2.5e-6 -1 0\n4e-6 0.5 2\n"


def recording(parameters, ports="%v([in])"):
    return f'a1 {ports} rec\n.model rec filesource(file="rows.txt" {parameters})\n'


class Formulas(SpelledTest):
    def test_each_is_followed_to_the_tolerance(self):
        for formula, function in FUNCTIONS.items():
            with self.subTest(formula):
                body = ".func f(x) {" + formula + "}\nb1 in 0 v=f(time*1e6)\n"
                plot = self.whole(body + FILTER + TRAN).plot()
                expected = filtered(lambda t: function(t * 1e6), plot["time"])
                self.assert_near(plot["v(out)"], expected, 1e-5 * np.ptp(expected))

    def test_no_narrow_feature_is_missed(self):
        for formula, width in (("time*1e5+1e-3*exp(-((time-5.1u)/1n)^2)", 0),
                               ("tanh((time-3.11u)*1e10)-tanh((time-3.112u)*1e10)", 1)):
            plot = self.whole(f".options reltol=1e-5\nb1 in 0 v={formula}\n{FILTER}{TRAN}").plot()
            self.assert_near((plot["v(in)"] - (1 - width) * 1e5 * plot["time"]).max() / (2 if width else 1e-3), 1, 0.02)

    def test_the_slope_of_a_fit_is_right_too(self):
        plot = self.whole("b1 in 0 v=cos((time*1e6)^2/4)\nc1 in 0 1u\n" + TRAN).plot()
        x = plot["time"] * 1e6
        self.assert_near(plot["i(b1)"], np.sin(x * x / 4) * x / 2, 1e-4)

    def test_a_formula_of_sources_is_one_of_time(self):
        sources = ("vp p 0 pulse(0 1 1u 0.5u 0.5u 1u 3u)\nvs s 0 sin(0.2 1 300k 1u 1e5 30)\n"
                   "ve e 0 exp(0 1 1u 1u 4u 2u)\n"
                   "vf f g sffm(0 1 400k 2 100k)\nvg g 0 am(1 0.5 100k 500k 1u)\n")
        plot = self.whole(sources + "b1 in 0 v=v(p)*v(s)+max(v(e), 0.3)+v(f,g)^2+abs(v(g))\n" + FILTER + TRAN).plot()
        p, s, e, f, g = (plot[f"v({name})"] for name in "psefg")
        self.assert_near(plot["v(in)"], p * s + np.maximum(e, 0.3) + (f - g)**2 + np.abs(g), 1e-7)

    def test_a_table_of_time_has_its_rounded_corners(self):
        self.assert_as_trap("e1 in 0 table {time} = (1u, 0) (3u, 1) (4u, -1) (8u, 0)\n" + FILTER, 1e-4)

    def test_one_that_cannot_be_fitted_falls_back(self):
        self.assert_falls_back("b1 in 0 v=sqrt(time*1e6)\n" + FILTER + TRAN,
                               "b1 is a function of time that is too steep")


class Repetitions(SpelledTest):
    def test_a_current_source_repeats_as_a_voltage_source_does_under_any_method(self):
        shape = "pwl(0 0 0.5u 0 1u 1 1.01u 0.2 1.02u 0.9 2u 0) r=0.5u td=0.7u"
        for options in ("", MEXP, MEXP + DIODE + "ro out 0 1\n"):
            plot = self.run_deck(f"{options}i1 0 a {shape}\nr1 a 0 1\n{TRAN}").plot()
            since = np.maximum(plot["time"] * 1e6 - 1.2, 0) % 1.5
            self.assert_near(plot["v(a)"], np.interp(since, [0, 0.5, 0.51, 0.52, 1.5], [0, 1, 0.2, 0.9, 0]), 1e-9)
            self.assertEqual(np.isclose(plot["v(a)"], 1, atol=1e-9).sum(), 6)

    def test_a_time_that_is_no_point_is_an_error(self):
        result = self.run_deck("i1 0 a pwl(0 0 1u 1) r=0.3u\nr1 a 0 1\n" + TRAN)
        self.assertNotEqual(result.status, 0)
        self.assertIn("r=3e-07 of i1", result.err)


class Files(SpelledTest):
    def test_its_parameters_mean_what_they_do_to_ngspice(self):
        files = {"rows.txt": ROWS + "1 0.5 2\n"}
        for parameters in ("amploffset=[0.5 1] amplscale=[2 -1] timescale=2 timeoffset=-1u",
                           "amploffset=[0 0] amplscale=[1 1]"):
            self.assert_as_trap(recording(parameters, "[%v(in) %id(0 x)]") + "rx x 0 2\n" + FILTER, files=files)

    def test_steps_and_the_end(self):
        plot = self.whole(recording("amplstep=true amploffset=[2] amplscale=[1]") + FILTER + TRAN,
                          files={"rows.txt": ROWS}).plot()
        self.assert_near(plot["v(in)"], np.array([2, 3, 1, 0])[np.searchsorted([1e-6, 2.5e-6, 4e-6],
                                                                               plot["time"] * (1 - 1e-12))])
