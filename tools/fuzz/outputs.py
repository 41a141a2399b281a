"""Reads the files that ngspice writes."""
from pathlib import Path

import numpy as np

from .reference import Array, plain_name


def read_vectors(path: Path) -> dict[str, Array]:
    """A raw file of either format, or a table from wrdata with a line of names."""
    if path.suffix == ".txt":
        head, *rows = path.read_text().splitlines()
        names, table = head.split(), np.loadtxt(rows, ndmin=2)
    else:
        data = path.read_bytes()
        binary = b"\nBinary:\n" in data
        header, _, body = data.partition(b"\nBinary:\n" if binary else b"\nValues:\n")
        names = [line.split()[1] for line in header.decode().split("\nVariables:\n")[1].splitlines()]
        if binary:
            table = np.frombuffer(body).reshape(-1, len(names))
        else:
            table = np.array(body.split(), dtype=float).reshape(-1, len(names) + 1)[:, 1:]
    return {plain_name(name): column for name, column in zip(names, table.T)}
