"""A random activity, for the instances of which no simulation tells."""
import math
import random
from dataclasses import dataclass

from .timing import Timing, Toggles


@dataclass(frozen=True)
class Activity:
    """`share` is that of the cycles in which an instance switches."""
    share: float
    seed: int

    def cycles(self, timing: Timing) -> int:
        return max(1, round(self.share * timing.cycles))

    def toggles(self, owner: str, timing: Timing) -> Toggles:
        """They depend on the seed and the name alone, so a design's supply and ground nets get the same."""
        # Of a generator's methods, Python keeps only random() the same from one version to the next.
        draw = random.Random(f"{self.seed} {owner}").random
        # Most paths are short: the delay's density falls in a line, from the clock's edge to the cycle's end.
        delay = (timing.period - timing.pulse) * (1 - math.sqrt(draw()))
        cycles = sorted(range(timing.cycles), key=lambda _: draw())[: self.cycles(timing)]
        return Toggles(min(round((cycle * timing.period + delay) / timing.step), timing.last_start) for cycle in cycles)
