"""ngspice's ways to save, print and measure all work on mexp's points."""
import re

import numpy as np
from harness import RC, TAU, DeckTest, charging, control

TRAN = ".tran 100n 5u\n"
EVERY_KIND = """
v1 in 0 sin(0 1 1meg)
r1 in a 50
c1 a 0 1n m=2
l1 a b 20u m=2
r2 b 0 30
l2 c 0 5u
r3 c 0 20
k1 l1 l2 0.4
i1 0 b dc 2m sin(0 5m 2meg) m=2
e1 d 0 a b 2
r4 d 0 100
g1 0 e a 0 3m
r5 e 0 200
f1 0 f v1 0.5
r6 f 0 40
h1 g 0 v1 25
r7 g 0 60
"""
READINGS = [f"@{device}[{name}]" for device, names in dict(
    r1="i p", c1="i p", l1="i v p flux", l2="flux", v1="i p", i1="current v p", e1="i v p", g1="i v p", f1="i v p",
    h1="i v p").items() for name in names.split()]


class Points(DeckTest):
    def test_both_raw_formats_hold_the_same_points(self):
        binary = self.solve(RC + TRAN).plot()
        text = self.solve(RC + TRAN, SPICE_ASCIIRAWFILE="1").plot()
        self.assertEqual(list(binary), ["time", "v(in)", "v(out)", "i(v1)"])
        self.assert_near(binary["v(out)"], charging(binary["time"]))
        self.assert_near(text["v(out)"], binary["v(out)"], 1e-14)

    def test_points_run_from_tstart_to_tstop_at_tmax(self):
        time = self.solve(RC + ".tran 100n 5u 2u 10n").plot()["time"]
        self.assert_near(time, np.linspace(2e-6, 5e-6, 301), 1e-18)

    def test_uic_writes_no_point_at_zero_and_says_so(self):
        result = self.solve(RC + ".tran 100n 5u uic")
        self.assertGreater(result.plot()["time"][0], 0)
        self.assertIn("using transient initial conditions", result.out.lower())

    def test_the_initial_solution_is_printed_as_by_trap(self):
        body = "v1 in 0 3\nr1 in out 1k\nr2 out 0 2k\nl1 out tip 1u\nr3 tip 0 2k\n.save v(out)\n" + TRAN
        body += "".join(f"i{i} 0 {'n' * 9 * i}x {10.0 ** (40 * i - 100) / -7}\nrn{i} {'n' * 9 * i}x 0 1\n"
                        for i in range(5))

        def table(result):
            return re.search(r"(?s)\nInitial Transient Solution\n.*?#branch.*?\n\n", result.out)[0]

        self.assertEqual(table(self.solve(body)), table(self.run_deck(body)))
        self.assertNotIn("Initial Transient", self.solve(body + ".options noinit").out)

    def test_interp_gives_the_plain_grid_with_exact_values(self):
        for ending in (".tran 500n 5u", ".tran 500n 5u 0 70n", control("tran 500n 5u", "write out.raw")):
            with self.subTest(ending):
                plot = self.solve(RC + ".options interp\n" + ending).plot()
                self.assert_near(plot["time"], np.linspace(0, 5e-6, 11), 1e-18)
                self.assert_near(plot["v(out)"], charging(plot["time"]))

    def test_rusage_counts_the_points(self):
        result = self.solve(RC + control("tran 100n 5u", "rusage tranpoints accept traniter", "write out.raw"))
        points = len(result.plot()["time"])
        self.assertEqual(result.printed("Transient timepoints") + result.printed("Accepted timepoints"), [points] * 2)
        self.assertEqual(result.printed("Transient iterations"), result.solves)

    def test_safe_operating_areas_are_checked_on_nodes_that_are_not_saved(self):
        for limit, warns in ((0.5, True), (1.5, False)):
            result = self.solve(f"{RC}c2 out 0 1p bv_max={limit}\n.options warn=1\n.save v(in)\n{TRAN}")
            self.assertEqual("exceeded Bv_max" in result.out + result.err, warns)


class Saves(DeckTest):
    def test_only_what_is_saved_is_written(self):
        plot = self.solve(RC + TRAN + ".save i(v1) v(nowhere)").plot()
        self.assertEqual(list(plot), ["time", "i(v1)"])
        self.assert_near(plot["i(v1)"], (charging(plot["time"]) - 1) / 1e3, 2e-8)

    def test_each_device_value_agrees_with_fine_trap(self):
        def commands(tran):
            return control("save " + " ".join(READINGS), tran, "write out.raw")

        plot = self.solve(EVERY_KIND + commands("tran 20n 2u")).plot()
        trap = self.run_deck(EVERY_KIND + commands("tran 20n 2u 0 0.1n")).plot()
        self.assertEqual(len(plot), len(READINGS) + 1)
        for name in trap:
            with self.subTest(name):
                expected = np.interp(plot["time"], trap["time"], trap[name])
                self.assert_near(plot[name][1:], expected[1:], 1e-4 * np.ptp(expected))

    def test_a_small_difference_of_large_voltages_keeps_its_own_tolerance(self):
        body = "v1 in 0 pwl(0 0 1u 1k)\nr1 in out 1m\nr2 out far 1k\nc1 far 0 1n\n.save @r1[i]\n.tran 10n 1u\n"
        for strategy in ("march", "superpose", "adjoint"):
            plot = self.solve(body + f".options mexp_strategy={strategy}").plot()
            self.assert_near(plot["i(@r1[i])"], charging(plot["time"], 1e-9 * (1e3 + 1e-3)))

    def test_savecurrents_and_fixed_parameters(self):
        plot = self.solve(RC + ".options savecurrents\n.save @r1[resistance]\n.tran 100n 5u uic").plot()
        for name in ("i(@r1[i])", "i(@c1[i])"):
            self.assert_near(plot[name], (1 - charging(plot["time"])) / 1e3, 2e-8)
        self.assert_near(plot["v(@r1[resistance])"], 1e3, 0)

    def test_a_run_with_nothing_to_compute_still_writes_its_times(self):
        for body in (RC + ".save @r1[resistance]\n", ""):
            plot = self.solve(body + control("tran 100n 5u", "write out.raw")).plot()
            self.assert_near(plot["time"], np.linspace(0, 5e-6, 51), 1e-18)

    def test_probe_measures_currents_and_differences(self):
        plot = self.solve(RC + ".probe i(r1) vd(r1)\n" + control("tran 100n 5u", "write out.raw")).plot()
        self.assert_near(plot["i(r1)"], (1 - charging(plot["time"])) / 1e3, 2e-8)
        self.assert_near(plot["v(vd_r1)"], 1 - charging(plot["time"]))

    def test_values_that_were_not_saved_are_right_after_the_run(self):
        def commands(tran):
            return control("save v(a)", tran, *(f"print {name}" for name in READINGS))

        result = self.solve(EVERY_KIND + commands("tran 20n 1.3u"))
        trap = self.run_deck(EVERY_KIND + commands("tran 20n 1.3u 0 0.1n"))
        for name in READINGS:
            with self.subTest(name):
                self.assert_near(result.printed(name), trap.printed(name), 2e-3 * abs(trap.printed(name)[0]))

    def test_a_mistyped_analysis_does_not_disturb_the_values_of_the_last(self):
        result = self.solve(RC + control("tran 100n 1u uic", "tran", "print @c1[i]"))
        self.assert_near(result.printed("@c1[i]"), np.exp(-1) / 1e3, 2e-8)

    def test_show_and_wrnodev_give_the_last_point(self):
        result = self.solve(RC + control("save v(in)", "tran 100n 1u", "show r : i", "wrnodev ic.txt"))
        self.assert_near(float(re.search(r"^\s+i\s+(\S+)", result.out, re.M)[1]), np.exp(-1) / 1e3, 2e-8)
        self.assert_near(float((result.folder / "ic.txt").read_text().split("v(out) =")[1]), charging(TAU))

    def test_a_capacitor_current_that_can_no_longer_be_found_is_not_made_up(self):
        commands = control("tran 100n 1u", "alter r1=2k", "print @c1[i]")
        result = self.run_deck(".options method=mexp\n" + RC + commands)
        self.assertRegex(result.warnings[0], "only if they were saved")
        self.assertTrue(np.isnan(result.printed("@c1[i]")[0]))


class Processing(DeckTest):
    SINE = "v1 in 0 sin(0 1 1meg)\nr1 in out 1k\nr2 out 0 1k\nc1 in 0 1n\n"

    def test_print_plot_and_meas_lines(self):
        lines = ".print tran v(out)\n.plot tran v(out)\n.meas tran half when v(out)=0.5\n.meas tran top max v(out)\n"
        result = self.solve(RC + TRAN + lines, flags=["-b"])
        rows = np.array(re.findall(r"^\d+\t(\S+)\t(\S+)", result.out, re.M), float)
        self.assert_near(rows[:, 1], charging(rows[:, 0]))
        self.assertIn("Legend:", result.out)
        self.assert_near(result.printed("half"), TAU * np.log(2), 2e-3 * TAU)
        self.assert_near(result.printed("top"), charging(5e-6))

    def test_four_finds_a_pure_sine(self):
        result = self.solve(self.SINE + ".tran 5n 3u\n.four 1meg v(out)", flags=["-b"])
        self.assert_near(float(re.search(r"^ 1\s+1e\+06\s+(\S+)", result.out, re.M)[1]), 0.5, 1e-3)
        self.assertLess(float(re.search(r"THD: (\S+)", result.out)[1]), 0.05)

    def test_linearize_wrdata_and_fft(self):
        commands = control("tran 7.8125n 7.9921875u", "linearize v(out)", "wrdata out.txt v(out)",
                           "set specwindow=none", "fft v(out)", "let size=mag(v(out))", "wrdata spectrum.txt size")
        folder = self.solve(self.SINE + commands).folder
        time, value = np.loadtxt(folder / "out.txt").T
        self.assertEqual(len(time), 1024)
        self.assert_near(value, 0.5 * np.sin(2e6 * np.pi * time))
        frequency, size = np.loadtxt(folder / "spectrum.txt").T
        self.assert_near(frequency[size.argmax()], 1e6, 1e4)
        self.assert_near(size.max(), 0.5, 5e-3)
