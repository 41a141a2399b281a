"""IBM's power grid benchmark ibmpg1t, against the waveforms published with it."""
import lzma
import os
import re
from pathlib import Path

import numpy as np
from harness import TOP, DeckTest

FOLDER = Path(os.environ.get("MEXP_IBMPG", TOP.parent / "shared/ibmpg"))


class Ibmpg(DeckTest):
    def test_all_twenty_nodes_follow_the_published_waveforms(self):
        if not (FOLDER / "ibmpg1t.spice.xz").exists():
            print(f"There is no ibmpg1t.spice.xz in {FOLDER}; configure with -DMEXP_IBMPG=FOLDER to run this test.")
            self.skipTest("no benchmark")
        deck, published = (lzma.open(FOLDER / f"ibmpg1t.{part}.xz", "rt").read() for part in ("spice", "output"))
        waveforms = re.findall(r"(?s)Node: (\S+)\n(.*?)END", published)
        self.assertEqual(len(waveforms), 20)
        saves = ".save " + " ".join(node for node, _ in waveforms) + "\n"
        plot = self.solve(saves + re.sub(r"(?im)^\.end\s*$", "", deck)).plot()
        for node, rows in waveforms:
            with self.subTest(node):
                time, voltage = np.array(rows.split(), float).reshape(1001, 2).T
                # The published waveforms are themselves 5.4e-5 V from the converged answer.
                self.assert_near(np.interp(time, plot["time"], plot[f"v({node.lower()})"]), voltage, 6e-5)
