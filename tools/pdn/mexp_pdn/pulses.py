"""Turns a load's toggles into a piecewise-linear current that has its mean."""
from collections import Counter

from .timing import PULSE_STEPS, RISE_STEPS, Timing, Toggles


def waveform(mean: float, toggles: Toggles, timing: Timing) -> list[tuple[float, float]]:
    """The corners, as time and current: the sum of an equal triangle for each toggle.

    It starts at the mean, and falls from there in half a pulse. So the run starts from the static drop, with the
    package's current flowing, and not from a chip that has just been switched on.
    """
    bends = Counter({0: 0, RISE_STEPS: 0})
    for start, count in toggles.items():
        bends[start] += count
        bends[start + RISE_STEPS] -= 2 * count
        bends[start + PULSE_STEPS] += count
    # In steps, the run's charge is that of the first fall and of the triangles, whose slope is `unit`:
    # mean span = mean RISE / 2 + unit RISE^2 toggles.
    unit = mean * (timing.span / timing.step - RISE_STEPS / 2) / (RISE_STEPS**2 * toggles.total())
    corners = []
    previous = level = slope = 0  # Whole numbers, so that the current returns to exactly 0.
    for step in sorted(bends):
        level += slope * (step - previous)
        previous, slope = step, slope + bends[step]
        corners.append((step * timing.step, unit * level + mean * max(0, 1 - step / RISE_STEPS)))
    if timing.span - corners[-1][0] > 1e-3 * timing.step:
        corners.append((timing.span, 0.0))
    return corners
