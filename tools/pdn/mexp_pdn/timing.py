"""The clock, the length of the run, and the grid of time on which all pulses lie."""
from collections import Counter
from dataclasses import dataclass

# A pulse rises for this many steps of the grid, and falls for as many. With all corners on one grid, mexp's fixed step
# meets each of them, and a dump's size does not count towards memory: only the toggles in each step are kept.
RISE_STEPS = 5
PULSE_STEPS = 2 * RISE_STEPS

# How many pulses start at each step.
Toggles = Counter[int]


@dataclass(frozen=True)
class Timing:
    """In seconds."""
    period: float
    cycles: int
    pulse: float

    @property
    def step(self) -> float:
        return self.pulse / PULSE_STEPS

    @property
    def span(self) -> float:
        return self.period * self.cycles

    @property
    def last_start(self) -> int:
        """The last step at which a pulse can start, and still end within the run."""
        return int(round(self.span / self.step, 6)) - PULSE_STEPS
