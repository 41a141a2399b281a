"""The difference between two waveforms that were sampled at different times.

Each point of either run is set against the other run's waveform at that time, so that neither a point's error nor
a feature between the other's points goes unseen. A straight line between points would not do for that waveform:
it misses a curve by far more than the methods differ, and a jump by its whole height.
"""
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .record import Array

Indices = NDArray[np.intp]

# With points that follow a sine to 1e-3 by straight lines, a quartic follows it to about 1e-6.
ORDER = 4
# The polynomial's last term stands for its error; this many times that term are not counted as a difference.
DOUBT = 2.0
# Both methods place their points for straight lines to be good to about this share of the swing (reltol's default).
MOST_DOUBT = 1e-3
# Times that differ by this share are one time: the methods round a source's corner differently.
SAME_TIME = 1e-12
# Another reading of an interval replaces the polynomial only if it fits this many times better, which it
# seldom does by chance.
BETTER_FIT = 20.0


@dataclass
class Waveforms:
    times: Array  # Rising.
    values: Array  # One row per time, one column per vector.


@dataclass
class Departure:
    times: Array
    offset: Array
    doubt: Array  # As much of the offset as interpolation could account for.

    def certain(self) -> Array:
        shrunk: Array = np.sign(self.offset) * np.maximum(np.abs(self.offset) - self.doubt, 0)
        return shrunk


@dataclass
class Figures:
    """One entry per vector."""

    largest: Array
    time: Array
    rms: Array


def divided_differences(waveforms: Waveforms) -> list[Array]:
    """Row i of entry k is that of the points i to i + k."""
    table = [waveforms.values]
    for order in range(1, min(ORDER, len(waveforms.times) - 1) + 1):
        table.append(np.diff(table[-1], axis=0) / (waveforms.times[order:] - waveforms.times[:-order])[:, None])
    return table


def smoothest_polynomial(times: Array, table: list[Array], at: Array, interval: Indices) -> tuple[Array, Array]:
    """Essentially non-oscillatory interpolation, and its last term.

    The points of the interval are joined, one at a time, by the neighbour on the smoother side. So the polynomial
    does not reach across a corner.
    """
    value = table[0][interval] + table[1][interval] * (at - times[interval])[:, None]
    first = np.repeat(interval[:, None], value.shape[1], axis=1)
    product = ((at - times[interval]) * (at - times[interval + 1]))[:, None]
    term = np.zeros_like(value)
    for order in range(2, len(table)):
        rows = len(table[order])
        left = np.take_along_axis(table[order], np.maximum(first - 1, 0), axis=0)
        right = np.take_along_axis(table[order], np.minimum(first, rows - 1), axis=0)
        go_left = (first > 0) & ((first == rows) | (np.abs(left) < np.abs(right)))
        term = np.where(go_left, left, right) * product
        value += term
        first -= go_left
        product = product * (at[:, None] - times[np.where(go_left, first, first + order)])
    return value, term


def polynomial(times: Array, table: list[Array], at: Array, first: Indices, order: int) -> Array:
    """The polynomial through the points `first` to `first + order`."""
    first = np.clip(first, 0, len(table[order]) - 1)
    value: Array = table[order][first]
    for lower in reversed(range(order)):
        value = table[lower][first] + value * (at - times[first + lower])[:, None]
    return value


def leaning_polynomials(times: Array, table: list[Array], at: Array, interval: Indices) -> list[Array]:
    """Those that end with the interval, and that start with it. Near the ends of a run, one has fewer points."""
    line = polynomial(times, table, at, interval, 1)
    values = []
    for leftward in (True, False):
        value, product = line.copy(), (at - times[interval]) * (at - times[interval + 1])
        for order in range(2, len(table)):
            first = interval + 1 - order if leftward else interval
            inside = np.clip(first, 0, len(table[order]) - 1)
            product = product * (first == inside)
            value += table[order][inside] * product[:, None]
            product = product * (at - times[inside if leftward else inside + order])
        values.append(value)
    return values


def interval_of(times: Array, at: Array) -> Indices:
    return np.clip(np.searchsorted(times, at * (1 + SAME_TIME), "right") - 1, 0, len(times) - 2)


def other_readings(times: Array, table: list[Array], at: Array, interval: Indices) -> Iterator[Array]:
    """An interval may be a whole straight edge, or hide a corner or a jump. Then the waveform is the line between its
    ends, or goes on as it did on one side."""
    yield polynomial(times, table, at, interval, 1)
    for order in {1, min(3, len(table) - 1)}:
        yield polynomial(times, table, at, interval - order, order)
        yield polynomial(times, table, at, interval + 1, order)


def departure(points: Waveforms, curve: Waveforms) -> Departure:
    """How far each of `points` lies above `curve`."""
    swing = np.ptp(curve.values, axis=0)
    # After a timeout, most of the curve may lie beyond the points.
    needed = int(np.searchsorted(curve.times, points.times.max(initial=0))) + 2 * ORDER
    curve = Waveforms(curve.times[:needed], curve.values[:needed])
    times, at = curve.times, points.times
    if len(times) == 1:
        return Departure(at, points.values - curve.values, np.zeros_like(points.values))
    table = divided_differences(curve)
    interval = interval_of(times, at)
    value, last_term = smoothest_polynomial(times, table, at, interval)
    offset = points.values - value

    # Between corners that are few points apart, the last term can be small by chance. Then the polynomials
    # that lean wholly to the left and to the right disagree with this one.
    left, right = leaning_polynomials(times, table, at, interval)
    disagreement = np.maximum(np.abs(left - value), np.abs(right - value))
    doubt = DOUBT * np.abs(last_term) + np.minimum(DOUBT * disagreement, MOST_DOUBT * swing)

    if len(table) > 3:
        # Where trap rings from point to point, a polynomial would swing wider than the points do.
        turns = table[2][1:] * table[2][:-1] < 0
        before, here, after = (turns[np.clip(interval + shift, 0, len(turns) - 1)] for shift in (-2, -1, 0))
        straight = points.values - polynomial(times, table, at, interval, 1)
        offset = np.where(before & here & after & (np.abs(straight) < np.abs(offset)), straight, offset)

    # Other readings are tried only where the curve is rough enough to explain the offset.
    left, right = leaning_polynomials(times, table, (times[interval] + times[interval + 1]) / 2, interval)
    rough = np.abs(offset) < BETTER_FIT * np.maximum(disagreement, np.abs(left - right))
    rows = np.flatnonzero(rough.any(axis=1))
    best = offset[rows]
    threshold = rough[rows] * np.abs(best) / BETTER_FIT
    for reading in other_readings(times, table, at[rows], interval[rows]):
        candidate = points.values[rows] - reading
        best = np.where(np.abs(candidate) < np.minimum(threshold, np.abs(best)), candidate, best)
    offset[rows] = best
    return Departure(at, offset, doubt)


def settle(one: Departure, opposite: Departure) -> Array:
    """Within its doubt, each offset goes as near as it can to what the other run's points around it show for certain.

    This adds nothing to the largest difference, but keeps doubtful points from pulling the curve and its RMS to 0.
    """
    if len(opposite.times) < 2:
        return one.certain()
    known = -opposite.certain()
    interval = interval_of(opposite.times, one.times)
    share = np.clip((one.times - opposite.times[interval]) / np.diff(opposite.times)[interval], 0, 1)[:, None]
    expected = (1 - share) * known[interval] + share * known[interval + 1]
    settled: Array = np.clip(expected, one.offset - one.doubt, one.offset + one.doubt)
    return settled


def within(waveforms: Waveforms, begin: float, end: float) -> Waveforms:
    first = int(np.searchsorted(waveforms.times, begin * (1 - SAME_TIME), "left"))
    last = int(np.searchsorted(waveforms.times, end * (1 + SAME_TIME), "right"))
    return Waveforms(waveforms.times[first:last], waveforms.values[first:last])


def subtract(one: Waveforms, other: Waveforms, end: float, only_at_one: bool = False) -> Waveforms:
    """`one` less `other` up to the time `end`, at the points of both where both have a waveform.

    `only_at_one` is for a waveform on a plain grid, which says nothing of the times between its points.
    """
    begin = max(one.times[0], other.times[0])
    end = min(end, one.times[-1], other.times[-1])
    ones, others = within(one, begin, end), within(other, begin, end)
    with np.errstate(all="ignore"):
        forward = departure(ones, other)
        if only_at_one:
            return Waveforms(ones.times, forward.certain())
        backward = departure(others, one)
        values = np.concatenate([settle(forward, backward), -settle(backward, forward)])
    times = np.concatenate([ones.times, others.times])
    order = np.argsort(times, kind="stable")
    return Waveforms(times[order], values[order])


def figures_of(difference: Waveforms) -> Figures:
    """A value that is not finite counts as an infinite difference. The mean square is over time, not over points."""
    times = difference.times
    size = np.nan_to_num(np.abs(difference.values), nan=np.inf, posinf=np.inf)
    largest = size.max(axis=0)
    gaps = np.diff(times, prepend=times[0], append=times[-1])
    weights = gaps[1:] + gaps[:-1] if times[-1] > times[0] else np.ones_like(times)
    with np.errstate(all="ignore"):
        scaled = size / np.where(largest > 0, largest, 1)
        rms = largest * np.sqrt((weights[:, None] * scaled**2).sum(axis=0) / weights.sum())
    return Figures(largest, times[size.argmax(axis=0)], np.where(np.isfinite(largest), rms, np.inf))
