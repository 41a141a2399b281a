"""Conductances that a function of time steps are timed switches."""
import re

import numpy as np
from harness import MEXP, control
from mixed import BLOCKS, ladder
from spelled import TRAN, SpelledTest

FEED = "v1 s 0 1\nr1 s o 1k\nc1 o 0 1n\n"
STEP = [(0, 1e-12), (1, 1e-3)]
CLOCK = [(0, 1e-6)] + [(k, 1e-3 if k % 2 else 1e-6) for k in range(1, 10)]
PULSES = "vp p 0 pulse(-1 1 0.95u 0.1u 0.1u 0.9u 2u)\n"
# Each with the times in microseconds at which its conductance from o to ground changes, and what to.
LOADS = {
    "rl o 0 r={time<1u ? 1e12 : 1k}": STEP,
    "rl 0 o r={1e30*u(1u-time)+1k*(1-u(1u-time))}": STEP,
    "rl o 0 r={time<1u ? 1e12 : 4k} m=2 tc1=-0.05\n.temp 37": STEP,
    "bl o 0 i=v(o)*u(time-1u)/1k": STEP,
    "bl 0 o i=time>1u ? -v(o)/1k : 0": STEP,
    "gl o 0 value={v(o)*(time>1u)*1m}": STEP,
    "bg g 0 v=time>1u ? 1m : 0\ngl o 0 poly(2) o 0 g 0 0 0 0 0 1": STEP,
    "vz z 0 0\nbl o z i=v(o)*(time>1u)/1k-v(z)*(time>1u)/1k": STEP,
    "bl o 0 i=v(o)*(time>3u ? -0.5m : 1m)": [(0, 1e-3), (3, -5e-4)],
    "rl o 0 r={1k*(1+floor(time/1u))}": [(k, 1e-3 / (1 + k)) for k in range(10)],
    "rl o 0 r={1k+10*floor(time/50n)}": [(k / 20, 1 / (1e3 + 10 * k)) for k in range(200)],
    "bl o 0 i=v(o)*(u(time-2u)-u(time-7u))/1k+v(o)*(time>4u)/2k": [(0, 0), (2, 1e-3), (4, 1.5e-3), (7, 5e-4)],
    "rl o 0 r={sin(pi*time/1u)<0 ? 1k : 1meg}": CLOCK,
    PULSES + "rl o 0 r={v(p)>0 ? 1k : 1meg}": CLOCK,
    PULSES + "ra p q 1k\nrb q 0 1k\nrl o 0 r={v(q)>0 ? 1k : 1meg}": CLOCK,
    PULSES + "rl o 0 r={v(p)>0 ? 2k : 2meg}\nrm o 0 r={v(p)>0 ? 2k : 2meg}": CLOCK,
    "rl o 0 r={time>0 ? 1k : 1e12}": [(0, 1e-12), (0, 1e-3)],
    "bl o 0 i=v(o)*u(time-1u)/1k+v(o)*u(1u-time)/1k": [(0, 1e-3)],
}
STAIRS = "1k+10*floor(time/50n)"


def long_line(resistance):
    return f"v1 n0 0 1\n{ladder(1000)}rl n1000 0 r={{{resistance}}}\n.save v(n500)\n{TRAN}"


def divided(t, steps):
    """v(o) of FEED under such a load."""
    value = 1e-3 / (1e-3 + steps[0][1])
    for (begin, conductance), (end, _) in zip(steps, steps[1:] + [(np.inf, 0)]):
        goal, spent = 1e-3 / (1e-3 + conductance), np.clip(t, begin * 1e-6, end * 1e-6) - begin * 1e-6
        value = goal + (value - goal) * np.exp(-spent * (1e-3 + conductance) / 1e-9)
    return value


class Stepped(SpelledTest):
    def test_each_spelling(self):
        for lines, steps in LOADS.items():
            with self.subTest(lines):
                plot = self.whole(f"{FEED}{lines}\n{TRAN}").plot()
                self.assert_near(plot["v(o)"], divided(plot["time"], steps), 1e-8)

    def test_its_other_end_may_be_held_and_its_current_is_known(self):
        for load in ("rl s o r={time<1u ? 3k : 500}", "brl o 0 i=(v(o)-v(s))/(time<1u ? 3k : 500)"):
            result = self.whole(f"v1 s 0 1\n{load}\nr1 o 0 1k\nc1 o 0 1n\n.save v(o) @brl[i]\n{TRAN}")
            t, voltage, current = result.plot().values()
            self.assert_near(voltage, 2 / 3 - 5 / 12 * np.exp(-np.maximum(t - 1e-6, 0) * 3e6), 1e-8)
            self.assert_near(np.abs(current), (1 - voltage) / np.where(t > 1.0000001e-6, 500, 3e3), 1e-10)

    def test_a_grid_stays_symmetric_and_a_level_that_comes_again_keeps_its_factors(self):
        loads = "".join(f"rl{k} n{k} 0 r={{sin(2*pi*1meg*time)>0 ? {k}k : 1g}}\n" for k in range(10, 600, 10))
        result = self.whole(f"v1 n0 0 1\n{ladder(600)}{loads}.save v(n600)\n{TRAN}")
        self.assertIn("solver symmetric", result.out)
        self.assertLess(int(re.search(r"(\d+) factorizations", result.out)[1]), 8)

    def test_many_steps_in_a_large_network_go_to_blocks_unless_strict(self):
        for resistance in (STAIRS, "sin(2*pi*20meg*time)>0 ? 1k : 2k"):
            with self.subTest(resistance):
                result = self.solve(long_line(resistance))
                self.assertEqual([ports for _, ports, _ in BLOCKS.findall(result.out)], ["1"])
                plot, exact = result.plot(), self.whole(".options mexp_strict\n" + long_line(resistance)).plot()
                self.assert_near(plot["v(n500)"], np.interp(plot["time"], exact["time"], exact["v(n500)"]),
                                 0.01 * np.ptp(exact["v(n500)"]))

    def test_a_file_is_read_for_those_blocks_as_for_any(self):
        source = 'a1 [x] m\n.model m filesource(file="x.csv" amploffset=[0] amplscale=[1])\n.save v(x)\n'
        result = self.solve(long_line(STAIRS) + source, files={"x.csv": "0;0\n20u;2,5\n"})
        self.assertRegex(result.out, BLOCKS)
        self.assert_near(result.plot()["v(x)"], result.plot()["time"] * 2.5 / 20e-6, 1e-9)

    def test_few_steps_or_many_ports_or_many_tsteps_stay_whole(self):
        self.whole(long_line("1k+100*floor(time/1u)"))
        self.whole(long_line("1k") + "".join(f"rl{k} n{k} 0 r={{time<{k}0n ? 1g : 1meg}}\n" for k in range(5, 995, 10)))
        self.whole(long_line(STAIRS).replace(".tran 200n", ".tran 2n"))

    def test_and_so_does_a_network_that_can_be_no_block(self):
        self.whole(long_line(STAIRS) + ".options gshunt=1e-15\n")
        buffers = "".join(f"e{k} copy{k} 0 n{k} 0 1\nrc{k} copy{k} n{k + 1} 1k\n" for k in range(1, 990, 4))
        plot = self.whole(long_line(STAIRS) + buffers).plot()
        self.assert_same_plot(plot, self.whole(".options mexp_strict\n" + long_line(STAIRS) + buffers).plot())

    def test_its_levels_may_be_altered_in_a_pause(self):
        for before, after, steps in ((1, 2, [(0, 1e-3), (3, 5e-4), (4, 1e-3 / 3), (6, 1e-3 / 5)]),
                                     (2, 1, [(0, 1e-3), (2, 5e-4), (3, 1e-3)])):
            body = f"{FEED}vk k 0 {before}\nrl o 0 r={{1k*(1+(v(k)-1)*((time>2u)+(time>4u)+2*(time>6u)))}}\n{TRAN}"
            plot = self.whole(body + control("stop when time=3u", "run", f"alter vk={after}", "delete all", "resume",
                                             "write out.raw")).plot()
            self.assert_near(plot["v(o)"], divided(plot["time"], steps), 1e-8)

    def test_what_is_not_a_stepped_conductance_falls_back(self):
        for lines in (PULSES + "rl o 0 r={2k+1k*v(p)}", "rl o x 1k\ncl x 0 1n\nbl x 0 i=1m*v(o)*(time>1u)"):
            with self.subTest(lines):
                self.assert_falls_back(f"{FEED}{lines}\n{TRAN}", ".l has the term .*, whose coefficient changes")
        self.assert_falls_back(f"{FEED}rl o 0 r={{v(o)>0.7&&time>1u ? 3k : 4k}}\n{TRAN}", "rl has the nonlinear term")

    def test_too_many_levels_fall_back(self):
        result = self.run_deck(f"{MEXP}.options mexp_strict\n{FEED}rl o 0 r={{1k+floor(time/1n)}}\n{TRAN}")
        self.assertRegex(result.errors[0], "^rl has the term .*, whose coefficient changes")

    def test_a_node_that_a_step_leaves_floating_is_not_passed_over(self):
        result = self.run_deck(f"{MEXP}{FEED}bl o x i=v(o,x)*(time<1u)/1k\nix 0 x 1m\n{TRAN}")
        self.assertTrue(result.warnings or result.errors, result.said)
