"""The figures of the page's readout: every method's value at one time.

The methods have different points, and a straight line between two of them is further off than the methods differ.
So the times are the compared methods' own, and the others' values there follow from the differences.
"""
from dataclasses import dataclass

import numpy as np

from .difference import Waveforms
from .record import Array

# By the labels of the two methods: the first less the second.
Differences = dict[tuple[str, str], Waveforms]


@dataclass
class Readings:
    """A value is NaN where a method has not got that far."""
    times: Array
    levels: dict[str, Array]
    differences: dict[tuple[str, str], Array]


def sample(curve: Waveforms, times: Array) -> Array:
    if not len(curve.times):
        return np.full(len(times), np.nan)
    return np.interp(times, curve.times, curve.values[:, 0], np.nan, np.nan)


def readings_of(curves: dict[str, Waveforms], differences: Differences, only_at_mexp: bool) -> Readings:
    """`differences` has mexp less the other method, and each of the two less the reference if there is one."""
    ours, theirs, *reference = curves
    owners = [curves[ours]] if only_at_mexp else [curves[ours], curves[theirs]]
    times, points = np.unique(np.concatenate([curve.times for curve in owners]), return_index=True)
    own, is_ours = np.concatenate([curve.values[:, 0] for curve in owners])[points], points < len(curves[ours].times)
    found = {labels: sample(curve, times) for labels, curve in differences.items()}
    gap, levels = found[ours, theirs], {}
    with np.errstate(all="ignore"):
        for truth in reference:
            # The reference has the most points, so the differences from it are the most exact.
            exact = found[ours, truth] - found[theirs, truth]
            gap = np.where(np.isnan(exact), gap, exact)
            levels[truth] = own - np.where(is_ours, found[ours, truth], found[theirs, truth])
        levels = {ours: np.where(is_ours, own, own + gap), theirs: np.where(is_ours, own - gap, own), **levels}
    return Readings(times, levels, found)
