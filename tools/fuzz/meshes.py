"""Decks of a die's mesh: 200 to 3,000 unknowns that ring for a picosecond behind each corner of a load."""
import math

from .deck import Composer, Deck
from .dice import rounded
from .netlist import Netlist
from .sources import PULSE, Sources, Waveform, call

UNKNOWNS = 200, 3000
SEGMENT_OHMS, SEGMENT_HENRIES, NODE_FARADS, DECAP_FARADS = 4, 1.7e-12, 30e-15, 5e-12


def load(sources: Sources, amps: float) -> Waveform:
    """A few triangles, or a clocked one. The corners lie anywhere, or on a lattice of TSTEPs."""
    dice = sources.dice

    def placed(time: float) -> float:
        return sources.step * math.ceil(time / sources.step) if sources.lattice else rounded(time, 6)

    rise = placed(dice.log(15e-12, 90e-12))
    fall = dice.choice((rise, placed(dice.log(15e-12, 200e-12))))
    if dice.chance(0.15):
        period = placed(sources.stop / dice.log(1.5, 12) + 2 * (rise + fall))
        given = [0, rounded(amps), *(rounded(time, 10) for time in (placed(dice.uniform(0, period)), rise, fall, rise,
                                                                    period))]
        return Waveform(call("pulse", given), PULSE, given + [math.inf])
    corners = [(0.0, 0.0)]
    count = dice.choice((1, 1, 1, 2, 5))
    for _ in range(count):
        begin = corners[-1][0] + placed(dice.uniform(0.02, 0.9) * sources.stop / count)
        corners += [(begin, 0), (begin + rise, amps * dice.log(0.1 if count > 1 else 1, 1)), (begin + rise + fall, 0)]
    return sources.through(corners)


def die_mesh(net: Netlist) -> None:
    """A node with its two segments has five unknowns. One or two loads are large, and the rest may be tiny."""
    dice = net.dice
    net.use_si_units()
    net.decorated = False
    stop = dice.choice((1e-9, 1e-9, 2e-9, 5e-9, 20e-9))
    net.sources = Sources(dice, dice.choice((1e-11, 1e-11, 1e-11, 5e-12, 5e-11)), stop, lattice=dice.chance(0.3))
    count = dice.log(UNKNOWNS[0] + 50, UNKNOWNS[1]) / 5
    width = round(math.sqrt(count / dice.choice((1, 1, 3))))
    rows = [[net.node() for _ in range(width)] for _ in range(round(count / width))]
    nodes = [node for row in rows for node in row]
    ohms, henries = (usual * dice.choice((1, 1, dice.log(0.3, 3))) for usual in (SEGMENT_OHMS, SEGMENT_HENRIES))
    decaps = dice.choice((0, 0.05, 0.2, 0.2))

    def varied(value: float) -> float:
        return value * dice.uniform(0.7, 1.3)

    def wire(first: str, second: str, resistance: float, inductance: float) -> None:
        net.r(first, middle := net.node(), resistance)
        net.ind(middle, second, inductance)

    for node in nodes:
        net.c(node, "0", DECAP_FARADS if dice.chance(decaps) else varied(NODE_FARADS))
    for line in (*rows, *zip(*rows)):
        for first, second in zip(line, line[1:]):
            wire(first, second, varied(ohms), varied(henries))
    net.dc("v", supply := net.node(), "0", 1)
    for corner in (rows[0][0], rows[0][-1], rows[-1][0], rows[-1][-1]):
        wire(supply, corner, 0.02, 1e-10)
    small = dice.choice((1e-6, 1e-4, 1e-2))
    sizes = [dice.log(0.02, 0.1) for _ in range(dice.randint(1, 2))]
    sizes += [small * dice.log(0.1, 1) for _ in range(dice.choice((0, 1, 2, 4, 8, 16)))]
    dice.shuffle(sizes)
    for amps in sizes:
        waveform = load(net.sources, amps)
        net.add("i", dice.choice(nodes), "0", 1, waveform.text).waveform = waveform


class MeshComposer(Composer):
    """A plain run from the operating point, which is all that the reference by eigenvectors knows."""

    def __init__(self, seed: int) -> None:
        super().__init__(seed, family=die_mesh)
        self.deck.flow = "binary"
        self.deck.by_modes = self.deck.stated = True

    def choose_options(self) -> None:
        if self.dice.chance(0.15):
            self.deck.tolerance = self.dice.choice((1e-3, 1e-4, 1e-6))
            self.options.append(f"mexp_tol={self.deck.tolerance}")
        if self.dice.chance(0.25):
            self.options.append("mexp_strategy=" + self.dice.choice(("march", "superpose", "adjoint")))

    def choose_start(self) -> None:
        pass

    def choose_vectors(self) -> None:
        dice, elements = self.dice, self.net.elements
        nodes = [node for element in elements if element.letter == "c" for node in {element.pos, element.neg} - {"0"}]
        chosen = dice.sample(nodes, dice.choice((1, 1, 1, 1, 3, 10)))
        if dice.chance(0.2):
            chosen[0] = dice.choice([element.pos for element in elements if element.letter == "i"])
        self.deck.wanted = [f"v({node})" for node in dict.fromkeys(chosen)]
        if dice.chance(0.15):
            inductor = dice.choice([element.name for element in elements if element.letter == "l"])
            self.deck.wanted.append(f"i({inductor})")
        self.cards.append(".save " + " ".join(self.deck.wanted))


def make_mesh_deck(seed: int) -> Deck:
    return MeshComposer(seed).compose()
