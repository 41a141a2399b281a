"""Reads what a run wrote, and makes the reference that it is judged by."""
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import decks
from runs import RunFailed, Subject

sys.path.append(str(decks.TOP / "tools"))
import rawfile  # noqa: E402

Array = NDArray[np.float64]
# How the name of a saved vector starts.
VOLTAGE, CURRENT = "v(", "i("


def read_raw(path: Path) -> tuple[list[str], Array]:
    plot = rawfile.mapped(path)
    return plot.names, plot.rows


def saved(subject: Subject, points: int, kind: str) -> Array:
    """The last run's saved vectors of one kind, at 0 and the first `points` multiples of TSTEP."""
    names, rows = read_raw(subject.runner.raw)
    step = subject.deck.step
    wanted, times = step * np.arange(points + 1), np.array(rows[:, 0])
    found = np.minimum(np.searchsorted(times, wanted - 1e-6 * step), len(times) - 1)
    if np.abs(times[found] - wanted).max() > 1e-6 * step:
        raise RunFailed("a multiple of TSTEP was not written")
    return np.array(rows[found][:, [k for k, name in enumerate(names) if name.startswith(kind)]])


def voltages(subject: Subject, points: int) -> Array:
    return saved(subject, points, VOLTAGE)


def currents(subject: Subject, points: int) -> Array:
    return saved(subject, points, CURRENT)


def distance(first: Array, second: Array) -> float:
    return float(np.abs(first - second).max())


@dataclass(frozen=True)
class Reference:
    values: Array
    uncertainty: float  # its distance from the same extrapolation at twice the steps: more than its own error
    errors: dict[int, float]  # the baseline's, by divisor of TSTEP


def reference(subject: Subject, kind: str = VOLTAGE) -> Reference:
    """Richardson's extrapolation of the baseline at steps finer than TSTEP. It shares no solver with mexp.
    Unless it is in the cache, this replaces the last run's waveforms."""
    deck = subject.deck
    stem = f".{deck.step:g}-{deck.checked}-{'-'.join(map(str, deck.divisors))}"
    paths = {VOLTAGE: subject.body.with_suffix(f"{stem}.npy"), CURRENT: subject.body.with_suffix(f"{stem}-i.npy")}
    if not paths[kind].exists():
        levels: dict[str, list[Array]] = {each: [] for each in paths}
        for divisor in deck.divisors:
            subject.baseline(deck.checked, divisor, once=True)
            for each in paths:
                levels[each].append(saved(subject, deck.checked, each))
        for each, path in paths.items():
            partial = path.with_suffix(".partial.npy")
            np.save(partial, np.array(levels[each]))
            partial.rename(path)
    coarse, middle, fine = np.load(paths[kind])
    values = (4 * fine - middle) / 3
    errors = {divisor: distance(level, values) for divisor, level in zip(deck.divisors, (coarse, middle, fine))}
    return Reference(values, distance(values, (4 * middle - coarse) / 3), errors)


def distance_from_ibm(subject: Subject, folder: Path) -> float | None:
    """Of the last run, from the waveforms published with the deck."""
    file = decks.published(folder, "output")
    if not file:
        return None
    nodes: dict[str, list[float]] = {}
    for words in map(str.split, decks.read_lines(file)):
        if words and words[0] == "Node:":
            values = nodes[f"v({words[1].lower()})"] = []
        elif words and words[0] != "END:":
            values.append(float(words[1]))
    names = read_raw(subject.runner.raw)[0][1:]
    return distance(voltages(subject, subject.deck.points), np.array([nodes[name] for name in names]).T)
