"""A circuit written twice: as the lines of a deck, and as the plain elements that those lines should mean."""
import math
from dataclasses import dataclass, replace
from typing import Optional

from .dice import Dice, rounded
from .sources import Sources, Waveform, is_for_46

LETTERS = "rclkviegfh"  # In the order of mexp_element_kind.
NOMINAL_TEMPERATURE = 27


def zero_resistance() -> float:
    """What ngspice makes of a resistor of 0."""
    return 1e-12 if is_for_46() else 1e-3


@dataclass
class Element:
    """`value` and `initial` are as in mexp/plugin.h. A current that controls it is named by its element."""

    name: str
    pos: str
    neg: str
    value: float
    text: str = ""  # What follows the nodes. An element without it has no line of its own.
    controls: tuple[str, ...] = ()
    waveform: Optional[Waveform] = None
    initial: float = 0
    plain: bool = True  # Its line holds only its value.

    @property
    def letter(self) -> str:
        return self.name[0]

    @property
    def has_branch(self) -> bool:
        return self.letter in "lveh"

    def line(self) -> str:
        nodes = () if self.letter == "k" else (self.pos, self.neg)
        return " ".join((self.name, *nodes, *self.controls, self.text))


class Netlist:
    """Values are given in the units `ohm` and `second`, so that a family of circuits comes at every scale."""

    def __init__(self, dice: Dice) -> None:
        self.dice = dice
        self.ohm = dice.log(0.1, 1e4)
        self.second = dice.log(1e-12, 1)
        self.temperature = dice.randint(-40, 125) if dice.chance(0.3) else NOMINAL_TEMPERATURE
        self.decorated = dice.chance(0.3)
        self.elements: list[Element] = []
        self.nodes: list[str] = []
        self.cards: list[str] = []
        self.sources = Sources(dice, 0, 0)
        self.passive = True
        self.floating: list[str] = []  # Nodes that need a DC path from .ic, or no operating point.

    def use_si_units(self) -> None:
        self.ohm = self.second = 1

    def span(self, length: float) -> None:
        """Sets TSTOP and TSTEP. Comes before any source, whose defaults depend on them."""
        stop = rounded(length * self.second, 2)
        step = rounded(stop / self.dice.log(8, 300), self.dice.choice((1, 2)))
        self.sources = replace(self.sources, step=step, stop=stop)

    def node(self) -> str:
        self.nodes.append(f"n{len(self.nodes) + 1}")
        return self.nodes[-1]

    def add(self, letter: str, pos: str, neg: str, value: float, text: str, *controls: str) -> Element:
        self.elements.append(Element(f"{letter}{len(self.elements) + 1}", pos, neg, value, text, controls))
        return self.elements[-1]

    def r(self, pos: str, neg: str, value: float) -> Element:
        return self.two_terminal("r", pos, neg, value * self.ohm)

    def c(self, pos: str, neg: str, value: float) -> Element:
        return self.two_terminal("c", pos, neg, value * self.second / self.ohm)

    def ind(self, pos: str, neg: str, value: float) -> Element:
        return self.two_terminal("l", pos, neg, value * self.second * self.ohm)

    def k(self, first: Element, second: Element, factor: float) -> None:
        factor = rounded(factor, 6)
        self.add("k", "0", "0", factor * math.sqrt(first.value * second.value), repr(factor), first.name, second.name)

    def controlled(self, letter: str, pos: str, neg: str, gain: float, *controls: str) -> Element:
        gain = rounded(gain * {"g": 1 / self.ohm, "h": self.ohm}.get(letter, 1))
        self.passive = False
        if letter in "gf" and self.decorated and self.dice.chance(0.3):
            return self.add(letter, pos, neg, gain, f"{gain / 2!r} m=2", *controls)
        return self.add(letter, pos, neg, gain, repr(gain), *controls)

    def dc(self, letter: str, pos: str, neg: str, size: float) -> Element:
        size = rounded(size / self.ohm if letter == "i" else size)
        return self.add(letter, pos, neg, size, f"dc {size!r}")

    def source(self, letter: str, pos: str, neg: str, size: float = 1, waveform: Optional[Waveform] = None) -> Element:
        waveform = waveform or self.sources.any(size / self.ohm if letter == "i" else size, letter == "v")
        # A transient analysis ignores both, in its operating point too.
        others = "dc 0.7 ac 1 " if self.dice.chance(0.15) else ""
        element = self.add(letter, pos, neg, 1, others + waveform.text)
        element.waveform = waveform
        if letter == "i" and self.decorated and self.dice.chance(0.3):
            element.value, element.text = 2, element.text + " m=2"
        return element

    def drive(self, node: str, resistance: float = 1) -> None:
        """A source with a resistance, in Thevenin's or Norton's form."""
        if self.dice.chance(0.7):
            inner = self.node()
            self.source("v", inner, "0")
            self.r(inner, node, resistance)
        else:
            self.source("i", "0", node, 1 / resistance)
            self.r(node, "0", resistance)

    def two_terminal(self, letter: str, pos: str, neg: str, value: float) -> Element:
        self.passive &= value >= 0
        if self.dice.chance(0.5) and letter != "l":
            pos, neg = neg, pos
        plain = value <= 0 or not self.decorated or self.dice.chance(0.6)
        text, value = (repr(rounded(value, 6)), rounded(value, 6)) if plain else self.decorate(letter, value)
        element = self.add(letter, pos, neg, 1 / (value or zero_resistance()) if letter == "r" else value, text)
        element.plain = plain
        return element

    def decorate(self, letter: str, value: float) -> tuple[str, float]:
        """Another way to write about that value, and what exactly it comes to."""
        way = self.dice.choice(("scale", "tc", "dtemp", "model", "geometry") + (() if letter == "l" else ("m",)))
        value = rounded(value)
        if way == "m":
            return f"{value * 4 if letter == 'r' else value / 4!r} m=4", value
        if way == "scale":
            return f"{value / 2!r} scale=2", value
        warming = self.temperature - NOMINAL_TEMPERATURE + (15 if way == "dtemp" else 0)
        first, second = rounded(self.dice.uniform(-1e-3, 3e-3), 2), rounded(self.dice.uniform(0, 1e-5), 2)
        coefficients = f"tc1={first!r} tc2={second!r}"
        warm = value * (1 + first * warming + second * warming**2)
        if way in ("tc", "dtemp"):
            return f"{value!r} {coefficients}" + (" dtemp=15" if way == "dtemp" else ""), warm
        model = f"{letter}model{len(self.cards)}"
        # ngspice ignores a model's r= unless it is above that of a zero resistor.
        if (way == "geometry" and letter != "l") or (letter == "r" and value <= zero_resistance()):
            density = f"rsh={value / 4!r}" if letter == "r" else f"cj={value / 4e-12!r}"
            self.cards.append(f".model {model} {letter} {density} {coefficients}")
            return f"{model} l=4u w=1u", warm
        parameter = {"r": "r", "c": "cap", "l": "ind"}[letter]
        self.cards.append(f".model {model} {letter} {parameter}={value!r} {coefficients}")
        return model, warm
