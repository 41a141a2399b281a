"""A run with blocks among other commands and analyses, and one that trap has to finish."""
import numpy as np
from harness import MEXP, control
from mixed import BLOCKS, DIODE, PULSE, TRAN, MixedTest, finer, ladder

CLAMPED = PULSE.replace("0 pulse", "0 dc 0.2 ac 1 pulse") + ladder() + "d1 n120 0 plain\n" + DIODE
CIRCUIT = CLAMPED + "lx n40 x 100n\nrx x 0 500\n.ic v(n80)=0.5\n.save v(n0) v(n60) v(n120)\n"


class Afterwards(MixedTest):
    def test_later_analyses_are_as_without_mexp(self):
        later = ["alter rn7=40", "op", "write op.raw", "ac dec 2 1meg 1g", "write ac.raw", "option method=trap",
                 "tran 0.1n 5n", "write trap.raw"]
        result, stock = (run(CIRCUIT + control("tran 0.1n 30n", *later)) for run in (self.split, self.run_deck))
        for name in ("op.raw", "ac.raw", "trap.raw"):
            self.assert_same_plot(result.plot(name), stock.plot(name))

    def test_other_analyses_in_the_same_deck_are_as_without_mexp(self):
        body = CIRCUIT + ".op\n.ac dec 2 1meg 1g\n.tran 0.1n 30n\n.tran 0.1n 3n\n.tf v(n120) v1\n.save all\n"
        plots, stock = self.split(body, runs=2).plots(), self.run_deck(finer(body, 8)).plots()
        self.assertEqual(len(plots), 5)
        for plot, expected in zip(plots, stock):
            if "time" in plot:
                self.assert_within({name: plot[name] for name in ("time", "v(n120)")},
                                   {name: expected[name] for name in ("time", "v(n120)")}, 2e-3)
            else:
                for name in expected:
                    np.testing.assert_allclose(np.real(plot[name]), np.real(expected[name]), rtol=1e-6, atol=1e-12)

    def test_an_alter_loop_sees_each_value(self):
        body = CIRCUIT + control("foreach r 2 200", "alter rn7=$r", "tran 0.1n 30n", "write r{$r}.raw", "end")
        result, trap = self.split(body, runs=2), self.run_deck(finer(body, 8))
        for name in ("r2.raw", "r200.raw"):
            self.assert_within(result.plot(name), trap.plot(name), 2e-3)

    def test_values_that_were_not_saved_are_known(self):
        asked = ["@rn33[i]", "@lx[i]", "@lx[flux]", "@lx[v]", "@v1[i]", "@d1[id]"]
        body = CIRCUIT + control("tran 0.1n 24n", *(f"print {name}" for name in asked))
        result, trap = self.split(body), self.run_deck(finer(body, 16))
        for name in asked:
            np.testing.assert_allclose(result.printed(name), trap.printed(name), rtol=5e-3, err_msg=name)
            self.assertEqual(len(result.printed(name)), 1)

    def test_a_capacitors_current_that_was_not_saved_is_not_made_up(self):
        result = self.run_deck(MEXP + CIRCUIT + control("tran 0.1n 3n", "print @cn9[i]"))
        self.assertEqual(np.isnan(result.printed("@cn9[i]")).tolist(), [True])
        self.assertRegex(result.warnings[0], "only if they were saved")

    def test_the_initial_solution_lists_the_inner_nodes(self):
        def listed(result):
            rows = [line.split() for line in result.out.split("-------\n")[-1].split("\n\n")[0].splitlines()]
            return {name: float(value) for name, value in rows}

        ours, stock = listed(self.split(CIRCUIT + TRAN)), listed(self.run_deck(CIRCUIT + TRAN))
        self.assertEqual(list(ours), list(stock))
        self.assertGreater(len(ours), 120)
        self.assert_near(list(ours.values()), list(stock.values()), 2e-6)

    def test_tstart_interp_and_meas_work(self):
        body = CIRCUIT + ".options interp\n.meas tran top max v(n60)\n" + control("tran 0.1n 30n 10n", "write out.raw")
        result, trap = self.split(body), self.run_deck(body)
        self.assert_near(np.diff(result.plot()["time"]), 1e-10, 1e-18)
        self.assert_near(result.plot()["time"][0], 10e-9, 1.01e-10)
        self.assert_near(result.printed("top"), trap.printed("top"), 2e-3)

    def test_interp_writes_a_sound_raw_file(self):
        for tran in (".tran 0.1n 30n", ".tran 0.1n 30n 10n", ".tran 0.1n 30n uic"):
            plot = self.split(".options interp\n" + CIRCUIT + tran).plot()
            self.assert_near(np.diff(plot["time"][:-1]), 1e-10, 1e-18)
            self.assert_within(plot, self.split(CIRCUIT + tran).plot(), 1e-9)


class Pauses(MixedTest):
    def paused(self, *between):
        return CIRCUIT + control("stop when time=12n", "tran 0.1n 30n", "delete all", *between, "resume",
                                 "write out.raw")

    def test_a_run_goes_on_after_a_pause(self):
        body = self.paused("print @rn33[i]", "show lx")
        self.assert_within(self.split(body).plot(), self.run_deck(finer(body, 16)).plot(), 1e-3)

    def test_a_run_stops_on_an_inner_node(self):
        result = self.run_deck(MEXP + CIRCUIT + control("stop when v(n60) > 0.8", "tran 0.1n 30n", "write out.raw"))
        self.assertTrue(result.plot()["v(n60)"][-2] <= 0.8 < result.plot()["v(n60)"][-1])
        self.assertEqual(len(BLOCKS.findall(result.out)), 1)

    def test_what_is_altered_in_a_pause_counts_from_then_on(self):
        for change in ("alter rn70=300", "alter rx=50", "alter d1 area=1000",
                       "alter @v1[pulse]=[ 0.2 3 1n 1n 1n 8n 20n ]"):
            with self.subTest(change):
                body = self.paused(change)
                self.assert_within(self.split(body).plot(), self.run_deck(finer(body, 32)).plot(), 0.02)

    def test_analyses_of_the_same_deck_wait_for_the_paused_run(self):
        body = CIRCUIT + ".op\n" + TRAN + ".tf v(n120) v1\n.save all\n"
        commands = control("stop when time=12n", "run", "delete all", "resume", "print transfer_function",
                           "setplot tran1", "write out.raw v(n120)")
        result, trap = self.split(body + commands), self.run_deck(finer(body, 8) + control(
            "run", "print transfer_function", "setplot tran1", "write out.raw v(n120)"))
        self.assert_within(result.plot(), trap.plot(), 2e-3)
        self.assert_near(result.printed("transfer_function"), trap.printed("transfer_function"), 1e-6)


class GivingUp(MixedTest):
    # The memory allows a small model only, which cannot follow the sharp edge at 10 ns.
    SHARP = (".options mexp_memory=700k\nv1 in 0 pwl(0 0 10n 0 10.02n 1)\nd1 in n0 plain\nrb in n0 50\n" + DIODE
             + ladder(400, "0.5n", resistance=0.01) + "rend n400 0 50\n.save v(n0) v(n200)\n.tran 20p 14n\n")

    def check_goes_on_with_trap(self, body):
        result, trap = self.run_deck(MEXP + body), self.run_deck(body).plot()
        self.assertEqual((result.status, result.solves, len(result.warnings)), (0, [], 1), result.said)
        self.assertRegex(result.warnings[0], r"^at t = 1\S*e-08 s, in the network at node n1, its model.*; using trap$")
        self.assertEqual(len(result.plots()), 1)
        plot = result.plot()
        self.assertTrue((np.diff(plot["time"]) > 0).all())
        self.assertEqual(plot["time"][0], 0)
        self.assert_same_plot(*({name: one[name][one["time"] > 12e-9] for name in one} for one in (plot, trap)))
        self.assert_near(plot["v(n200)"][plot["time"] < 10e-9], 0, 1e-9)
        return result

    def test_trap_finishes_the_same_plot(self):
        self.check_goes_on_with_trap(self.SHARP)

    def test_digital_code_models_start_again_too(self):
        logic = "aadc [in] [bit] adc\n.model adc adc_bridge(in_low=0.5 in_high=0.5)\n"
        body = self.SHARP + logic + "adac [bit] [y] dac\n.model dac dac_bridge\n.save v(y)\n"
        result = self.check_goes_on_with_trap(body + control("run", "write out.raw", "eprint bit"))
        self.assertRegex(result.out, r"0\.0+e\+00 +0s\n1\.10\S+ +1s\n")

    def test_strict_makes_it_an_error_and_keeps_the_points(self):
        result = self.run_deck(MEXP + ".options mexp_strict\n" + self.SHARP)
        self.assertEqual((result.status, len(result.errors)), (1, 1))
        self.assertTrue(10e-9 <= result.plot()["time"][-1] < 12e-9)

    def test_ngspice_is_not_told_to_exit_before_trap_has_had_its_try(self):
        body = MEXP + CIRCUIT + "bnone x 0 v=1+v(x)*v(x)+v(n60)\n" + TRAN
        result = self.run_deck(body, files={".spiceinit": "set strict_errorhandling\n"})
        self.assertRegex(result.warnings[0], "finds no operating point with the blocks taken out; using trap$")
        self.assertNotIn("Error", result.err.split("Warning: mexp:")[0])

    def test_after_a_pause_it_is_an_error(self):
        result = self.run_deck(MEXP + self.SHARP + control("stop when time=5n", "run", "delete all", "resume"))
        self.assertEqual(result.status, 1)
        self.assertRegex(result.errors[0], "trap cannot take over")


class Doubts(MixedTest):
    def test_a_block_that_moved_far_less_than_the_decks_sources_says_so(self):
        edge = "b1 in 0 v=pwl(time, 0, 0, 1n, 0, 1.02n, 1, 1, 1)*u(1e6-v(in))\nrin in n0 50\n"
        large = "vbig big 0 pwl(0 0 1n 1e5)\nrbig big 0 1\n"
        line = ladder(900, "0.5n", resistance=0.01)
        result = self.run_deck(MEXP + edge + line + large + ".save v(n0) v(n200)\n.tran 0.5n 8n 0 0.5n\n")
        self.assertEqual((result.status, len(result.solves)), (0, 1), result.said)
        self.assertRegex(result.warnings[0], "moved less than expected, and may be off by")
