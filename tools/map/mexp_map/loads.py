"""Where the sources are connected, and which instances of the design they stand for."""
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .envelope import Envelope
from .places import Places


@dataclass(frozen=True)
class Load:
    """One terminal of a source. With no source, it only names the instance at the node."""
    source: str
    node: str
    instance: str = ""


class Loads:
    """Those whose nodes the envelope has."""

    def __init__(self, loads: Iterable[Load], envelope: Envelope, places: Places) -> None:
        self.places = places
        self.terminals: dict[str, list[int]] = defaultdict(list)
        self.instance_of: dict[str, str] = {}
        # Each node's instances, in order and once each.
        self.instances: dict[int, dict[str, None]] = defaultdict(dict)
        for load in loads:
            if (node := envelope.index.get(load.node.lower())) is None:
                continue
            self.terminals[load.source.lower()].append(node)
            if load.instance:
                self.instance_of[load.source.lower()] = load.instance
                self.instances[node][load.instance] = None
        named = np.array(list(self.instances), dtype=np.intp)
        self.mapped = named[places.located[named]]

    def at(self, node: int) -> str:
        return ", ".join(self.instances.get(node, ()))

    def near(self, node: int) -> str:
        """The instances at the node, or else the nearest."""
        if node in self.instances or not len(self.mapped) or self.places.layer[node] < 0:
            return self.at(node)
        x, y = (along[self.mapped] - along[node] for along in (self.places.x, self.places.y))
        return "near " + self.at(self.mapped[(x * x + y * y).argmin()])
