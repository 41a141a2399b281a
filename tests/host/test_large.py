"""Decks that are large in one way or another. How long they take is for the benchmarks."""
import re
import subprocess
import sys

import numpy as np

from harness import TOP, DeckTest, charging, control

TRAN = ".options noinit\n.tran 100n 2u\n"


class Large(DeckTest):
    def test_the_papers_step_response_takes_at_most_sixty_solves(self):
        deck = subprocess.check_output([sys.executable, TOP / "tools/make_pdn.py", "d1", "step"], text=True)
        result = self.solve(deck.split("\n", 1)[1].replace("\n.end\n", "\n"))
        self.assertLessEqual(result.solves[0], 60)
        self.assertGreater(len(result.plot()["time"]), 100_000)

    def test_a_grid_with_everything_saved_states_the_floor_of_its_small_currents_and_keeps_to_it(self):
        deck = subprocess.check_output([sys.executable, TOP / "tools/make_pdn.py", "tiny", "random"], text=True)
        grid = "".join(line for line in deck.splitlines(True)[1:] if not line.startswith("."))
        result = self.solve(grid + ".options noinit interp\n.tran 10p 0.2n")
        floor = float(re.search(r"of small currents: (\S+) A", result.out)[1])
        got = result.plot()
        # The floor comes from the program, so it gets a bound that does not. It is printed rounded up to two digits.
        bound = 1e-5 * max(np.ptp(got[name]) for name in got if name[0] == "i")
        self.assertLess(floor, bound + 10 ** np.floor(np.log10(bound) - 1))
        fine = self.run_deck(grid + ".options noinit\n.tran 10p 0.2n 0 0.02p").plot()
        for name, values in got.items():
            expected = np.interp(got["time"], fine["time"], fine[name])
            self.assert_near(values, expected, max(1e-5 * np.ptp(expected), floor if name[0] == "i" else 1e-6))

    def test_a_node_with_a_hundred_thousand_connections(self):
        count = 100_000
        spokes = "".join(f"r{i} hub n{i} 1k\nc{i} n{i} 0 1n\n" for i in range(count))
        plot = self.solve(f"v1 hub 0 1\n{spokes}.save v(n7) i(v1)\n.options noinit\n.tran 100n 2u uic").plot()
        self.assert_near(plot["v(n7)"], charging(plot["time"]))
        self.assert_near(plot["i(v1)"] / count * 1e3, charging(plot["time"]) - 1)

    def test_thousands_of_saves_and_initial_conditions_keep_their_order(self):
        nodes = range(3000)
        cells = "".join(f"r{i} n{i} 0 1k\nc{i} n{i} 0 1n\n.ic v(n{i})={i}\n" for i in nodes)
        saves = "".join(f".save v(n{i})\n" for i in [*reversed(nodes[::2]), 4, 4])
        plot = self.solve(cells + saves + TRAN).plot()
        self.assertEqual(list(plot), list(self.run_deck(cells + saves + TRAN).plot()))
        self.assertEqual(len(plot), 1501)
        self.assert_near(plot["v(n2998)"] / 2998, 1 - charging(plot["time"]))

    def test_thousands_of_branches_are_found_and_removed_again(self):
        cells = "".join(f"v{i} a{i} 0 {i}\nr{i} a{i} 0 1\nf{i} b{i} 0 v{i * 7 % 3000} 1\nrb{i} b{i} 0 1\n"
                        for i in range(3000))
        commands = control("save v(b1000)", "tran 1u 2u", "tran 1u 2u", "write out.raw")
        self.assert_near(self.solve(cells + ".options noinit\n" + commands, runs=2).plot()["v(b1000)"], 1000)
