"""Finds the sources of a deck and their nodes, under the names that ngspice gives them. It reads no values."""
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from .csvfile import open_text
from .errors import MapError
from .loads import Load

SOURCES = ("i", "v", "b")
COMMENT = re.compile(r";|//|\s\$\s")
# OpenROAD writes this before each load: the instance, and its terminal.
SINK = re.compile(r"\* Sink for (.+)/([^/]+)")
FILE = re.compile(r"""\S+\s+(?:"([^"]*)"|'([^']*)'|(\S+))\s*(\S*)""")
PARAMETERS = re.compile(r"\sparams:|\s[^\s=]+\s*=")


@dataclass
class Card:
    text: str
    origin: str
    instance: str

    def words(self) -> list[str]:
        """Those before its parameters."""
        return re.findall(r"[^\s(),]+", PARAMETERS.split(self.text.lower(), 1)[0])


@dataclass
class Subcircuit:
    ports: list[str]
    parent: "Subcircuit | None" = None
    cards: list[Card] = field(default_factory=list)
    children: dict[str, "Subcircuit"] = field(default_factory=dict)

    def find(self, name: str) -> "Subcircuit | None":
        return self.children.get(name) or (self.parent.find(name) if self.parent else None)


def cards_in(path: Path, titled: bool) -> Iterator[Card]:
    """The sources, subcircuits' instances and dot lines of one file. A source ends soon after its nodes."""
    card, instance = None, ""
    with open_text(path) as file:
        for number, line in enumerate(file, 1):
            line = line.strip()
            kind = line[:1].lower()
            if not line or (titled and number == 1):
                continue
            if kind == "*":
                instance = sink[1] if (sink := SINK.fullmatch(line)) else instance
            elif kind == "+":
                if card and not (card.text.lower().startswith(SOURCES) and len(card.text.split(None, 3)) > 2):
                    card.text += " " + COMMENT.split(line[1:], 1)[0]
            else:
                if card:
                    yield card
                card = None
                if kind in (*SOURCES, "x", "."):
                    text = line if line.lower().startswith((".inc", ".lib")) else COMMENT.split(line, 1)[0]
                    card = Card(text, f"{path}, line {number}", instance)
                instance = ""
    if card:
        yield card


def cards_of(path: Path, section: str = "", readers: tuple[tuple[Path, str], ...] = ()) -> Iterator[Card]:
    """With those of its includes and libraries. `readers` are the files and sections that have led to this one."""
    readers = (*readers, (path.resolve(), section))
    current, in_control = "", False
    for card in cards_in(path, titled=len(readers) == 1):
        command = card.text.split(None, 1)[0].lower()
        file = FILE.match(card.text) if command.startswith((".inc", ".lib")) else None
        name, wanted = (os.path.expanduser(file[1] or file[2] or file[3] or ""), file[4].lower()) if file else ("", "")
        found = next((place for place in (path.parent / name, Path(name)) if place.is_file()), None) if file else None
        if command in (".control", ".endc"):
            in_control = command == ".control"
        elif command == ".endl" or (command.startswith(".lib") and not wanted and not found):
            current = name.lower()
        elif in_control or current != section:
            continue
        elif not file:
            yield card
        else:
            wanted = wanted if command.startswith(".lib") else ""
            if not found or (found.resolve(), wanted) in readers:
                raise MapError(f"{card.origin}: {name} {'includes itself' if found else 'is not found'}")
            yield from cards_of(found, wanted, readers)


def expand(within: tuple[Subcircuit, ...], path: str, ports: dict[str, str], shared: set[str]) -> Iterator[Load]:
    """The loads of the last subcircuit `within`, as the instance `path` with these nodes at its ports."""
    def flat(node: str) -> str:
        return node if node in shared else ports.get(node, path + node)

    for card in within[-1].cards:
        if not card.text.lower().startswith("x"):
            name, *nodes = card.text.lower().replace("(", " ").replace(")", " ").split(None, 3)[:3]
            yield from (Load(f"{name[0]}.{path}{name}" if path else name, flat(node), card.instance) for node in nodes)
            continue
        name, *nodes = card.words() or ["x"]
        inner = within[-1].find(nodes[-1]) if nodes else None
        if not inner or any(inner is outer for outer in within):
            raise MapError(f"{card.origin}: the subcircuit of {name} {'holds itself' if inner else 'is not defined'}")
        yield from expand((*within, inner), f"{path}{name}.", dict(zip(inner.ports, map(flat, nodes))), shared)


def read(path: Path) -> list[Load]:
    top = current = Subcircuit([])
    shared = {"0", "gnd"}
    for card in cards_of(path):
        if not card.text.startswith("."):
            current.cards.append(card)
            continue
        command, *words = card.words()
        if command == ".subckt" and words:
            current = current.children.setdefault(words[0], Subcircuit(words[1:], current))
        elif command == ".ends":
            current = current.parent or top
        elif command == ".global":
            shared.update(words)
    return list(expand((top,), "", {}, shared))
