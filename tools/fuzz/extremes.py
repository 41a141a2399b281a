"""Families of circuits at the edges of what an integrator meets."""
import math

from .dice import rounded
from .netlist import Netlist
from .networks import size
from .sources import SIN, Waveform, call


def stiff(net: Netlist) -> None:
    """Time constants from femtoseconds to hours."""
    dice = net.dice
    net.use_si_units()
    net.span(dice.log(1e-12, 1e4))
    nodes = [net.node()]
    net.source("v", nodes[0], "0")
    constants = [1e-15, 3600, net.sources.stop * dice.log(0.01, 1)]
    constants += [dice.log(1e-15, 1e4) for _ in range(dice.randint(0, 3))]
    dice.shuffle(constants)
    for constant in constants:
        ohms, start, node = dice.log(1, 1e4), dice.choice(nodes), net.node()
        if dice.chance(0.8):
            net.r(start, node, ohms)
            net.c(node, "0", constant / ohms)
        else:
            net.ind(start, node, constant * ohms)
            net.r(node, "0", ohms)
        nodes.append(node)


def constrained(net: Netlist) -> None:
    """Capacitors across sources and in loops, and inductors in cutsets: the outputs hold the inputs' slopes."""
    dice = net.dice
    net.span(dice.log(2, 20))
    top, middle = net.node(), net.node()
    if dice.chance(0.5):
        net.source("v", top, "0")
        net.c(top, "0", dice.log(0.1, 10))
        net.c(top, middle, dice.log(0.1, 10))
        net.c(middle, "0", dice.log(0.1, 10))
        net.r(middle, "0", dice.log(0.1, 10))
    else:
        net.source("i", "0", top)
        series = net.ind(top, middle, dice.log(0.1, 10))
        net.ind(middle, "0", dice.log(0.1, 10))
        branch = net.ind(middle, middle := net.node(), dice.log(0.1, 10))
        net.r(middle, "0", dice.log(0.1, 10))
        if dice.chance(0.4):
            net.k(series, branch, dice.uniform(-0.9, 0.9))
    for _ in range(size(net, 0, 2, 60)):
        net.r(middle, middle := net.node(), dice.log(0.1, 1))
        net.c(middle, "0", dice.log(0.1, 1))


def zeros(net: Netlist) -> None:
    """Resistors, inductors and capacitors of 0."""
    dice = net.dice
    net.ohm = dice.log(0.01, 100)
    net.span(dice.log(2, 20))
    node = net.node()
    net.drive(node)
    for _ in range(dice.randint(1, 4)):
        net.r(node, node := net.node(), dice.choice((0, dice.log(0.3, 3))))
        net.ind(node, node := net.node(), dice.choice((0, dice.log(0.3, 3))))
        net.c(node, "0", dice.choice((0, dice.log(0.3, 3))))
    net.r(node, "0", dice.log(0.3, 3))


def static(net: Netlist) -> None:
    """No dynamics at all, or nothing that moves, or neither."""
    dice = net.dice
    net.span(10)
    moves, node = dice.chance(0.5), net.node()
    if moves:
        net.source("v", node, "0")
    else:
        net.dc("v", node, "0", dice.choice((0, 1.8)))
    for _ in range(dice.randint(1, 4)):
        net.r(node, node := net.node(), dice.log(0.3, 3))
        net.r(node, "0", dice.log(0.3, 3))
        if not moves and dice.chance(0.6):
            net.ind(node, node := net.node(), 1)
            net.c(node, "0", 1)


def floating(net: Netlist) -> None:
    """Nodes with no DC path: a capacitive divider or an integrator."""
    dice = net.dice
    net.span(dice.log(2, 20))
    driven, node = net.node(), net.node()
    net.drive(driven)
    net.c(driven, node, dice.log(0.1, 10))
    net.c(node, "0", dice.log(0.1, 10))
    net.floating.append(node)
    if dice.chance(0.5):
        net.source("i", "0", node)
    for _ in range(size(net, 0, 2, 60)):
        net.r(node, node := net.node(), dice.log(0.1, 1))
        net.c(node, "0", dice.log(0.1, 1))


def repeated(net: Netlist) -> None:
    """Equal eigenvalues: critical damping, equal buffered stages, or equal branches."""
    dice = net.dice
    net.ohm, net.second, net.decorated = 10.0 ** dice.randint(0, 3), 10.0 ** dice.randint(-12, 0), False
    count, way = size(net, 1, 5, 12), dice.choice(("critical", "stages", "star"))
    net.span(count * dice.log(2, 10))
    node = net.node()
    net.source("v", node, "0")
    if way == "star":
        net.r(node, node := net.node(), 1 / count)
    for _ in range(count):
        net.r(node, end := net.node(), 2)
        if way != "stages":
            net.ind(end, end := net.node(), 1)
        net.c(end, "0", 1)
        if way != "star" and count > 1:
            net.controlled("e", node := net.node(), "0", 1, end, "0")


def resonance(net: Netlist) -> None:
    """A lossless tank, in series or parallel, driven at its own frequency."""
    dice = net.dice
    net.span(2 * math.pi * dice.log(3, 40))
    node = net.node()
    letter, pos = ("v", net.node()) if dice.chance(0.5) else ("i", node)
    inductor = net.ind(node, pos if letter == "v" else "0", 1)
    capacitor = net.c(node, "0", 1)
    frequency = rounded(1 / (2 * math.pi * math.sqrt(inductor.value * capacitor.value)), dice.choice((4, 9, 15)))
    numbers = [0, rounded(1 if letter == "v" else 1 / net.ohm), frequency]
    net.source(letter, pos, "0", waveform=Waveform(call("sin", numbers), SIN, numbers))


def unstable(net: Netlist) -> None:
    """True growth, by a negative resistor or capacitor or by positive feedback."""
    dice = net.dice
    node, growth = net.node(), dice.log(0.05, 1)
    net.span(dice.uniform(2, 12) / growth)
    net.drive(node, 10)
    way = dice.choice("rgc")
    net.c(node, "0", -0.1 / growth if way == "c" else 1)
    if way == "r":
        net.r(node, "0", -1 / (growth + 0.1))
    elif way == "g":
        net.controlled("g", "0", node, growth + 0.1, node, "0")
    if way != "c" and dice.chance(0.6):
        net.ind(node, "0", 1)
    for _ in range(size(net, 0, 1, 60)):
        net.r(node, node := net.node(), dice.log(100, 300))
        net.c(node, "0", dice.log(1e-3, 1e-2))
