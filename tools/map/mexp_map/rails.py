"""Finds the nominal voltage of each node from levels alone: an envelope does not say what is connected to what.

The nodes of one polarity are sorted by level, and split into bands at the gaps. A band that holds a source is a net
at the source's voltage. Any other is a part of a net, behind some drop. Where the levels leave a choice, the one that
gives the larger droop is taken, so that a limit is not passed by mistake.
"""
from collections.abc import Callable

import numpy as np

from .envelope import Array, Indices, Mask

# In volts. No logic runs from less, and no sound ground net rests at more.
LOWEST_SUPPLY = 0.25
# Neighbours in a grid differ by far less than this share of their level; 1.0 V and 1.05 V differ by more.
GAP = 0.03
# A band within this share of a supply's voltage belongs to it rather than to any other.
NEAR = 0.2

# Gives the voltage of the source among a band's nodes, if there is one.
SourceFinder = Callable[[Indices], float | None]


def is_round(volts: float) -> bool:
    """A designer sets a source to whole millivolts; a drop is seldom that to within 0.1 uV."""
    return abs(volts - round(volts, 3)) < 1e-7


def steady_source(level: Array, steady: Mask, doubtful: Mask) -> SourceFinder:
    """A source stands still at a round voltage, above all else that does. A `doubtful` node must also be far below
    every higher level, or else it is more likely a round drop."""

    def find(band: Indices) -> float | None:
        still = band[steady[band]]
        if not len(still) or not is_round(volts := float(level[still[-1]])):
            return None
        top = still[level[still] == volts]
        if doubtful[top].all() and ((level > volts) & (level * (1 - NEAR) <= volts)).any():
            return None
        return round(volts, 3)

    return find


def stepped_source(mean: Array, peak: Array) -> SourceFinder:
    """Of the nodes that rise from 0 V, the source neither lags nor rings: its mean is nearest to its peak."""

    def find(band: Indices) -> float | None:
        volts = float(peak[band[np.argmax(mean[band] / peak[band])]])
        return round(volts, 3) if is_round(volts) else None

    return find


def split_into_bands(level: Array, nodes: Indices) -> list[Indices]:
    """From the highest band down; within each, from the lowest node up."""
    order = nodes[np.argsort(level[nodes], kind="stable")]
    gaps = np.flatnonzero(np.diff(level[order]) > GAP * level[order[1:]])
    return np.split(order, gaps + 1)[::-1] if len(order) else []


def rail_that_feeds(bottom: float, top: float, rails: list[float]) -> float | None:
    above = min((rail for rail in rails if rail > top), default=np.inf)
    below = max((rail for rail in rails if rail < bottom), default=0.0)
    if top >= above * (1 - NEAR):
        return above
    if bottom <= below * (1 + NEAR):
        return below
    return above if top > above / 2 else None


def find_nominals(level: Array, nodes: Indices, source_of: SourceFinder, stated: list[float]) -> Array:
    """The nominal voltage of those `nodes` that are on a positive supply, and 0 for all others.
    The `stated` voltages take the place of the sources near them."""
    floor = min([LOWEST_SUPPLY, *(rail / 2 for rail in stated)])
    bands = split_into_bands(level, nodes[level[nodes] >= floor])
    sources = [source_of(band) for band in bands]
    rails = sorted(stated or {source for source in sources if source})
    nominal = np.zeros(len(level))
    for band, source in zip(bands, sources):
        bottom, top = float(level[band[0]]), float(level[band[-1]])
        within = np.array([rail for rail in rails if bottom * (1 - GAP) <= rail <= top * (1 + GAP)])
        if source and not stated:
            nominal[band] = source
        elif len(within):
            # Each node goes to the next rail above it, give or take the file's rounding.
            nominal[band] = within[np.minimum(np.searchsorted(within, level[band] * (1 - 1e-6)), len(within) - 1)]
        elif feeder := rail_that_feeds(bottom, top, rails):
            nominal[band] = feeder
        elif source or not (bottom * (1 - GAP) < floor or any(rail > top for rail in rails)):
            nominal[band] = source or top
            rails = sorted([*rails, source or top])
    return nominal
