"""s_xfer, int, d_dt and LAPLACE, against SciPy's solutions and closed forms."""
import re

import numpy as np
from harness import MEXP, control
from scipy import signal
from spelled import RAMP, TRAN, SpelledTest, lagged_ramp, ramp

LOAD = "rl out 0 1k\n"
WIDE = "out_lower_limit=-1e9 out_upper_limit=1e9"
# With their coefficients for s in radians per microsecond.
FORMULAS = {
    "{2/(1+s*1u)}": ([2], [1, 1]),
    "{ w0**2 / (s^2 + s*w0/q + w0**2) }": ([4], [1, 0.5, 4]),
    "{(1-s/w0)/(1+s/w0)}": ([-1, 2], [1, 2]),
    "{1/(1+1e-6*s)^3 - 0.5*s/(s+2meg)}": (np.polysub([1, 2], np.polymul([0.5, 0], [1, 3, 3, 1])),
                                          np.polymul([1, 3, 3, 1], [1, 2])),
    "{-sqrt(q)/pow(1+s/(2*w0), 8)}": ([-2 * 4**8], np.poly([-4] * 8)),
    "{1/(none*s*s+s*1u+1)}": ([1], [1, 1]),
    "{3}": ([3, 3], [1, 1]),
}
PARAMETERS = ".param w0=2e6 q=4 none=0\n"


def response(numerator, denominator, times):
    grid = np.linspace(0, 10, 20001)
    return np.interp(times * 1e6, grid, signal.lsim((numerator, denominator), ramp(grid * 1e-6), grid)[1])


class CodeModels(SpelledTest):
    def test_a_transfer_function_of_any_order(self):
        for order in (1, 4, 9):
            numerator, denominator = signal.ellip(order, 1, 40, 1, analog=True)
            lists = [" ".join(map(str, polynomial)) for polynomial in (numerator, denominator, [0] * order)]
            model = ".model h s_xfer(gain=2 num_coeff=[{}] den_coeff=[{}] int_ic=[{}] denormalized_freq=1e6)\n"
            plot = self.whole(RAMP + "a1 a out h\n" + model.format(*lists) + LOAD + TRAN).plot()
            self.assert_near(plot["v(out)"], 2 * response(numerator, denominator, plot["time"]))

    def test_they_start_as_under_trap(self):
        for model in ("s_xfer(in_offset=0.5 gain=3 num_coeff=[1 2 1] den_coeff=[2 3 1] "
                      "int_ic=[1e-6 -2e-12] denormalized_freq=1e6)",
                      f"int(in_offset=-0.5 gain=1e6 out_ic=0.7 {WIDE})", f"d_dt(gain=1u out_offset=0.25 {WIDE})"):
            with self.subTest(model):
                self.assert_as_trap(f"{RAMP}a1 a out h\n.model h {model}\n{LOAD}", 5e-3)

    def test_an_integrator_in_a_loop_with_or_without_uic(self):
        for start in ("", " uic"):
            plot = self.whole(f"{RAMP}a1 %vd(a out) out h\n.model h int(gain=1e6 out_ic=2 {WIDE})\n"
                              f".tran 200n 10u{start}\n").plot()
            self.assert_near(plot["v(out)"], lagged_ramp(plot["time"]) + 2 * np.exp(-plot["time"] * 1e6))

    def test_a_limit_that_is_reached_leaves_the_run_to_trap(self):
        sine = "v1 a 0 sin(0 1 150k)\na1 a out h\n" + LOAD + ".tran 2u 10u\n"
        self.assert_falls_back(sine + ".model h int(gain=1e6 out_lower_limit=-1 out_upper_limit=2.12)\n",
                               "a1 reaches its out_upper_limit")
        self.whole(sine + ".model h int(gain=1e6 out_lower_limit=-1 out_upper_limit=2.125)\n")
        self.assert_falls_back(sine + ".model h d_dt(gain=1u out_lower_limit=-0.9 out_upper_limit=2)\n",
                               "a1 reaches its out_lower_limit")

    def test_its_state_lasts_through_an_alteration(self):
        commands = control("stop when time=3u", "run", "alter rl=2k", "delete all", "resume", "write out.raw")
        plot = self.whole(f"{RAMP}a1 %vd(a out) out h\n.model h int(gain=1e6 {WIDE})\n{LOAD}{TRAN}{commands}").plot()
        self.assert_near(plot["v(out)"], lagged_ramp(plot["time"]))


class Laplace(SpelledTest):
    def test_each_formula(self):
        for formula, (numerator, denominator) in FORMULAS.items():
            with self.subTest(formula):
                plot = self.whole(f"{RAMP}{PARAMETERS}E1 out 0 LAPLACE {{V(a)}} = {formula}\n{LOAD}{TRAN}").plot()
                self.assert_near(plot["v(out)"], response(numerator, denominator, plot["time"]))

    def test_each_form_of_the_line(self):
        for line in ("e1 out 0 laplace {2*v(a)} {1/(1+1u*s)}", "g1 0 out laplace={v(a)}={2m/(1+1u*s)}",
                     "e1 out 0 a 0 Laplace=2/(1+1u*s)",
                     ".subckt lag p q tau=1\ne1 q 0 laplace {v(p)} = {2/(1+tau*s)}\n.ends\nx1 a out lag tau=1u"):
            for options in ("", ".options rshunt=1e12\n"):
                with self.subTest(line):
                    plot = self.whole(f"{RAMP}{line}\n{LOAD}{TRAN}{options}").plot()
                    self.assert_near(plot["v(out)"], 2 * lagged_ramp(plot["time"]))

    def test_multipliers_and_shunts(self):
        lag = "laplace {v(p)} = {1/(1+s*1u)}"
        for line, call, gain in ((f"e1 q 0 {lag}", "m=4", 1), (f"e1 q 0 {lag} m=3", "", 1), (f"g1 0 q {lag}", "m=4", 4),
                                 (f"g1 0 q {lag} m=3", "m=4", 12),
                                 ("g1 0 q p 0 laplace='1/(1+s*1u)' m = {k+1}", "", 3)):
            for options in ("", ".options rshunt=1\n"):
                with self.subTest(line + call + options):
                    body = f"{RAMP}.subckt lag p q k=2\n{line}\n.ends\nx1 a out lag {call}\nrl out 0 1\n{options}"
                    share = 0.5 if options and line[0] == "g" else 1
                    for plot in (self.whole(body + TRAN).plot(), self.run_deck(body + ".tran 10n 10u\n").plot()):
                        self.assert_near(plot["v(out)"] / gain / share, lagged_ramp(plot["time"]), 1e-4)
        plot = self.whole(f"{RAMP}e1 out 0 a 0 laplace=1/(1+s*1u)\n.options cshunt=1u\n{TRAN}").plot()
        self.assert_near(plot["v(out)"], lagged_ramp(plot["time"]))

    def gains(self, formulas, more=""):
        body = "".join(f"e{k} n{k} 0 laplace {{v(a)}} = {{({one})/(1+s)}}\n" for k, one in enumerate(formulas))
        result = self.run_deck(f"v1 a 0 1\n{body}{more}.op\n")
        self.assertEqual(result.status, 0, result.said)
        return [result.plot()[f"v(n{k})"][0] for k in range(len(formulas))], result.plot()

    def test_constants_are_those_of_a_b_source_or_a_parameter(self):
        either = [f"{name}(0.3)" for name in "abs acos asin asinh atan atanh ceil cos cosh exp floor ln log log10 nint "
                  "sgn sin sinh sqrt tan tanh".split()] + ["acosh(2)", "min(2,3)", "max(2,3)", "pwr(2,0.5)"]
        of_b = either + [f"{name}({x})" for name in "u u2 uramp eq0 ne0 gt0 lt0 ge0 le0".split() for x in (-2, 0, 0.3)]
        of_b += ["pi", "e", "temper", "pwl(1.5,0,0,1,2,2,3)", "pwl(-1,0,0,1,2,2,3)", "2*-k", "twice(k)"]
        of_parameter = either + ["sqr(3)", "arctan(2)", "int(-2.5)", "ternary_fcn(0,1,2)", "7%4", "7\\2", "2**3**2",
                                 "k>1&&k<=2?3:4", "k==3||k!=2?3:4", "!k", "-k**2", "2**-1", "1meg*2.5u", "10us",
                                 "agauss(3,0,1)", "pow(-k,3)"]
        more = ".param k=2\n.func twice(x) {k*x}\n.temp 50\n"
        more += "".join(f"b{k} m{k} 0 v={one}\n" for k, one in enumerate(of_b))
        more += "".join(f"vp{k} m{k} 0 {{{one}}}\n" for k, one in enumerate(of_parameter, len(of_b)))
        gains, plot = self.gains(of_b + of_parameter, more)
        for k, formula in enumerate(of_b + of_parameter):
            self.assertAlmostEqual(gains[k], plot[f"v(m{k})"][0], 9, formula)

    def test_powers_keep_their_sign_and_parameters_their_value(self):
        formulas = ["p**3", "p^2", "(s+p)**n", "lag(s*p)", "e", "pi"]
        gains, _ = self.gains(formulas, ".param p=-2 n=3 e=5\n.func lag(x) {3/(2-x)}\n")
        self.assert_near(gains, [-8, 4, -8, 1.5, 5, np.pi], 1e-12)

    def test_it_follows_the_temperature(self):
        body = "v1 a 0 ac 1\ne1 out 0 laplace {v(a)} = {temper/(1+s*1u*temper/20+s*s*1p)}\n"
        for temper in (10, 60):
            plot = self.run_deck(body + control(f"option temp={temper}", "ac dec 2 1k 10meg", "write out.raw")).plot()
            s = 2e-6j * np.pi * plot["frequency"].real
            np.testing.assert_allclose(plot["v(out)"], temper / (1 + s * temper / 20 + s * s), 1e-9)
        plot = self.whole(f"{RAMP}e1 out 0 a 0 laplace=1/(1+s*temper*10n)\n.temp 100\n{TRAN}").plot()
        self.assert_near(plot["v(out)"], lagged_ramp(plot["time"]))

    def test_it_serves_every_method_and_analysis(self):
        body = "v1 a 0 dc 2 ac 1\ne1 out 0 laplace {v(a)} = {(3+s*s*1p)/(1+1u*s)}\n" + LOAD
        self.assert_near(self.run_deck(body + TRAN).plot()["v(out)"], 6, 1e-9)
        plot = self.run_deck(body + ".ac dec 3 1k 10meg\n").plot()
        s = 2e-6j * np.pi * plot["frequency"].real
        np.testing.assert_allclose(plot["v(out)"], (3 + s * s) / (1 + s), 1e-9)

    def test_a_formula_that_is_not_rational_is_named(self):
        result = self.run_deck(MEXP + RAMP + "e1 out 0 laplace {v(a)} = {exp(-s*1u)/(1+s)}\n" + LOAD + TRAN)
        self.assertNotEqual(result.status, 0)
        self.assertIn("the LAPLACE of e1 is not a ratio of polynomials in s, because of exp(-s*1u)", result.err)
        for formula, cause in (("sqrt(s)", "sqrt(s)"), ("(1+s)**0.5", "(1+s)**0.5"), ("time/(1+s)", "of time"),
                               ("v(a)/(1+s)", "of v(a)"), ("s/(s^2+2s+1)", "of 2s"), ("1/(s-s)", "no finite value"),
                               ("1/(1+s)**1e9", "order above 256"), ("1/(1+s)+", "its end")):
            with self.subTest(formula):
                result = self.run_deck(f"{RAMP}e1 out 0 laplace {{v(a)}} = {{{formula}}}\n{LOAD}{TRAN}")
                self.assertEqual(result.status, 1)
                self.assertRegex(result.err, "the LAPLACE of e1 .*" + re.escape(cause))

    def test_a_node_or_a_source_may_still_have_such_a_name(self):
        plot = self.whole("value laplace 0 2\nr1 laplace 0 1\ne1 out 0 laplace 0 {3}\nf1 0 x value {2}\nrx x 0 1\n"
                          + TRAN).plot()
        self.assert_near([plot["v(out)"][-1], plot["v(x)"][-1]], [6, -4])
