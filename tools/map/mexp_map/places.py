"""Finds each node's layer and coordinates in its name."""
import re
from dataclasses import dataclass, replace

import numpy as np

from .csvfile import LARGEST_NUMBER, number_or_nan
from .envelope import Array, Indices, Mask
from .errors import MapError

NOWHERE = -1


@dataclass(frozen=True)
class Scheme:
    """A way of naming nodes. Its pattern has the groups x and y, and may have layer."""
    pattern: re.Pattern[str]
    axes: tuple[str, str] = ("x", "y")
    thermal: bool = False


def whole_name(pattern: str) -> re.Pattern[str]:
    """ngspice folds names to lower case, and puts a subcircuit's path before them."""
    return re.compile(rf"^(?:.*\.)?{pattern}\Z", re.IGNORECASE)


SCHEMES = (
    Scheme(whole_name(r"(?P<layer>n\d+)_(?P<x>-?\d+)_(?P<y>-?\d+)")),  # IBM's and ours
    Scheme(whole_name(r"[a-z]*node_(?P<layer>\w+)_(?P<x>-?\d+)_(?P<y>-?\d+)")),  # OpenROAD's, with its ITermNode
    Scheme(whole_name(r"node(?P<layer>\d+)_(?P<y>\d+)_(?P<x>\d+)"), ("column", "row"), thermal=True),  # PACT's
    Scheme(whole_name(r"[a-z]\w*?_(?P<x>-?\d+)_(?P<y>-?\d+)_(?P<layer>\d+)")))  # Older OpenROAD's


@dataclass
class Places:
    """`layer` indexes `layers` for each node, or is NOWHERE."""
    scheme: Scheme
    layers: list[str]
    layer: Indices
    x: Array
    y: Array

    @property
    def located(self) -> Mask:
        return self.layer >= 0

    def in_microns(self, units: float) -> "Places":
        return replace(self, scheme=replace(self.scheme, axes=("x, µm", "y, µm")), x=self.x / units, y=self.y / units)


def user_scheme(text: str) -> Scheme:
    try:
        pattern = re.compile(text, re.IGNORECASE)
    except re.error as error:
        raise MapError(f"--pattern is not a regular expression: {error}") from None
    if not {"x", "y"} <= pattern.groupindex.keys():
        raise MapError(r"--pattern needs the groups x and y, as in '(?P<layer>m\d+)_(?P<x>\d+)_(?P<y>\d+)'")
    return Scheme(pattern)


def apply(scheme: Scheme, names: list[str]) -> Places:
    layers: dict[str, int] = {}
    layer, x, y = np.full(len(names), NOWHERE), np.zeros(len(names)), np.zeros(len(names))
    layered = "layer" in scheme.pattern.groupindex
    for node, match in enumerate(map(scheme.pattern.search, names)):
        if not match:
            continue
        for axis, coordinates in (("x", x), ("y", y)):
            coordinates[node] = number = number_or_nan(match[axis] or "")
            if not abs(number) < LARGEST_NUMBER:
                raise MapError(f"{axis} is {match[axis]!r} in the node {names[node]!r}, which is not a coordinate")
        layer[node] = layers.setdefault((layered and match["layer"] or "die").lower(), len(layers))
    return Places(scheme, list(layers), layer, x, y)


def locate(names: list[str], scheme: Scheme | None) -> Places:
    """By the given scheme, or else by the known one that fits the most names."""
    if scheme is None:
        return apply(max(SCHEMES, key=lambda known: sum(map(bool, map(known.pattern.match, names)))), names)
    places = apply(scheme, names)
    if not places.layers:
        raise MapError(f"--pattern matches no node; one is named {names[len(names) // 2]!r}")
    return places
