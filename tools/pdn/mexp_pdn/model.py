"""The circuit that is simulated: the export, and all that it lacks for a transient."""
from dataclasses import dataclass, field
from typing import NamedTuple

from .export import Export, Load
from .timing import Timing, Toggles


class Bump(NamedTuple):
    """What lies between each of the export's sources and the grid."""
    ohms: float = 0.0
    henries: float = 0.0


@dataclass
class Model:
    """With no timing it is static."""
    export: Export
    loads: list[Load]
    bump: Bump
    cell_farads: float = 0.0
    timing: Timing | None = None
    toggles: dict[str, Toggles] = field(default_factory=dict)
    """For each load's owner. One with none draws a steady current."""
