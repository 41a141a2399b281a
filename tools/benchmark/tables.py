"""The measurements. Each function returns rows of a table, as cells by heading."""
import math
import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import decks
import plot
import waveforms
from runs import Run, RunFailed, Runner, Subject

Row = dict[str, str]
DEFAULT_TOLERANCE = "1e-5"
STRATEGIES = ("march", "superpose", "adjoint", "slices")
# A forced strategy that takes this many times the planner's choice has lost, and is stopped.
LOSING_FACTOR = 3
# Seconds, beyond ten times the loading, after which one slow deck no longer holds up the others.
PATIENCE = 60


def number(value: float) -> str:
    """Three digits, without an exponent."""
    return f"{value:,.{max(0, 2 - math.floor(math.log10(abs(value) or 1)))}f}"


def megabytes(size: float) -> str:
    return f"{size / 1e6:,.0f}"


def volts(value: float) -> str:
    return f"{value:.1e}"


def markdown(rows: list[Row]) -> str:
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    lines = [headings, ["---"] * len(headings), *([row.get(heading, "") for heading in headings] for row in rows)]
    return "".join("| " + " | ".join(cells) + " |\n" for cells in lines)


def error_row(deck: decks.Deck, output: str, ours: float, theirs: float, uncertainty: float) -> Row:
    return {"output": output, "mexp": volts(ours), "baseline": volts(theirs),
            "reference's uncertainty": volts(uncertainty), "over the first, ns": f"{deck.checked * deck.step * 1e9:g}"}


class Comparison:
    """mexp and the baseline on one deck: their errors, and a first timing that `time_together` improves."""

    def __init__(self, subject: Subject, ibm_folder: Path) -> None:
        self.subject, deck = subject, subject.deck
        reference = waveforms.reference(subject) if deck.checked else None
        self.mexp = subject.mexp(limit=PATIENCE + 10 * subject.load().wall, once=True)
        if self.mexp.status is None:
            raise RunFailed(f"mexp was stopped after {self.mexp.wall:.0f} s")
        self.output_size = subject.runner.raw.stat().st_size
        from_ibm = waveforms.distance_from_ibm(subject, ibm_folder) if deck.source == decks.IBM else None
        span = deck.checked or deck.timed
        ours, our_currents = waveforms.voltages(subject, span), waveforms.currents(subject, span)
        self.divisor = 1
        if reference and deck.same_error:
            # The baseline's error falls with the square of its step, and the reference's with the fourth power.
            finest = deck.divisors[-1]
            goal = max(waveforms.distance(ours, reference.values), reference.uncertainty / (2**4 - 1))
            self.divisor = math.ceil(finest * math.sqrt(reference.errors[finest] / goal))
        self.baseline = self.run_baseline()

        if not reference:
            between = waveforms.distance(waveforms.voltages(subject, span), ours)
            self.errors = [{"output": "V, from the baseline", "mexp": volts(between)}]
            return
        self.errors = [self.error_row("V", ours, waveforms.VOLTAGE)]
        if our_currents.size:
            self.errors.append(self.error_row("A", our_currents, waveforms.CURRENT))
        if from_ibm is not None:
            self.errors.append({"output": "V, from IBM's", "mexp": volts(from_ibm)})

    def run_baseline(self) -> Run:
        return self.subject.baseline(self.subject.deck.timed, self.divisor, once=True)

    def error_row(self, unit: str, ours: waveforms.Array, kind: str) -> Row:
        """To be called after the baseline's run, which covers the reference's span unless its step has been cut."""
        deck, reference = self.subject.deck, waveforms.reference(self.subject, kind)
        if deck.same_error:
            finest = deck.divisors[-1]
            theirs = reference.errors[finest] * (finest / self.divisor) ** 2
        else:
            theirs = waveforms.distance(waveforms.saved(self.subject, deck.checked, kind), reference.values)
        return error_row(deck, unit, waveforms.distance(ours, reference.values), theirs, reference.uncertainty)

    def scaled(self, seconds: float) -> str:
        return number(seconds) + (" †" if self.subject.deck.timed < self.subject.deck.points else "")

    def speed(self, one_thread: bool) -> Row:
        subject = self.subject
        ours, theirs = subject.seconds(self.mexp), subject.seconds(self.baseline)
        cut = f" at TSTEP/{self.divisor}" * (self.divisor > 1)
        row = {"unknowns": f"{int(self.mexp.field(r'([0-9]+) unknowns')):,}", "baseline, s": self.scaled(theirs) + cut,
               "mexp, s": number(ours), "ratio": number(theirs / ours), "strategy": self.mexp.strategy(),
               "stated error": self.mexp.stated_error(), "mexp, MB": megabytes(self.mexp.peak)}
        if one_thread:
            alone = subject.seconds(subject.mexp(threads=1))
            row |= {"one thread, s": number(alone), "its ratio": number(theirs / alone)}
        return row

    def process(self) -> Row:
        load = self.subject.load()
        return {"loading, s": number(load.wall), "mexp, s": number(self.mexp.wall),
                "times loading": number(self.mexp.wall / load.wall), "baseline, s": self.scaled(self.baseline.wall),
                "loading, MB": megabytes(load.peak), "baseline, MB": megabytes(self.baseline.peak),
                "solves": f"{int(self.mexp.field('([0-9]+) solves')):,}",
                "baseline's solves": f"{self.subject.deck.points * self.divisor:,}",
                "baseline's L+U, millions": number(self.baseline.figures()["entries"] / 1e6)}

    def strategies(self) -> Row:
        planned, chosen = self.subject.seconds(self.mexp), self.mexp.strategy()
        limit, best = LOSING_FACTOR * planned + 0.5, planned
        row = {"planner, s": f"{number(planned)} ({chosen})"}
        for strategy in STRATEGIES:
            try:
                run = self.subject.mexp(f"mexp_strategy={strategy}", limit=limit)
            except RunFailed:
                row[f"{strategy}, s"] = "refused"
                continue
            best = min(best, self.subject.seconds(run))
            row[f"{strategy}, s"] = f"> {number(limit)}" if run.status is None else number(self.subject.seconds(run))
        return row | {"planner / best": number(planned / best)}

    def ngspice(self, limit: float) -> Row:
        subject, deck = self.subject, self.subject.deck
        row = {"mexp, s": number(subject.seconds(self.mexp))}
        for method in ("trap", "gear"):
            run = subject.transient("mexp", f"method={method}", limit=limit, once=True)
            if run.status is None:
                rows = waveforms.read_raw(subject.runner.raw)[1] if subject.runner.raw.exists() else np.zeros((0, 1))
                reached = rows[-1][0] / (deck.step * deck.points) if len(rows) else 0
                row[f"{method}, s"] = f"> {limit:g} ({100 * reached:.2g}% done)"
            else:
                row[f"{method}, s"] = number(subject.seconds(run)) if run.status == 0 else "failed"
        return row

    def costs(self, subject: Subject | None = None) -> dict[str, float]:
        """Its own, or those of another run on the same circuit."""
        run = subject.mexp() if subject else self.mexp
        output_size = subject.runner.raw.stat().st_size if subject else self.output_size
        subject = subject or self.subject
        return {"factor entries": self.baseline.figures()["entries"], "output": output_size,
                "transient time": subject.seconds(run), "memory beyond loading": max(run.peak - subject.load().peak, 1)}


def time_together(comparisons: list[Comparison]) -> None:
    """The baseline must have the same job in all. It takes turns with each, and all get its best time."""
    fastest = min(comparisons, key=lambda each: each.baseline.wall)
    *ours, theirs = fastest.subject.runner.in_turns(
        *(partial(each.subject.mexp, once=True) for each in comparisons), fastest.run_baseline,
        first=[*(each.mexp for each in comparisons), fastest.baseline])
    for each, run in zip(comparisons, ours):
        each.mexp, each.baseline = run, theirs


def ten_times(subject: Subject) -> Subject:
    """Cells go on switching for all of the longer span."""
    deck = replace(subject.deck, points=10 * subject.deck.points)
    if "cells" in deck.source:
        deck = replace(deck, source=f"{deck.source} --cycles {round(deck.points * deck.step * 1e9)}")
    return Subject(deck, decks.made_body(deck.source, subject.body.parent), subject.runner)


def scaling(comparisons: dict[str, Comparison]) -> list[Row]:
    """By what factor each cost grows, from d1 to d2 and with the span."""
    rows = []
    for load in ("step", "clock", "random", "random-envelope-loose", "cells-envelope-loose"):
        small, large = comparisons.get(f"d1-{load}"), comparisons.get(f"d2-{load}")
        if not small:
            continue
        changes = {f"d1-{load} to d2-{load}": large.costs()} if large else {}
        changes[f"d1-{load}, ten times the span"] = small.costs(ten_times(small.subject))
        before = small.costs()
        rows += [{"change": change} | {name: number(cost / before[name]) for name, cost in costs.items()}
                 for change, costs in changes.items()]
    return rows


def kernels(subject: Subject) -> Row:
    f = subject.transient("baseline", "method=mexp mexp_kernels=1", once=True).figures()

    def beside(name: str, rival: str) -> str:
        return f"{number(1e3 * f[name])} ({number(f[f'{rival}_{name}'] / f[name])}×)"

    shares = (f"{100 * f[f'bytes{width}'] / f[f'solve{width}'] / f['bandwidth']:.0f}%" for width in (1, 8))
    return {"factor, ms": beside("factor", "klu"), "one solve, ms": beside("solve1", "klu"),
            "eight at once, ms": beside("solve8", "klu"), "bandwidth, GB/s": number(f["bandwidth"] / 1e9),
            "share of it: one, eight": ", ".join(shares), "orthogonalize, ms": beside("orthogonalize", "eigen"),
            "multiply, ms": beside("multiply", "eigen")} | {
        f"{name.replace('_', ' ')} beside BLAS, ms": beside(name, "blas")
        for name in ("multiply", "tall_multiply") if f"blas_{name}" in f}


def small_decks(runner: Runner, limit: float) -> list[Row]:
    """Whole-process times on the examples and test cases that mexp solves whole, the worst for mexp first."""
    timings = []
    for path in sorted([*decks.TOP.glob("netlists/*.cir"), *decks.TOP.glob("tests/cases/*.cir")]):
        text = path.read_text()
        flags = () if ".control" in text or ".meas" in text else ("-r", runner.raw.name)
        ours = runner.run("mexp", text, flags=flags)
        if ours.status == 0 and re.search("^mexp: .* strategy ", ours.output, re.MULTILINE):
            trap = runner.run("mexp", re.sub(r"(?i)method\s*=\s*mexp", "method=trap", text), flags=flags, limit=limit)
            timings.append((ours.wall - trap.wall, path, ours, trap))
    timings.sort(reverse=True, key=lambda timing: timing[0])
    return [{"deck": f"`{path.relative_to(decks.TOP)}`", "mexp, ms": number(1e3 * ours.wall),
             "trap, ms": ("> " if trap.status is None else "") + number(1e3 * trap.wall),
             f"difference, ms (the worst 5 of {len(timings)})": f"{1e3 * difference:+.1f}"}
            for difference, path, ours, trap in timings[:5]]


def error_plot(comparison: Comparison) -> str:
    """Error against transient time, and against the circuit's time. What the comparison has timed keeps that time."""
    subject = comparison.subject
    deck, reference = subject.deck, waveforms.reference(subject)
    bins = 100

    def history() -> list[tuple[float, float, str]]:
        errors = np.abs(waveforms.voltages(subject, deck.checked) - reference.values).max(axis=1)
        return [(1e9 * deck.step * deck.checked * (k + 1) / bins, float(part.max()), "")
                for k, part in enumerate(np.array_split(errors, bins))]

    ours, histories = [], {}
    for tolerance in ("1e-2", "1e-3", "1e-4", DEFAULT_TOLERANCE, "1e-6"):
        run = subject.mexp(f"mexp_tol={tolerance}", limit=PATIENCE)
        if run.status is not None:
            seconds = subject.seconds(comparison.mexp if tolerance == DEFAULT_TOLERANCE else run)
            ours.append((seconds, max(error for _, error, _ in history()), tolerance))
    subject.mexp(once=True)
    histories["mexp, by default"] = history()
    comparison.run_baseline()
    histories["trap at TSTEP"] = history()
    theirs = [(subject.seconds(comparison.baseline), max(error for _, error, _ in history()), "TSTEP")]
    theirs += [(subject.seconds(subject.baseline(deck.points // (4 * divisor), divisor, once=True)), error,
                f"/{divisor}") for divisor, error in reference.errors.items()]
    label = "worst error of the saved nodes, V"
    return plot.draw([plot.Chart(f"{deck.name}: error against run time", "transient time, s", label, True,
                                 {"mexp, by mexp_tol": ours, "trap, by step": theirs}),
                      plot.Chart(f"{deck.name}: error along the run", "time, ns", label, False, histories)])
