"""Holds the files of mexp_envelope and mexp_currents against the reference. Nothing in them sets their tolerance."""
import csv
from collections.abc import Callable
from pathlib import Path

import numpy as np

from .reference import Array, NoReference, Reference, plain_name

EVEN_TIMES = 400
MOST_EDGES = 3000  # Of the written times, and of those behind breakpoints.
MOST_ROWS = 40
NEAR = 1e-12  # A time in a file has twelve digits, and may stand for either side of a jump.
AFTER_JUMP = 2e-4  # Of TSTEP: how long after a jump its far side is taken at most.
GAUSS_NODES, GAUSS_WEIGHTS = np.sqrt(0.6) * np.array([-1, 0, 1]), np.array([5, 8, 5]) / 9
QUADRATURE_SHARE = 0.1  # Of the tolerance.
MOST_HALVINGS = 20


def read_table(path: Path) -> dict[str, dict[str, float]]:
    with path.open(newline="") as file:
        return {row.pop("vector"): {key: float(value) for key, value in row.items()} for row in csv.DictReader(file)}


class Quadrature:
    """Integrals of some vectors and of their squares by Gauss's rule, on each span and on its halves."""

    def __init__(self, solve: Callable[[Array], Array], edges: Array) -> None:
        self.solve, self.length = solve, np.ptp(edges)
        self.begins, self.lengths = edges[:-1], np.diff(edges)
        self.times, self.samples, self.sums, self.doubts = self.over(self.begins, self.lengths)

    def over(self, begins: Array, lengths: Array) -> tuple[Array, Array, Array, Array]:
        """The sums and their doubts are by span, by power, and by vector."""
        places = (GAUSS_NODES + 1) / 2
        times = (begins[:, None] + lengths[:, None] * np.concatenate((places, places / 2, (places + 1) / 2))).ravel()
        samples = self.solve(times)
        values = samples.reshape(len(begins), 3, 3, -1)
        parts = np.einsum("spqnv,n,s->qspv", np.stack((values, values**2), 1), GAUSS_WEIGHTS / 2, lengths / self.length)
        sums = (parts[1] + parts[2]) / 2
        return times, samples, sums, np.abs(sums - parts[0])

    def mean_and_rms(self, allowed: float, with_rms: bool) -> tuple[Array, Array]:
        """Halves the doubtful spans until all together are within what is allowed."""
        for _ in range(MOST_HALVINGS):
            mean, square = self.sums.sum(axis=0)
            rms = np.sqrt(square)
            doubts = np.maximum(self.doubts[:, 0], with_rms * self.doubts[:, 1] / (2 * rms + allowed)) / allowed
            if doubts.sum(axis=0).max() <= 1:
                return mean, rms
            cut = doubts.max(axis=1) * len(doubts) > 1
            half = self.lengths[cut] / 2
            begins, lengths = np.concatenate((self.begins[cut], self.begins[cut] + half)), np.tile(half, 2)
            kept = (old[~cut] for old in (self.begins, self.lengths, self.sums, self.doubts))
            added = begins, lengths, *self.over(begins, lengths)[2:]
            self.begins, self.lengths, self.sums, self.doubts = (np.concatenate(pair) for pair in zip(kept, added))
        raise NoReference("the quadrature does not converge")


def edges_for(reference: Reference, written: Array) -> Array:
    """A breakpoint can set off a decay that no written point shows, and under `interp` is not written itself."""
    breakpoints = reference.breakpoints()
    offsets = AFTER_JUMP * reference.deck.net.sources.step * np.logspace(-3, 3, 13)
    behind = np.add.outer(breakpoints[:: 1 + len(breakpoints) * len(offsets) // MOST_EDGES], offsets).ravel()
    edges = (written[:: 1 + len(written) // MOST_EDGES], np.linspace(written[0], written[-1], EVEN_TIMES), breakpoints)
    rising: Array = np.unique(np.concatenate((*edges, behind)).clip(written[0], written[-1]))
    return rising


def first_miss(path: Path, reference: Reference, written: Array, share: float, floor: float, quadruple: bool) -> str:
    """No sample may lie beyond an extreme, each extreme must be met at its time, and the integrals must agree. Empty if
    all holds."""
    table = read_table(path)
    is_nodes = path.name == "nodes.csv"
    probes = {name: plain_name(name) if is_nodes else f"@{name[2:-1]}[i]" for name in table}
    expected = set(reference.deck.net.nodes if is_nodes else [
        f"@{element.name}[i]" for element in reference.elements if element.letter == "r" and element.text])
    if missing := expected - set(probes.values()):
        return f"{min(missing)} is not in {path.name}"
    rows = [name for name in table if probes[name] in expected]
    names = [probes[name] for name in rows]
    if not rows:
        return ""

    def column(key: str) -> Array:
        return np.array([table[name][key] for name in rows])

    # Only some rows are looked up at their own times, of which the first is the one that is said to move most.
    order = np.argsort(column("min") - column("max") if is_nodes else -column("peak"))
    some = order[:: 1 + (len(order) - 1) // MOST_ROWS]
    late = AFTER_JUMP * reference.deck.net.sources.step

    def at_time(key: str) -> tuple[Array, Array]:
        """How far each claimed extreme is from all that the reference has around its time, and the nearest of that."""
        times = column(f"{key}_time")[some, None]
        times = np.hstack((times * (1 + NEAR * np.array([-4, 0, 4])), times + late * np.logspace(-10, 0, 41)))
        found = reference.solve([names[row] for row in some], times.ravel(), quadruple).reshape(*times.shape, -1)
        own = np.array([found[k, :, k] for k in range(len(some))])
        own = own if is_nodes else np.abs(own)
        nearest = column(key)[some].clip(own.min(axis=1), own.max(axis=1))
        distances = np.zeros(len(rows))
        distances[some] = np.abs(column(key)[some] - nearest)
        return distances, nearest

    edges = edges_for(reference, written)
    quadrature = Quadrature(lambda times: reference.solve(names, times, quadruple), edges)
    # An extreme is often a cusp, at the very end of a span.
    ends = np.append(edges[1:] * (1 - NEAR), written[0])
    times, samples = np.append(quadrature.times, ends), np.vstack((quadrature.samples, quadrature.solve(ends)))
    first = samples[-1]
    # Closer behind a jump than any point is written, nothing is promised.
    starts = np.union1d(reference.breakpoints(), [0, *reference.junctions()])
    samples = np.vstack((samples[times - starts[np.searchsorted(starts, times, "right") - 1] > late], first))
    low, high = samples.min(axis=0), samples.max(axis=0)
    if is_nodes:
        (from_min, lowest), (from_max, highest) = at_time("min"), at_time("max")
        reached = highest - lowest
        checks = {"initial": np.abs(column("initial") - first), "min": column("min") - low, "max": high - column("max"),
                  "min_time": from_min, "max_time": from_max}
    else:
        from_peak, reached = at_time("peak")
        checks = {"peak": np.maximum(high, -low) - column("peak"), "peak_time": from_peak}
    allowed = max(share * max((high - low).max(), reached.max()), floor, 1e-11 * np.abs(samples).max())
    mean, rms = quadrature.mean_and_rms(QUADRATURE_SHARE * allowed, not is_nodes)
    checks["mean"] = np.abs(column("mean") - mean)
    if not is_nodes:
        checks["rms"] = np.abs(column("rms") - rms)
    for key, errors in checks.items():
        if not errors.max() <= allowed:
            return f"the {key} of {rows[int(errors.argmax())]} is off by {errors.max() / allowed:.3g} tolerances"
    return ""
