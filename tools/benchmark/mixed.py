"""Decks with transistors or diodes. No fixed-step baseline takes those, so the rival is stock 46's trap with KLU."""
import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

import decks
import waveforms
from runs import RIVAL, Run, Runner
from tables import Row, megabytes, number, volts

# The reference is trap with its longest step, and trtol, this many times smaller.
REFINEMENT = 16


def finer(divisor: int) -> str:
    return f"method=trap klu trtol={7 / divisor}"


def grid(size: str) -> Callable[[], str]:
    return lambda: "".join(decks.made_by(decks.MAKE_PDN, f"{size} cmos"))


def example(name: str) -> Callable[[], str]:
    return lambda: (decks.TOP / "netlists" / name).read_text().split("\n", 1)[1]


def clamped_line(henries: float) -> Callable[[], str]:
    """1000 sections from a 50 ohm source to a diode: of R and C, or a low-loss line 5 ns long."""
    def section(k: int) -> str:
        link = f"r{k} n{k} m{k} 0.02\nl{k} m{k} n{k + 1} {henries}" if henries else f"r{k} n{k} n{k + 1} 1"
        return f"{link}\nc{k} n{k + 1} 0 0.1p\n"

    timing = "0.1n 0.2n 0.2n 3n 8n" if henries else "1n 1n 1n 100n 200n"
    return lambda: (f"vin in 0 pulse(0 3 {timing})\nrin in n0 50\nd1 n1000 0 clamp\n.model clamp d rs=1 cjo=0.2p\n"
                    + "".join(map(section, range(1000))) + ".save v(n0) v(n500) v(n1000)\n")


@dataclass(frozen=True)
class Mixed:
    name: str
    body: Callable[[], str]
    step: float
    points: int
    timed: int  # how many of them trap is timed on
    checked: int  # how many of them the reference covers


DECKS = [
    Mixed("small-cmos", grid("small"), 1e-11, 2000, 2000, 200),
    Mixed("d1-cmos", grid("d1"), 1e-11, 2000, 100, 0),
    Mixed("d2-cmos", grid("d2"), 1e-11, 2000, 0, 0),
    Mixed("cmos-bus", example("cmos_bus.cir"), 1e-11, 4000, 4000, 800),
    Mixed("buck-board", example("buck_board.cir"), 1e-8, 5000, 5000, 600),
    Mixed("clamped-rc", clamped_line(0), 2e-10, 3000, 3000, 1000),
    Mixed("clamped-line", clamped_line(2.5e-10), 1e-11, 2000, 2000, 1200),
]


class Contest:
    def __init__(self, deck: Mixed, runner: Runner) -> None:
        self.deck, self.runner = deck, runner
        self.body = re.sub(r"(?m)^\.(options|tran|meas|end$).*\n", "", deck.body())

    def run(self, side: str, options: str, points: int, divisor: int = 1,
            host: str | None = None) -> tuple[Run, list[str], waveforms.Array]:
        step = self.deck.step
        text = f"{self.deck.name}\n{self.body}.options noinit {options}\n"
        run = self.runner.run(side, f"{text}.tran {step:g} {step * points:g} 0 {step / divisor:g}\n.end\n",
                              flags=("-r", self.runner.raw.name), once=True, host=host)
        return run, *waveforms.read_raw(self.runner.raw)

    def run_mexp(self, host: str | None = None) -> Run:
        return self.run("mexp", "method=mexp mexp_strict=1", self.deck.points, host=host)[0]

    def run_trap(self) -> Run:
        """Loading and ordering count once: only the steps are scaled."""
        deck = self.deck
        run = self.run(RIVAL, "method=trap klu acct", deck.timed)[0]
        if deck.timed == deck.points:
            return run
        parts = re.findall(r"Transient (?:load|factor|solve|trunc) time *= *(\S+)", run.output)
        return replace(run, wall=run.wall + sum(map(float, parts)) * (deck.points / deck.timed - 1))

    def error(self, side: str, options: str, reference: waveforms.Array, divisor: int = 1) -> float:
        """The largest over the saved voltages, at the run's own points."""
        _, names, rows = self.run(side, options, self.deck.checked, divisor)
        return float(max(np.abs(rows[:, k] - np.interp(rows[:, 0], reference[:, 0], reference[:, k])).max()
                         for k, name in enumerate(names) if name.startswith("v(")))

    def errors(self, seconds: float, is_behind: bool) -> Row:
        """If mexp `is_behind` with its `seconds`, trap's step is halved until it is nearly as accurate. From there its
        error is taken to fall with the square of its time."""
        deck = self.deck
        reference = np.array(self.run(RIVAL, finer(REFINEMENT), deck.checked, REFINEMENT)[2])
        ours, theirs = self.error("mexp", "method=mexp", reference), self.error(RIVAL, finer(1), reference)
        row = {"mexp's error, V": volts(ours), "trap's error, V": volts(theirs),
               "over the first": f"{deck.checked / deck.points:.0%}"}
        if not is_behind:
            return row
        divisor = 1
        while theirs > 2 * ours and 2 * divisor < REFINEMENT:
            divisor *= 2
            theirs = self.error(RIVAL, finer(divisor), reference, divisor)
        equal = self.run(RIVAL, finer(divisor), deck.points, divisor)[0].wall * np.sqrt(theirs / ours)
        return row | {"ratio at equal error": number(equal / seconds)}

    def row(self) -> Row:
        deck = self.deck
        ours, *rivals = self.runner.in_turns(self.run_mexp, *[self.run_trap] * bool(deck.timed))
        row = {"deck": f"`{deck.name}`", "unknowns": f"{int(ours.field('([0-9]+) unknowns')):,}",
               "ports": ours.field(r"ports (\S+),"), "order": ours.field(r"orders (\S+),"),
               "mexp, s": number(ours.wall), "mexp, MB": megabytes(ours.peak)}
        ratio = np.inf
        if rivals:
            theirs = rivals[0].wall
            ratio = theirs / ours.wall
            row |= {"trap, s": number(theirs) + (" †" if deck.timed < deck.points else ""), "ratio": number(ratio)}
        return row | (self.errors(ours.wall, ratio < 1) if deck.checked else {})
