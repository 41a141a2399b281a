"""Holds the files of mexp_envelope and mexp_currents against the reference."""
import csv
from pathlib import Path

import numpy as np

from .reference import Array, Reference, plain_name

EVEN_TIMES = 400
MOST_ROWS = 40
NEAR = 1e-12  # A time in a file has twelve digits, and may stand for either side of a jump.
AFTER_JUMP = 2e-4  # Of TSTEP: how long after a jump its far side is taken at most.
GAUSS_NODES, GAUSS_WEIGHTS = np.sqrt(0.6) * np.array([-1, 0, 1]), np.array([5, 8, 5]) / 9


def read_table(path: Path) -> dict[str, dict[str, float]]:
    with path.open(newline="") as file:
        return {row.pop("vector"): {key: float(value) for key, value in row.items()} for row in csv.DictReader(file)}


def integrals(reference: Reference, names: list[str], edges: Array, quadruple: bool) -> tuple[Array, Array, Array]:
    """The means and RMS values by Gauss's rule between these times, and the values at its nodes."""
    lengths = np.diff(edges)[:, None]
    times = edges[:-1, None] + lengths * (GAUSS_NODES + 1) / 2
    values = reference.solve(names, times.ravel(), quadruple)
    weights = (lengths * GAUSS_WEIGHTS / 2).ravel() / np.ptp(edges)
    # Closer behind a jump than any point is written, nothing is promised.
    settled = (times - edges[:-1, None]).ravel() > AFTER_JUMP * reference.deck.net.sources.step
    return weights @ values, np.sqrt(weights @ values**2), values[settled]


def first_miss(path: Path, reference: Reference, written: Array, share: float, floor: float, quadruple: bool) -> str:
    """No sample may lie beyond an extreme, each extreme must be met at its time, and the integrals must agree as far as
    two quadratures of the reference do. Empty if all holds."""
    table = read_table(path)
    is_nodes = path.name == "nodes.csv"
    probes = {name: plain_name(name) if is_nodes else f"@{name[2:-1]}[i]" for name in table}
    expected = reference.deck.net.nodes if is_nodes else [
        f"@{element.name}[i]" for element in reference.elements if element.letter == "r" and element.text]
    if missing := set(expected) - set(probes.values()):
        return f"{min(missing)} is not in {path.name}"
    rows = [name for name in table if probes[name] in expected]
    names = [probes[name] for name in rows]
    if not rows:
        return ""
    edges = np.union1d(written[:: 1 + len(written) // 3000], np.linspace(written[0], written[-1], EVEN_TIMES))
    if quadruple:
        # A breakpoint can set off a decay that no written point shows.
        offsets = AFTER_JUMP * reference.deck.net.sources.step * np.append(0, np.logspace(-3, 3, 13))
        edges = np.union1d(edges, np.add.outer(reference.breakpoints(), offsets).clip(written[0], written[-1]))
    rough = integrals(reference, names, edges, quadruple)
    mean, rms, samples = integrals(reference, names, np.union1d(edges, (edges[1:] + edges[:-1]) / 2), quadruple)
    first = reference.solve(names, written[:1], quadruple)[0]
    low, high = np.minimum(samples.min(axis=0), first), np.maximum(samples.max(axis=0), first)
    claimed = [row["max"] - row["min"] if is_nodes else row["peak"] for row in table.values()]
    allowed = max(share * max((high - low).max(), *claimed), floor, 1e-11 * np.abs(samples).max())

    def column(key: str) -> Array:
        return np.array([table[name][key] for name in rows])

    def distance_at_time(key: str) -> Array:
        late = AFTER_JUMP * reference.deck.net.sources.step
        times = column(f"{key}_time")[:MOST_ROWS, None]
        times = np.hstack((times * (1 + NEAR * np.array([-4, 0, 4])), times + late * np.logspace(-10, 0, 41)))
        found = reference.solve(names[:MOST_ROWS], times.ravel(), quadruple).reshape(*times.shape, -1)
        own = np.array([found[k, :, k] for k in range(len(times))])
        own = own if is_nodes else np.abs(own)
        value = column(key)[:MOST_ROWS]
        distance: Array = np.maximum(own.min(axis=1) - value, value - own.max(axis=1))
        return distance

    checks = {"mean": np.abs(column("mean") - mean) - 4 * np.abs(mean - rough[0])}
    if is_nodes:
        checks |= {"initial": np.abs(column("initial") - first), "min": column("min") - low,
                   "max": high - column("max"), "min_time": distance_at_time("min"),
                   "max_time": distance_at_time("max")}
    else:
        checks |= {"rms": np.abs(column("rms") - rms) - 4 * np.abs(rms - rough[1]),
                   "peak": np.maximum(high, -low) - column("peak"), "peak_time": distance_at_time("peak")}
    for key, errors in checks.items():
        # With only the grid written, the breakpoints are no edges, and the quadratures cannot be trusted.
        if not (errors.max() <= allowed or reference.deck.interp and key in ("mean", "rms")):
            return f"the {key} of {rows[int(errors.argmax())]} is off by {errors.max() / allowed:.3g} tolerances"
    return ""
