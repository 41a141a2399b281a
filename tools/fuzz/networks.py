"""Families of circuits of the kinds that users bring."""
import itertools
import math

from .netlist import Element, Netlist


def size(net: Netlist, low: int, usual: int, large: int) -> int:
    """Mostly small, which is quick. The large ones are those that the engine cannot solve exactly."""
    return net.dice.randint(usual, large) if net.dice.chance(0.3) else net.dice.randint(low, usual)


def add_ballast(net: Netlist) -> None:
    """A long RC line as a light load, so that any circuit is too large to be solved exactly."""
    node, sections = net.dice.choice(net.nodes), net.dice.randint(55, 80)
    constant = net.sources.stop / net.second * net.dice.log(0.1, 3) / sections**2
    for _ in range(sections):
        net.r(node, node := net.node(), 30)
        net.c(node, "0", constant / 30)


def mesh(net: Netlist) -> None:
    """Random R, L, C and K, with nodes that have no capacitor and sources anywhere."""
    dice = net.dice
    net.span(dice.log(3, 40))
    spread, inductive = dice.log(2, 50), dice.uniform(0, 0.5)
    shorted: dict[str, str] = {}
    inductors: list[Element] = []

    def root(node: str) -> str:
        return root(shorted[node]) if node in shorted else node

    def may_short(first: str, second: str) -> bool:
        """A loop of inductors and voltage sources would have no operating point."""
        apart = root(first) != root(second)
        if apart:
            shorted[root(first)] = root(second)
        return apart

    nodes = ["0"]
    for _ in range(size(net, 2, 12, 70)):
        node, near = net.node(), nodes[-3:]
        for other in dice.choices(near, k=dice.choice((1, 1, 2))):
            if dice.chance(inductive) and may_short(node, other):
                inductors.append(net.ind(node, other, dice.log(1 / spread, spread)))
            else:
                net.r(node, other, dice.log(1 / spread, spread))
        for other, share in (("0", 0.6), (dice.choice(near), 0.2)):
            if dice.chance(share):
                net.c(node, other, dice.log(1 / spread, spread))
        nodes.append(node)
    for first, second in zip(inductors[::2], inductors[1::2]):
        if dice.chance(0.5):
            net.k(first, second, dice.uniform(-0.99, 0.99))
    for count in range(dice.randint(1, 4)):
        pos, neg = (dice.choice(nodes[1:]), "0") if dice.chance(0.7) else dice.sample(nodes, 2)
        letter = "v" if dice.chance(0.5) and may_short(pos, neg) else "i"
        if count and dice.chance(0.3):
            net.dc(letter, pos, neg, dice.uniform(-2, 2))
        else:
            net.source(letter, pos, neg)


def die(net: Netlist) -> None:
    """A supply mesh behind a bump, whose wires ring faster than its many loads switch."""
    dice = net.dice
    net.span(dice.log(20, 300))
    side, inductance = dice.randint(2, 4), dice.log(1e-3, 0.3)
    ohms = math.sqrt(inductance) * dice.log(0.03, 3)
    cells = {(x, y): net.node() for x in range(side) for y in range(side)}
    net.dc("v", supply := net.node(), "0", 1)
    net.r(supply, bump := net.node(), dice.log(0.03, 1))
    net.ind(bump, cells[0, 0], dice.log(0.1, 10))
    for (x, y), node in cells.items():
        net.c(node, "0", dice.uniform(0.5, 1.5))
        for neighbour in filter(cells.__contains__, ((x + 1, y), (x, y + 1))):
            net.r(node, middle := net.node(), ohms)
            net.ind(middle, cells[neighbour], inductance)
    for node in dice.sample(list(cells.values()), dice.randint(1, min(8, len(cells)))):
        net.source("i", node, "0", dice.log(1e-3, 0.1))


def controlled(net: Netlist) -> None:
    """A mesh with E, F, G and H, which feed back into it weakly."""
    mesh(net)
    dice, nodes = net.dice, list(net.nodes)
    for letter in dice.choices("efgh", k=dice.randint(1, 4)):
        sensed, meter, output = net.node(), net.node(), net.node()
        net.r(dice.choice(nodes), sensed, 3)
        net.c(sensed, "0", dice.uniform(0.1, 1))
        net.r(sensed, meter, 3)
        ammeter = net.dc("v", meter, "0", 0)
        net.r(output, "0", 1)
        net.r(output, dice.choice(nodes), 3)
        net.controlled(letter, output, "0", dice.uniform(-3, 3), *((sensed, "0") if letter in "eg" else [ammeter.name]))


def amplifier(net: Netlist) -> None:
    """Active filters round op-amps of high gain, ideal or with one pole."""
    dice = net.dice
    net.span(dice.log(5, 50))
    signal = net.node()
    net.source("v", signal, "0")
    for _ in range(dice.randint(1, 4)):
        middle, minus, output = net.node(), net.node(), net.node()
        net.r(signal, middle, dice.log(0.5, 2))
        net.c(middle, "0", dice.log(1, 5))
        net.r(middle, output, dice.log(0.5, 2))
        net.r(middle, minus, dice.log(0.5, 2))
        net.c(minus, output, dice.log(0.1, 0.5))
        gain = dice.log(1e3, 1e6)
        if dice.chance(0.5):
            net.controlled("e", output, "0", gain, "0", minus)
        else:
            pole = net.node()
            net.controlled("g", pole, "0", 1, minus, "0")
            net.r(pole, "0", gain)
            net.c(pole, "0", dice.log(1e-3, 0.05))
            net.controlled("e", output, "0", 1, pole, "0")
        signal = output


def ladder(net: Netlist) -> None:
    """An RC or RLC line, down to no loss at all, matched or not."""
    dice = net.dice
    sections, inductive = size(net, 3, 15, 70), dice.chance(0.75)
    loss = dice.choice((0, dice.log(1e-4, 0.3))) if inductive else 1
    net.span(sections * dice.uniform(1, 3) if inductive else sections**2 * dice.log(0.2, 3))
    node = net.node()
    net.drive(node, dice.log(0.1, 3))
    for _ in range(sections):
        if loss:
            net.r(node, node := net.node(), loss)
        if inductive:
            net.ind(node, node := net.node(), 1)
        net.c(node, "0", 1)
    if dice.chance(0.6):
        net.r(node, "0", dice.choice((1, dice.log(0.1, 100))))


def bus(net: Netlist) -> None:
    """Parallel wires with coupling capacitors, and K lines between all pairs of a section or of the whole."""
    dice = net.dice
    wires, sections = dice.randint(2, 5), size(net, 1, 3, 7)
    net.span(sections * dice.uniform(3, 8))
    loss, across, along = dice.log(0.005, 0.3), dice.uniform(0.2, 0.8), dice.choice((0, 0.2))
    ends = [net.node() for _ in range(wires)]
    for wire, end in enumerate(ends):
        if wire == 0 or dice.chance(0.5):
            net.drive(end, dice.log(0.3, 2))
        else:
            net.r(end, "0", dice.log(0.3, 2))
    inductors: list[tuple[Element, int, int, int]] = []
    for section in range(sections):
        for wire in range(wires):
            middle, end, sign = net.node(), net.node(), dice.sign()
            net.r(ends[wire], middle, loss)
            pos, neg = (middle, end)[::sign]
            inductors.append((net.ind(pos, neg, 1), wire, section, sign))
            net.c(end, "0", 0.7)
            ends[wire] = end
        for left, right in zip(ends, ends[1:]):
            net.c(left, right, 0.3)
    for (first, wire, section, sign), (second, other_wire, other_section, other_sign) in itertools.combinations(
        inductors, 2
    ):
        factor = across ** abs(wire - other_wire) * along ** abs(section - other_section)
        if factor:
            net.k(first, second, sign * other_sign * factor)


def transformer(net: Netlist) -> None:
    """Windings with k = 1, or all but."""
    dice = net.dice
    net.span(dice.log(2, 30))
    factor = dice.choice((1, 1, 0.9999, 0.99))
    windings: list[tuple[Element, int]] = []
    for count in range(dice.randint(2, 4)):
        node, turns = net.node(), dice.log(0.2, 5) if count else 1
        if count == 0:
            net.drive(node, dice.log(0.05, 2))
        else:
            net.r(node, "0", turns**2 * dice.log(0.3, 10))
            if dice.chance(0.4):
                net.c(node, "0", dice.log(0.01, 1) / turns**2)
        windings.append((net.ind(node, "0", 3 * turns**2), dice.sign()))
    for (first, sign), (second, other_sign) in itertools.combinations(windings, 2):
        net.k(first, second, sign * other_sign * factor)


def vector_fit(net: Netlist) -> None:
    """A fitted S-parameter model as tools write it: unit capacitors for states, and controlled sources between."""
    dice = net.dice
    net.ohm, net.second = 50, dice.log(1e-11, 1e-9)
    net.span(dice.log(5, 30))
    ports, pairs = dice.randint(1, 3), size(net, 1, 3, 9)
    poles = [(dice.log(0.02, 1) * frequency, frequency) for frequency in (dice.log(0.1, 5) for _ in range(pairs))]
    # States are either of the size of the waves, or smaller by the time unit, behind capacitors of 1 F.
    capacitance = dice.choice((1, net.ohm / net.second))
    incident, reflected = [net.node() for _ in range(ports)], [net.node() for _ in range(ports)]
    for port in range(ports):
        terminal, inner, back = net.node(), net.node(), net.node()
        if port == 0:
            net.drive(terminal, dice.log(0.3, 3))
        else:
            net.r(terminal, "0", dice.log(0.3, 30))
        ammeter = net.dc("v", terminal, inner, 0)
        net.r(inner, back, 1)
        net.controlled("e", back, "0", 2, reflected[port], "0")
        net.controlled("g", "0", incident[port], 0.5, terminal, "0")
        net.controlled("f", "0", incident[port], 0.5, ammeter.name)
        net.r(incident[port], "0", 1)
        net.r(reflected[port], "0", 1)
        net.controlled("g", "0", reflected[port], dice.uniform(-0.2, 0.2), incident[port], "0")
        for damping, frequency in poles:
            states = [net.node() for _ in range(dice.choice((1, 2, 2)))]
            net.controlled("g", "0", states[0], damping, incident[port], "0")
            for state, other, sign in zip(states, states[::-1], (1, -1)):
                net.c(state, "0", capacitance)
                net.r(state, "0", 1 / (damping * capacitance))
                if other != state:
                    net.controlled("g", "0", state, sign * frequency * capacitance, other, "0")
                for wave in reflected:
                    residue = dice.uniform(-0.7, 0.7) / ports / pairs**0.5
                    net.controlled("g", "0", wave, residue * capacitance, state, "0")


def foster(net: Netlist) -> None:
    """A fitted admittance as parallel branches. Residues of either sign make stable branches of negative parts."""
    dice = net.dice
    net.span(dice.log(5, 30))
    port = net.node()
    net.drive(port, dice.log(0.1, 0.5))
    net.c(port, "0", dice.log(0.01, 1))
    for _ in range(size(net, 1, 5, 30)):
        weight, middle = dice.sign() * dice.log(5, 50), net.node()
        net.r(port, middle, weight * dice.log(0.5, 2))
        if dice.chance(0.3):
            net.ind(middle, "0", weight * dice.log(0.1, 10))
        else:
            net.ind(middle, end := net.node(), weight * dice.log(0.1, 10))
            net.c(end, "0", dice.log(0.1, 10) / weight)
            net.r(end, "0", weight * dice.log(5, 100))


def capacitor_bank(net: Netlist) -> None:
    """Vendors' capacitor models, from picohenries to gigaohms of leakage, between a regulator and a load."""
    dice = net.dice
    net.use_si_units()
    net.span(dice.log(2e-8, 1e-5))
    supply, choke, rail = net.node(), net.node(), net.node()
    net.dc("v", supply, "0", dice.choice((0.9, 3.3, 12)))
    net.r(supply, choke, dice.log(1e-3, 0.05))
    net.ind(choke, rail, dice.log(1e-9, 1e-6))
    net.source("i", rail, "0", dice.log(0.1, 20))
    if dice.chance(0.5):
        net.r(rail, "0", dice.log(0.1, 100))
    for _ in range(size(net, 1, 2, 8)):
        farads, node = dice.log(1e-8, 1e-4), net.node()
        net.c(rail, node, farads)
        net.r(rail, node, dice.log(1e6, 1e10))
        net.ind(node, node := net.node(), dice.log(5e-11, 1e-9))
        for _ in range(dice.randint(1, 3)):
            ohms, end = dice.log(1e-3, 0.3), net.node()
            net.r(node, end, ohms)
            net.c(node, end, farads * dice.log(3, 300))
            node = end
        for _ in range(dice.randint(1, 3)):
            end = net.node()
            net.r(node, end, dice.log(0.01, 3))
            net.ind(node, end, dice.log(1e-11, 3e-10))
            node = end
        net.r(node, "0", dice.log(2e-3, 0.05))


def thermal(net: Netlist) -> None:
    """Layers from die to heat sink, with power in amperes and temperature in volts."""
    dice = net.dice
    net.use_si_units()
    net.span(dice.log(1e-2, 1e4))
    side, layers = size(net, 1, 2, 5), dice.randint(2, 4)
    ambient = net.node()
    net.dc("v", ambient, "0", dice.choice((25, 300)))
    cells = {(x, y, z): net.node() for z in range(layers) for x in range(side) for y in range(side)}
    capacities = sorted(dice.log(1e-6, 100) for _ in range(layers))
    resistances = [dice.log(0.05, 10) for _ in range(layers)]
    for (x, y, z), node in cells.items():
        net.c(node, "0", capacities[z])
        net.r(node, cells.get((x, y, z + 1), ambient), resistances[z])
        for neighbour in ((x + 1, y, z), (x, y + 1, z)):
            if neighbour in cells:
                net.r(node, cells[neighbour], resistances[z] * math.pi)
    for _ in range(dice.randint(1, 5)):
        net.source("i", "0", cells[dice.randrange(side), dice.randrange(side), 0], dice.log(0.5, 50))
