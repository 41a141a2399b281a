"""A spike far shorter than TSTEP is never stepped over, however the deck spells it."""
import unittest

import numpy as np
from harness import HOST, MEXP
from mixed import MixedTest, ladder

# A triangle of 2 mA and 100 ps, between two steps of 500 ps.
ROWS = [(0, 0), (10.2e-9, 0), (10.25e-9, 2e-3), (10.3e-9, 0), (40e-9, 0)]
PAIRS = ", ".join(f"{t!r}, {i!r}" for t, i in ROWS)
PLAIN = "i1 load 0 pwl(" + PAIRS.replace(",", "") + ")\n"
FILES = {"rows.txt": "".join(f"{t!r} {i!r}\n" for t, i in ROWS),
         "shifted.txt": "".join(f"{(t - 1e-9) * 1e9!r} {i * 1e3!r}\n" for t, i in ROWS)}
RAMP = "vt t 0 pwl(0 0 1 1)\n"


def from_file(name, more=""):
    return f'a1 %id([load 0]) rec\n.model rec filesource(file="{name}" amploffset=[0] {more or "amplscale=[1]"})\n'


TRIANGLES = {
    "a file": from_file("rows.txt"),
    "a scaled file": from_file("shifted.txt", "amplscale=[1e-3] timescale=1e-9 timeoffset=1e-9"),
    "a table of time": f"b1 load 0 i=pwl(time, {PAIRS})\n",
    "a table of scaled time": "b1 load 0 i=1m*pwl(1e9*time-10, -10, 0, 0.2, 0, 0.25, 2, 0.3, 0, 30, 0)\n",
    "a table of a ramp": RAMP + f"b1 load 0 i=pwl(v(t), {PAIRS})\n",
    "a table behind a G line": f"b1 act 0 v=pwl(time, {PAIRS})\ng1 load 0 act 0 1\n",
    "min and max": "b1 load 0 i=max(0, min(4e7*(time-10.2n), 4e7*(10.3n-time)))\n",
    "comparisons": "b1 load 0 i=(time>10.2n && time<10.3n) ? 2m-4e7*abs(time-10.25n) : 0\n",
    "ramps": "b1 load 0 i=4e7*(uramp(time-10.2n)-2*uramp(time-10.25n)+uramp(time-10.3n))\n",
    "a G table": "g1 load 0 table {time} = " + " ".join(f"({t!r}, {i!r})" for t, i in ROWS) + "\n",
    "a delayed PWL": "v1 act 0 pwl(0 0 1n 0 1.05n 2m 1.1n 0) td=9.2n\nb1 load 0 i=v(act)\n",
}
# Each with a plain source that draws the same charge at about the same time.
OTHERS = {
    "a window": ("b1 load 0 i=1m*(u(time-10.2n)-u(time-10.3n))\n", "i1 load 0 pulse(0 1m 10.2n 1f 1f 0.1n 1)\n"),
    "a bell": ("b1 load 0 i=2m*exp(-((time-10.25n)/28.2095p)^2)\n", PLAIN),
    "a repeating PWL": ("v1 act 0 pwl(0 0 4.2n 0 4.25n 2m 4.3n 0 6n 0) r=0\nb1 load 0 i=v(act)\n",
                        "i1 load 0 pulse(0 2m 4.2n 50p 50p 1f 6n)\n"),
    "a spike as each period begins": ("v1 act 0 pwl(0 0 1p 2m 101p 0 6n 0) r=0\nb1 load 0 i=v(act)\n",
                                      "i1 load 0 pulse(0 2m 0 1p 100p 1f 6n)\n"),
    "a pulse that its period cuts short": ("v1 act 0 pulse(2m 0 0 100p 1p 1 7n)\nb1 load 0 i=v(act)*u(time-3n)\n",
                                           "i1 load 0 pulse(0 2m 7n 1f 100p 1f 7n)\n"),
    "a periodic formula": ("b1 load 0 i=max(0, 2m-4e7*abs(time-6n*floor(time/6n)-4.25n))\n",
                           "i1 load 0 pulse(0 2m 4.2n 50p 50p 1f 6n)\n"),
}
# ngspice 39 stops on it with a panic, under any method.
if HOST != 39:
    OTHERS["a pulse that began before time 0"] = ("v1 act 0 pulse(0 2m -1.8n 50p 50p 1f 6n)\nb1 load 0 i=v(act)\n",
                                                  "i1 load 0 pulse(0 2m 4.2n 50p 50p 1f 6n)\n")
TRAN = ".save v(load)\n.tran 500p 30n\n"
RAIL = "vdd n0 0 1\n" + ladder() + "rl n120 load 2\ncl load 0 1p\n" + TRAN
# It never conducts, but it keeps the load's node, and so the load, with ngspice.
CLAMP = "d1 0 load plain\n.model plain d\n"
SMALL = "vdd n0 0 1\nrl n0 load 1k\ncl load 0 2p\n" + TRAN


class Spikes(MixedTest):
    def assert_droop(self, plot, exact, share):
        self.assert_near(plot["v(load)"].min(), exact["v(load)"].min(), share * np.ptp(exact["v(load)"]))
        self.assert_near(plot["v(load)"][-1], exact["v(load)"][-1], share * np.ptp(exact["v(load)"]))

    def test_beside_a_block(self):
        exact = self.solve(RAIL + PLAIN).plot()
        for name, load in TRIANGLES.items():
            with self.subTest(name):
                plot = self.split(RAIL + CLAMP + load, files=FILES).plot()
                self.assert_within(plot, exact, 0.02)
                self.assert_droop(plot, exact, 0.01)

    def test_in_a_deck_that_is_solved_whole(self):
        exact = self.solve(RAIL + PLAIN).plot()
        for name, load in TRIANGLES.items():
            with self.subTest(name):
                plot = self.solve(RAIL + load, files=FILES).plot()
                self.assert_droop(plot, exact, 0.02 if "G table" in name else 2e-3)

    def test_other_shapes_beside_a_block(self):
        for name, (load, plain) in OTHERS.items():
            with self.subTest(name):
                self.assert_droop(self.split(RAIL + CLAMP + load).plot(), self.solve(RAIL + plain).plot(), 0.05)

    def test_on_falling_back(self):
        cases = {name: (load, PLAIN) for name, load in TRIANGLES.items()} | OTHERS
        for name, (load, plain) in cases.items():
            with self.subTest(name):
                result = self.run_deck(MEXP + SMALL + load + CLAMP, files=FILES)
                self.assertEqual(len(result.warnings), 1, result.said)
                self.assert_droop(result.plot(), self.solve(SMALL + plain).plot(), 0.05)

    def test_after_a_pause(self):
        commands = ".control\nstop when time=5n\nrun\ndelete all\nresume\nwrite out.raw\nquit\n.endc\n"
        plot = self.split(RAIL + CLAMP + TRIANGLES["a file"] + commands, files=FILES).plot()
        self.assert_droop(plot, self.solve(RAIL + PLAIN).plot(), 0.01)

    def test_trap_is_left_alone_where_no_piece_is_short(self):
        self.check_stays_whole(SMALL + "b1 load 0 i=pwl(time, 0, 0, 7.1n, 1m, 30n, 0)*v(load)^2\n", "b1")

    def test_a_delayed_carrier_starts_on_a_point(self):
        source = "am(1 2 10meg 100meg 10.23n)" if HOST == 39 else "sffm(1 2 100meg 1 10meg 10.23n)"
        plot = self.split(RAIL + CLAMP + f"v1 act 0 {source}\nb1 load 0 i=1m*v(act)\n").plot()
        self.assertLess(np.abs(plot["time"] - 10.23e-9).min(), 1e-20)


class Repetitions(MixedTest):
    @unittest.skipUnless(HOST == 39, "later releases refuse the line")
    def test_a_pwl_that_repeats_nothing_holds_its_last_value_under_any_method(self):
        body = "v1 a 0 pwl(0 0 1u 1 3u 0.4) r=3u\nd1 0 a plain\n.model plain d\n.tran 50n 10u\n"
        for options in ("", MEXP):
            self.assert_near(self.run_deck(options + body).plot()["v(a)"][-1], 0.4, 1e-12)


class Meters(MixedTest):
    def test_they_see_the_elements_of_a_block(self):
        meters = "a1 n60 yc cm\n.model cm cmeter(gain=1e12)\na2 n60 yl lm\n.model lm lmeter(gain=1e9)\n"
        body = "v1 in 0 1\nrin in n0 50\n" + ladder(inductance="1n") + meters + ".tran 0.1n 3n\n"
        plot = self.split(body).plot()
        self.assert_near(plot["v(yc)"], 0.2, 1e-9)
        self.assert_near(plot["v(yl)"], 1, 1e-9)


class Switches(MixedTest):
    def test_one_with_hysteresis_does_not_flip_in_a_step_that_is_rejected(self):
        stages = "".join(f"sp{k} o{(k + 1) % 5} s s o{k} relay\nsn{k} o{(k + 1) % 5} 0 o{k} 0 relay\nc{k} o{k} 0 0.2p\n"
                         for k in range(5))
        ring = f"vs s 0 3\n{stages}.model relay sw vt=1.5 vh=0.5 ron=1k roff=1e9\n.ic v(o0)=0 v(o1)=3\n"
        body = ring + "rlink s n0 1k\n" + ladder(300) + ".save v(o0)\n.tran 50p 40n\n"
        plot = self.split(".options trtol=1\n" + body).plot()
        rises = plot["time"][1:][np.diff(np.sign(plot["v(o0)"] - 1.5)) > 0]
        # Each stage flips the next when it has gone from 0 to 2 V, or from 3 to 1 V.
        period = 10 * 0.2e-9 * np.log(3)
        self.assert_near(np.diff(rises[2:]).mean(), period, 0.01 * period)
