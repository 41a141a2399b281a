"""A dump's declarations: its unit of time, and the signals in each instance's scope."""
import itertools
import re
from collections.abc import Iterable
from dataclasses import dataclass

from mexp_map.errors import MapError

from ..errors import quoted
from .words import LONGEST_WORD, Words

TIMESCALE = re.compile(r"(\d+(?:\.\d*)?)(s|ms|us|ns|ps|fs)")
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12, "fs": 1e-15}
# What a cell's model may declare besides its wires.
NOT_WIRES = ("event", "integer", "parameter", "real", "realtime", "string", "time")
SPELLINGS = str.maketrans("()", "[]", "\\")

# The levels of a hierarchical name.
Levels = tuple[str, ...]
# For each scope that could be the design: its instances that were found there, and their signals' codes.
Candidates = dict[Levels, dict[Levels, set[str]]]


@dataclass
class Header:
    seconds: float
    """The dump's unit of time."""
    widths: dict[str, int]
    """Of every signal, by its code. Signals that are connected may share one."""
    design: str
    signals: dict[str, set[str]]
    """The codes in the scope of each instance that has one, and in the scopes below it."""


def levels(name: str) -> Levels:
    r"""OpenROAD's core/r\[3\] is the scope r[3] or r(3) within core or, once it is flattened, \core/r[3] or
    \core.r[3]."""
    return tuple(re.split(r"[/.]", name.translate(SPELLINGS)))


class Hierarchy:
    """Follows the scopes. Where the testbench ends and the design starts is not known until all have been seen."""

    def __init__(self, instances: set[Levels]) -> None:
        self.instances = instances
        self.candidates: Candidates = {}
        self.deepest: Levels = ()
        # Each open scope's path, and the sets that its signals go into.
        self.open: list[tuple[Levels, list[set[str]]]] = [((), [])]

    def enter(self, name: str) -> None:
        above, collectors = self.open[-1]
        path = above + levels(name)
        found = [self.candidates.setdefault(path[:cut], {}).setdefault(path[cut:], set())
                 for cut in range(len(above) + 1) if path[cut:] in self.instances]
        self.open.append((path, collectors + found))
        self.deepest = max(self.deepest, path, key=len)

    def add(self, code: str) -> None:
        for collector in self.open[-1][1]:
            collector.add(code)


def parse_timescale(words: Words) -> float:
    text = "".join(itertools.islice(words.until_end("$timescale"), 3))
    if not (match := TIMESCALE.fullmatch(text.lower())) or not float(match[1]):
        raise words.fault(f"the $timescale is {quoted(text)}, not a time such as 1ps")
    return float(match[1]) * SECONDS[match[2]]


def parse_variable(words: Words, hierarchy: Hierarchy, widths: dict[str, int]) -> None:
    # By position, since a code can be any word, even $end.
    kind, width, code = (words.take("$var") for _ in range(3))
    if kind == "port":
        raise words.fault("this is an extended VCD, of $dumpports; write one with $dumpvars")
    if not (width.isdecimal() and float(width) < LONGEST_WORD):
        raise words.fault(f"the width of a $var is {quoted(width)}, not a number of bits")
    if "$var" in words.until_end("$var"):
        raise words.fault("the $var before this one has no $end")
    widths[code] = int(width)
    if kind not in NOT_WIRES:
        hierarchy.add(code)


def parse(words: Words, hierarchy: Hierarchy, widths: dict[str, int]) -> float:
    """Returns the unit of time."""
    seconds = None
    while (word := words.take("its declarations")) != "$enddefinitions":
        if word == "$var":
            parse_variable(words, hierarchy, widths)
        elif word == "$scope":
            kind_and_name = list(itertools.islice(words.until_end(word), 3))
            if len(kind_and_name) != 2:
                raise words.fault("a $scope needs a kind and a name, and then $end")
            hierarchy.enter(kind_and_name[1])
        elif word == "$upscope":
            if len(hierarchy.open) == 1:
                raise words.fault("this $upscope has no $scope")
            hierarchy.open.pop()
            words.skip(word)
        elif word == "$timescale":
            seconds = parse_timescale(words)
        elif word.startswith("$") and word != "$end":
            words.skip(word)
        else:
            raise words.fault(f"{quoted(word)} is not a declaration of a VCD, such as $scope or $var")
    words.skip(word)
    if seconds is None:
        raise words.fault("there is no $timescale, so the times have no unit")
    return seconds


def find_design(words: Words, hierarchy: Hierarchy, scope: str | None) -> Levels:
    """The scope that is stated, or else the one that holds the most instances."""
    counts = {path: sum(map(bool, found.values())) for path, found in hierarchy.candidates.items()}
    most = max(counts.values(), default=0)
    best = [path for path, count in counts.items() if count == most]
    if not most:
        raise MapError(f"{words.path} has signals for no instance, such as {'/'.join(min(hierarchy.instances))}; its "
                       f"deepest scope is {'.'.join(hierarchy.deepest) or 'none'}. It must be of the gate-level "
                       "netlist, with all levels dumped")
    if scope is not None:
        if not counts.get(levels(scope)):
            raise MapError(f"--scope: {words.path} has no instance in {scope}; most are in {'.'.join(best[0])}")
        return levels(scope)
    if len(best) > 1:
        raise MapError(f"{words.path} has the design both in {'.'.join(best[0])} and in {'.'.join(best[1])}; choose "
                       "one with --scope")
    return best[0]


def read(words: Words, instances: Iterable[str], scope: str | None) -> Header:
    paths = {instance: levels(instance) for instance in instances}
    hierarchy, widths = Hierarchy(set(paths.values())), dict[str, int]()
    seconds = parse(words, hierarchy, widths)
    design = find_design(words, hierarchy, scope)
    found = hierarchy.candidates[design]
    return Header(seconds, widths, ".".join(design),
                  {instance: found[path] for instance, path in paths.items() if found.get(path)})
