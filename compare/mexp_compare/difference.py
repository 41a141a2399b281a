"""The difference between two waveforms that were sampled at different times.

Each point of either run is set against the other run's waveform at that time, so that neither a point's error nor
a feature between the other's points goes unseen. A straight line between points would not do for that waveform:
it misses a curve by far more than the methods differ, and a jump by its whole height.
"""
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .record import Array

Indices = NDArray[np.intp]

# With points that follow a sine to 1e-3 by straight lines, a quartic follows it to about 1e-6.
ORDER = 4
# The polynomial's last term stands for its error; this many times that term are not counted as a difference.
DOUBT = 2.0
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


def departure(points: Waveforms, curve: Waveforms) -> Array:
    """How far each of `points` lies above `curve`, beyond what interpolating the curve could account for."""
    if len(curve.times) == 1:
        return points.values - curve.values
    table = divided_differences(curve)
    at = points.times
    interval = np.clip(np.searchsorted(curve.times, at * (1 + SAME_TIME), "right") - 1, 0, len(curve.times) - 2)
    value, last_term = smoothest_polynomial(curve.times, table, at, interval)
    offset = points.values - value
    result: Array = np.sign(offset) * np.maximum(np.abs(offset) - DOUBT * np.abs(last_term), 0)

    if len(table) > 3:
        # Where trap rings from point to point, a polynomial would swing wider than the points do.
        turns = table[2][1:] * table[2][:-1] < 0
        before, here, after = (turns[np.clip(interval + shift, 0, len(turns) - 1)] for shift in (-2, -1, 0))
        straight = points.values - polynomial(curve.times, table, at, interval, 1)
        result = np.where(before & here & after & (np.abs(straight) < np.abs(result)), straight, result)

    # An interval may be a whole straight edge, or hide a corner or a jump. Then the waveform is the line
    # between its ends, or goes on as it did on one side.
    readings = [(interval, 1)]
    for order in {1, min(3, len(table) - 1)}:
        readings += [(interval - order, order), (interval + 1, order)]
    threshold = np.abs(result) / BETTER_FIT
    for first, order in readings:
        offset = points.values - polynomial(curve.times, table, at, first, order)
        result = np.where(np.abs(offset) < np.minimum(threshold, np.abs(result)), offset, result)
    return result


def within(waveforms: Waveforms, begin: float, end: float) -> Waveforms:
    first = np.searchsorted(waveforms.times, begin * (1 - SAME_TIME), "left")
    last = np.searchsorted(waveforms.times, end * (1 + SAME_TIME), "right")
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
            return Waveforms(ones.times, forward)
        backward = departure(others, one)
    times = np.concatenate([ones.times, others.times])
    order = np.argsort(times, kind="stable")
    return Waveforms(times[order], np.concatenate([forward, -backward])[order])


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
