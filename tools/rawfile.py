"""Reads ngspice's raw files, binary or ASCII."""
import mmap
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

HEADER = re.compile(rb"\s*(Title:.*?)\nVariables:\n(.*?)^(Binary|Values):\n", re.S | re.M)
# All that a run leaves if it fails before its first point.
UNUSED_HEADER = re.compile(rb"\s*Title:.*\nNo\. Points: *0 *\nVariables:\n", re.S)
END_OF_TEXT = re.compile(rb"^Title:|\Z", re.M)


@dataclass(frozen=True)
class Plot:
    names: list[str]
    rows: NDArray[Any]  # a row for each point and a column for each name; real or complex

    def vectors(self) -> dict[str, NDArray[Any]]:
        return dict(zip(self.names, self.rows.T))


def names_of(header: re.Match[bytes]) -> list[str]:
    return [line.split()[1].decode("latin-1") for line in header[2].splitlines()]


def text_rows(text: bytes, points: int, is_complex: bool) -> NDArray[Any]:
    """Each point starts with its number. A complex value is written as `real,imaginary`."""
    values = np.array(text.replace(b",", b" ").split(), float).reshape(points, -1 if points else 1)[:, 1:]
    return values.copy().view(complex) if is_complex else values


def parse(data: bytes | mmap.mmap) -> list[Plot]:
    """The plots of a finished file. Raises ValueError unless each has just the points that its header counts."""
    plots, offset = [], 0
    while header := HEADER.match(data, offset):
        names, is_complex = names_of(header), b"\nFlags: complex" in header[1]
        points = int(re.findall(rb"No\. Points:\s*(\d+)", header[1])[-1])
        if header[3] == b"Binary":
            rows = np.frombuffer(data, complex if is_complex else float, points * len(names), header.end())
            offset = header.end() + rows.nbytes
        else:
            offset = next(END_OF_TEXT.finditer(data, header.end())).start()
            rows = text_rows(data[header.end() : offset], points, is_complex)
        plots.append(Plot(names, rows.reshape(points, len(names))))
    if data[offset:].strip() and not UNUSED_HEADER.fullmatch(data, offset):
        raise ValueError(f"no plot of a raw file starts at byte {offset}")
    return plots


def read(path: Path) -> list[Plot]:
    return parse(path.read_bytes())


def mapped(path: Path) -> Plot:
    """The one real, binary plot of a file of any size, mapped into memory. ngspice counts the points only at the end of
    a run, so this takes the whole rows that are there, and serves for a run that was cut short too."""
    data: mmap.mmap | bytes
    with path.open("rb") as file:
        data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) if path.stat().st_size else b""
    header = HEADER.match(data)
    if not header:
        return Plot([], np.zeros((0, 0)))
    names = names_of(header)
    points = (len(data) - header.end()) // (8 * len(names))
    return Plot(names, np.frombuffer(data, float, points * len(names), header.end()).reshape(points, len(names)))
