"""Reads the files that ngspice writes."""
from pathlib import Path

import numpy as np

import rawfile

from .reference import Array, plain_name


def read_vectors(path: Path) -> dict[str, Array]:
    """A raw file with one plot, or a table from wrdata with a line of names."""
    if path.suffix == ".txt":
        head, *rows = path.read_text().splitlines()
        plot = rawfile.Plot(head.split(), np.loadtxt(rows, ndmin=2))
    else:
        (plot,) = rawfile.read(path)
    return {plain_name(name): column for name, column in plot.vectors().items()}
