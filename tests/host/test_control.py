"""Flows in .control: several runs, other analyses, stopping and going on."""
import signal
import subprocess

import numpy as np
from harness import MEXP, NGSPICE, RC, SUMMARY, TAU, DeckTest, charging, control


class Runs(DeckTest):
    def test_an_alter_loop_sees_each_value(self):
        loop = ["foreach r 500 1000 4000", "alter r1=$r", "tran 100n 5u", "write r{$r}.raw", "end"]
        result = self.solve(RC + control(*loop), runs=3)
        for r in (500, 1000, 4000):
            plot = result.plot(f"r{r}.raw")
            self.assert_near(plot["v(out)"], charging(plot["time"], r * 1e-9))

    def test_reset_keeps_the_method_and_sees_a_new_parameter(self):
        body = ".param c=1n\n" + RC.replace("1n", "{c}") + ".tran 100n 5u\n"
        plot = self.solve(body + control("run", "alterparam c=3n", "reset", "run", "write out.raw"), runs=2).plot()
        self.assert_near(plot["v(out)"], charging(plot["time"], 3 * TAU))

    def test_other_analyses_in_the_same_deck_are_as_without_mexp(self):
        body = RC.replace("0 1\n", "0 1 ac 1\n") + ".op\n.ac dec 3 1k 1g\n.tran 100n 5u\n.tf v(out) v1\n"
        plots, stock = self.solve(body).plots(), self.run_deck(body).plots()
        self.assertEqual(len(plots), 4)
        for plot, expected in zip(plots, stock):
            if "time" in plot:
                self.assert_near(plot["v(out)"], charging(plot["time"]))
            else:
                self.assert_same_plot(plot, expected)

    def test_analyses_after_a_run_have_their_matrix_and_their_own_state(self):
        commands = control("tran 100n 1u", "op", "print @r1[i] v(out)", "ac lin 1 1meg 1meg", "print mag(v(out))")
        result = self.solve(RC.replace("0 1\n", "0 1 ac 1\n") + commands)
        self.assert_near(result.printed("@r1[i]") + result.printed("v(out)"), [0, 1], 1e-12)
        self.assert_near(result.printed("mag(v(out))"), 1 / np.hypot(1, 2 * np.pi), 1e-12)

    def test_a_snapshot_of_trap_can_be_followed_by_a_run(self):
        snapshot = self.run_deck(RC + control("stop after 20", "tran 100n 5u", "snsave snap")).folder / "snap"
        script = "*ng_script\n" + control(f"snload other.cir {snapshot}", "set method=mexp", "run", "write out.raw")
        files = {"deck.cir": script, "other.cir": f"other\n{RC}.tran 100n 5u\n.end\n"}
        result = self.run_deck("", files=files, flags=["-b"])
        self.assertEqual(len(result.solves), 1, result.said)
        plot = result.plot()
        self.assert_near(plot["v(out)"], charging(plot["time"]))

    def test_two_tran_lines_both_run(self):
        plots = self.solve(RC + ".tran 100n 5u\n.tran 10n 1u", runs=2).plots()
        self.assert_near(sorted(plot["time"][-1] for plot in plots), [1e-6, 5e-6], 1e-18)

    def test_a_node_without_a_dc_path_starts_where_ngspice_puts_it(self):
        body = "v1 in 0 pulse(1 2 1u 1u)\nr1 in a 1k\nc1 a mid 1n\nc2 mid 0 3n\n.tran 100n 5u 0 2n\n"
        plot, trap = self.solve(body).plot(), self.run_deck(body).plot()
        self.assert_near(plot["v(mid)"], np.interp(plot["time"], trap["time"], trap["v(mid)"]), 1e-4)

    def test_autostop_ends_the_run_once_all_is_measured(self):
        body = RC + ".options autostop\n.meas tran half when v(out)=0.5\n" + control("tran 10n 1m", "write out.raw")
        result = self.solve(body)
        self.assert_near(result.printed("half"), TAU * np.log(2), 1e-3 * TAU)
        self.assertLess(result.plot()["time"][-1], 0.75 * TAU)


class Pauses(DeckTest):
    def paused(self, *between, circuit=RC, stop="stop when time=1.234u"):
        return circuit + control(stop, "tran 100n 5u", "write paused.raw", "delete all", *between, "resume",
                                 "write out.raw")

    def test_a_run_stops_at_the_time_asked_and_goes_on_unchanged(self):
        result = self.solve(self.paused())
        self.assert_near(result.plot("paused.raw")["time"][-1], 1.234e-6, 1e-20)
        plot = result.plot()
        self.assertTrue((np.diff(plot["time"]) > 0).all())
        self.assert_near(plot["time"][-1], 5e-6, 1e-20)
        self.assert_near(plot["v(out)"], charging(plot["time"]))

    def test_a_run_stops_on_a_voltage_among_many_saves(self):
        saves = " ".join(f"v(no{i})" for i in range(20))
        result = self.solve(self.paused(stop=f"save v(out) {saves}\nstop when v(out) > 0.5"))
        voltage = result.plot("paused.raw")["v(out)"]
        self.assertTrue(voltage[-2] <= 0.5 < voltage[-1])

    def test_a_pause_at_the_first_point_keeps_its_plot(self):
        result = self.solve(self.paused("echo $plots", stop="stop after 1"))
        self.assertEqual(len(result.plot("paused.raw")["time"]), 1)
        self.assert_near(result.plot()["v(out)"], charging(result.plot()["time"]))

    def test_a_stop_at_the_last_point_does_not_spill_into_the_next_run(self):
        commands = control("stop when time=1u", "tran 100n 1u", "delete all", "tran 100n 2u", "write out.raw")
        self.assert_near(self.solve(RC + commands, runs=2).plot()["time"][-1], 2e-6, 1e-20)

    def test_a_run_that_is_never_resumed_still_has_its_summary(self):
        self.solve(RC + control("stop after 5", "tran 100n 5u"))

    def test_device_values_are_right_during_a_pause(self):
        result = self.solve(self.paused("print @r1[i] @c1[i]", stop="save v(in)\nstop when time=1u"))
        self.assert_near(result.printed("@r1[i]") + result.printed("@c1[i]"), np.exp(-1) / 1e3, 2e-8)

    def after(self, *between):
        """The times since the pause, v(out) at them, and v(out) at the pause."""
        plot = self.solve(self.paused(*between)).plot()
        self.assertTrue((np.diff(plot["time"]) > 0).all())
        later = plot["time"] > 1.2341e-6
        self.assert_near(plot["time"][-1], 5e-6, 1e-20)
        return plot["time"][later] - 1.234e-6, plot["v(out)"][later], charging(1.234e-6)

    def test_a_resistor_and_a_source_can_be_altered_during_a_pause(self):
        since, voltage, start = self.after("alter r1=2k", "alter v1=-1")
        self.assert_near(voltage, -1 + (start + 1) * np.exp(-since / (2 * TAU)), 5e-5)

    def test_an_altered_capacitor_keeps_its_charge_as_under_trap(self):
        since, voltage, start = self.after("alter c1=4n")
        self.assert_near(voltage, 1 + (start / 4 - 1) * np.exp(-since / (4 * TAU)), 5e-5)

    def test_an_altered_inductor_keeps_its_flux_as_under_trap(self):
        body = self.paused("alter l1=3m", circuit="v1 in 0 pwl(0 0 0.1u 1)\nl1 in out 1m\nr1 out 0 1k\n")
        self.assert_near(self.solve(body).plot()["v(out)"][-1], self.run_deck(body).plot()["v(out)"][-1], 1e-3)

    def test_interp_keeps_its_grid_across_an_alteration(self):
        plot = self.solve(".options interp\n" + self.paused("alter v1=0", stop="stop after 11")).plot()
        self.assert_near(plot["time"], np.linspace(0, 5e-6, 51), 1e-18)
        self.assert_near(plot["v(out)"], charging(plot["time"]) - charging(np.maximum(plot["time"] - TAU, 0)), 5e-5)

    def test_options_can_change_during_a_pause(self):
        since, voltage, _ = self.after("option mexp_tol=1e-7 mexp_strategy=march")
        self.assert_near(voltage, charging(since + 1.234e-6))

    def test_a_paused_run_keeps_its_method_and_says_so(self):
        for first, then, summaries in (("mexp", "gear", 1), ("gear", "mexp", 0)):
            result = self.run_deck(f".options method={first}\n" + self.paused(f"option method={then}"))
            self.assertEqual(len(result.solves), summaries)
            self.assertRegex(result.warnings[0], "goes on with")
            self.assert_near(result.plot()["v(out)"][-1], charging(5e-6), 1e-3)

    def test_a_run_that_fell_back_resumes_on_trap_with_one_warning(self):
        body = self.paused(circuit=RC + "b1 out 0 i=1m*v(out)^2\n")
        result = self.run_deck(MEXP + body)
        self.assertEqual(len(result.warnings), 1)
        self.assert_same_plot(result.plot(), self.run_deck(body).plot())

    def test_ctrl_c_pauses_a_long_run_that_shows_its_progress(self):
        folder = self.folder()
        (folder / "deck.cir").write_text(f"long\n{MEXP}{RC}v2 x 0 sin(0 1 1k)\n.save v(out)\n.end\n")
        (folder / "run.sp").write_text("*ng_script\n" + control(
            "source deck.cir", "tran 1n 0.1", "let last=time[length(time)-1]", "print last"))
        with subprocess.Popen([NGSPICE, "-p", "run.sp"], cwd=folder, env=self.environment(folder), text=True,
                              stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            self.assertTrue(any("Reference value" in line for line in process.stderr))
            process.send_signal(signal.SIGINT)
            out, err = process.communicate("quit\n", timeout=60)
        self.assertIn("tran simulation interrupted", err)
        self.assertLess(float(out.split("last = ")[1].split()[0]), 0.1)
        self.assertRegex(out, SUMMARY)
