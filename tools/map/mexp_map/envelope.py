"""Reads the file that .options mexp_envelope writes."""
import functools
from array import array
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from . import csvfile
from .errors import MapError

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

COLUMNS = ("vector", "initial", "min", "min_time", "max", "max_time", "mean")
# A node that moves by less than this share of its level is held by a source.
STEADY = 1e-6


@dataclass
class Envelope:
    """One entry a node, in the file's order. The names are without their v( )."""
    names: list[str]
    initial: Array
    low: Array
    low_time: Array
    high: Array
    high_time: Array
    mean: Array

    @functools.cached_property
    def static(self) -> bool:
        """Whether it is of an operating point alone."""
        return not (self.low_time.any() or self.high_time.any() or (self.low != self.high).any())

    @property
    def steady(self) -> Mask:
        return self.high - self.low <= STEADY * np.abs(self.initial)

    @functools.cached_property
    def index(self) -> dict[str, int]:
        """Each node's entry, by its name in lower case."""
        return {name.lower(): node for node, name in enumerate(self.names)}


def read(path: Path) -> Envelope:
    names, values = [], array("d")
    with csvfile.rows_of(path, "mexp_envelope", COLUMNS) as rows:
        for vector, *fields in rows:
            names.append(csvfile.node_of(vector))
            numbers = csvfile.numbers(COLUMNS[1:], fields)
            if numbers[1] > numbers[3]:
                raise ValueError("min is above max")
            values.extend(numbers)
    if not names:
        raise MapError(f"{path} has a header but no nodes")
    return Envelope(names, *np.array(values).reshape(len(names), -1).T)
