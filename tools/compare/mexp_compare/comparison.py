"""Pairs the runs of the simulations, and works out every figure that is reported."""
import fnmatch
import math
from dataclasses import dataclass, field
from typing import Optional

import numpy as np

from .difference import Waveforms, figures_of, subtract, within
from .record import Head, Run
from .simulate import Simulation
from .units import engineering, unit_of

# Values worked on at once, which bounds the memory for a deck that saves everything.
BLOCK_VALUES = 250_000


@dataclass
class Distance:
    largest: float
    relative: float  # `largest` as a share of the vector's swing.
    time: float
    rms: float


@dataclass
class Vector:
    name: str
    unit: str
    swing: float
    negligible: bool  # The difference is within vntol or abstol.
    difference: Distance
    errors: dict[str, Distance]  # From the reference, by method.


@dataclass
class Pair:
    """One transient analysis under every method: mexp first, then the other, then the reference if there is one."""

    number: int
    runs: dict[str, Run]
    head: Head
    begin: float
    end: float
    vectors: list[Vector] = field(default_factory=list)

    @property
    def mexp(self) -> Run:
        return self.runs["mexp"]

    @property
    def fell_back(self) -> bool:
        """A run that was paused or ended may lack its summary; any other without one was not mexp's."""
        warned = any(line.endswith("using trap") for line in self.mexp.warnings)
        return not self.mexp.summary and (warned or self.mexp.state == "done")

    @property
    def measures(self) -> list[str]:
        return list(dict.fromkeys(name for run in self.runs.values() for name in run.measures))


@dataclass
class Comparison:
    deck: str
    ngspice: str  # The host's version.
    against: str
    simulations: list[Simulation]
    tolerance: Optional[float]
    pairs: list[Pair] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    failed: bool = False  # mexp stopped with an error, or ngspice crashed.
    incomplete: bool = False  # Something was left uncompared, and not by the user's choice.

    @property
    def fell_back(self) -> bool:
        return any(pair.fell_back for pair in self.pairs)

    def exceeding(self) -> list[tuple[Pair, Vector]]:
        limit = math.inf if self.tolerance is None else self.tolerance
        return [(pair, vector) for pair in self.pairs for vector in pair.vectors
                if not vector.negligible and vector.difference.relative > limit]

    def speed_up(self) -> tuple[Optional[float], bool]:
        """The ratio of the times in transient analysis, and whether it is scaled up from a run that was cut short."""
        if self.fell_back or self.failed or self.simulations[0].cut:
            return None, False
        ours = theirs = 0.0
        scaled = False
        for pair in self.pairs:
            other = pair.runs[self.against]
            if other.state == "failed" or pair.end <= 0:
                return None, False
            scaled |= other.state == "running"
            ours += pair.mexp.seconds
            theirs += other.seconds * (pair.mexp.rows[-1, 0] / pair.end if other.state == "running" else 1)
        return (theirs / ours if ours > 0 else None), scaled


class Columns:
    """Gives the waveforms of a run by name."""

    def __init__(self, run: Run) -> None:
        self.rows = run.rows
        self.index = {name: column for column, name in enumerate(run.head.names) if column} if run.head else {}
        # Of points at one time, as a resumed run may write them, the first stands.
        times = np.array(run.rows[:, 0])
        self.kept = np.flatnonzero(times > np.maximum.accumulate(np.append(-np.inf, times[:-1])))
        self.times = times[self.kept]

    def __getitem__(self, names: list[str]) -> Waveforms:
        return Waveforms(self.times, self.rows[self.kept[:, None], [self.index[name] for name in names]])


def compare_block(pair: Pair, columns: dict[str, Columns], names: list[str]) -> list[Vector]:
    waveforms = {label: source[names] for label, source in columns.items()}
    ours, theirs, *reference = waveforms.values()
    floors = np.array([pair.head.vntol if unit_of(name) == "V" else pair.head.abstol for name in names])
    with np.errstate(all="ignore"):
        # mexp's swing over its whole run: trap's ringing or an early timeout must not change the scale.
        swings = np.nan_to_num(np.ptp(ours.values, axis=0), nan=0, posinf=0)

    def distances(one: Waveforms, other: Waveforms, end: float) -> list[Distance]:
        figures = figures_of(subtract(one, other, end, pair.head.plain_grid and one is ours))
        shares = figures.largest / np.maximum(np.maximum(swings, floors), np.finfo(float).tiny)
        return [Distance(*map(float, row)) for row in zip(figures.largest, shares, figures.time, figures.rms)]

    errors = {label: distances(waveforms[label], truth, pair.end) for truth in reference for label in list(columns)[:2]}
    return [Vector(name, unit_of(name), float(swings[i]), bool(distance.largest <= floors[i]), distance,
                   {label: found[i] for label, found in errors.items()})
            for i, (name, distance) in enumerate(zip(names, distances(ours, theirs, pair.end)))]


def overlap(runs: list[Run]) -> Optional[tuple[float, float]]:
    """The span in which every run has a waveform, if it reaches beyond time 0. mexp's run comes first."""
    if not all(len(run.rows) for run in runs):
        return None
    begin, end = max(run.rows[0, 0] for run in runs), min(run.rows[-1, 0] for run in runs)
    ours = runs[0]
    if ours.head and ours.head.plain_grid and not within(Waveforms(ours.rows[:, 0], ours.rows), begin, end).times.size:
        return None
    return (float(begin), float(end)) if begin <= end and end > 0 else None


def compare_run(comparison: Comparison, number: int, runs: dict[str, Run], patterns: list[str]) -> None:
    if "reference" in runs and not overlap(list(runs.values())):
        comparison.notes.append(f"Run {number}: the reference did not get far enough to be used.")
        del runs["reference"]
    span = overlap(list(runs.values())[:2])
    head = runs["mexp"].head
    if not span or not head:
        comparison.notes.append(f"Run {number} is not compared: the methods have no span of time in common.")
        comparison.incomplete |= all(run.state != "running" for run in runs.values())
        return
    pair = Pair(number, runs, head, *span)
    columns = {label: Columns(run) for label, run in runs.items()}
    wanted = [name for name in dict.fromkeys(name for source in columns.values() for name in source.index)
              if not patterns or any(name == text or fnmatch.fnmatchcase(name, text) for text in patterns)]
    names = [name for name in wanted if all(name in source.index for source in columns.values())]
    if len(names) < len(wanted):
        lacking = sorted(set(wanted) - set(names))
        comparison.notes.append(f"Run {number}: not saved under every method: {', '.join(lacking[:10])}.")
        comparison.incomplete = True
    width = max(1, BLOCK_VALUES // max(len(run.rows) for run in runs.values()))
    for first in range(0, len(names), width):
        pair.vectors += compare_block(pair, columns, names[first : first + width])
    pair.vectors.sort(key=lambda vector: (vector.negligible, -vector.difference.relative))
    comparison.pairs.append(pair)


def note_endings(comparison: Comparison, simulation: Simulation) -> None:
    """Says where and why a simulation did not get to its end."""
    label, runs = simulation.label, simulation.record.runs
    comparison.notes += filter(None, [simulation.note])
    for number, run in enumerate(runs, 1):
        place = "before its first point"
        if run.head and len(run.rows):
            place = f"at {engineering(run.rows[-1, 0], 's')} of {engineering(run.head.stop, 's')}"
        if run.state == "running" and simulation.cut:
            comparison.notes.append(f"Run {number}: {label} was stopped by the {simulation.cut} {place}.")
        elif run.state in ("running", "failed"):
            causes = [line for line in run.warnings if line.startswith("Error")] or simulation.record.complaints[:2]
            comparison.notes.append(f"Run {number}: {label} FAILED {place}. {' '.join(causes)}".rstrip())
            comparison.failed |= label == "mexp"
            comparison.incomplete |= label != "reference"
    if simulation.cut and not (runs and runs[-1].state == "running"):
        comparison.notes.append(f"The {simulation.cut} stopped {label} outside a transient analysis.")
    if simulation.status < 0 and not simulation.cut:
        comparison.notes.append(f"ngspice was ended by signal {-simulation.status} under {label}.")
        comparison.failed = True


def compare(comparison: Comparison, patterns: list[str]) -> None:
    """Fills in the pairs and the notes."""
    ours, theirs = comparison.simulations[:2]
    for simulation in comparison.simulations:
        note_endings(comparison, simulation)
    if theirs.record.uses_klu:
        comparison.notes.append(f"{theirs.label} ran with KLU, as in a current ngspice (.options sparse turns it off).")
    counts = len(ours.record.runs), len(theirs.record.runs)
    if counts[0] != counts[1]:
        comparison.notes.append(f"Transient runs: {counts[0]} under mexp and {counts[1]} under {theirs.label}. "
                                "They are paired in order.")
        comparison.incomplete |= not (ours.cut or theirs.cut)
    for index in range(min(counts)):
        compare_run(comparison, index + 1, {each.label: each.record.runs[index] for each in comparison.simulations
                                            if index < len(each.record.runs)}, patterns)
    if ours.record.diverted_files:
        comparison.notes.append("Files that the deck writes were left untouched: "
                                f"{', '.join(ours.record.diverted_files[:10])}.")
    if ours.record.skipped_commands:
        comparison.notes.append("Shell commands were NOT run (--allow-writes runs them): "
                                f"{'; '.join(ours.record.skipped_commands[:10])}")
