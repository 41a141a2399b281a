"""Xyce's `.SAVE TYPE=IC`, which OpenROAD and PACT write, is ignored with a warning."""
import os
from pathlib import Path

from harness import MEXP, DeckTest

STOCK = Path(os.environ["MEXP_STOCK"]) / "ngspice"
DIVIDER = "v1 ic 0 dc 1\nr1 ic type r=3\nr2 type file r=1\nr3 file 0 r=1\n.op\n"


class XyceSave(DeckTest):
    def test_the_line_is_ignored_with_one_warning_under_every_method(self):
        for line in (".SAVE TYPE=IC FILE=compare.ic", ".SAVE TYPE=IC", ".save type = nodeset level=all time=1n",
                     '.save file="my state.ic"\n+ type=ic'):
            for method in ("", MEXP):
                with self.subTest(line=line, method=method):
                    result = self.run_deck(method + DIVIDER + line)
                    self.assertEqual((result.status, len(result.warnings)), (0, 1), result.said)
                    self.assertRegex(result.warnings[0], r'Xyce\'s line ".save .*" is ignored')
                    self.assert_near([result.plot()[name][0] for name in ("v(type)", "v(file)")], [0.4, 0.2], 1e-12)
                    self.assertEqual(sorted(path.name for path in result.folder.iterdir()), ["deck.cir", "out.raw"])

    def test_the_other_save_lines_still_choose_the_vectors(self):
        result = self.run_deck(DIVIDER + ".save v(file)\n.SAVE TYPE=IC")
        self.assertEqual(list(result.plot()), ["v(file)"])

    def test_nodes_with_such_names_are_saved_as_by_stock_ngspice(self):
        for line in (".save type ic", ".save type", ".param ic=1\n.save type=ic v(file)"):
            with self.subTest(line=line):
                result = self.run_deck(DIVIDER + line)
                self.assertEqual(result.warnings, [])
                self.assert_same_plot(result.plot(), self.run_deck(DIVIDER + line, STOCK).plot())
