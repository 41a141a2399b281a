"""Runs a deck and gives it a verdict."""
import enum
import re
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Optional

import numpy as np

from .claim import Claim, claim_of
from .deck import Deck
from .envelopes import first_miss
from .modes import ModalReference
from .outputs import read_vectors
from .reference import AlteredReference, Array, NoReference, Reference, plain_name
from .sources import is_for_46

VNTOL, ABSTOL = 1e-6, 1e-12  # ngspice's defaults.
TIME_ROUNDING = 8 * 2.0**-52  # How far ngspice's reading of a deck's numbers may move a breakpoint, relatively.
VALUE_ROUNDING = 64 * 2.0**-52  # No double is closer to a large value that hardly moves.
PRINTED = 1e-5  # .meas, .four and wrdata print six digits or more.
VERTICAL = 1e-2  # A line shorter than this share of TSTEP may stand for a jump at its start, which none can follow.
# mexp adds no points for detail finer than these shares of the time and of TSTEP.
FINEST_OF_TIME, FINEST_OF_STEP = 1e-9, 4e-6
ABSURD_START = 1e8  # Volts. ngspice has then divided by its gmin, or by the rounding of a singular matrix.
FEW_FALLBACKS = 2
# The share that may fall back: of decks with controlled sources or negative elements, to trap. Of dense ones, to
# models, where there is no state or the solves round too much. Of sliced ones, which may not settle, to a march.
ACTIVE_SHARE, DENSE_SHARE, SLICED_SHARE = 0.1, 0.02, 0.5
MOST_TIMES = 3000  # Of longer results, the reference solver judges only so many points.


class Verdict(enum.Enum):
    RIGHT = "right"
    FELL_BACK = "fell back"
    REFUSED = "beyond trap too"
    FELL_BACK_PASSIVE = "fell back though passive"
    ERROR = "error"
    WRONG = "silently wrong"
    UNJUDGED = "no reference"


@dataclass
class Outcome:
    verdict: Verdict
    reason: str = ""
    ratio: float = 0  # The worst error at a written point, over what is allowed.

    @property
    def failed(self) -> bool:
        return self.verdict not in (Verdict.RIGHT, Verdict.FELL_BACK, Verdict.REFUSED)


class Wrong(Exception):
    """The run claimed success, but its results are not what they should be."""


class Comparison:
    """One result against the reference at one precision."""

    def __init__(self, vectors: dict[str, Array], reference: Reference, claim: Claim, quadruple: bool) -> None:
        self.deck, self.reference, self.quadruple = reference.deck, reference, quadruple
        self.times = vectors["time"]
        self.names = [name for name in vectors if name in reference.probes]
        self.values = np.column_stack([vectors[name] for name in self.names])
        if not np.isfinite(self.values).all():
            raise Wrong("a value is not finite")
        self.swing = np.ptp(self.values, axis=0)
        if self.deck.flow == "autostop":
            # Tolerances refer to the run as it was planned.
            planned = np.linspace(self.times[-1], self.deck.net.sources.stop, 200)
            planned = np.union1d(planned, reference.breakpoints().clip(self.times[-1]) * (1 + FINEST_OF_TIME))
            self.swing = np.ptp(np.vstack((self.values, reference.solve(self.names, planned, quadruple))), axis=0)
        elif isinstance(reference, AlteredReference) and reference.before:
            planned = np.linspace(self.times[0], self.deck.net.sources.stop, 200)
            self.swing = np.maximum(self.swing, np.ptp(reference.before.solve(self.names, planned, quadruple), axis=0))
        is_current = np.array(["#" in name or "@" in name for name in self.names])
        floors = np.where(is_current, max(ABSTOL, claim.amps), VNTOL)
        floors = np.maximum(floors, VALUE_ROUNDING * np.abs(self.values).max(axis=0))
        self.allowed = np.maximum(np.where(is_current, claim.others, claim.voltages) * self.swing, floors)
        # The lines of a small current go by the largest one's swing, once its floor has risen.
        followed = np.maximum(self.swing, is_current * claim.amps / self.deck.tolerance)
        self.allowed_between = (np.maximum(self.allowed, self.deck.tolerance * self.swing)
                                + np.maximum(self.deck.reltol * followed, floors))

    def check_waveforms(self) -> float:
        """Checks the points and the middles of the lines between them. Returns the points' worst ratio."""
        step = self.deck.net.sources.step
        judged = len(self.times) if self.deck.by_modes else MOST_TIMES
        points = np.unique(np.linspace(0, len(self.times) - 1, judged).round().astype(int))
        ends = points[:0] if self.deck.interp else points[1:]
        finest = np.maximum(FINEST_OF_TIME * self.times[ends], FINEST_OF_STEP * step)
        ends = ends[self.times[ends] - self.times[ends - 1] > finest]
        begins, lengths = self.times[ends - 1], self.times[ends] - self.times[ends - 1]
        short = lengths < VERTICAL * step
        middles = begins + lengths / 2
        just_after = np.maximum(begins + 1e-6 * lengths, begins * (1 + 8 * TIME_ROUNDING))[short]
        times = np.concatenate((self.times[points], middles, just_after))
        if self.quadruple:
            # On a steep edge, a value is only as certain as its time.
            both = self.reference.solve(self.names, np.concatenate((times, times * (1 - TIME_ROUNDING))), True)
            truth, doubt = both[: len(times)], np.abs(both[: len(times)] - both[len(times) :])
        else:
            truth = self.reference.solve(self.names, times, False)
            doubt = np.zeros_like(truth)
        at_points, at_middles = slice(len(points)), slice(len(points), len(points) + len(ends))
        starts = self.values[ends - 1]
        starts[short] = truth[at_middles.stop :]

        def worst(what: str, rows: slice, values: Array, allowed: Array) -> float:
            ratios = (np.abs(values - truth[rows]) - doubt[rows]) / allowed
            if not ratios.max(initial=0) <= 1:
                row, column = divmod(int(ratios.argmax()), len(self.names))
                raise Wrong(
                    f"{self.names[column]} {what} off by {ratios.max():.3g} tolerances at {times[rows][row]:.9g}: "
                    f"{values[row, column]:.9g}, not {truth[rows][row, column]:.9g}"
                )
            return float(ratios.max(initial=0))

        ratio = worst("is", at_points, self.values[points], self.allowed)
        worst("has a line", at_middles, (starts + self.values[ends]) / 2, self.allowed_between)
        return ratio

    def truth_of_first(self, times: Array) -> Array:
        return self.reference.solve([plain_name(self.deck.wanted[0])], times, self.quadruple)[:, 0]

    def expect(self, what: str, got: Array, truth: Array, lines: float = 1) -> None:
        """For what ngspice derives from the lines through the first wanted vector."""
        column = self.names.index(plain_name(self.deck.wanted[0]))
        allowed = lines * self.allowed_between[column] + PRINTED * np.abs(self.values[:, column]).max()
        if got.shape != truth.shape or not np.abs(got - truth).max() <= allowed:
            raise Wrong(f"{what} gives {got[:4]}, not {truth[:4]}")

    def check_measurements(self, printed: str) -> None:
        def measured(name: str) -> Array:
            return np.array(re.findall(rf"(?m)^{name}\s*=\s*(\S+)", printed)[:1], dtype=float)

        self.expect(".meas find", measured("found"), self.truth_of_first(np.array([self.deck.moment])))
        if self.deck.flow == "autostop":
            return
        finer = np.concatenate((self.times, np.linspace(self.times[0], self.times[-1], 1000)))
        self.expect(".meas max", measured("peak"), self.truth_of_first(finer).max(keepdims=True))
        # .four samples the last period 200 times.
        samples = self.truth_of_first(self.deck.net.sources.stop * (1 + np.arange(200) / 200) / 2)
        harmonics = re.findall(r"(?m)^ [1-9] +\S+ +(\S+)", printed.partition("Fourier analysis")[2])[:9]
        self.expect(".four", np.array(harmonics, dtype=float), np.abs(np.fft.rfft(samples)[1:10]) / 100, 2)

    def check_spectrum(self, folder: Path) -> None:
        even = read_vectors(folder / "even.raw")
        inside = (even["time"] >= self.times[0]) & (even["time"] <= self.times[-1])
        samples = even[plain_name(self.deck.wanted[0])].copy()
        truth = self.truth_of_first(even["time"][inside])
        self.expect("linearize", samples[inside], truth)
        samples[inside] = truth
        spectrum = np.loadtxt(folder / "spectrum.txt")[1:4, 1]
        length = 1 << (len(samples) - 1).bit_length() if is_for_46() else len(samples)
        self.expect("fft", spectrum, np.abs(np.fft.rfft(samples, length))[1:4] / (length // 2), 2)


def check_times(deck: Deck, times: Array) -> None:
    step, stop = deck.net.sources.step, deck.net.sources.stop
    if len(times) < 2 or not (np.diff(times) > 0).all():
        raise Wrong("the times do not rise")
    end = deck.moment if deck.flow == "autostop" else stop - step if deck.interp else stop
    if not end * (1 - TIME_ROUNDING) <= times[-1] <= stop * (1 + TIME_ROUNDING):
        raise Wrong(f"it ends at {times[-1]:.9g}")
    slack = 1 + 1e-3
    latest = deck.write_from * slack + (step * slack if deck.uic else 0)
    if not deck.write_from / slack <= times[0] <= latest or np.diff(times).max() > step * slack:
        raise Wrong("a point of the grid is missing")


def check_results(deck: Deck, folder: Path, printed: str, program: Path, quadruple: bool) -> float:
    start: Optional[dict[str, float]] = None
    if deck.flow == "from_trap":
        # Without a DC path, the right start is whatever ngspice makes of it.
        start = {name: column[0] for name, column in read_vectors(folder / "trap.raw").items()}
    worst, claim = 0.0, claim_of(deck, printed)
    for result in deck.results:
        if not (folder / result.file).exists():
            raise Wrong(f"{result.file} was not written")
        vectors = read_vectors(folder / result.file)
        if missing := [name for name in deck.wanted if plain_name(name) not in vectors]:
            raise Wrong(f"{missing[0]} was not written")
        run = replace(deck, interp=result.interp)
        check_times(run, vectors["time"])
        reference = (ModalReference if deck.by_modes else Reference)(program, run, result.elements, start)
        if result.pause:
            moment = read_vectors(folder / result.pause.file)["time"][-1]
            before = Reference(program, run, result.pause.elements)
            reference = AlteredReference(program, run, result.elements, before=before, moment=moment)
        for instant, elements in result.stages:
            # The point at an instant holds the values before it, on whichever side of it rounding has put it.
            moment = instant * (1 + TIME_ROUNDING / 2)
            reference = AlteredReference(program, run, elements, before=reference, moment=moment)
        comparison = Comparison(vectors, reference, claim, quadruple)
        worst = max(worst, comparison.check_waveforms())
        if deck.flow in ("cards", "autostop"):
            comparison.check_measurements(printed)
        elif deck.flow == "spectrum":
            comparison.check_spectrum(folder)
        if deck.envelopes and result is deck.results[-1]:
            for name, floor in (("nodes.csv", VNTOL), ("wires.csv", max(ABSTOL, claim.amps))):
                if miss := first_miss(folder / name, reference, vectors["time"], claim.others, floor, quadruple):
                    raise Wrong(miss)
    return worst


def judge_results(deck: Deck, folder: Path, printed: str, program: Path) -> Outcome:
    """No deck is called wrong on the word of the quicker reference alone."""
    try:
        try:
            return Outcome(Verdict.RIGHT, ratio=check_results(deck, folder, printed, program, quadruple=False))
        except (Wrong, NoReference):
            return Outcome(Verdict.RIGHT, ratio=check_results(deck, folder, printed, program, quadruple=True))
    except (Wrong, FileNotFoundError) as fault:
        return Outcome(Verdict.WRONG, str(fault))
    except NoReference as fault:
        return Outcome(Verdict.UNJUDGED, str(fault))


def trap_failed(deck: Deck, folder: Path) -> bool:
    if not (folder / "trap.raw").exists():
        return True
    vectors = read_vectors(folder / "trap.raw")
    stopped = vectors["time"].max(initial=0) < deck.net.sources.stop * (1 - PRINTED)
    return stopped or any(abs(column[0]) > ABSURD_START for column in vectors.values())


def judge_nonlinear(deck: Deck, printed: str) -> Outcome:
    if re.search(rf"Error: mexp: {deck.nonlinear} has the (nonlinear )?term|mexp: .* blocks", printed):
        return Outcome(Verdict.RIGHT)
    if complaint := re.search(r"Error.*", printed):
        return Outcome(Verdict.ERROR, complaint[0])
    return Outcome(Verdict.WRONG, f"{deck.nonlinear} passed as linear")


def judge(deck: Deck, ngspice: Path, reference: Path, time_limit: float,
          launch: Callable[[list[str]], list[str]] = list) -> Outcome:
    """`launch` may put a launcher before ngspice's command."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, text in {"deck.cir": deck.text, **deck.files}.items():
            (folder / name).write_text(text)
        raw = [] if ".control" in deck.text else ["-r", deck.results[0].file]
        try:
            run = subprocess.run(
                launch([str(ngspice), "-b", "-n", *raw, "deck.cir"]),
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                encoding="latin-1",
                timeout=time_limit,
            )
        except subprocess.TimeoutExpired:
            if deck.flow == "from_trap" and not (folder / "trap.raw").exists():
                return Outcome(Verdict.REFUSED, "the run by trap did not end")
            return Outcome(Verdict.ERROR, f"no end within {time_limit:g} s")
        if deck.nonlinear:
            return judge_nonlinear(deck, run.stdout)
        complaint = re.search(r"(Warning|Error): mexp:.*", run.stdout)
        if complaint and deck.flow == "from_trap" and trap_failed(deck, folder):
            return Outcome(Verdict.REFUSED, complaint[0])
        if warning := re.search(r"Warning: mexp:.*using trap", run.stdout):
            return Outcome(Verdict.FELL_BACK_PASSIVE if deck.net.passive else Verdict.FELL_BACK, warning[0])
        error = re.search(r"Error: mexp:.*", run.stdout)
        if error or run.returncode != 0:
            return Outcome(Verdict.ERROR, error[0] if error else f"exit status {run.returncode}")
        if len(re.findall(r"mexp: .* solves", run.stdout)) < len(deck.results):
            return Outcome(Verdict.ERROR, "a summary line is missing")
        outcome = judge_results(deck, folder, run.stdout, reference)
        if outcome.failed and (short := re.search(r"Warning: mexp: .* under any method rounding .*", run.stdout)):
            return Outcome(Verdict.REFUSED, short[0])
        if deck.sliced and not outcome.failed and len(re.findall(r"mexp: .* slices", run.stdout)) < len(deck.results):
            return Outcome(Verdict.FELL_BACK, "the fixed step did not run")
        return outcome


def falls_back_too_often(outcomes: list[Outcome], share: float = ACTIVE_SHARE) -> bool:
    count = sum(outcome.verdict == Verdict.FELL_BACK for outcome in outcomes)
    return count > max(FEW_FALLBACKS, share * len(outcomes))
