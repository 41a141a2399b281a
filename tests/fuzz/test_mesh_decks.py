"""Meshes that are hard on the error estimate, against their eigenvectors."""
import re
import unittest
from dataclasses import replace
from pathlib import Path

from test_judge import judged

from fuzz.deck import Deck, Result
from fuzz.dice import Dice
from fuzz.judge import Verdict
from fuzz.meshes import make_mesh_deck
from fuzz.netlist import Element, Netlist
from fuzz.sources import PWL, Sources, Waveform


def element_of(line):
    name, pos, neg, *words = re.sub(r"dc|pwl|[()]", " ", line).split()
    numbers = [float(word) for word in words]
    if name[0] == "i":
        return Element(name, pos, neg, 1, waveform=Waveform("", PWL, [0, -1], numbers))
    return Element(name, pos, neg, 1 / numbers[0] if name[0] == "r" else numbers[0])


def stored(name):
    return (Path(__file__).parent / "decks" / name).read_text()


def deck_of(text, stop, options=""):
    net = Netlist(Dice(0))
    net.sources = Sources(net.dice, 1e-11, stop)
    net.elements = [element_of(line) for line in text.splitlines()[1:] if line[0] != "."]
    net.nodes = sorted({node for element in net.elements for node in (element.pos, element.neg)} - {"0"})
    return Deck(0, "mesh", net, text=text.replace("=mexp", f"=mexp {options}"), results=[Result("0.raw", net.elements)],
                wanted=re.findall(r"\.save (\S+)", text), stated=True, by_modes=True)


class MeshDecks(unittest.TestCase):
    def assert_right(self, deck):
        outcome = judged(deck)
        self.assertEqual(outcome.verdict, Verdict.RIGHT, outcome.reason)

    def assert_right_under(self, strategy, *seeds):
        for seed in seeds:
            with self.subTest(seed):
                deck = make_mesh_deck(seed)
                self.assert_right(replace(deck, text=deck.text.replace("=mexp", f"=mexp mexp_strategy={strategy}")))

    def test_a_march_keeps_its_gamma_while_the_mesh_rings(self):
        self.assert_right_under("march", 21461, 22925)

    def test_a_point_right_behind_a_corner_is_in_the_fixed_step_s_stated_error(self):
        self.assert_right_under("slices", 20535, 20852)

    def test_corners_within_the_steps_are_in_the_stated_error_of_a_distant_node(self):
        self.assert_right_under("slices", 20514)

    def test_a_large_load_among_tiny_ones(self):
        self.assert_right(deck_of(stored("mesh_adjoint.cir"), 20e-9))

    def test_a_distant_probe(self):
        for strategy in ("auto", "march", "superpose", "adjoint", "slices"):
            with self.subTest(strategy):
                self.assert_right(deck_of(stored("mesh_march.cir"), 1e-9, f"mexp_strategy={strategy}"))

    def test_a_large_corner_behind_many_sharper_ones_in_a_network_that_cannot_ring(self):
        lines = ["a ladder", "r0 n0 0 1", ".options method=mexp", ".tran 10p 20n"]
        lines += [f"r{k + 1} n{k} n{k + 1} 2\nc{k} n{k + 1} 0 {1e-14 * (1 + k % 7)}" for k in range(300)]
        for k in range(16):
            begin = 1e-9 * (1 + k) + 2e-9 * (k > 7)
            lines.append(f"i{k} n{10 * k + 5} 0 pwl(0 0 {begin} 0 {begin + 1e-11} 1e-9 {begin + 2e-11} 0)")
        lines.append("ibig n200 0 pwl(0 0 9.5597e-9 0 9.6097e-9 0.01 9.6597e-9 0)")
        for strategy, saved in (("adjoint", "v(n200)"), ("superpose", " ".join(f"v(n{k})" for k in range(190, 210)))):
            with self.subTest(strategy):
                text = "\n".join([*lines, f".save {saved}", ".end", ""])
                self.assert_right(deck_of(text, 20e-9, f"mexp_strategy={strategy}"))
