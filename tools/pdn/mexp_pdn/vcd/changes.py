"""A dump's value changes, counted as toggles in each step of the run."""
import math
from dataclasses import dataclass, field

from ..errors import quoted
from ..timing import Timing, Toggles
from .header import Header
from .words import Words

# Verilog's four values, and VHDL's others: h and l are a weak 1 and 0.
VALUES = "01xXzZhHlLuUwW-"
ONES = str.maketrans({value: "1" if value in "1hH" else "0" for value in VALUES})
KNOWN = str.maketrans({value: "1" if value in "01hHlL" else "0" for value in VALUES})
# The values within these are changes like any other, and mostly to what the signal is already.
BRACKETS = ("$dumpvars", "$dumpall", "$end")


@dataclass(slots=True)
class Signal:
    """Each bit keeps its last 0 or 1 through x and z. So 0, x, 1 is one toggle, and the first value is none."""
    width: int
    ones: int = 0
    known: int = 0
    toggles: Toggles = field(default_factory=Toggles)

    def change(self, value: str) -> int:
        """Returns how many bits have toggled."""
        # A short value is filled from the left: with x or z if it starts with that, and else with 0.
        value = value.rjust(self.width, "0" if value[0] in "01" else value[0])
        ones, known = int(value.translate(ONES), 2), int(value.translate(KNOWN), 2)
        toggled = (ones ^ self.ones) & known & self.known
        self.ones, self.known = (self.ones & ~known) | ones, self.known | known
        return toggled.bit_count()


class Changes:
    """Reads them from `start`, or from when the dump is first on, for no longer than the timing's span.
    Times are in seconds."""

    def __init__(self, words: Words, header: Header, timing: Timing, start: float | None) -> None:
        self.words, self.header, self.timing = words, header, timing
        self.signals = {code: Signal(header.widths[code]) for codes in header.signals.values() for code in codes}
        self.start = start
        self.time: float | None = None
        self.step: int | None = None
        """The step of the run that the dump is at, if it is within the run."""
        self.is_on = True
        self.time_off = 0.0
        """How long $dumpoff was in force within the run."""

    @property
    def goes_on(self) -> bool:
        """Whether the dump has passed the end of the span."""
        return round(self.elapsed / self.timing.span, 9) > 1

    @property
    def elapsed(self) -> float:
        return 0.0 if self.start is None or self.time is None else self.time - self.start

    def advance(self, word: str) -> None:
        # Some simulators write a fraction.
        if not word[1:].replace(".", "", 1).isdecimal() or math.isinf(time := float(word[1:]) * self.header.seconds):
            raise self.words.fault(f"{quoted(word)} is not a time")
        if self.time is not None and time < self.time:
            raise self.words.fault(f"the time goes back to {word}")
        if self.start is None and self.is_on:
            self.start = self.time
        before, self.time = self.elapsed, time
        if not self.is_on:
            self.time_off += max(0.0, min(self.elapsed, self.timing.span) - max(before, 0.0))
        self.find_step()

    def find_step(self) -> None:
        steps = round(self.elapsed / self.timing.step, 6)
        self.step = round(steps) if self.is_on and steps >= 0 else None

    def switch(self, is_on: bool) -> None:
        """Nothing is known across a $dumpoff, so the values of the next $dumpon are no toggles."""
        self.is_on = is_on
        for signal in self.signals.values():
            signal.known = 0
        self.find_step()

    def read(self) -> None:
        words, signals, declared = self.words, self.signals, self.header.widths
        for word in words.stream:
            kind = word[0]
            if kind in VALUES:
                value, code = kind, word[1:]
            elif kind == "#":
                self.advance(word)
                if self.goes_on:
                    return
                continue
            elif kind in "bB":
                value, code = word[1:], words.take("a value change")
                if not value or value.strip(VALUES):
                    raise words.fault(f"{quoted(word)} is not a binary value")
            elif kind in "rRsS":
                value, code = "x", words.take("a value change")  # A real number or a string has no bits.
            else:
                self.command(word)
                continue
            if signal := signals.get(code):
                if len(value) > signal.width:
                    raise words.fault(f"{quoted(word)} has more than the {signal.width} bits of its $var")
                if (count := signal.change(value)) and self.step is not None:
                    signal.toggles[self.step] += count
            elif code not in declared:
                raise words.fault(f"no $var has the code {quoted(code)}, whose value changes here")

    def command(self, word: str) -> None:
        if word in ("$dumpon", "$dumpoff"):
            if self.is_on != (word == "$dumpon"):
                self.switch(word == "$dumpon")
        elif word == "$comment":
            self.words.skip(word)
        elif word in BRACKETS:
            self.time = self.time or 0.0  # The first values may come before any time.
        else:
            raise self.words.fault(f"{quoted(word)} is neither a time nor a value change")
