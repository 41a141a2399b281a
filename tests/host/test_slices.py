"""Grids under many waveforms and a board, as their users run them: what they cost, and what they say of their error."""
import re
import subprocess
import sys

import numpy as np
from harness import BUILD, MEXP, TOP, DeckTest
from test_envelopes import table


def made(tool, *arguments):
    deck = subprocess.check_output([sys.executable, TOP / "tools" / tool, *arguments], text=True)
    return re.sub(r"(?m)\A.*\n|^\.(options|end$).*\n", "", deck) + ".options noinit\n"


def grid(*flags):
    return made("make_pdn.py", "small", "random", *flags)


def stated(result):
    return float(re.search(r"estimated error ([-+.e\d]+)", result.out)[1])


def columns(result, *keys):
    return np.array([[row[key] for key in keys] for row in table(result).values()])


class Slices(DeckTest):
    def test_the_envelopes_are_the_plain_march_s_and_mexp_map_draws_them(self):
        deck = grid() + ".options mexp_envelope=nodes.csv\n"
        plain = self.solve(deck + ".options mexp_slices=1 mexp_tol=1e-6\n")
        self.assertNotIn(" slices", plain.out)
        truth = columns(plain, "min", "max", "mean")
        solves = []
        for tolerance in (1e-3, 1e-5):
            result = self.solve(f"{deck}.options mexp_tol={tolerance}\n")
            self.assertRegex(result.out, r"strategy march, .* \d+ slices, ")
            solves.append(result.solves[0])
            self.assert_near(columns(result, "min", "max", "mean"), truth,
                             max(tolerance * (truth[:, 1] - truth[:, 0]).max(), 1e-6))
        self.assertLess(solves[0], solves[1])
        self.assert_near(columns(result, "mean"), truth[:, 2:], 1e-7)

        worst = min(table(result).items(), key=lambda item: item[1]["min"])[0]
        drawn = subprocess.run([BUILD / "bin/mexp-map", "nodes.csv", "--html", "map.html", "--limit", "1u"],
                               cwd=result.folder, capture_output=True, text=True)
        self.assertEqual(drawn.returncode, 1, drawn.stderr)
        self.assertIn(worst[2:-1], drawn.stdout)
        self.assertIn(worst[2:-1], (result.folder / "map.html").read_text())

    def test_nothing_that_is_added_to_a_grid_multiplies_its_solves(self):
        deck = grid() + ".options mexp_envelope=nodes.csv\n"
        plain = self.solve(deck).solves[0]
        for added in (".options mexp_currents=wires.csv", ".save i(l100) @c100[i]", "gx pkg 0 pkg brd 1m",
                      "ex x 0 pkg brd 2\nrx x 0 1k", "ix pkg 0 sin(0 1m 1g)", "ix pkg 0 sffm(0 1m 1g 3 0.1g)",
                      ".ic v(pkg)=0.99", ".save all"):
            with self.subTest(added):
                result = self.run_deck(f"{MEXP}{deck}{added}\n")
                self.assertEqual((result.status, result.errors), (0, []), result.said)
                self.assertIn(" slices", result.out)
                self.assertLess(result.solves[0], 8 * plain)

    def test_a_grid_behind_many_switches_keeps_to_a_few_models(self):
        deck = re.sub(r"(?m)^(i\d+|\.tran) .*\n", "", made("make_pdn.py", "small", "clock"))
        nodes = re.findall(r"(?m)^c\d+ (n0_\S+) ", deck)[::50][:12]
        deck += "".join(f"s{k} {node} 0 on{k} 0 sw\nvon{k} on{k} 0 pwl(0 0 {k}.1n 0 {k}.15n 1)\n"
                        for k, node in enumerate(nodes))
        deck += f".model sw sw(vt=0.5 ron=100 roff=1e9)\n.save v({nodes[0]})\n"
        result = self.run_deck(MEXP + deck + ".options interp\n.tran 10p 12n\n")
        self.assertEqual((result.status, len(result.warnings)), (0, 1), result.said)
        self.assertLess(result.solves[0], 5000)
        got, fine = result.plot(), self.run_deck(deck + ".options klu\n.tran 10p 1.5n 0 0.1p\n").plot()
        for name in got.keys() - {"time"}:
            expected = np.interp(got["time"][:150], fine["time"], fine[name])
            self.assert_near(got[name][:150], expected, stated(result) * np.ptp(got[name]))

    def test_a_board_takes_one_model_whatever_its_stop_time(self):
        for stop in ("180n", "200n", "220n"):
            with self.subTest(stop):
                result = self.solve(made("make_board.py", "--tran", f"1n {stop}"))
                self.assertIn("strategy superpose", result.out)
                self.assertLess(result.solves[0], 1000)


class Cells(DeckTest):
    DECK = made("make_pdn.py", "tiny", "cells", "--cycles", "4", "--tran", "10p 4n")

    def test_a_saved_voltage_that_misses_the_tolerance_is_warned_of_with_a_true_figure(self):
        deck = self.DECK + ".options interp mexp_envelope=nodes.csv\n"
        result = self.run_deck(MEXP + deck)
        self.assertEqual((result.status, len(result.warnings)), (0, 1), result.said)
        self.assertRegex(result.warnings[0], r"node \w+ may be off by .* V, .* mexp_strict")
        self.assertLess(stated(result), 5e-3)
        got = result.plot()
        fine = self.run_deck(self.DECK.replace("10p 4n", "10p 4n 0 0.05p") + ".options klu\n").plot()
        for name in got.keys() - {"time"}:
            expected = np.interp(got["time"], fine["time"], fine[name])
            self.assert_near(got[name], expected, stated(result) * np.ptp(expected))
            self.assert_near(table(result)[name]["min"], fine[name].min(), stated(result) * np.ptp(expected))

    def test_a_strict_run_works_until_there_is_nothing_to_warn_of(self):
        deck = self.DECK + ".options mexp_envelope=nodes.csv mexp_tol=3e-5\n"
        settled, strict = self.run_deck(MEXP + deck), self.solve(deck + ".options mexp_strict\n")
        self.assertEqual(len(settled.warnings), 1, settled.said)
        self.assertLess(stated(strict), stated(settled))

    def test_an_edge_too_short_for_the_time_s_digits_stays_with_the_fixed_step(self):
        result = self.solve("i1 0 a pwl(0 0 0.02 0 0.020000000000001 1m)\nr1 a 0 1k\nc1 a 0 10u\n.save v(a)\n"
                            ".options mexp_strategy=slices\n.tran 1m 0.05\n")
        self.assertRegex(result.out, r"dimension 4, .* slices")
        plot = result.plot()
        self.assert_near(plot["v(a)"], -np.expm1(-np.maximum(plot["time"] - 0.02, 0) / 0.01))

    def test_the_phase_that_a_tank_loses_is_counted_across_switches(self):
        result = self.run_deck(MEXP + "l1 a 0 1 ic=0\nc1 a 0 1 ic=1\nvc c 0 pulse(0 1 1 1 1 9 20)\ns1 b 0 c 0 sw\n"
                               ".model sw sw(vt=0.5)\nrb b 0 1\nvb d 0 1\nrd d b 1\n.save v(a)\n"
                               ".options mexp_strategy=slices mexp_tol=1e-2 reltol=1e-2\n.tran 1 600 uic\n")
        self.assertIn(" slices", result.out)
        plot = result.plot()
        self.assert_near(plot["v(a)"], np.cos(plot["time"]), 2 * stated(result))

    def test_an_envelope_behind_a_source_that_jumps_is_warned_of(self):
        deck = "i1 0 a pwl(0 0 1n 0 1n 1m)\nr1 a 0 1k\nc1 a 0 1p\n.tran 0.1n 5n\n"
        self.solve(deck)
        result = self.run_deck(MEXP + deck + ".options mexp_envelope=nodes.csv\n")
        self.assertEqual((result.status, len(result.warnings)), (0, 1), result.said)
        self.assertIn("i1 jumps in no time", result.warnings[0])
