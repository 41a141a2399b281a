"""What is altered in a pause follows trap's rule, whether the deck is solved whole or in blocks."""
import numpy as np
from harness import MEXP, RC, TAU, charging, control
from mixed import MixedTest, disguised, finer, ladder, undisguised

CIRCUIT = ("v1 in 0 pwl(0 0 1n 1)\nrin in n0 200\n" + ladder() + "cx n20 0 5p m=2\n"
           "la n40 a 400n\nra a 0 300\nlb b 0 200n\nrb b n80 100\nk1 la lb 0.6\nlc n60 c 500n\nrc c 0 400\n"
           "r9 in 0 1k sheet\n.model sheet r\n" + disguised("end", "n120", "0", 1000) +
           ".save v(n20) v(a) v(c) i(lb)\n")
CHANGES = ["alter cx=2p", "alter cx m=4", "alter lc=200n", "alter lc m=2", "alter la=900n",
           "alter k1 k=0.1\naltermod sheet tc1=0",
           "alter ra=50\nalter cx=9p\nalter lb=100n"]


def paused(*between):
    return control("stop when time=4n", "tran 0.02n 8n", "delete all", *between, "resume", "write out.raw")


class Pauses(MixedTest):
    def test_whole_decks_and_blocks_keep_what_trap_keeps(self):
        def later(plot):
            return {name: values[plot["time"] > 4.3e-9] for name, values in plot.items()}

        for change in CHANGES:
            body = CIRCUIT + paused(change)
            trap = later(self.run_deck(finer(body, 64)).plot())
            with self.subTest(change):
                self.assert_within(later(self.solve(undisguised(body)).plot()), trap, 0.01)
                self.assert_within(later(self.split(body).plot()), trap, 0.01)

    def test_a_pause_at_the_first_point_of_a_deck_with_blocks_keeps_its_plot(self):
        commands = control("stop after 1", "tran 0.02n 8n", "delete all", "resume", "write out.raw", "echo $plots")
        result = self.split(CIRCUIT + commands)
        self.assertIn("const tran1\n", result.out)
        self.assert_same_plot(result.plot(), self.split(CIRCUIT + control("tran 0.02n 8n", "write out.raw")).plot())

    def test_interp_goes_on_from_the_last_point(self):
        plots = [self.split(".options interp\n" + CIRCUIT + commands).plot()
                 for commands in (paused().replace("when time=4n", "after 200"), ".tran 0.02n 8n")]
        self.assert_within(*plots, 1e-3)


class Reloads(MixedTest):
    BODY = ".param c=1n\n" + RC.replace("1n", "{c}") + ".tran 100n 5u\n"

    def test_a_method_that_a_command_chose_lasts_with_its_options(self):
        for reload in (["reset"], ["reset", "reset"], ["mc_source"], ["remcirc", "mc_source"]):
            with self.subTest(reload):
                commands = ["option method=mexp mexp_strategy=march", "alterparam c=3n", *reload, "run",
                            "write out.raw"]
                result = self.run_deck(self.BODY + control(*commands))
                self.assertRegex(result.out, "mexp: .*march")
                self.assert_near(result.plot()["v(out)"], charging(result.plot()["time"], 3 * TAU))

    def test_so_does_trap_in_a_deck_that_says_mexp(self):
        result = self.run_deck(MEXP + self.BODY + control("option method=trap", "reset", "run", "write out.raw"))
        self.assert_same_plot(result.plot(), self.run_deck(self.BODY + control("run", "write out.raw")).plot())

    def test_another_deck_does_not_inherit_it(self):
        commands = control("option method=mexp", "remcirc", "source other.cir", "reset", "run", "write out.raw")
        result = self.run_deck(self.BODY + commands, files={"other.cir": "other\n" + self.BODY + ".end\n"})
        self.assertEqual(result.solves, [])
        self.assertTrue(np.isclose(result.plot()["time"][-1], 5e-6))
