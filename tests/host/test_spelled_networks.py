"""Formulas and files inside blocks, and in the .op, .dc and .ac of large decks."""
import numpy as np
import test_steady
from harness import DeckTest, control
from mixed import DIODE, PULSE, TRAN, MixedTest, disguised, ladder

SECTIONS = 300
SAVE = ".save v(n0) v(n150) v(n300)\n"
ENDS = PULSE + disguised("end", f"n{SECTIONS}", 0, 200) + "vset set 0 2\nvact act 0 pulse(0 1 2n 1n 1n 3n 10n)\n" + TRAN
ROWS = "0 0\n" + "".join(f"{start + 1e-9 * time!r} {level}\n" for start in (2e-9, 12e-9, 22e-9, 32e-9)
                         for time, level in ((0, 0), (1, 1), (4, 1), (5, 0)))


def chain(resistor="r{k} n{j} n{k} 2", capacitor="c{k} n{k} 0 0.2p", load="i{k} n{k} 0 pulse(0 20u 2n 1n 1n 3n 10n)"):
    return "".join(f"{resistor}\n{capacitor}\n{load}\n".format(j=k - 1, k=k) for k in range(1, SECTIONS + 1))


class Blocks(MixedTest):
    def test_each_spelling_stays_inside(self):
        plain = self.split(chain() + ENDS + SAVE, "1").plot()
        for spelling in ({"resistor": "r{k} n{j} n{k} r={{v(set)}}"},
                         {"resistor": "g{k} n{j} n{k} value={{v(n{j},n{k})/2}}"},
                         {"capacitor": "c{k} n{k} 0 c={{0.1p*v(set)}}"},
                         {"capacitor": "c{k} n{k} 0 q={{0.2p*v(n{k})}}"},
                         {"load": "g{k} n{k} 0 act 0 20u"}, {"load": "g{k} n{k} 0 value={{20u*v(act)}}"},
                         {"load": "f{k} n{k} 0 value={{20u*v(act)+v(n{k})/1e12}}"},
                         {"load": 'a{k} [%id(n{k} 0)] m{k}\n'
                          '.model m{k} filesource(file="rows.txt" amplscale=[20u] amploffset=[0])'}):
            with self.subTest(spelling):
                self.assert_within(self.split(chain(**spelling) + ENDS + SAVE, "1", files={"rows.txt": ROWS}).plot(),
                                   plain, 1e-3)

    def test_all_vectors_are_those_of_trap(self):
        body = (PULSE + ladder(200) + "d1 n200 0 plain\n" + DIODE
                + "vset set 0 2\nrx n50 n60 r={50*v(set)}\ncx n70 0 c={1p*v(set)}\n"
                "lx n80 n90 l={5n*v(set)}\ncq n200 0 q={1p*v(n200)}\ngx n100 0 value={1m*sin(time*1e9)}\n"
                "gn n200 0 value={v(n200)/1k+1m*sin(time*1e9)}\nbp p 0 v=v(n10)*v(n20)\nex y 0 value={v(n30)*2}\n"
                "ry y n120 1k\n" + TRAN)
        plot, trap = self.split(body).plot(), self.run_deck(body.replace("30n", "30n 0 2p")
                                                            + ".options method=gear\n").plot()
        self.assertEqual(list(plot), list(trap))
        for name in trap:
            self.assert_near(plot[name], np.interp(plot["time"], trap["time"], trap[name]), 0.02 * np.ptp(trap[name])
                             + 1e-9)

    def test_observers_make_no_ports(self):
        observers = "".join(f"bp{k} p{k} 0 v=v(n{k})*v(n{k},n{k + 1})\n" for k in range(1, 200))
        plot = self.split(chain() + ENDS + observers + ".save v(p7) v(n7) v(n8)\n", "1").plot()
        self.assert_near(plot["v(p7)"], plot["v(n7)"] * (plot["v(n7)"] - plot["v(n8)"]), 1e-12)

    def test_a_held_node_may_be_altered_in_a_pause(self):
        def run(resistor, change):
            commands = control("stop when time=10n", "run", change, "delete all", SAVE[1:-1], "resume", "write out.raw")
            return self.split(chain() + ENDS + SAVE + f"rx n150 0 {resistor}\n" + commands, "1").plot()

        self.assert_within(run("r={100*v(set)}", "alter vset=1"), run("200", "alter rx=100"), 1e-3)


class Steady(DeckTest):
    SPELLED = """vset set 0 dc 2 pulse(0 1)\nvmod mod 0 dc 1 ac 0.3
rx n10 n900 r={100*v(set)}\nry n20 0 r={1k*(1+v(mod))}
cx n30 0 c={1n*temper/27}\ncq n40 0 q={1n*v(n40)}\nlx n50 n700 l={1m*v(set)}\ngx n60 0 value={1m*v(set)+1u*v(n5)+time}
ex y 0 value={v(n70)+2*v(n80)-i(v1)+1}\nrl2 y n1000 10k\nfx 0 n90 poly(1) v1 1m 0.1\nbp p 0 v=v(n100)*i(v1)*v(y)
a1 n110 z lp\n.model lp s_xfer(num_coeff=[2] den_coeff=[1 1 1] int_ic=[0 1e-9] denormalized_freq=1e4)\nrz z n1100 10k
a2 n120 w sum\n.model sum int(gain=1e4 out_ic=0.5 out_lower_limit=-9 out_upper_limit=9)\nrw w n1200 10k
e3 u 0 laplace {v(n130)} = {2/(1+s*1u)}\n.options reltol=1e-9\n"""
    check = test_steady.Steady.check

    def test_each_analysis_gives_what_ngspices_solver_does(self):
        for analysis in (".op\n", ".ac dec 2 1k 1meg\n"):
            with self.subTest(analysis):
                self.check(test_steady.CHAIN + self.SPELLED
                           + ".save v(n0) v(n1500) v(y) v(p) v(z) v(w) v(u) v(gx_int1) i(ecx)\n" + analysis, share=1e-5)

    def test_a_sweep_of_what_holds_a_resistance(self):
        self.check(test_steady.CHAIN + "vset set 0 2\nrx n10 0 r={100*v(set)}\n.save v(n10) @brx[i]\n"
                   ".dc vset 1 3 0.5\n.options reltol=1e-9\n", share=1e-6)

    def test_a_switch_at_the_operating_point(self):
        self.check(test_steady.CHAIN
                   + "vc c 0 pulse(1 0 1)\ns1 n10 0 c 0 sw\n.model sw sw vt=0.5 ron=100\n.save v(n20)\n.op\n")

    def test_a_nonlinear_deck_stays_with_ngspice(self):
        for analysis in (".op\n", ".ac dec 2 1k 1meg\n"):
            body = test_steady.CHAIN + "b1 n10 0 i=1m*v(n10)^2\n.save v(n20)\n" + analysis
            result = self.run_deck(".options method=mexp\n" + body)
            self.assertEqual((result.status, result.solves, result.warnings), (0, [], []))
            np.testing.assert_allclose(result.plot()["v(n20)"], self.run_deck(body).plot()["v(n20)"], 1e-9)
