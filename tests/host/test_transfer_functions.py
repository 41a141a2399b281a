"""s_xfer, int, d_dt and LAPLACE, against SciPy's solutions and closed forms."""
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

    def test_a_node_or_a_source_may_still_have_such_a_name(self):
        plot = self.whole("value laplace 0 2\nr1 laplace 0 1\ne1 out 0 laplace 0 {3}\nf1 0 x value {2}\nrx x 0 1\n"
                          + TRAN).plot()
        self.assert_near([plot["v(out)"][-1], plot["v(x)"][-1]], [6, -4])
