"""Puts a whole deck round a random circuit: its start, options, saved vectors and the way it is run."""
import copy
import re
from dataclasses import dataclass, field, replace
from typing import Callable, Optional

from . import extremes, networks
from .dice import Dice, rounded
from .netlist import NOMINAL_TEMPERATURE, Element, Netlist

FAMILIES: list[Callable[[Netlist], None]] = [
    *(networks.mesh,) * 3,
    networks.controlled,
    networks.amplifier,
    networks.ladder,
    networks.bus,
    networks.transformer,
    networks.vector_fit,
    networks.foster,
    networks.capacitor_bank,
    networks.thermal,
    extremes.stiff,
    extremes.constrained,
    extremes.zeros,
    extremes.static,
    extremes.floating,
    extremes.repeated,
    extremes.resonance,
    extremes.unstable,
]
DENSE_FAMILIES = [*(networks.die,) * 6, *(family for family in FAMILIES if family != extremes.static)]
# A march in slices must meet the tolerance, and these are the circuits on which it is asked for.
SLICED_FAMILIES = [family for family in FAMILIES if family not in (
    networks.controlled, networks.amplifier, networks.vector_fit, networks.foster,
    extremes.static, extremes.unstable, extremes.resonance)]

# How a deck is run and its results are read, and how often.
FLOWS = {
    "binary": 8,
    "ascii": 1,
    "cards": 2,
    "wrdata": 1,
    "spectrum": 1,
    "alter": 1,
    "reset": 1,
    "switch": 1,
    "others": 1,
    "resume": 2,
    "autostop": 1,
}


@dataclass
class Pause:
    """The circuit was another one up to the last point in this file."""

    file: str
    elements: list[Element]


@dataclass
class Result:
    """A file that the run must leave, and the circuit whose waveforms it must hold."""

    file: str
    elements: list[Element]
    interp: bool = False
    pause: Optional[Pause] = None
    stages: list[tuple[float, list[Element]]] = field(default_factory=list)  # From when on switches make it another.


@dataclass
class Deck:
    seed: int
    family: str
    net: Netlist
    flow: str = "binary"
    text: str = ""
    uic: bool = False
    held: dict[str, float] = field(default_factory=dict)
    write_from: float = 0
    tolerance: float = 1e-5
    reltol: float = 1e-3
    interp: bool = False
    wanted: list[str] = field(default_factory=list)  # Vectors that must be in each result; the first is a voltage.
    results: list[Result] = field(default_factory=list)
    envelopes: bool = False  # The last run also writes nodes.csv and wires.csv.
    moment: float = 0  # When a .meas reads its value, or the run pauses.
    files: dict[str, str] = field(default_factory=dict)  # Those that it reads.
    sliced: bool = False  # It must take the fixed step.
    stated: bool = False  # It may settle for less, and is held to the error that it reports.
    by_modes: bool = False  # Its reference is that by eigenvectors.
    nonlinear: str = ""  # The element that must keep it from being solved whole.


class Composer:
    def __init__(self, seed: int, sliced: bool = False, dense: bool = False,
                 family: Optional[Callable[[Netlist], None]] = None) -> None:
        self.dice = Dice(seed)
        self.net = Netlist(self.dice)
        self.net.sources.busy = sliced
        self.net.sources.dense = dense
        self.net.sources.lattice = self.dice.choice((0, 0, 1, 2)) if dense else 0
        families = DENSE_FAMILIES if dense else SLICED_FAMILIES if sliced else FAMILIES
        family = family or families[seed % len(families)]
        family(self.net)
        if len(self.net.nodes) < 40 and self.dice.chance(0.2):
            networks.add_ballast(self.net)
        self.deck = Deck(seed, family.__name__, self.net, sliced=sliced or dense, stated=dense)
        self.deck.flow = self.dice.choices(list(FLOWS), list(FLOWS.values()))[0]
        self.options = ["method=mexp", "noinit"]
        self.cards = self.net.cards
        self.shunted = False

    def compose(self) -> Deck:
        deck = self.deck
        self.choose_options()
        self.choose_start()
        self.choose_vectors()
        transient = self.transient()
        lines = [self.line_of(element) for element in self.net.elements if element.text]
        control = self.control()
        lines += [".options " + " ".join(self.options), *self.cards, transient]
        if control:
            lines += [".control", *control, ".endc"]
        deck.text = "\n".join([f"* seed {deck.seed}: {deck.family}, {deck.flow}", *lines, ".end", ""])
        return deck

    def line_of(self, element: Element) -> str:
        return element.line()

    def choose_options(self) -> None:
        dice, deck, net = self.dice, self.deck, self.net
        # A loose tolerance leaves a small circuit as little resolved as a large one is at any.
        if dice.chance(0.8 if deck.stated else 0.3):
            deck.tolerance = dice.choice((0.1, 3e-2, 1e-2, 1e-3, 1e-4) if deck.stated else (1e-3, 1e-4, 1e-6, 1e-7))
            self.options.append(f"mexp_tol={deck.tolerance}")
        if dice.chance(0.1):
            deck.reltol = dice.choice((1e-2, 1e-4))
            self.options.append(f"reltol={deck.reltol}")
        if net.sources.dense:
            self.options.append(f"mexp_strategy=slices mexp_slices={dice.choice((2, 5, 8, 11, 16))}")
        elif net.sources.busy:
            self.options.append(f"mexp_strategy=march mexp_slices={dice.choice((2, 3, 5, 8, 11))}")
        elif dice.chance(0.4):
            self.options.append("mexp_strategy=" + dice.choice(("march", "superpose", "adjoint")))
        if net.temperature != NOMINAL_TEMPERATURE:
            self.cards.append(f".temp {net.temperature}")
        # Tiny capacitors behind inductors would ring millions of times, which no reference could follow. Across a
        # source that controls an F or H they raise the index beyond the reference's 2.
        delicate = any(element.letter in "lfh" for element in net.elements)
        for letter, size in (("r", 1e4 * net.ohm), ("c", 1e-3 * net.second / net.ohm)):
            if dice.chance(0.06) and not (letter == "c" and delicate):
                self.options.append(f"{letter}shunt={rounded(size, 1)!r}")
                self.shunted = True
                for node in net.nodes:
                    net.add(letter, node, "0", rounded(size, 1) ** (-1 if letter == "r" else 1), "")

    def choose_start(self) -> None:
        dice, deck, net = self.dice, self.deck, self.net
        way = dice.choices(("op", "uic", "held"), (1, 2, 1) if net.floating else (13, 5, 2))[0]
        if way == "op" and net.floating:
            deck.flow = "from_trap"
            return
        # To hold a node whose voltage a source or an inductor fixes would contradict it.
        tied = {node for e in net.elements if e.has_branch or e.letter == "f" for node in (e.pos, e.neg)}
        nodes = net.nodes if way == "uic" else [node for node in net.nodes if node not in tied]
        voltages = {node: rounded(dice.uniform(-1, 1), 2) for node in dice.sample(nodes, min(len(nodes), 2))}
        if way == "op":
            if voltages and dice.chance(0.15):
                self.set_nodes(".nodeset", voltages)
        elif way == "held":
            deck.held = voltages | {node: 0.5 for node in net.floating}
            self.set_nodes(".ic", deck.held)
        else:
            deck.uic = True
            voltages = voltages if dice.chance(0.5) else {}
            self.set_nodes(dice.choice((".ic", ".ic", ".nodeset")), voltages)
            self.set_initial_values(voltages)

    def set_nodes(self, card: str, voltages: dict[str, float]) -> None:
        if voltages:
            self.cards.append(card + "".join(f" v({node})={voltage!r}" for node, voltage in voltages.items()))

    def set_initial_values(self, voltages: dict[str, float]) -> None:
        share = self.dice.choice((0, 0.3, 1))
        for element in self.net.elements:
            if element.letter in "cl" and element.text and self.dice.chance(share):
                element.initial = rounded(self.dice.uniform(-1, 1) / (self.net.ohm if element.letter == "l" else 1), 2)
                element.text += f" ic={element.initial!r}"
            elif element.letter == "c":
                element.initial = voltages.get(element.pos, 0) - voltages.get(element.neg, 0)

    def choose_vectors(self) -> None:
        dice, deck, net = self.dice, self.deck, self.net
        written = [element for element in net.elements if element.text]

        def some(names: list[str]) -> list[str]:
            return dice.sample(names, min(len(names), dice.randint(1, 3)))

        deck.wanted = some([f"v({node})" for node in net.nodes])
        deck.wanted += some([f"i({element.name})" for element in written if element.has_branch])
        if deck.flow in ("cards", "from_trap"):
            return
        way = dice.choices(("all", "save", "devices", "savecurrents", "probe"), (3, 4, 2, 1, 1))[0]
        resistors = [element.name for element in written if element.letter == "r" and element.plain]
        if way in ("devices", "savecurrents"):
            deck.wanted += some([f"@{element.name}[i]" for element in written if element.letter in "rclgf"])
        if way in ("save", "devices"):
            self.cards.append(".save " + " ".join(deck.wanted))
        elif way == "savecurrents":
            self.options.append("savecurrents")
        elif way == "probe" and resistors and not self.shunted and not deck.held:
            deck.wanted.append(f"i({dice.choice(resistors)})")
            self.cards += [f".probe {deck.wanted[-1]}", ".save all"]

    def transient(self) -> str:
        dice, deck, sources = self.dice, self.deck, self.net.sources
        numbers = [sources.step, sources.stop]
        if deck.flow in ("binary", "ascii", "wrdata", "alter"):
            if dice.chance(0.1):
                deck.interp = True
                self.options.append("interp")
            elif dice.chance(0.25):
                deck.write_from = dice.choice((0, sources.time(0.05, 0.7)))
                numbers += [deck.write_from] + ([rounded(sources.step * dice.log(0.2, 3), 1)] * dice.randint(0, 1))
        return ".tran " + " ".join(map(repr, numbers)) + (" uic" if deck.uic else "")

    def write(self) -> str:
        """The command that writes the current plot, which must be that of the circuit as it now stands."""
        results = self.deck.results
        results.append(Result(f"{len(results)}.raw", copy.deepcopy(self.net.elements), self.deck.interp))
        return "write " + results[-1].file

    def alter(self, letters: str = "rc") -> list[str]:
        # .probe gives its ammeter the element's name, and `alter` would then set the ammeter's voltage.
        coupled = {name for e in self.net.elements if e.letter == "k" for name in e.controls}
        choices = [e for e in self.net.elements if e.letter in letters and e.text and e.plain and e.value > 0
                   and f".probe i({e.name})" not in self.cards and e.name not in coupled]
        if not choices:
            return []
        element = self.dice.choice(choices)
        value = rounded(1.3 * (1 / element.value if element.letter == "r" else element.value))
        element.value = 1 / value if element.letter == "r" else value
        return [f"alter {element.name} = {value!r}"]

    def control(self) -> list[str]:
        """The commands of the flow. Without any, ngspice is to write the one result by its -r flag."""
        deck, stop = self.deck, self.net.sources.stop
        first, wanted = deck.wanted[0], " ".join(deck.wanted)
        deck.moment = rounded(stop * self.dice.uniform(0.2, 0.8), 2)
        find = f".meas tran found find {first} at={deck.moment!r}"
        if deck.flow in ("binary", "ascii"):
            self.options.append(f"filetype={deck.flow}")
            self.write()
            return []
        if deck.flow == "cards":
            self.cards += [f".print tran {wanted}", f".plot tran {first}", f".four {2 / stop!r} {first}"]
            self.cards += [find, f".meas tran peak max {first}"]
            return ["run", self.write()]
        if deck.flow == "autostop":
            self.options.append("autostop")
            self.cards.append(find)
            commands = ["run", self.write()]
        elif deck.flow == "wrdata":
            deck.results.append(Result("0.txt", self.net.elements, deck.interp))
            commands = ["run", "set wr_singlescale", "set wr_vecnames", "set numdgt=16", f"wrdata 0.txt {wanted}"]
        elif deck.flow == "spectrum":
            commands = ["run", self.write(), f"linearize {first}", "write even.raw"]
            commands += ["set specwindow=none", f"fft {first}", f"wrdata spectrum.txt mag({first})"]
        elif deck.flow == "alter":
            commands = ["run", self.write(), *self.alter(), "run", self.write()]
        elif deck.flow == "reset":
            original = copy.deepcopy(self.net.elements)
            commands = [*self.alter(), "run", self.write()]
            self.net.elements = original
            commands += ["reset", "run", self.write()]
        elif deck.flow == "switch":
            brief = rounded(stop * 1e-3)
            commands = ["option method=gear", f"tran {brief!r} {brief * 2!r} uic", "option method=mexp"]
            commands += [self.transient()[1:], self.write()]
        elif deck.flow == "from_trap":
            again = self.transient()[1:]
            # ngspice's search for an operating point leaves a gmin behind, which would change the next one's result.
            commands = ["option method=trap", again, "write trap.raw", "reset"]
            commands += ["option method=mexp", again, self.write()]
        elif deck.flow == "others":
            commands = ["op", f"ac lin 2 {1 / stop!r} {9 / stop!r}", "run", self.write(), "op"]
        else:
            pause = self.dice.choice((f"stop when time > {deck.moment!r}", "stop after 5"))
            commands = [pause, "run", "delete all", "resume", self.write()]
        return commands + ["quit"]


def make_deck(seed: int) -> Deck:
    return Composer(seed).compose()


def make_sliced_deck(seed: int) -> Deck:
    return Composer(seed, sliced=True).compose()


def make_dense_deck(seed: int) -> Deck:
    return Composer(seed, dense=True).compose()


def with_envelopes(deck: Deck) -> Deck:
    text = deck.text.replace("\n.options ", "\n.options mexp_envelope=nodes.csv mexp_currents=wires.csv ", 1)
    if deck.flow == "cards":
        # The cards' own run comes last. It saves less, and so may have another first point.
        text = text.replace("\n.endc", "\noption mexp_envelope=later_nodes.csv mexp_currents=later_wires.csv\n.endc")
    return replace(deck, text=text, envelopes=True)


def on_ranks(deck: Deck, ranks: int) -> Deck:
    """However small it is. Slices are dealt out in eights."""
    text = deck.text.replace("\n.options ", f"\n.options mexp_ranks={ranks} ", 1)
    text = re.sub(r"mexp_slices=(\d+)", lambda found: f"mexp_slices={int(found[1]) + 8 * (ranks - 1)}", text)
    return replace(deck, text=text)
