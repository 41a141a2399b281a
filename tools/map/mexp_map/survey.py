"""All that the report, the page and the picture show: the nets, cut into layers, and the verdict."""
import re
from dataclasses import dataclass

import numpy as np

from .envelope import Array, Envelope, Indices
from .loads import Loads
from .nets import Net, Nominal, Ranking, electrical_nets
from .places import NOWHERE, Places
from .spots import local_peaks
from .thermal import thermal_nets

BINS = 40
# So few nodes are no grid, and are all listed.
FEW_NODES = 20
# The two ends of a wire's inductance differ by less than this share of their droop.
TWINS = 1e-3
# Within the limit, from dark blue to yellow; beyond it, reds, which the first ramp does not have.
WITHIN_COLOURS = ("#2c2a72", "#2f6b9e", "#249c8e", "#7ccb5e", "#f7e64a")
BEYOND_COLOURS = ("#ff4d3d", "#8f0020")

# Left, right, bottom and top.
Box = tuple[float, float, float, float]


@dataclass
class Layer:
    """A net's nodes on one layer, or those with no coordinates. `ranks` index the net's arrays, worst first."""
    name: str
    located: bool
    ranks: Indices
    value: Array
    x: Array
    y: Array

    def pitch(self) -> float:
        """The nodes' distance, if they were spread evenly over their box, or along their line."""
        width, height, count = float(np.ptp(self.x)), float(np.ptp(self.y)), len(self.x)
        # Solves (width + pitch) (height + pitch) = count pitch^2.
        half = (width + height) / 2
        return float(half + np.sqrt(half**2 + (count - 1) * width * height)) / (count - 1) if half else 1.0

    def box(self) -> Box:
        margin = self.pitch() / 2
        return self.x.min() - margin, self.x.max() + margin, self.y.min() - margin, self.y.max() + margin


@dataclass
class Survey:
    title: str
    envelope: Envelope
    places: Places
    loads: Loads
    nets: list[Net]
    notes: list[str]
    limit: float | None

    def beyond(self, value: Array) -> int:
        return 0 if self.limit is None else int((value > self.limit).sum())

    def failures(self) -> int:
        return sum(self.beyond(net.value) for net in self.nets)

    def layer_name(self, node: int) -> str:
        number = int(self.places.layer[node])
        return "-" if number == NOWHERE else self.places.layers[number]

    def layers(self, net: Ranking) -> list[Layer]:
        """In the order of their names, metal2 before metal10, and the nodes with no coordinates last."""
        numbers = self.places.layer[net.nodes]
        order = np.argsort(numbers, kind="stable")
        layers = []
        for ranks in np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1):
            nodes, located = net.nodes[ranks], bool(numbers[ranks[0]] != NOWHERE)
            layers.append(Layer(self.layer_name(nodes[0]) if located else "no coordinates", located, ranks,
                                net.value[ranks], self.places.x[nodes], self.places.y[nodes]))
        return sorted(layers, key=lambda layer: (
            not layer.located, re.sub(r"\d+", lambda digits: digits[0].zfill(20), layer.name)))

    def spots(self, net: Ranking, layers: list[Layer]) -> Indices:
        """The ranks of the distinct hot spots on these layers of the net. A node with no coordinates is mostly
        within a wire or a cell, at one of those spots, so it is listed only if it is the worst of all."""
        ranks = np.sort(np.concatenate([layer.ranks for layer in layers]))
        mapped = [layer for layer in layers if layer.located]
        if len(net.nodes) <= FEW_NODES or not mapped:
            return ranks
        on_die = ranks[self.places.located[net.nodes[ranks]]]
        nodes = net.nodes[on_die]
        pitch = max(mapped, key=lambda layer: len(layer.ranks)).pitch()
        return np.union1d(ranks[:1], on_die[local_peaks(self.places.x[nodes], self.places.y[nodes], pitch)])

    def starts_with_twins(self, net: Ranking, ranks: Indices) -> bool:
        """Whether the first of these nodes has no coordinates, and the second gives its place and its verdict."""
        if len(net.nodes) <= FEW_NODES or self.places.located[net.nodes[ranks[:2]]].tolist() != [False, True]:
            return False
        values = net.value[ranks[:2]]
        return bool(np.isclose(values[0], values[1], rtol=TWINS, atol=0)) and self.beyond(values) != 1

    def die(self) -> Box:
        """What every map shows, so that a place is the same on all."""
        located = self.places.located
        x, y = self.places.x[located], self.places.y[located]
        if not len(x):
            return 0.0, 1.0, 0.0, 1.0
        side = max(np.ptp(x), np.ptp(y))
        margin = max(0.5 if self.places.scheme.thermal else 0.0, 0.02 * side) or 1.0
        # A single wire still gets a map that is high enough for its colour bar.
        across, up = (max(margin, (side / 3 - np.ptp(along)) / 2) for along in (x, y))
        return x.min() - across, x.max() + across, y.min() - up, y.max() + up


def value_range(value: Array) -> tuple[float, float]:
    """The ends of a scale for these values, which are apart even if the values are all the same."""
    low, high = float(value.min()), float(value.max())
    margin = 0.0 if high - low > 1e-5 * abs(high) else 0.01 * abs(high) or 1e-3
    return low - margin, high + margin


def histogram(net: Ranking, value: Array) -> tuple[Indices, Array]:
    """The counts and the edges of the net's bins."""
    return np.histogram(value, BINS, value_range(net.value))


def survey(title: str, envelope: Envelope, places: Places, loads: Loads, stated: list[Nominal], thermal: bool,
           limit: float | None) -> Survey:
    nets, notes = (thermal_nets if thermal else electrical_nets)(envelope, places.located, stated)
    if not places.layers:
        notes.insert(0, "The node names hold no coordinates, so there is no map. --pattern says where to find them.")
    return Survey(title, envelope, places, loads, nets, notes, limit)
