"""Sorts the nodes into nets, and measures each node against its net's nominal level."""
import fnmatch
import re
from dataclasses import dataclass

import numpy as np

from . import rails
from .envelope import Array, Envelope, Indices, Mask
from .errors import MapError

# A signal comes within this share of the supply voltage of both rails.
SIGNAL_MARGIN = 0.2


@dataclass(frozen=True)
class Nominal:
    """A level that the user states: for the nodes that match the wildcards, or without any, for those near it."""
    level: float
    wildcards: str = ""


@dataclass
class Ranking:
    """Nodes and their values, the highest first."""
    name: str
    quantity: str
    unit: str
    nodes: Indices
    value: Array


@dataclass
class Net(Ranking):
    """`value` is how far `extreme`, a node's maximum if `upward` and else its minimum, is beyond `nominal`."""
    nominal: float
    upward: Mask
    extreme: Array
    time: Array


def measure(envelope: Envelope, nodes: Indices, nominal: float, direction: int, labels: tuple[str, str, str]) -> Net:
    """`direction` is the harmful one: 1 for up, -1 for down, 0 for either."""
    rise, fall = envelope.high[nodes] - nominal, nominal - envelope.low[nodes]
    up = rise >= fall if direction == 0 else np.full(len(nodes), direction > 0)
    # Rounded to a picovolt, so that 1 - 0.95 is not beyond a limit of 0.05.
    value = np.round(np.where(up, rise, fall), 12)
    order = np.argsort(-value, kind="stable")
    nodes, up = nodes[order], up[order]
    return Net(*labels, nodes, value[order], nominal, up, np.where(up, envelope.high[nodes], envelope.low[nodes]),
               np.where(up, envelope.high_time[nodes], envelope.low_time[nodes]))


def named_levels(names: list[str], stated: list[Nominal]) -> Array:
    """The level that wildcards give each node, or NaN. The last that match count."""
    levels = np.full(len(names), np.nan)
    for nominal in stated:
        if nominal.wildcards:
            # Brackets are part of a bus's name, and no wildcard.
            pattern = re.compile(fnmatch.translate(nominal.wildcards.replace("[", "[[]")), re.IGNORECASE)
            matching = [node for node, name in enumerate(names) if pattern.match(name)]
            if not matching:
                raise MapError(f"--nominal: no node matches {nominal.wildcards!r}")
            levels[matching] = nominal.level
    return levels


def find_stepped(envelope: Envelope, located: Mask) -> Mask:
    """The nodes of supplies that start at 0 V. Beside a supply that is already up, only a grid counts as one."""
    at_rest = np.abs(envelope.initial) < rails.LOWEST_SUPPLY
    rising: Mask = (np.abs(envelope.initial) < rails.GAP * np.abs(envelope.mean)) & at_rest
    rising &= np.abs(envelope.mean) >= rails.LOWEST_SUPPLY
    return rising if at_rest.all() or (rising & located).any() else np.zeros_like(rising)


def find_levels(envelope: Envelope, located: Mask, free: Mask, stepped: Mask, stated: list[float]) -> Array:
    """The nominal voltage of the `free` nodes."""
    levels = np.zeros(len(free))
    for sign, peak in ((1, envelope.high), (-1, -envelope.low)):
        own = [sign * level for level in stated if sign * level > 0]
        initial, mean = sign * envelope.initial, sign * envelope.mean
        # At an operating point every node is steady, and sources are seldom on the die.
        source = rails.steady_source(initial, envelope.steady, located & envelope.static)
        levels += sign * rails.find_nominals(initial, np.flatnonzero(free & ~stepped), source, own)
        source = rails.stepped_source(mean, np.maximum(peak, mean))
        levels += sign * rails.find_nominals(mean, np.flatnonzero(free & stepped), source, own)
    return levels


def find_signals(envelope: Envelope, supplies: list[float]) -> Mask:
    """The nodes that swing from ground to a supply, as a gate's output does."""
    signals = np.zeros(len(envelope.names), dtype=bool)
    for supply in supplies:
        near, far = (envelope.low, envelope.high) if supply > 0 else (envelope.high, envelope.low)
        signals |= (near / supply < SIGNAL_MARGIN) & (far / supply > 1 - SIGNAL_MARGIN)
    return signals


def doubts(supplies: list[float], stated: list[Nominal]) -> list[str]:
    found = [supply for supply in supplies if supply not in {nominal.level for nominal in stated}]
    notes = [f"No source was found for the net at {supply:g} V, so its highest level stands in. State it with "
             "--nominal." for supply in found if not rails.is_round(supply)]
    return notes + [f"{one:g} V and {other:g} V are taken for two supplies. If they are one, state it with --nominal."
                    for one, other in zip(found, found[1:]) if 1 - rails.NEAR <= one / other <= 1 / (1 - rails.NEAR)]


def electrical_nets(envelope: Envelope, located: Mask, stated: list[Nominal]) -> tuple[list[Net], list[str]]:
    """The supplies from the highest down, and then ground; and what the user should know of how they were found."""
    named = named_levels(envelope.names, stated)
    free, stepped = np.isnan(named), find_stepped(envelope, located)
    plain = [nominal.level for nominal in stated if not nominal.wildcards]
    levels = np.where(free, find_levels(envelope, located, free, stepped, plain), named)
    for level in plain:
        if level and level not in levels:
            raise MapError(f"--nominal: no node rests near {level:g} V; to name the nodes, write 'NAMES={level:g}'")
    # A node on the die is never set aside: if it swings that far, the grid has collapsed.
    signals = find_signals(envelope, list(np.unique(levels[levels != 0]))) & free & ~located & ~stepped
    if signals.all():
        signals[:] = False
    levels[signals] = np.nan
    supplies = [float(level) for level in np.unique(levels[~signals & (levels != 0)])[::-1]]

    nets, notes = [], doubts(supplies, stated)
    for supply in supplies:
        name, outward = f"supply {supply:g} V", 1 if supply > 0 else -1
        if len(nodes := np.flatnonzero((levels == supply) & ~stepped)):
            nets.append(measure(envelope, nodes, supply, -outward, (name, "droop", "V")))
        if len(nodes := np.flatnonzero((levels == supply) & stepped)):
            nets.append(measure(envelope, nodes, supply, outward, (f"stepped {name}", "overshoot", "V")))
            notes.append(f"The {name} starts at 0 V, so its overshoot is shown. For its droop, set TSTART after "
                         "the ramp.")
    if len(nodes := np.flatnonzero(levels == 0)):
        # The loads' current lifts the ground of a positive supply, and sinks that of a negative one.
        direction = any(supply > 0 for supply in supplies) - any(supply < 0 for supply in supplies)
        nets.append(measure(envelope, nodes, 0.0, direction, ("ground", "bounce", "V")))
    if signals.any():
        notes.append(f"Left out as signals, since they swing from rail to rail: {signals.sum():,} of the nodes, such "
                     f"as {envelope.names[int(signals.argmax())]}. --nominal NAMES=LEVEL puts them on a net.")
    return nets, notes
