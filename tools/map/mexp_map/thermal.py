"""Finds the ambient of a thermal grid, and the nodes that are no temperatures.

Such a deck has other voltages too: most often a power trace, which drives the heat sources through G elements.
"""
import re

import numpy as np

from . import rails
from .envelope import STEADY, Envelope, Indices, Mask
from .errors import MapError
from .nets import Net, Nominal, measure, named_levels

# No chip is this cold, in kelvin: a lower level is in degrees Celsius, or is a rise, or is no temperature.
LOWEST_KELVIN = 200.0
# In kelvin. Heat sources only warm, so nothing is colder than both the ambient and the die, but for the run's error.
COLD_MARGIN = 1.0
# As in ambient, tamb and t_amb, but not in a subcircuit's path.
AMBIENT = re.compile(r"(?<![a-z])[tv]?amb[^.]*$", re.IGNORECASE)


def possible_ambients(envelope: Envelope, outside: Mask, grid: Mask) -> Indices:
    """Of the nodes `outside` the die, those that the strongest sign points to: the name, or that the grid starts at
    their level, or that they stand at a round level and are no warmer than the grid."""
    start = envelope.initial
    # Without coordinates the grid may hold power traces, so its lowest level says nothing.
    warmest = np.median(start[grid]) if outside[grid].any() else start[grid].min()
    nodes = np.flatnonzero(outside & (start <= warmest + COLD_MARGIN))
    named = [bool(AMBIENT.search(envelope.names[node])) for node in nodes]
    if any(named):
        return nodes[named]
    steady = envelope.steady
    held = np.array([node for node in nodes[steady[nodes]] if rails.is_round(float(start[node]))], dtype=np.intp)
    if (grid & ~steady).any():
        at_rest = np.isclose(start[held], np.median(start[grid & ~steady]), rtol=STEADY)
        held = held[at_rest] if at_rest.any() else held
    return held


def find_ambient(envelope: Envelope, outside: Mask, grid: Mask, kelvin: bool) -> tuple[float, list[str]]:
    """Where there is a choice, the lowest is taken, so that a limit is not passed by mistake."""
    nodes = possible_ambients(envelope, outside, grid)
    if not len(nodes):
        lowest = float(envelope.initial[grid | outside if kelvin else grid].min())
        # Otherwise the heat flows to node 0, which has no row.
        return lowest if kelvin or rails.is_round(lowest) else 0.0, []
    levels = envelope.initial[nodes]
    lowest, highest = float(levels.min()), float(levels.max())
    one, other = (envelope.names[nodes[end]] for end in (levels.argmin(), levels.argmax()))
    doubt = f"{one} at {lowest:g} is taken for the ambient. If it is {other} at {highest:g}, state that with --nominal."
    return lowest, [doubt] * (highest - lowest > COLD_MARGIN)


def thermal_nets(envelope: Envelope, located: Mask, stated: list[Nominal]) -> tuple[list[Net], list[str]]:
    """One net for each ambient; and what the user should know of how they were found."""
    plain = {nominal.level for nominal in stated if not nominal.wildcards}
    if len(plain) > 1:
        raise MapError("--nominal: a thermal grid has one ambient; give others with names, as in 'node2_*=300'")
    warm = envelope.low >= LOWEST_KELVIN
    kelvin = bool(warm[located].all() if located.any() else 2 * warm.sum() >= len(warm))
    kelvin &= not any(AMBIENT.search(envelope.names[node]) for node in np.flatnonzero(~warm & ~located))
    possible = warm | (not kelvin)
    grid = located if located.any() else possible
    ambient, notes = (plain.pop(), []) if plain else find_ambient(envelope, possible & ~located, grid, kelvin)

    levels = named_levels(envelope.names, stated)
    free = np.isnan(levels)
    foreign = free & (envelope.low < min(ambient, float(envelope.low[grid].min())) - COLD_MARGIN)
    levels[free & ~foreign] = ambient
    if foreign.any():
        notes.append(f"Left out, since they are below the ambient and the grid: {foreign.sum():,} of the nodes, such "
                     f"as {envelope.names[int(foreign.argmax())]}. --nominal NAMES=LEVEL puts them on a net.")
    return [measure(envelope, np.flatnonzero(levels == level), level, 1, (f"ambient {level:g}", "rise", "K"))
            for level in np.unique(levels[~foreign])], notes
