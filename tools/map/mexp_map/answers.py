"""Reads what a run says beyond its envelope: the files of mexp_causes and mexp_decap, and the raw file."""
import mmap
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import rawfile

from . import csvfile
from .envelope import Array, Envelope
from .errors import MapError


@dataclass
class Shares:
    """Each source's part of a voltage at one time."""
    time: float = 0.0
    volts: dict[str, float] = field(default_factory=dict)


# By the node, and by "min" or "max".
Causes = dict[tuple[int, str], Shares]


@dataclass
class Waveform:
    times: Array
    values: Array


def read_causes(path: Path, envelope: Envelope) -> Causes:
    """Those of the envelope's nodes. The file may also have voltages between two nodes."""
    causes: Causes = defaultdict(Shares)
    with csvfile.rows_of(path, "mexp_causes", ("vector", "extreme", "source", "time", "share")) as rows:
        for vector, extreme, source, *fields in rows:
            if extreme.strip() not in ("min", "max"):
                raise ValueError(f"extreme is {extreme[:40]!r}, not min or max")
            time, share = csvfile.numbers(("time", "share"), fields)
            if (node := envelope.index.get(csvfile.node_of(vector).lower())) is not None:
                shares = causes[node, extreme.strip()]
                shares.time, shares.volts[source.strip()] = time, share
    if not causes:
        raise MapError(f"{path} has no node of the envelope")
    return dict(causes)


def read_gains(path: Path, envelope: Envelope) -> Array:
    """Each node's, in volts for each farad, or NaN."""
    gains = np.full(len(envelope.names), np.nan)
    with csvfile.rows_of(path, "mexp_decap", ("vector", "gain")) as rows:
        for vector, gain in rows:
            if (node := envelope.index.get(csvfile.node_of(vector).lower())) is None:
                raise ValueError(f"the envelope has no {vector[:80]}; give the files of one run")
            gains[node], = csvfile.numbers(("gain",), (gain,))
    if np.isnan(gains).all():
        raise MapError(f"{path} has a header but no nodes")
    return gains


def read_waveforms(path: Path, envelope: Envelope) -> dict[int, Waveform]:
    """Those of the file's first transient, by node. A binary file is mapped, so it may be of any size."""
    if not path.stat().st_size:
        raise MapError(f"{path} is empty")
    with path.open("rb") as file:
        content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    try:
        plots = rawfile.parse(content)
    except (ValueError, IndexError):
        raise MapError(f"{path} is not a raw file of ngspice, or is cut short") from None
    plot = next((plot for plot in plots if plot.names[:1] == ["time"] and len(plot.rows)), None)
    if not plot:
        raise MapError(f"{path} holds no transient analysis")
    waveforms = {}
    for column, name in enumerate(plot.names[1:], 1):
        name = name.encode("latin-1").decode(errors="backslashreplace").lower()
        if (node := envelope.index.get(name[2:-1] if name.startswith("v(") else name)) is not None:
            waveforms[node] = Waveform(plot.rows[:, 0].real, plot.rows[:, column].real)
    return waveforms
