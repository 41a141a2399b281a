"""Reads the file of OpenROAD's write_pg_spice: resistors, the loads' mean currents, and the sources."""
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from mexp_map.csvfile import numbers, open_text
from mexp_map.deck import SINK
from mexp_map.errors import MapError

from .errors import BadInput, quoted

# A node's name goes into a deck, so it may hold nothing that ngspice takes for syntax.
NODE = r"[\w.\-+\[\]<>/:!#]+"
ELEMENT = re.compile(rf"([RIV]\w+)\s+({NODE})\s+({NODE})\s+(?:R\s*=\s*|DC\s+)?(\S+)", re.IGNORECASE | re.ASCII)
FOOTER = (".option", ".options", ".op", ".save", ".end")


class Resistor(NamedTuple):
    name: str
    one: str
    other: str
    ohms: float
    line: int


class Load(NamedTuple):
    """A mean current that flows from a supply net, or into a ground net. The instance is empty if it is not known."""
    name: str
    node: str
    amperes: float
    instance: str
    terminal: str
    line: int

    @property
    def owner(self) -> str:
        """What switches as one: all terminals of an instance do."""
        return self.instance or self.name


class Source(NamedTuple):
    name: str
    node: str
    volts: float
    line: int


@dataclass
class Export:
    """The names of its nodes are in lower case, as ngspice makes them."""
    path: Path
    resistors: list[Resistor] = field(default_factory=list)
    loads: list[Load] = field(default_factory=list)
    sources: list[Source] = field(default_factory=list)

    @property
    def nominal(self) -> float:
        return self.sources[0].volts

    @property
    def is_ground(self) -> bool:
        return self.nominal == 0

    def nodes(self) -> set[str]:
        return {node for resistor in self.resistors for node in (resistor.one, resistor.other)}


def add_element(export: Export, element: re.Match[str], sink: re.Match[str] | None, line: int) -> None:
    name, node, other = element[1], element[2].lower(), element[3].lower()
    kind, value = name[0].upper(), numbers([f"the value of {name}"], [element[4]])[0]
    if node == "0" or (other == "0") == (kind == "R"):
        raise ValueError(f"{name} must join " + ("two nodes of the net" if kind == "R" else "a node of the net to 0"))
    if kind == "R":
        if value <= 0:
            raise ValueError(f"{name} has {value:g} ohms; give every layer and via a resistance with set_layer_rc")
        export.resistors.append(Resistor(name, node, other, value, line))
    elif kind == "I":
        export.loads.append(Load(name, node, value, sink[1] if sink else "", sink[2] if sink else "", line))
    else:
        if export.sources and value != export.nominal:
            raise ValueError(f"{name} has {value:g} V and {export.sources[0].name} {export.nominal:g} V, but an export "
                             "is of one net")
        export.sources.append(Source(name, node, value, line))


def parse(path: Path) -> Export:
    export, names = Export(path), set[str]()
    sink, has_ended, number = None, False, 0
    with open_text(path) as file:
        for number, line in enumerate(map(str.strip, file), 1):
            if not line or line[0] == "*":
                sink = SINK.fullmatch(line) or sink
                continue
            try:
                if has_ended:
                    raise ValueError("the file goes on after .END; a run takes one net's export")
                if element := ELEMENT.fullmatch(line):
                    if (name := element[1].lower()) in names:
                        raise ValueError(f"there is a second {element[1]}")
                    names.add(name)
                    add_element(export, element, sink, number)
                elif (word := line.split()[0].lower()) not in FOOTER:
                    raise ValueError(f"{quoted(line)} is not a line of write_pg_spice, which has only R, I and V with "
                                     "two nodes and a value")
            except ValueError as error:
                raise BadInput(path, number, str(error)) from None
            sink, has_ended = None, not element and word == ".end"
    if not number:
        raise MapError(f"{path} is empty")
    if not has_ended:
        raise BadInput(path, number, "the file ends with no .END, so it was cut short")
    return export


def check_connections(export: Export) -> None:
    """ngspice would hold an island at some voltage, and go on."""
    neighbours: dict[str, list[str]] = {}
    for resistor in export.resistors:
        neighbours.setdefault(resistor.one, []).append(resistor.other)
        neighbours.setdefault(resistor.other, []).append(resistor.one)
    fed = set[str]()
    for source in export.sources:
        if source.node in fed or source.node not in neighbours:
            cause = "has a source already" if source.node in fed else "has no resistor"
            raise BadInput(export.path, source.line, f"{source.name} is on the node {source.node}, which {cause}")
        fed.add(source.node)
    front = list(fed)
    while front:
        reached = set(neighbours[front.pop()]) - fed
        fed |= reached
        front += reached
    users = [(load.node, load.line) for load in export.loads] + [(one.one, one.line) for one in export.resistors]
    for node, line in users:
        if node not in fed:
            raise BadInput(export.path, line, f"the node {node} has no path to a source; see check_power_grid")


def read(path: Path) -> Export:
    export = parse(path)
    for elements, lack in ((export.resistors, "resistor"), (export.sources, "voltage source"), (export.loads, "load")):
        if not elements:
            raise MapError(f"{path} has no {lack}; run analyze_power_grid, and then write_pg_spice")
    check_connections(export)
    return export
