"""Reads the file that .options mexp_envelope writes."""
import codecs
import csv
import io
import math
import operator
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from .errors import MapError

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

COLUMNS = ("vector", "initial", "min", "min_time", "max", "max_time", "mean")
# No voltage or time comes near this, and within it a difference fits the page's single precision.
LARGEST_NUMBER = 1e30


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

    @property
    def static(self) -> bool:
        """Whether it is of an operating point alone."""
        return not (self.low_time.any() or self.high_time.any() or (self.low != self.high).any())


def find_columns(header: list[str]) -> list[int]:
    header = [name.strip().lower() for name in header]
    missing = [name for name in COLUMNS if name not in header]
    if "peak" in header and missing:
        raise ValueError("this is a file of mexp_currents; give that of mexp_envelope")
    if len(header) == 1 and header[0].startswith(("vector;", "vector\t")):
        raise ValueError("the columns are not separated by commas")
    if "vector" in missing:
        raise ValueError(f"not a file of .options mexp_envelope, which starts with {','.join(COLUMNS)}")
    if missing:
        raise ValueError(f"the header lacks {', '.join(missing)}")
    return [header.index(name) for name in COLUMNS]


def number_or_nan(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def parse_numbers(fields: Sequence[str]) -> list[float]:
    numbers = [number_or_nan(field) for field in fields]
    if not math.hypot(*numbers) < LARGEST_NUMBER:
        for column, field, number in zip(COLUMNS[1:], fields, numbers):
            if not abs(number) < LARGEST_NUMBER:
                raise ValueError(f"{column} is {field[:40]!r}, not a finite number")
    if numbers[1] > numbers[3]:
        raise ValueError("min is above max")
    return numbers


def parse(text: TextIO, path: Path) -> Envelope:
    reader = csv.reader(text, strict=True)
    rows = (row for row in reader if any(map(str.strip, row)))
    names, numbers = [], array("d")
    try:
        header = next(rows, None)
        if header is None:
            raise MapError(f"{path} is empty")
        pick = operator.itemgetter(*find_columns(header))
        for row in rows:
            if len(row) != len(header):
                raise ValueError(f"{len(row)} fields, where the header has {len(header)}")
            vector, *fields = pick(row)
            vector = vector.strip()
            if not (vector.startswith(("v(", "V(")) and vector.endswith(")")):
                raise ValueError(f"the vector {vector[:40]!r} is not spelled v(name)")
            numbers.extend(parse_numbers(fields))
            names.append(vector[2:-1])
    except (ValueError, csv.Error) as error:
        raise MapError(f"{path}, line {reader.line_num}: {error}") from None
    if not names:
        raise MapError(f"{path} has a header but no nodes")
    return Envelope(names, *np.array(numbers).reshape(len(names), -1).T)


def read(path: Path) -> Envelope:
    with path.open("rb") as file:
        wide = file.peek(2).startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        # ngspice passes a name's bytes through, so they need not be UTF-8.
        text = io.TextIOWrapper(file, "utf-16" if wide else "utf-8-sig", "backslashreplace", newline="")
        return parse(text, path)
