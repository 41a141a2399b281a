"""The mended parts of ngspice's front end take large decks, and print what stock ngspice prints."""
import os
import re
from pathlib import Path

import numpy as np
from harness import HOST, DeckTest, control

STOCK = Path(os.environ["MEXP_STOCK"]) / "ngspice"


def dividers(count):
    """v(nk) is k / (k + 1) of the source's voltage."""
    return "v1 in 0 1\n" + "".join(f"ra{k} in n{k} 1\nrb{k} n{k} 0 {k}\n" for k in range(1, count + 1))


def results(output):
    """What stands between two marks, without the dates."""
    return re.sub(r"\w{3} \w{3} +\d+ \d\d:\d\d:\d\d +\d{4}", "", output.split("MARK")[1])


class FrontEnd(DeckTest):
    def test_thirteen_thousand_names_are_printed_from_one_line_or_from_many(self):
        count = 13_000
        names = [f"v(n{k})" for k in range(1, count + 1)]
        for lines in (".print dc " + " ".join(names), "\n".join(f".print dc {name}" for name in names)):
            result = self.run_deck(f"{dividers(count)}.options klu\n.dc v1 1 2 1\n{lines}", flags=["-b"])
            self.assertEqual((result.status, result.err.count("rror")), (0, 0), result.said)
            values = [float(text) for row in re.findall(r"^1\t\S+\t(.*)", result.out, re.M) for text in row.split()]
            self.assert_near(values, 2 - 2 / np.arange(2, count + 2), 1e-6)

    def test_held_nodes_give_stock_ngspices_results_to_the_last_bit(self):
        """The rows of `in` and n3 have currents, and those of n2 and n3 are held twice."""
        body = dividers(6) + "l1 n3 x 1u\nc1 x n2 1n\nd1 n2 n4 plain\nd2 n5 0 plain\n.model plain d rs=1\n"
        body += ".nodeset v(n2)=0.1 v(n3)=0.2 v(n5)=0.3 v(in)=1\n.ic v(n2)=0.9 v(n3)=0.4 v(n4)=0.1\n.op\n.tran 10n 1u"
        for got, expected in zip(self.run_deck(body).plots(), self.run_deck(body, STOCK).plots(), strict=True):
            self.assert_same_plot(got, expected)
        self.assert_near(self.run_deck(".options klu\n" + body).plot()["v(n4)"][0], 0.1, 1e-12)

    def test_commands_print_what_stock_ngspice_prints(self):
        names = " ".join(f"v(n{k}) n{k}*2" for k in range(1, 40))
        body = dividers(40) + f"v2 x 0 ac 1 pwl(0 -1 1 1e-7)\nr{'x' * 30} x y 1\ncx y 0 1u\n" + control(
            "echo MARK", "dc v1 -1e-300 1 0.5", f"print {names}", "let a = n1 + n2", "print a", "unlet a", "print a",
            "let a = -n3", "let N1 = 7", "print a n1 v(n1) dc1.n2", "save n1 n2 n1", "save n2 y", "status", "delete 1",
            "save n1", "status", "ac dec 1 1 1meg", "print y dc1.a", "destroy dc1", "print dc1.a", "remzerovec",
            *(f"set numdgt={digits}\nprint real(y) (-pi*real(y)) real(y)*1e-310" for digits in (2, 6, 17, 30)),
            "show r", "show v : +", "echo MARK")
        ours, theirs = self.run_deck(body), self.run_deck(body, STOCK)
        self.assertGreater(len(results(ours.out)), 5000)
        self.assertEqual(results(ours.out), results(theirs.out))

    def test_fft_pads_the_points_on_46_only(self):
        result = self.run_deck("v1 a 0 sin(0 1 5meg)\nr1 a 0 1k\n" + control(
            "tran 10n 1u", "linearize v(a)", "set specwindow=none", "fft v(a)", "print length(frequency) frequency[1]"))
        expected = [51, 1e6] if HOST == 39 else [65, 1e8 / 128]
        self.assert_near(result.printed("length(frequency)") + result.printed("frequency[1]"), expected, 1e-3)
