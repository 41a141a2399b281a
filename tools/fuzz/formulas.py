"""A source's waveform as a B source's formula of time."""
import math
from dataclasses import replace
from typing import Optional

from .dice import Dice
from .sources import AM, EXP, PULSE, PWL, SFFM, SIN, Waveform


def num(value: float) -> str:
    return f"({value!r})"


def angle(radians: float) -> str:
    """ngspice keeps eleven digits of a formula's numbers, and most of these angles are whole degrees."""
    return f"({math.degrees(radians):.11g})*pi/180"


def rows_of(waveform: Waveform) -> list[tuple[float, float]]:
    """Of a PWL that does not repeat, without its delay."""
    return list(zip(waveform.points[::2], waveform.points[1::2]))


def polyline(dice: Dice, waveform: Waveform, stop: float) -> Optional[str]:
    rows, since = rows_of(waveform), f"(time-{num(waveform.parameters[0])})"
    if waveform.parameters[1] >= 0 or len(rows) > 20:
        return None
    if len({time for time, _ in rows}) == len(rows) and dice.chance(0.6):
        level = [(-stop, rows[0][1]), *rows, (rows[-1][0] + stop, rows[-1][1])]
        return f"pwl({since}, " + ", ".join(repr(number) for row in level for number in row) + ")"
    terms = [num(rows[0][1])]
    for (begin, low), (end, high) in zip(rows, rows[1:]):
        share = f"({since}-{num(begin)})/({num(end)}-{num(begin)})"
        edges = (f"u2({share})", f"min(1, max(0, {share}))", f"(uramp({share})-uramp({share}-1))")
        terms.append(f"({num(high)}-{num(low)})*" + (dice.choice(edges) if end > begin else f"({since}>{num(end)})"))
    return "+".join(terms)


def pulse(waveform: Waveform) -> Optional[str]:
    low, high, delay, rise, fall, width, period, length = waveform.parameters
    if delay < 0 or length < math.inf or rise + width + fall > period * 0.999:
        return None
    phase = f"(time-{num(delay)}-{num(period)}*floor((time-{num(delay)})/{num(period)}))"
    shape = f"max(0, min(min(1, {phase}/{num(rise)}), ({num(rise)}+{num(width)}+{num(fall)}-{phase})/{num(fall)}))"
    return f"{num(low)}+({num(high)}-{num(low)})*(time>{num(delay)} ? {shape} : 0)"


def formula_of(dice: Dice, waveform: Waveform, stop: float) -> Optional[str]:
    waveform = replace(waveform, parameters=(waveform.parameters + [0] * 8)[:8])
    p = [num(number) for number in waveform.parameters]
    if waveform.kind in (PWL, PULSE):
        return polyline(dice, waveform, stop) if waveform.kind == PWL else pulse(waveform)
    if waveform.kind == SIN:
        since = dice.choice((f"uramp(time-{p[3]})", f"max(time-{p[3]}, 0)"))
        turn = f"2*pi*{p[2]}*{since}+{angle(waveform.parameters[5])}"
        sine = dice.choice((f"sin({turn})", f"cos({turn}-pi/2)", f"2*sin(({turn})/2)*cos(({turn})/2)"))
        return f"{p[0]}+{p[1]}*{sine}" + dice.choice((f"*exp(-{p[4]}*{since})", f"/exp({p[4]}*{since})"))
    if waveform.kind == EXP:
        fall = f"(time>max({p[2]}, {p[4]}))*(1-exp(-(time-{p[4]})/{p[5]}))"
        return f"{p[0]}+({p[1]}-{p[0]})*(u(time-{p[2]})*(1-exp(({p[2]}-time)/{p[3]}))-{fall})"
    phases = [angle(radians) for radians in waveform.parameters[5:7]]
    if waveform.kind == SFFM:
        return f"{p[0]}+{p[1]}*sin(2*pi*{p[2]}*time+{phases[0]}+{p[3]}*sin(2*pi*{p[4]}*time+{phases[1]}))"
    assert waveform.kind == AM
    since = f"(time-{p[4]})"
    return f"{since}>0 ? {p[0]}*({p[1]}+sin(2*pi*{p[2]}*{since}+{phases[1]}))*sin(2*pi*{p[3]}*{since}+{phases[0]}) : 0"
