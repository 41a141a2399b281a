"""The exact solution of a mesh by its eigenvectors, for circuits that are too large for the reference solver."""
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .netlist import Element
from .reference import Array, NoReference, Reference
from .sources import PULSE

DEAD = -40  # A mode is left out once it has decayed by this exponent.
TIMES_AT_ONCE = 64
MOST_DOUBT = 1e-9  # The share of a gain that the eigenvectors may lose in rounding.


def corners_of(load: Element, stop: float) -> tuple[Array, Array]:
    """The times and values of a PULSE or a plain PWL."""
    assert load.waveform
    if load.waveform.kind != PULSE:
        return np.array(load.waveform.points[::2]), np.array(load.waveform.points[1::2])
    low, high, delay, rise, fall, width, period = load.waveform.parameters[:7]
    starts = np.arange(delay, stop + period, period)
    return np.add.outer(starts, np.cumsum([0, rise, width, fall])).ravel(), np.tile([low, high, high, low], len(starts))


class Modes:
    """Resistors and inductors between any nodes, capacitors and DC voltage sources to ground, and current sources:

        C x' + G x = B u,  with C diagonal.

    The unknowns without a capacitance are eliminated. With z = √C x that leaves z' = A z + b u and x = X z + D u."""

    def __init__(self, elements: list[Element], numbers: dict[str, int]) -> None:
        size = len(numbers)
        self.loads = [element for element in elements if element.waveform]
        storage, conductance = np.zeros(size), np.zeros((size, size))
        inputs = np.zeros((size, len(self.loads) + 1))
        for element in elements:
            ends = [numbers[element.pos], numbers[element.neg]]
            if element.letter == "r":
                conductance[np.ix_(ends, ends)] += element.value * np.array([[1, -1], [-1, 1]])
            elif element.letter == "c":
                storage[ends] += element.value
            elif element.letter == "i":
                inputs[ends, self.loads.index(element)] = -element.value, element.value
            else:
                branch = numbers[f"{element.name}#branch"]
                conductance[ends, branch], conductance[branch, ends] = (1, -1), (-1, 1)
                if element.letter == "l":
                    storage[branch] = element.value
                else:
                    inputs[branch, -1] = -element.value
        stores, rest = (1 + np.flatnonzero(test) for test in (storage[1:] > 0, storage[1:] == 0))
        root = np.sqrt(storage[stores])
        both = np.zeros((size, len(stores) + inputs.shape[1]))
        both[stores, np.arange(len(stores))] = 1 / root
        both[rest] = np.linalg.solve(conductance[np.ix_(rest, rest)],
                                     np.hstack((-conductance[np.ix_(rest, stores)] / root, inputs[rest])))
        matrix, drive = np.hsplit(-conductance[stores] @ both / root[:, None], [len(stores)])
        drive += inputs[stores] / root[:, None]
        from_states, direct = np.hsplit(both, [len(stores)])
        self.rates, vectors = np.linalg.eig(matrix)
        self.shapes = from_states @ vectors
        self.drives = np.linalg.solve(vectors, drive[:, :-1])
        # Under a ramp, x = gains u + lags u' and what the modes have left.
        settled = -np.linalg.solve(matrix, drive)
        self.gains = from_states @ settled + direct
        self.lags = from_states @ np.linalg.solve(matrix, settled)
        by_modes = -(vectors @ (self.drives / self.rates[:, None]))
        if not np.abs(by_modes - settled[:, :-1]).max() <= MOST_DOUBT * np.abs(settled[:, :-1]).max():
            raise NoReference("the eigenvectors are too nearly parallel")

    def at(self, readout: Array, times: Array, stop: float) -> Array:
        """readout x at rising times. No load jumps, and each starts level."""
        corners = [corners_of(load, stop) for load in self.loads]
        edges = np.unique(np.concatenate([[0, 2 * stop], *(own for own, _ in corners)]))
        slopes = np.diff([np.interp(edges, *own) for own in corners]) / np.diff(edges)
        levels = np.array([*(np.interp(times, *own) for own in corners), np.ones_like(times)])
        pieces = np.searchsorted(edges, times).clip(1) - 1
        values: Array = (readout @ self.gains @ levels + readout @ self.lags[:, :-1] @ slopes[:, pieces]).T
        shapes = readout @ self.shapes
        left: NDArray[np.complex128] = np.zeros(len(self.rates), complex)
        for piece, bend in enumerate(np.diff(slopes, prepend=0).T):
            left += self.drives @ bend / self.rates**2
            begin, end = np.searchsorted(pieces, (piece, piece + 1))
            for first in range(begin, end, TIMES_AT_ONCE):
                since = times[first : min(first + TIMES_AT_ONCE, end)] - edges[piece]
                alive = self.rates.real * since[0] > DEAD
                waves = np.exp(np.outer(since, self.rates[alive])) * left[alive]
                values[first : first + len(since)] += (waves @ shapes[:, alive].T).real
            left *= np.exp(self.rates * (edges[piece + 1] - edges[piece]))
        return values


class ModalReference(Reference):
    """It has one precision, and gives unknowns and resistors' currents."""

    @cached_property
    def modes(self) -> Modes:
        return Modes(self.elements, self.numbers)

    def solve(self, names: list[str], times: Array, quadruple: bool) -> Array:
        readout = np.zeros((len(names), len(self.numbers)))
        for row, name in zip(readout, names):
            if name in self.numbers:
                row[self.numbers[name]] = 1
            else:
                resistor = self.elements[self.probes[name][1]]
                row[[self.numbers[resistor.pos], self.numbers[resistor.neg]]] = resistor.value, -resistor.value
        rising, places = np.unique(times, return_inverse=True)
        table: Array = self.modes.at(readout, rising, self.deck.net.sources.stop)[places]
        return table
