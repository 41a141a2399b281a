"""A grid under many waveforms, with every node watched or saved, as its user runs it."""
import re
import subprocess
import sys

import numpy as np
from harness import BUILD, TOP, DeckTest
from test_envelopes import table


def grid(*flags):
    deck = subprocess.check_output([sys.executable, TOP / "tools/make_pdn.py", "small", "random", *flags], text=True)
    return re.sub(r"(?m)\A.*\n|^\.(options|end$).*\n", "", deck) + ".options noinit\n"


def columns(result, *keys):
    return np.array([[row[key] for key in keys] for row in table(result).values()])


class Slices(DeckTest):
    def test_the_envelopes_are_the_plain_march_s_and_mexp_map_draws_them(self):
        deck = grid() + ".options mexp_envelope=nodes.csv\n"
        plain = self.solve(deck + ".options mexp_slices=1 mexp_tol=1e-6\n")
        self.assertNotIn(" slices", plain.out)
        truth = columns(plain, "min", "max", "mean")
        solves = []
        for tolerance in (1e-3, 1e-5, 1e-6):
            result = self.solve(f"{deck}.options mexp_tol={tolerance}\n")
            self.assertRegex(result.out, r"strategy march, .* \d+ slices, ")
            solves.append(int(re.search(r"(\d+) solves", result.out)[1]))
            self.assert_near(columns(result, "min", "max", "mean"), truth,
                             max(tolerance * (truth[:, 1] - truth[:, 0]).max(), 1e-6))
        self.assertEqual(solves, sorted(solves))
        self.assertLess(solves[-1], 40 * 400)
        self.assertIn("(of envelopes at breakpoints: 0.001)", result.out)
        self.assert_near(columns(result, "mean"), truth[:, 2:], 1e-7)

        worst = min(table(result).items(), key=lambda item: item[1]["min"])[0]
        drawn = subprocess.run([BUILD / "bin/mexp-map", "nodes.csv", "--html", "map.html", "--limit", "1u"],
                               cwd=result.folder, capture_output=True, text=True)
        self.assertEqual(drawn.returncode, 1, drawn.stderr)
        self.assertIn(worst[2:-1], drawn.stdout)
        self.assertIn(worst[2:-1], (result.folder / "map.html").read_text())

    def test_currents_and_tight_tolerances_keep_the_slices(self):
        for options in ("mexp_currents=wires.csv", "mexp_tol=1e-6"):
            with self.subTest(options):
                result = self.solve(f"{grid()}.options mexp_envelope=nodes.csv {options}\n")
                self.assertIn(" slices", result.out)
                self.assertLess(result.solves[0], 40 * 400)

    def test_a_layer_or_everything_saved_takes_a_few_solves_for_each_breakpoint(self):
        for saved, most in (("m1", 30), ("all", 70)):
            with self.subTest(saved):
                result = self.solve(grid("--save", saved))
                self.assertLess(int(re.search(r"(\d+) solves", result.out)[1]), most * 400)
