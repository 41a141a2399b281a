"""Affine formulas are elements, observers are computed from the solution, and all else is named as the deck has it."""
import numpy as np
from harness import DIODE, MEXP, TAU, control
from mixed import ladder
from spelled import FILTER, RAMP, TRAN, SpelledTest, lagged_ramp, ramp

HELD = "vset set 0 2\n"
# v(b) is v(a), but no source holds it, and i(vs) is v(a) / 1k.
FREE = RAMP + "ra a b 1u\nvs b m 0\nrm m 0 1k\n"
GAINS_OF_THREE = {
    "B": "b1 in 0 v=(v(b)+1)*4-v(b)-4",
    "E": ".param k=1.5\ne1 in 0 value={k*v(b)*v(set)}",
    "E with a function": ".func thrice(x) {3*x}\ne1 in 0 vol='thrice(v(b))'",
    "a divider": "rt set tap 1k\nru tap low 2k\nrv low 0 1k\nib 0 low 0.5m m=2\nb1 in 0 v=v(b)*v(low)*2.4",
    "a chosen branch": "b1 in 0 v=v(set)>1 ? 3*v(b) : v(b)*v(b)",
    "a term of 0": ".param k=0\nb1 in 0 v=3*v(b)+k*v(b)^2",
    "a straight table": "b1 in 0 v=pwl(v(b), -1, -3, 1, 3)",
    "voltages and currents": "b1 in 0 v=v(b)+1k*i(vs)+v(a)",
    "feedback": "b1 in 0 v=1.5*v(b)+v(in)/2",
    "a chain": "b2 x 0 v=2*v(b)\ne2 y x x 0 0.5\nb1 in 0 v=v(y)",
    "H": "h1 in 0 value={3k*i(vs)}",
    "H of temper": "h1 in 0 vs {3k*temper/27}",
    "H poly": "h1 in 0 poly(1) vs 0 3k",
    "E poly": "e1 in 0 poly(2) b 0 set 0 -2 3 1 0 0 0",
    "a product with a held node": "e1 in 0 poly(2) b 0 set 0 0 0 0 0 1.5",
    "G": "g1 0 x value={1.5m*v(b)} m=2\nrx x 0 1k\ne1 in 0 x 0 1",
    "F": "f1 0 x value={3*i(vs)}\nrx x 0 1k\ne1 in 0 x 0 1",
    "gain": "a1 b in amp\n.model amp gain(gain=3 in_offset=1 out_offset=-3)",
    "summer": "a1 [%v(b) %vnam(vs)] in sum\n.model sum summer(in_gain=[1 500] out_gain=2)",
    "a current input": "r2 b x 1k\na1 %i(x) %v(in) amp\n.model amp gain(gain=3k)",
    "a subcircuit": ".subckt amp p q k=1\ne1 q 0 value={k*v(p)}\n.ends\nx1 b in amp k=3",
}
LAGS = {
    "R": "r1 a out r={500*v(set)}\nc1 out 0 1n",
    "R with m and tc": "r1 a out r={500*v(set)} m=2 tc1=0.1\nc1 out 0 1n\n.temp 37",
    "R as a G": "g1 a out value={(v(a)-v(out))/1k}\nc1 out 0 1n",
    "C": "r1 a out 1k\nc1 out 0 c={1n*temper/27}",
    "C with m": "r1 a out 1k\nc1 0 out c={0.25n*v(set)} m=2",
    "a charge": "r1 a out 1k\nc1 out 0 q={0.5n*v(set)*v(out)+1n}",
    "L": "l1 a out l={0.5m*v(set)}\nr1 out 0 1k",
}
CAUSES = {
    r"e1 has the nonlinear term v\(out\)\*v\(out\)": "e1 x 0 value={2*v(a)-v(out)*v(out)}\nrx x out 1k",
    r"e\.x1\.e1 has the nonlinear term tanh\(v\(out\)\)":
        ".subckt s p\ne1 x 0 value={tanh(v(p))}\nrx x p 1k\n.ends\nx1 out s",
    r"e1 has the term v\(a\)\*v\(out\), whose": "e1 x 0 poly(2) a 0 out 0 0 0 0 0 1\nrx x out 1k",
    r"g1 has the nonlinear term v\(out\)\^2": "g1 out 0 poly(1) out 0 0 1m 1e-20",
    r"g1 has the nonlinear term that its table": "g1 out 0 table {v(out)} = (0, 0) (1, 1m) (2, 4m)",
    r"r2 has the term .*time.*, whose coefficient changes": "r2 out 0 r={1k+1e9*time}",
    r"c2 has the nonlinear term": "c2 out 0 c={1n*(1+v(out))}",
    r"c2 has the nonlinear term v\(out\)\^3": "c2 out 0 q={1n*v(out)^3}",
    r"b1 has the nonlinear term v\(out\)\*v\(tap\)": "ib 0 tap 1m\nrt tap 0 1k\nct tap 0 1n\nb1 out 0 i=v(out)*v(tap)",
    r"br2 has the nonlinear term abs\(v\(out\)\)": "br2 out 0 i=1m*abs(v(out))",
    r"b1 has the nonlinear term v\(out\)\^1": "b1 out 0 i=1m*v(out)^1",
    r"b1 has the nonlinear term v\(out\)>5": "b1 x 0 v=v(out)>5 ? 1 : 0\ng1 out 0 x 0 1m",
}


class Affine(SpelledTest):
    def test_each_spelling_of_a_gain(self):
        for name, lines in GAINS_OF_THREE.items():
            with self.subTest(name):
                plot = self.whole(f"{FREE}{HELD}{lines}\n{FILTER}{TRAN}").plot()
                self.assert_near(plot["v(out)"], 3 * lagged_ramp(plot["time"]))

    def test_each_spelling_of_a_time_constant_stays_passive(self):
        for name, lines in LAGS.items():
            with self.subTest(name):
                result = self.whole(f"{RAMP}{HELD}{lines}\n{TRAN}")
                self.assert_near(result.plot()["v(out)"], lagged_ramp(result.plot()["time"]))
                far = "rfar a n0 1k\n" + ladder(600) + ".save v(out) v(n600)\n"
                self.assertIn("solver symmetric", self.whole(f"{RAMP}{HELD}{lines}\n{far}{TRAN}").out)

    def test_the_vectors_of_ngspices_helpers_are_those_of_trap(self):
        for name, lines in LAGS.items():
            with self.subTest(name):
                self.assert_as_trap(f"{RAMP}{HELD}{lines}\n.options savecurrents\n")
        for name in ("E", "a chain", "G", "F", "H of temper", "a current input"):
            with self.subTest(name):
                self.assert_as_trap(f"{FREE}{HELD}{GAINS_OF_THREE[name]}\n{FILTER}.options savecurrents\n")

    def test_a_derivative_is_the_true_one(self):
        plot = self.whole(RAMP + "r1 a out 1k\nb1 out 0 i=1n*ddt(v(out))\n" + TRAN).plot()
        self.assert_near(plot["v(out)"], lagged_ramp(plot["time"]))

    def test_loads_that_scale_a_signal_share_it(self):
        def solves(load):
            loads = "".join(load.format(k=k, size=1e-5 * k) + "\n" for k in range(10, 600, 10))
            result = self.whole("vdd n0 0 1\n" + RAMP + ladder(600) + loads + ".save v(n300) v(n600)\n" + TRAN)
            self.assertIn("solver symmetric", result.out)
            return result.solves[0], result.plot()["v(n600)"][-1]

        plain = solves("i{k} n{k} 0 pwl(0 0 1u 0 2u {size})")
        for load in ("g{k} n{k} 0 a 0 {size}", "g{k} n{k} 0 value={{{size}*v(a)}}",
                     "b{k} n{k} 0 i={size}*u2(time/1u-1)"):
            count, last = solves(load)
            self.assertLessEqual(count, plain[0] + 2, load)
            self.assert_near(last, plain[1])

    def test_an_altered_source_changes_what_it_holds(self):
        commands = control("stop when time=3u", "run", "alter vset=4", "delete all", "resume", "write out.raw",
                           "print @bc1[v]")
        result = self.whole("v1 a 0 1\nr1 a out 1k\nc1 out 0 c={0.5n*v(set)}\n" + HELD + ".tran 100n 6u uic\n"
                            + commands)
        t = result.plot()["time"]
        expected = 1 - np.exp(-np.minimum(t, 3e-6) / TAU - np.maximum(t - 3e-6, 0) / (2 * TAU))
        self.assert_near(result.plot()["v(out)"], expected)
        self.assert_near(result.printed("@bc1[v]"), expected[-1])

    def test_an_altered_charge_is_kept_as_under_trap(self):
        for store, altered in (("c1 out 0 q={1n*v(set)*v(out)}", 4), ("c1 0 out q={1n*v(set)*v(0,out)} m=2", 1),
                               ("c1 out 0 q={1n*v(out)+0.2n*v(set)}", 4), ("c1 out 0 q={1n*v(set)*v(out)}", 0.5),
                               ("c2 out 0 1n\nc1 out 0 q={1n*(v(set)-2)*v(out)}", 3),
                               ("c2 out 0 1n\nc1 out 0 q={1n*(v(set)-1)*v(out)}", 1),
                               ("c1 out 0 c={1n*v(set)}", 4), ("l1 out 0 l={1m*v(set)}", 4)):
            with self.subTest(store):
                body = f"{RAMP}{HELD}r1 a out 1k\n{store}\n.tran 10n 5u 0 2n\n" + control(
                    "stop when time=3u", "run", f"alter vset={altered}", "delete all", "resume",
                    "meas tran after find v(out) at=3.5u")
                self.assert_near(self.whole(body).printed("after"), self.run_deck(body).printed("after"), 2e-3)

    def test_and_so_it_is_in_a_block(self):
        body = (f"{RAMP}{HELD}r1 a n0 1k\n{ladder(600)}c1 n300 0 q={{1n*v(set)*v(n300)}}\nro n600 out 100k\n{DIODE}"
                ".save v(n300)\n.tran 10n 5u 0 5n\n" + control(
                    "stop when time=3u", "run", "alter vset=4", "delete all", "resume",
                    "meas tran after find v(n300) at=3.5u"))
        self.assert_near(self.solve(body).printed("after"), self.run_deck(body).printed("after"), 2e-3)

    def test_what_is_not_linear_is_named_with_its_term(self):
        for cause, lines in CAUSES.items():
            with self.subTest(cause):
                self.assert_falls_back(f"{RAMP}r1 a out 1k\nc1 out 0 1n\n{lines}\n{TRAN}", cause)


class Observers(SpelledTest):
    BODY = RAMP + "r1 a out 1k\nc1 out 0 1n\n" + TRAN

    def test_each_kind_is_computed_from_the_solution(self):
        for lines in ("b1 p 0 v=v(a,out)^2", "b1 0 p v=-v(a,out)*v(a,out)\nrp p 0 50",
                      "b1 0 p i=v(a,out)^2/50\nrp p 0 50",
                      "e1 p 0 value={1e6*i(v1)*i(v1)}", "b1 d 0 v=abs(v(a,out))\nb2 p 0 v=v(d)*v(d)",
                      "e1 p 0 poly(1) a out 0 0 1", "a1 [%vd(a out) %vd(a out)] p square\n.model square mult",
                      "b1 p 0 v=v(a,out)^2\n.options rshunt=1e12"):
            with self.subTest(lines):
                plot = self.whole(f"{self.BODY}{lines}\n.save v(p)\n").plot()
                self.assert_near(plot["v(p)"], (ramp(plot["time"]) - lagged_ramp(plot["time"]))**2)

    def test_a_probed_power_and_a_measured_formula(self):
        result = self.whole(self.BODY + ".probe p(r1)\n.meas tran stored find par('1n*v(out)*v(out)/2') at=3u\n"
                            + control("run", "write out.raw"))
        t, power = result.plot()["time"], next(vector for name, vector in result.plot().items() if "power" in name)
        self.assert_near(power, (ramp(t) - lagged_ramp(t))**2 / 1e3, 1e-8)
        self.assert_near(result.printed("stored")[0] * 2e9, lagged_ramp(3e-6)**2)

    def test_a_small_difference_is_held_to_its_own_tolerance(self):
        body = RAMP + "rin a n0 1k\n" + ladder(600) + "b1 p 0 v=1e4*v(n598,n599)\n.save v(p) @rn599[i]\n" + TRAN
        for strategy in ("march", "superpose", "adjoint"):
            plot = self.whole(f"{body}.options mexp_strategy={strategy}\n").plot()
            current = next(vector for name, vector in plot.items() if "@" in name)
            self.assert_near(plot["v(p)"], 2e4 * current, 2e-5 * np.ptp(plot["v(p)"]))

    def test_the_initial_solution_and_the_envelopes_have_them_right(self):
        result = self.whole("v1 a 0 3\nr1 a 0 1\nb1 p 0 v=v(a)*i(v1)\nb2 q 0 v=2*i(v1)\n"
                            ".options mexp_envelope=nodes.csv\n" + TRAN)
        self.assertRegex(result.out, r"(?m)^p +-9$")
        rows = dict(line.split(",")[:2] for line in (result.folder / "nodes.csv").read_text().splitlines()[1:])
        self.assertEqual({name: float(value) for name, value in rows.items()}, {"v(a)": 3, "v(p)": -9, "v(q)": -6})
        result = self.run_deck(MEXP + self.BODY + "b1 p 0 v=v(out)^2\n.options mexp_envelope=nodes.csv\n")
        self.assertEqual(result.warnings, [])
        self.assertEqual([line[:6] for line in (result.folder / "nodes.csv").read_text().split()[1:]],
                         ["v(a),0", "v(out)"])
