"""Finds distinct hot spots: the nodes that have no worse node around them, on any layer."""
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .envelope import Array, Indices

# Spots are further apart than this share of the longer side, and than this many pitches, which covers a diagonal.
SHARE_OF_SIDE, PITCHES = 0.05, 1.5
# Distances are judged in cells, this many to that reach.
CELLS = 3


def local_peaks(x: Array, y: Array, pitch: float) -> Indices:
    """Of places that come worst first, those with no earlier one within reach; in the same order."""
    size = max(SHARE_OF_SIDE * float(max(np.ptp(x), np.ptp(y))), PITCHES * pitch) / CELLS
    columns, rows = (((along - along.min()) / size).astype(np.intp) for along in (x, y))
    first = np.full((rows.max() + 1, columns.max() + 1), len(x))
    cells, places = np.unique(np.ravel_multi_index((rows, columns), first.shape), return_index=True)
    first.flat[cells] = places
    around = sliding_window_view(np.pad(first, CELLS, constant_values=len(x)), (2 * CELLS + 1,) * 2).min(axis=(2, 3))
    peaks: Indices = np.sort(places[around.flat[cells] == places])
    return peaks
