"""Reads what recorder.c and guard.c leave in the folder of one ngspice process."""
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Optional

import numpy as np
from numpy.typing import NDArray

from .errors import CompareError
from .units import spice_name

Array = NDArray[np.float64]

MARK = "mexp-record: "
# `meas` pads its name to 20 columns and puts two spaces after the sign; `print` does neither.
MEASURED = re.compile(r"(?=[^=]{20})(\S+) *= {2,}(\S+)")
# The lines for .op, .dc and .ac, and for trap after a fallback, start with that name.
SUMMARY = re.compile(r"mexp: (?!\.|trap,)")
MEASURE_FAILED = re.compile(r"\s*\.?meas\w* +\w+ +(\S+) .*failed!")
COMPLAINT = re.compile(r"error|fatal|too small|singular|aborted|no such file|could not|can't", re.I)
ROUTINE = re.compile(r"\s*(Reference value|Note: No \"\.plot\"|$)")
COMPLAINT_LINES = 12


@dataclass
class Head:
    title: str
    start: float
    stop: float
    vntol: float
    abstol: float
    plain_grid: bool
    names: list[str]  # The time comes first.


@dataclass
class Run:
    """One transient analysis."""

    state: str = "running"  # Or done, paused, failed. A run that was ended by force is still running.
    seconds: float = 0
    since: float = 0  # When it last started or resumed, by the monotonic clock.
    summary: str = ""
    warnings: list[str] = field(default_factory=list)
    measures: dict[str, Optional[float]] = field(default_factory=dict)  # None: the measurement failed.
    head: Optional[Head] = None
    rows: Array = field(default_factory=lambda: np.empty((0, 1)))
    uses: Counter[str] = field(default_factory=Counter)

    def enter(self, state: str, clock: float) -> None:
        self.state = state
        if state == "running":
            self.since = clock
        else:
            self.seconds += clock - self.since

    def measure(self, name: str, value: Optional[float]) -> None:
        """A loop may measure under one name many times."""
        self.uses[name] += 1
        self.measures[name if self.uses[name] == 1 else f"{name} #{self.uses[name]}"] = value


@dataclass
class Record:
    """All that one process did."""

    runs: list[Run] = field(default_factory=list)
    memory: Optional[int] = None  # Peak, in bytes.
    complaints: list[str] = field(default_factory=list)
    wants_output: bool = False  # The deck asks for no result of its transient, so batch mode did not run it.
    uses_klu: bool = False
    diverted_files: list[str] = field(default_factory=list)
    skipped_commands: list[str] = field(default_factory=list)


def lines_of(path: Path) -> Iterator[str]:
    if path.exists():
        with path.open(encoding="utf-8", errors="replace") as file:
            yield from (line.rstrip("\n") for line in file)


def peak_memory(line: str) -> Optional[int]:
    match = re.search(r"VmHWM:\s*(\d+) kB", line)
    return 1024 * int(match[1]) if match else None


def read_rows(folder: Path, number: int) -> tuple[Optional[Head], Array]:
    """The whole rows so far, mapped and not loaded: they may be larger than the memory."""
    data = folder / f"{number}.data"
    if not data.exists():
        return None, np.empty((0, 1))
    text = (folder / f"{number}.head").read_bytes().decode(errors="replace")
    title, numbers, time, *names = text.removesuffix("\n").split("\n")
    start, stop, vntol, abstol, plain_grid = map(float, numbers.split())
    head = Head(title.strip("\ufeff \r"), start, stop, vntol, abstol, bool(plain_grid), [time, *map(spice_name, names)])
    shape = (data.stat().st_size // (8 * len(head.names)), len(head.names))
    return head, np.asarray(np.memmap(data, np.float64, "r", shape=shape)) if shape[0] else np.empty(shape)


def lines_by_run(path: Path, runs: list[Run]) -> Iterator[tuple[Run, str]]:
    """Each line with the last run that began before it."""
    run, count = Run(), 0
    for line in lines_of(path):
        if line.startswith(MARK + "begin"):
            if count == len(runs):
                runs.append(Run())
            run, count = runs[count], count + 1
        else:
            yield run, line


def read_message(run: Run, line: str) -> None:
    """Takes in what may stand in either stream."""
    if SUMMARY.match(line):
        run.summary = line
    elif line.startswith(("Warning: mexp:", "Error: mexp:")):
        run.warnings.append(line)
    elif failed := MEASURE_FAILED.match(line):
        run.measure(failed[1].lower(), None)


def read_output(folder: Path, record: Record) -> None:
    for run, line in lines_by_run(folder / "stdout", record.runs):
        read_message(run, line)
        if line.startswith(MARK):
            state, clock = line.removeprefix(MARK).split()
            run.enter(state, float(clock))
        elif measured := MEASURED.match(line):
            try:
                run.measure(measured[1].lower(), float(measured[2]))
            except ValueError:
                run.measure(measured[1].lower(), None)
        elif line.startswith("Using KLU"):
            record.uses_klu = True
        elif line.startswith("Error") and len(record.complaints) < COMPLAINT_LINES:
            record.complaints.append(line)


def read_errors(folder: Path, record: Record) -> None:
    complaining = False
    for run, line in lines_by_run(folder / "stderr", record.runs):
        read_message(run, line)
        record.wants_output |= "no simulations run" in line or "no data saved for Transient" in line
        if line.startswith(MARK + "lost"):
            cause = line.removeprefix(MARK + "lost ")
            raise CompareError(f"cannot record the waveforms in {folder.parent}: {cause}; set TMPDIR to another folder")
        if line.startswith(MARK):
            record.memory = peak_memory(line) or record.memory
        elif not ROUTINE.match(line):
            # ngspice names the offending line, and the cause, on the lines after "Error".
            complaining |= bool(COMPLAINT.search(line))
            if complaining and len(record.complaints) < COMPLAINT_LINES:
                record.complaints.append(line.strip())


def read_record(folder: Path, ended: float) -> Record:
    """`ended` is when the process ended, by the monotonic clock."""
    record = Record()
    read_output(folder, record)
    read_errors(folder, record)
    for number, run in enumerate(record.runs, 1):
        run.head, run.rows = read_rows(folder, number)
        if run.state == "running":
            run.seconds += ended - run.since
    for line in dict.fromkeys(lines_of(folder / "log")):
        kind, _, text = line.partition(" ")
        # An envelope is written under a name of this form, and then renamed.
        if kind == "write" and not re.search(r"\.\d+\.partial$", text):
            record.diverted_files.append(text)
        elif kind == "shell":
            record.skipped_commands.append(text)
    return record
