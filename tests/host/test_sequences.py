"""After a run of mexp's, each analysis gives what it gives in a fresh process."""
import itertools

import numpy as np
from harness import MEXP, DeckTest, control
from mixed import ladder

LINEAR = ("v1 in 0 dc 0.7 ac 1 distof1 0.1 pulse(0.2 2 1n 1n 1n 8n 20n)\nrin in n0 50\n{}"
          "la n20 a 400n\nra a 0 3k\nlb b 0 200n\nrb b 0 100\nk1 la lb 0.6\nrl n20 0 1k\n")
DEVICES = "d1 n20 0 junction\n.model junction d cjo=0.1p rs=5\nb1 n0 0 i=1e3*time*v(n0)\n"
CIRCUITS = {
    "whole": LINEAR.format(ladder(20)),
    "floating": LINEAR.format(ladder(20)) + "cf n10 f 1p\ncg f 0 1p\n",
    "blocks": LINEAR.format(ladder(160)) + DEVICES,
    "fallen back": LINEAR.format(ladder(20)) + DEVICES,
}
FIRST = {
    "plain": ["tran 0.1n 12n"],
    "uic": ["tran 0.1n 12n 2n 0.05n uic", "print @rl[i]"],
    "interp": ["set interp", "tran 1n 12n", "unset interp"],
    "abandoned": ["stop when time=5n", "tran 0.1n 12n", "print @la[flux]", "delete all"],
    "resumed": ["stop after 20", "tran 0.1n 12n", "delete all", "resume"],
    "stopped at its end": ["stop when time=12n", "tran 0.1n 12n", "delete all"],
}
SECOND = [["op"], ["dc v1 0 1 0.25"], ["ac dec 2 1meg 1g"], ["tf v(n20) v1"], ["noise v(n20) v1 dec 1 1meg 1g"],
          ["disto dec 1 1meg 1g"], ["tran 0.2n 15n"], ["tran 0.2n 15n uic"], ["option method=trap", "tran 0.2n 15n"],
          ["option method=gear", "tran 0.2n 15n"]]


class Pairs(DeckTest):
    def test_the_second_of_two_analyses_is_as_if_it_came_alone(self):
        for kind, circuit in CIRCUITS.items():
            alone = [self.run_deck(MEXP + circuit + control(*second, "write out.raw")).plot() for second in SECOND]
            for first, (second, expected) in itertools.product(FIRST, zip(SECOND, alone)):
                with self.subTest(kind=kind, first=first, second=second):
                    result = self.run_deck(MEXP + circuit + control(*FIRST[first], *second, "write out.raw"))
                    self.assertEqual((result.status, result.errors), (0, []), result.said)
                    self.assert_same_plot(result.plot(), expected)

    def test_analyses_after_a_transient_in_the_same_deck_are_as_without_it(self):
        later = ".tf v(n20) v1\n.noise v(n20) v1 dec 1 1meg 1g\n"
        for kind in ("whole", "blocks", "fallen back"):
            with self.subTest(kind):
                plots = self.run_deck(MEXP + CIRCUITS[kind] + ".tran 0.1n 12n\n" + later).plots()[1:]
                expected = self.run_deck(CIRCUITS[kind] + later).plots()
                self.assertEqual(len(plots), 3)
                for plot, fresh in zip(plots, expected):
                    for name in fresh:
                        np.testing.assert_allclose(plot[name], fresh[name], rtol=1e-4, atol=1e-30, err_msg=name)


class Crashes(DeckTest):
    def test_asking_for_a_current_before_any_run_gives_no_number(self):
        for options in ("", MEXP):
            result = self.run_deck(options + CIRCUITS["whole"] + control("print @la[i] @cn3[i]"))
            self.assertEqual(np.isnan(result.printed("@la[i]") + result.printed("@cn3[i]")).tolist(), [True, True])

    def test_tf_takes_a_nodeset(self):
        for options in ("", MEXP):
            commands = control("tran 1n 2n", "tf v(b) v1", "print transfer_function")
            result = self.run_deck(options + "v1 a 0 1\nr1 a b 3\nr2 b 0 1\n.nodeset v(b)=1\n" + commands)
            self.assert_near(result.printed("transfer_function"), 0.25, 1e-12)
