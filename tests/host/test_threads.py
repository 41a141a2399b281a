"""Threads start only where there is work for them, and change no result."""
import os
import re
import unittest

import numpy as np
from harness import MEXP, OSDI_MODEL, RC, DeckTest, control
from mixed import PULSE, ladder

# The shell is ngspice's child.
COUNT = "shell sh count.sh"
FILES = {"count.sh": """pid=$PPID
while [ "$(cat /proc/$pid/comm)" = sh ]; do pid=$(cut -d' ' -f4 /proc/$pid/stat); done
grep Threads: /proc/$pid/status
"""}


def inverters(count, level):
    cells = "".join(f"mp{k} o{k} in vdd vdd p w={2 + k % 5}u l=0.2u\nmn{k} o{k} in 0 0 n w=1u l=0.2u\nc{k} o{k} 0 5f\n"
                    for k in range(count))
    models = f".model n nmos level={level}\n.model p pmos level={level}\n"
    return "vdd vdd 0 1.8\nvi in 0 pulse(0 1.8 0.1n 0.2n)\n" + models + cells


@unittest.skipIf(len(os.sched_getaffinity(0)) < 2, "one processor gets one thread")
class Threads(DeckTest):
    def run_counting(self, body, *commands):
        result = self.run_deck(body + control(*commands, "write out.raw", COUNT), files=FILES)
        self.assertEqual(result.status, 0, result.said)
        return int(re.search(r"Threads:\s*(\d+)", result.out)[1]), result.plot()

    def test_tiny_jobs_start_none(self):
        sources = "".join(f"i{k} 0 out pulse(0 1m {k}n 1n 1n 1u 2u)\n" for k in range(5))
        for body in (MEXP + RC + sources, MEXP + RC + ".options mexp_envelope=a.csv\n", inverters(3, 54),
                     MEXP + inverters(3, 54)):
            self.assertEqual(self.run_counting(body, "tran 10p 1n")[0], 1)

    def test_many_transistors_share_the_threads_that_are_allowed(self):
        for level in (54, 49):
            alone, expected = self.run_counting(inverters(101, level), "set num_threads=1", "tran 20p 0.5n")
            shared, got = self.run_counting(inverters(101, level), "tran 20p 0.5n")
            self.assertEqual((alone, shared), (1, 2))
            self.assert_same_plot(got, expected)

    def test_each_of_many_osdi_devices_is_evaluated(self):
        """A clamp takes v^3 / 1000 amperes. There are so many that the threads are at work together."""
        gains = 0.5 + np.arange(3000) / 2000
        cells = "".join(f"g{k} 0 a{k} in 0 {gain / 1e3}\nr{k} a{k} 0 1k\nn{k} a{k} 0 clamp\n"
                        for k, gain in enumerate(gains))
        load = f"vin in 0 0\n.model clamp cubic\n.options reltol=1e-9\n.control\npre_osdi {OSDI_MODEL}\n.endc\n"
        threads, plot = self.run_counting(cells + load, "dc vin 0 2 0.02")
        self.assertEqual(threads, 2)
        volts = np.array([plot[f"v(a{k})"] for k in range(len(gains))])
        self.assert_near(volts + volts**3, np.outer(gains, plot["v(in)"]), 1e-5)

    def test_a_large_linear_deck_gets_them(self):
        self.assertEqual(self.run_counting(MEXP + PULSE + ladder(2100) + "i1 0 n9 1m\n.save n9\n", "tran 1n 5n")[0], 2)
