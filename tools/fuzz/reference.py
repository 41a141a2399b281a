"""Drives the reference solver of tests/reference."""
import re
import subprocess
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Optional

import numpy as np
from numpy.typing import NDArray

from .deck import Deck
from .netlist import LETTERS, Element
from .sources import AM, EXP, PULSE, PWL, SIN

Array = NDArray[np.float64]

PROBE_UNKNOWN, PROBE_ELEMENT_CURRENT = 0, 2
START_OPERATING_POINT, START_ELEMENTS, START_SOLUTION = range(3)
TIME_LIMIT = 300
DELAYS = {(SIN, 3), (EXP, 2), (EXP, 4), (AM, 4)}  # Their places among the parameters.


class NoReference(Exception):
    """The reference could not solve the deck. That says nothing of ngspice-mexp."""


def plain_name(vector: str) -> str:
    """ngspice has several spellings of a vector. Gives `n1`, `v1#branch` or `@r1[i]`."""
    match = re.fullmatch(r"([vi])\((.*)\)", vector.lower())
    if not match:
        return vector.lower()
    return match[2] + ("#branch" if match[1] == "i" and not match[2].startswith("@") else "")


@dataclass
class Reference:
    program: Path
    deck: Deck
    elements: list[Element]
    start: Optional[dict[str, float]] = None  # Every unknown, if the run starts from a given solution.

    def __post_init__(self) -> None:
        unknowns = ["0", *self.deck.net.nodes] + [f"{e.name}#branch" for e in self.elements if e.has_branch]
        self.numbers = {name: number for number, name in enumerate(unknowns)}
        self.probes = {
            name: (PROBE_ELEMENT_CURRENT, index)
            for index, element in enumerate(self.elements)
            for name in (f"@{element.name}[i]", f"@{element.name}[current]", f"{element.name}#branch")
        } | {name: (PROBE_UNKNOWN, number) for name, number in self.numbers.items()}

    def solve(self, names: list[str], times: Array, quadruple: bool) -> Array:
        """By time, then by name. The times may come in any order."""
        rising, places = np.unique(times, return_inverse=True)
        problem = [quadruple, *self.describe(), len(names), *(n for name in names for n in self.probes[name])]
        data = np.array([*problem, len(rising)], dtype=float).tobytes() + rising.tobytes()
        try:
            run = subprocess.run([self.program], input=data, capture_output=True, timeout=TIME_LIMIT)
        except subprocess.TimeoutExpired as error:
            raise NoReference("the reference ran out of time") from error
        if run.returncode != 0:
            raise NoReference(run.stderr.decode().strip())
        table: Array = np.frombuffer(run.stdout).reshape(len(rising), len(names))[places]
        return table

    def breakpoints(self) -> Array:
        """The times at which a source's waveform jumps or changes its slope."""
        stop = self.deck.net.sources.stop
        times: list[float] = []
        for waveform in filter(None, (element.waveform for element in self.elements)):
            if waveform.kind == PWL:
                delay, repeat = waveform.parameters[:2]
                corners = delay + np.array(waveform.points[::2])
                times += list(corners)
                if repeat >= 0:
                    period = corners[-1] - corners[int(repeat)]
                    times += list(np.add.outer(np.arange(period, stop, period), corners[int(repeat) :]).flat)
            elif waveform.kind == PULSE:
                delay, rise, fall, width, period, length = waveform.parameters[2:8]
                times.append(delay + length)
                times += list(np.add.outer(np.arange(delay, stop, period), np.cumsum([0, rise, width, fall])).flat)
            else:
                times += [time for place, time in enumerate(waveform.parameters) if (waveform.kind, place) in DELAYS]
        within: Array = np.unique(np.clip(times, 0, stop))
        return within

    def junctions(self) -> list[float]:
        """The times at which the circuit became another."""
        return []

    def describe(self) -> list[float]:
        """The circuit and its start, in the order that reference_main.cpp reads them."""
        deck, numbers = self.deck, self.numbers
        start = START_SOLUTION if self.start else START_ELEMENTS if deck.uic else START_OPERATING_POINT
        data: list[float] = [len(numbers) - 1, start, deck.net.sources.stop, len(self.elements)]
        waveforms: list[float] = []
        count = 0
        for element in self.elements:
            controls = [numbers.get(f"{name}#branch") or numbers[name] for name in element.controls] + [0, 0]
            data += [LETTERS.index(element.letter), numbers[element.pos], numbers[element.neg]]
            data += [numbers.get(f"{element.name}#branch", 0), *controls[:2], count if element.waveform else -1]
            data += [element.value, element.initial]
            if waveform := element.waveform:
                waveforms += [waveform.kind, *(waveform.parameters + [0] * 8)[:8], len(waveform.points)]
                waveforms += waveform.points
                count += 1
        data += [count, *waveforms, len(deck.held)]
        data += [number for node, voltage in deck.held.items() for number in (numbers[node], voltage)]
        solution = [self.start[name] for name in list(numbers)[1:]] if self.start else []
        return data + [len(solution), *solution]


@dataclass
class AlteredReference(Reference):
    """A circuit that was `before` up to a moment, and kept its charges and fluxes then. From there on it gives what it
    would have given all along, plus the free decay of the difference between the two states."""

    before: Optional[Reference] = None
    moment: float = 0

    def solve(self, names: list[str], times: Array, quadruple: bool) -> Array:
        assert self.before
        early = times <= self.moment
        table = np.empty((len(times), len(names)))
        if early.any():
            table[early] = self.before.solve(names, times[early], quadruple)
        if not early.all():
            decay = self.decay(self.before, quadruple).solve(names, times[~early] - self.moment, quadruple)
            table[~early] = super().solve(names, times[~early], quadruple) + decay
        return table

    def junctions(self) -> list[float]:
        assert self.before
        return [*self.before.junctions(), self.moment]

    def decay(self, before: Reference, quadruple: bool) -> Reference:
        unknowns = list(self.numbers)[1:]
        old, new = ({"0": 0.0} | dict(zip(unknowns, solve(unknowns, np.array([self.moment]), quadruple)[0]))
                    for solve in (before.solve, super().solve))

        def state(element: Element, values: dict[str, float]) -> float:
            if element.letter == "l":
                return values[f"{element.name}#branch"]
            return values[element.pos] - values[element.neg]

        def free(was: Element, now: Element) -> Element:
            if now.letter in "cl" and now.value != 0:
                return replace(now, initial=state(now, old) * was.value / now.value - state(now, new))
            return replace(now, value=0, waveform=None) if now.letter in "vi" else now

        return Reference(self.program, replace(self.deck, uic=True, held={}),
                         list(map(free, before.elements, self.elements)))
