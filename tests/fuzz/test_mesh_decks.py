"""The meshes in decks/, under every strategy, against their eigenvectors."""
import re
import unittest
from pathlib import Path

from test_judge import judged

from fuzz.deck import Deck, Result
from fuzz.dice import Dice
from fuzz.judge import Verdict
from fuzz.netlist import Element, Netlist
from fuzz.sources import PWL, Sources, Waveform


def element_of(line):
    name, pos, neg, *words = re.sub(r"dc|pwl|[()]", " ", line).split()
    numbers = [float(word) for word in words]
    if name[0] == "i":
        return Element(name, pos, neg, 1, waveform=Waveform("", PWL, [0, -1], numbers))
    return Element(name, pos, neg, 1 / numbers[0] if name[0] == "r" else numbers[0])


def deck_of(name, stop, options=""):
    text = (Path(__file__).parent / "decks" / name).read_text()
    net = Netlist(Dice(0))
    net.sources = Sources(net.dice, 1e-11, stop)
    net.elements = [element_of(line) for line in text.splitlines()[1:] if line[0] != "."]
    net.nodes = sorted({node for element in net.elements for node in (element.pos, element.neg)} - {"0"})
    return Deck(0, name, net, text=text.replace("=mexp", f"=mexp {options}"), results=[Result("0.raw", net.elements)],
                wanted=re.findall(r"\.save (\S+)", text), stated=True, by_modes=True)


class MeshDecks(unittest.TestCase):
    def assert_right(self, deck):
        outcome = judged(deck)
        self.assertEqual(outcome.verdict, Verdict.RIGHT, outcome.reason)

    def test_a_large_load_among_tiny_ones(self):
        self.assert_right(deck_of("mesh_adjoint.cir", 20e-9))

    def test_a_distant_probe(self):
        for strategy in ("auto", "march", "superpose", "adjoint", "slices"):
            with self.subTest(strategy):
                self.assert_right(deck_of("mesh_march.cir", 1e-9, f"mexp_strategy={strategy}"))
