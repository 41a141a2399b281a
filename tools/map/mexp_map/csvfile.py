"""Opens the input files, and reads what the CSV files of mexp's options have in common."""
import bz2
import codecs
import contextlib
import csv
import gzip
import io
import itertools
import lzma
import math
import operator
import zlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TextIO

from .errors import MapError

# No voltage, time or gain comes near this, and within it a difference fits the page's single precision.
LARGEST_NUMBER = 1e30
# Each option, and a column that only its file has.
OPTIONS = {"mexp_envelope": "min_time", "mexp_currents": "peak", "mexp_causes": "share", "mexp_decap": "gain",
           "mexp_worst": "eye"}
UNPACKERS: dict[bytes, Callable[[Any], Any]] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ": lzma.open, b"BZh": bz2.open}


def number_or_nan(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def numbers(columns: Sequence[str], fields: Sequence[str]) -> list[float]:
    found = [number_or_nan(field) for field in fields]
    if not math.hypot(*found) < LARGEST_NUMBER:
        for column, field, number in zip(columns, fields, found):
            if not abs(number) < LARGEST_NUMBER:
                raise ValueError(f"{column} is {field[:40]!r}, not a finite number")
    return found


def node_of(vector: str) -> str:
    vector = vector.strip()
    if not (vector.startswith(("v(", "V(")) and vector.endswith(")")):
        raise ValueError(f"the vector {vector[:40]!r} is not spelled v(name)")
    return vector[2:-1]


def find_columns(header: list[str], option: str, columns: Sequence[str]) -> list[int]:
    header = [name.strip().lower() for name in header]
    missing = [name for name in columns if name not in header]
    for other, mark in OPTIONS.items():
        if missing and other != option and mark in header:
            raise ValueError(f"this is a file of {other}; give that of {option}")
    if "vector" in missing:
        raise ValueError(f"not a file of .options {option}, which starts with {','.join(columns)}")
    if missing:
        raise ValueError(f"the header lacks {', '.join(missing)}")
    return [header.index(name) for name in columns]


@contextlib.contextmanager
def open_text(path: Path) -> Iterator[TextIO]:
    """A file or a pipe as a stream of text, unpacked if its first bytes say that it is compressed."""
    with path.open("rb") as file:
        start = file.peek(8)
        stream = next((unpack(file) for magic, unpack in UNPACKERS.items() if start.startswith(magic)), file)
        wide = start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        try:
            # ngspice passes a name's bytes through, so they need not be UTF-8.
            yield io.TextIOWrapper(stream, "utf-16" if wide else "utf-8-sig", "backslashreplace", newline="")
        except (EOFError, OSError, lzma.LZMAError, zlib.error) as error:
            raise MapError(f"cannot read {path}: {error}") from None


def as_wide_as(header: list[str], rows: Iterator[list[str]]) -> Iterator[list[str]]:
    for row in rows:
        if len(row) != len(header):
            raise ValueError(f"{len(row)} fields, where the header has {len(header)}")
        yield row


@contextlib.contextmanager
def table_of(path: Path) -> Iterator[tuple[list[str], Iterator[list[str]], Callable[[], int]]]:
    """Gives the header, the rows, and a way to learn the line. A ValueError within the block is reported with that."""
    with open_text(path) as text:
        first = text.readline()
        # A spreadsheet may have saved it with another separator.
        reader = csv.reader(itertools.chain([first], text), strict=True, delimiter=max(",;\t", key=first.count))
        rows = (row for row in reader if any(map(str.strip, row)))
        try:
            header = next(rows, None)
            if header is None:
                raise MapError(f"{path} is empty")
            yield header, as_wide_as(header, rows), lambda: reader.line_num
        except (ValueError, csv.Error) as error:
            raise MapError(f"{path}, line {reader.line_num}: {error}") from None


@contextlib.contextmanager
def rows_of(path: Path, option: str, columns: Sequence[str]) -> Iterator[Iterator[Sequence[str]]]:
    """Gives these columns of each row of the option's file."""
    with table_of(path) as (header, rows, _):
        yield map(operator.itemgetter(*find_columns(header, option, columns)), rows)
