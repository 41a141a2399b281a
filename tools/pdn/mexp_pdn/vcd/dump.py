"""What a dump says of the instances: when each of them switches, within the cycles that are run."""
import math
from dataclasses import dataclass, replace
from pathlib import Path

from mexp_compare.units import engineering
from mexp_map.csvfile import open_text
from mexp_map.errors import MapError

from ..timing import Timing, Toggles
from . import header
from .changes import Changes
from .words import Words


@dataclass
class Dump:
    """Times are in seconds."""
    path: Path
    design: str
    timing: Timing
    """With no more cycles than the dump has."""
    start: float
    goes_on: bool
    time_off: float
    toggles: dict[str, Toggles]
    """Of each instance that has a scope."""
    busiest: int
    """The most steps in which any one signal toggles."""


def read(path: Path, instances: list[str], scope: str | None, timing: Timing, start: float | None) -> Dump:
    with open_text(path) as file:
        words = Words(path, file)
        declared = header.read(words, instances, scope)
        changes = Changes(words, declared, timing, start)
        changes.read()
    start = changes.start or 0.0
    if changes.elapsed <= 0:
        raise MapError(f"{path} ends at {engineering(changes.time or 0, 's')}, and has nothing after "
                       f"{engineering(start, 's')}")
    timing = replace(timing, cycles=min(timing.cycles, math.ceil(round(changes.elapsed / timing.period, 9))))
    for signal in changes.signals.values():
        for step in [step for step in signal.toggles if step > timing.last_start]:
            del signal.toggles[step]
    toggles = {instance: Toggles() for instance in declared.signals}
    for instance, codes in declared.signals.items():
        for code in codes:
            toggles[instance].update(changes.signals[code].toggles)
    if not any(toggles.values()):
        raise MapError(f"no instance switches in {path} from {engineering(start, 's')} to "
                       f"{engineering(start + timing.span, 's')}; check --clock and --start, and the dump's $timescale "
                       f"of {engineering(declared.seconds, 's')}")
    busiest = max(len(signal.toggles) for signal in changes.signals.values())
    return Dump(path, declared.design, timing, start, changes.goes_on, changes.time_off, toggles, busiest)
