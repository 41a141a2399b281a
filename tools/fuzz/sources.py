"""Random source functions: the text for the deck, and what ngspice means by it in the terms of mexp/plugin.h."""
import math
import os
from dataclasses import dataclass, field

from .dice import Dice, rounded

PULSE, PWL, SIN, EXP, SFFM, AM = range(6)


@dataclass
class Waveform:
    text: str
    kind: int
    parameters: list[float]
    points: list[float] = field(default_factory=list)


def is_for_46() -> bool:
    return int(os.environ.get("MEXP_HOST", 39)) >= 46


def call(name: str, numbers: list[float]) -> str:
    words = [repr(number) for number in numbers]
    return name + "(" + "\n+ ".join(" ".join(words[k : k + 12]) for k in range(0, len(words), 12)) + ")"


def with_defaults(given: list[float], defaults: list[float]) -> list[float]:
    """A number that is left out or zero takes its default."""
    return [given[k] if k < len(given) and given[k] else default for k, default in enumerate(defaults)]


@dataclass
class Sources:
    dice: Dice
    step: float
    stop: float
    busy: bool = False  # Only straight pieces, and many of them.
    dense: bool = False  # Mostly waveforms whose breakpoints are about as many as the TSTEPs.
    lattice: int = 0  # Those lie on the multiples of so many TSTEPs; 0 for anywhere.

    def any(self, size: float, is_voltage: bool) -> Waveform:
        if self.dense and self.dice.chance(0.8):
            return self.dice.choice((self.toggles, self.trace, self.clock))(size)
        shape = self.dice.choices(range(6), (1, 3, 0, 0, 0, 0) if self.busy else (7, 6, 3, 2, 1, 1))[0]
        if shape == PWL:
            return self.pwl(size, is_voltage)
        if shape == PULSE:
            return self.pulse(size, is_voltage)
        if shape in (SFFM, AM) and is_for_46():
            return self.sffm_of_46(size, is_voltage) if shape == SFFM else self.am_of_46(size)
        return {SIN: self.sine, EXP: self.exponential, SFFM: self.sffm, AM: self.am}[shape](size)

    def time(self, low: float, high: float) -> float:
        """With so few digits, breakpoints often meet each other and the grid, up to rounding."""
        return rounded(self.stop * self.dice.log(low, high), self.dice.choice((1, 2, 3)))

    def delay(self) -> float:
        return self.dice.choices((0, self.time(0.01, 0.4), -self.time(0.003, 0.03)), (4, 5, 1))[0]

    def frequency(self, most_cycles: float = 10) -> float:
        return rounded(self.dice.log(0.5, most_cycles) / self.stop, 3)

    def phase(self) -> float:
        return self.dice.choice((0, 90, self.dice.randint(-180, 180)))

    def levels(self, size: float) -> list[float]:
        first = 0 if self.dice.chance(0.5) else self.dice.uniform(-1, 1)
        return [rounded(size * first), rounded(size * (first + self.dice.sign() * self.dice.uniform(0.3, 2)))]

    def abridged(self, numbers: list[float]) -> list[float]:
        """With some optional numbers left out or zero."""
        count = len(numbers) if self.dice.chance(0.7) else self.dice.randint(2, len(numbers))
        return numbers[:2] + [0 if self.dice.chance(0.07) else number for number in numbers[2:count]]

    def pulse(self, size: float, is_voltage: bool) -> Waveform:
        rise, fall, width = self.time(1e-4, 0.1), self.time(1e-4, 0.1), self.time(0.05, 0.4)
        filled = rise + fall + width
        period = rounded(filled, 12) if self.dice.chance(0.15) else rounded(filled * self.dice.uniform(0.8, 3), 2)
        count: list[float] = [self.dice.choice((1, 2, 3, 1.3))] if self.dice.chance(0.25) else []
        given = self.abridged(self.levels(size) + [self.delay(), rise, fall, width, period] + count)
        defaults = [0, 0, 0, self.step, self.step, self.stop, self.stop, 0]
        if is_voltage and is_for_46():
            defaults[5] = 0
            defaults[6] = sum(with_defaults(given, defaults)[3:6])
        *parameters, pulses = with_defaults(given, defaults)
        return Waveform(call("pulse", given), PULSE, parameters + [pulses * parameters[6] or math.inf])

    def pwl(self, size: float, is_voltage: bool) -> Waveform:
        count = self.dice.randint(100, 300) if self.dice.chance(0.02) else self.dice.randint(2, 9)
        count = self.dice.randint(12, 50) if self.busy else count
        times = [0 if self.dice.chance(0.6) else self.time(0.01, 0.2)]
        while len(times) < count:
            gap = 0 if self.dice.chance(0.12) else self.time(0.01 / count, 2 / count)
            times.append(rounded(times[-1] + gap, 10))
        points = [number for time in times for number in (time, rounded(size * self.dice.uniform(-1, 1), 3))]
        text, delay, repeat = call("pwl", points), 0.0, -1
        # A current source has neither r= nor td=.
        if is_voltage and self.dice.chance(0.4):
            start = self.dice.choice(times)
            if times[-1] - start > 0.1 * self.stop and times.count(start) == 1:
                text, repeat = f"{text} r={start!r}", times.index(start)
        if is_voltage and self.dice.chance(0.3):
            delay = self.time(0.01, 0.3)
            text += f" td={delay!r}"
        return Waveform(text, PWL, [delay, repeat], points)

    def gap(self, low: float, high: float) -> float:
        """A time between two dense breakpoints, in about so many TSTEPs."""
        steps = self.dice.log(low, high)
        return self.step * (self.lattice * math.ceil(steps / self.lattice) if self.lattice else rounded(steps, 3))

    def through(self, corners: list[tuple[float, float]]) -> Waveform:
        points = [number for time, value in corners for number in (rounded(time, 10), rounded(value, 3))]
        return Waveform(call("pwl", points), PWL, [0, -1], points)

    def toggles(self, size: float) -> Waveform:
        """Triangles, as of a cell that switches."""
        corners, width = [(0.0, 0.0)], self.dice.log(0.1, 4)
        while corners[-1][0] < self.stop:
            gaps = self.gap(1, 12), self.gap(width, 2 * width), self.gap(width, 4 * width)
            for gap, value in zip(gaps, (0, size, 0)):
                corners.append((corners[-1][0] + gap, value))
        return self.through(corners)

    def trace(self, size: float) -> Waveform:
        """Random levels, with a jump now and then in some."""
        corners, jumps = [(0.0, size * self.dice.uniform(-1, 1))], self.dice.choice((0, 0, 0, 0.1))
        while corners[-1][0] < self.stop:
            gap = 0 if self.dice.chance(jumps) else self.gap(0.3, 6)
            corners.append((corners[-1][0] + gap, size * self.dice.uniform(-1, 1)))
        return self.through(corners)

    def clock(self, size: float) -> Waveform:
        delay, rise, fall, width, rest = (self.gap(0.2, 4) for _ in range(5))
        period = rise + fall + width + rest
        given = self.levels(size) + [rounded(time, 10) for time in (delay, rise, fall, width, period)]
        return Waveform(call("pulse", given), PULSE, given + [math.inf])

    def sine(self, size: float) -> Waveform:
        damping = rounded(self.dice.uniform(-1, 6) / self.stop) if self.dice.chance(0.4) else 0
        given = self.abridged(self.levels(size) + [self.frequency(), self.delay(), damping, self.phase()])
        *parameters, phase = with_defaults(given, [0, 0, 1 / self.stop, 0, 0, 0])
        return Waveform(call("sin", given), SIN, parameters + [math.radians(phase)])

    def exponential(self, size: float) -> Waveform:
        timing = [self.time(0.01, 0.3), self.time(1e-3, 0.3), self.time(0.15, 1.2), self.time(1e-3, 0.3)]
        given = self.abridged(self.levels(size) + timing)
        rise = with_defaults(given, [0, 0, self.step])[2]
        parameters = with_defaults(given, [0, 0, self.step, self.step, rise + self.step, self.step])
        return Waveform(call("exp", given), EXP, parameters)

    def sffm(self, size: float) -> Waveform:
        index = rounded(self.dice.uniform(0, 5), 2)
        given = self.abridged(
            self.levels(size) + [self.frequency(), index, self.frequency(2), self.phase(), self.phase()]
        )
        parameters = with_defaults(given, [0, 0, 1 / self.stop, 0, 1 / self.stop, 0, 0])
        return Waveform(call("sffm", given), SFFM, parameters[:5] + [math.radians(angle) for angle in parameters[5:]])

    def am(self, size: float) -> Waveform:
        offset = rounded(self.dice.uniform(0, 2), 2)
        given = self.abridged(
            [rounded(size), offset, self.frequency(2), self.frequency(), self.delay(), self.phase(), self.phase()]
        )
        parameters = with_defaults(given, [0, 0, 1 / self.stop, 0, 0, 0, 0])
        # ngspice gives the carrier the signal's phase.
        return Waveform(call("am", given), AM, parameters[:5] + [math.radians(parameters[6])] * 2)

    def sffm_of_46(self, size: float, is_voltage: bool) -> Waveform:
        """A voltage source takes a delay before its phases, and is 0 until then. Here it has begun before time 0."""
        levels, carrier, signal = self.levels(size), self.frequency(), self.frequency(2)
        index, signal_phase, carrier_phase = rounded(self.dice.uniform(0, 5), 2), self.phase(), self.phase()
        lead = self.time(0.003, 0.3) if is_voltage else 0
        given = levels + [carrier, index, signal] + [-lead] * is_voltage + [signal_phase, carrier_phase]
        phases = [math.radians(angle) + math.tau * frequency * lead
                  for angle, frequency in ((carrier_phase, carrier), (signal_phase, signal))]
        return Waveform(call("sffm", given), SFFM, levels + [carrier, min(index, carrier / signal), signal] + phases)

    def am_of_46(self, size: float) -> Waveform:
        depth, mean = rounded(size), rounded(size * self.dice.uniform(0, 2))
        timing = [self.frequency(2), self.frequency(), self.delay()]
        signal_phase, carrier_phase = self.phase(), self.phase()
        return Waveform(call("am", [0, mean, depth, *timing, signal_phase, carrier_phase]), AM,
                        [depth, mean / depth, *timing, math.radians(carrier_phase), math.radians(signal_phase)])
