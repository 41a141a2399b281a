"""Searches for cliffs: changes one thing at a time in a deck, and times mexp beside itself and beside trap with KLU."""
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import decks
from runs import Run, RunFailed, Runner
from tables import Row, number

# A run is a cliff if it takes this many times its neighbour's time, for the same work.
STEEP = 10
# trap is stopped once it has taken this many times mexp's time, and mexp after so many seconds.
ENOUGH_RATIO = 2.5
PATIENCE = 60


@dataclass(frozen=True)
class Base:
    source: str  # as in Deck
    step: float
    stop: float
    node: str  # two nodes that elements are added at,
    other: str
    capacitor: str  # elements whose currents are saved,
    branch: str
    amps: float  # and the sizes of a load's current, of an impedance and of a node's voltage
    ohms: float
    volts: float = 1
    options: str = ""


GRID = Base("small clock", 1e-11, 1e-7, "n0_425_125", "n0_6375_6375", "c100", "l100", 2e-4, 1e3)
BASES = {
    "grid": GRID,
    "random": replace(GRID, source="small random", stop=2e-8, options="mexp_envelope=nodes.csv"),
    "cells": replace(GRID, source="small cells", stop=5e-9),
    "tiny": replace(GRID, source="tiny clock", stop=5e-9, other="n0_2975_2875"),
    "board": Base(decks.BOARD, 1e-9, 2e-7, "pkg", "p10_10", "cdie", "lpk", 1, 1),
    "bus": Base("bus", 1e-11, 1e-8, "n7_9", "n15_9", "c7_8", "l7_8", 1e-3, 1e3, 0),
    "thermal": Base("thermal", 1e-3, 1, "t0_5_5", "t0_20_20", "c0_5_5", "vamb", 1, 100, 330),
}


@dataclass(frozen=True)
class Change:
    lines: str = ""
    options: str = ""
    spans: float = 1
    steps: float = 1

    @property
    def work(self) -> float:
        """How many times the points it asks for."""
        return max(1, self.spans / self.steps)


def changes(base: Base) -> dict[str, Change]:
    node, other, amps, ohms, step, stop = base.node, base.other, base.amps, base.ohms, base.step, base.stop
    sharp = 1e-4 * step
    sensed = f"vx {node} x1 0\nrx x1 {other} {ohms}"
    return {
        "none": Change(),
        "a tenth of the span": Change(spans=0.1),
        "1.1 times the span": Change(spans=1.1),
        "ten times the span": Change(spans=10),
        "a tenth of TSTEP": Change(steps=0.1),
        "7.3 times TSTEP": Change(steps=7.3),
        "a branch's current": Change(f".save i({base.branch})"),
        "a capacitor's current": Change(f".save @{base.capacitor}[i]"),
        "an envelope": Change(options="mexp_envelope=nodes.csv"),
        "an envelope, ten times the span": Change(options="mexp_envelope=nodes.csv", spans=10),
        "currents": Change(options="mexp_currents=wires.csv"),
        "an R": Change(f"rx {node} {other} {ohms}"),
        "a C": Change(f"cx {node} {other} {step / ohms}"),
        "two L and a K": Change(f"rx {node} x1 {ohms}\nlx x1 {other} {step * ohms}\nly x2 0 {step * ohms}\n"
                                f"ry x2 0 {ohms}\nkx lx ly 0.5"),
        "an E": Change(f"ex x1 0 {node} {other} 2\nrx x1 {other} {1e3 * ohms}"),
        "an F": Change(f"{sensed}\nfx {other} 0 vx 0.5"),
        "a G": Change(f"gx {node} 0 {node} {other} {1 / ohms}"),
        "an H": Change(f"{sensed}\nhx x2 0 vx {ohms}\nry x2 {other} {1e3 * ohms}"),
        "a SIN": Change(f"ix {node} 0 sin(0 {amps} {0.013 / step})"),
        "an EXP": Change(f"ix {node} 0 exp(0 {amps} {0.2 * stop} {7 * step} {0.5 * stop} {11 * step})"),
        "an SFFM": Change(f"ix {node} 0 sffm(0 {amps} {0.013 / step} 3 {0.001 / step})"),
        "a switch": Change(f"sx {node} {other} x1 0 sw\n.model sw sw(vt=0.5 ron={ohms / 10} roff={1e6 * ohms})\n"
                           f"vx x1 0 pulse(0 1 {0.3 * stop} {step} {step} {0.3 * stop})"),
        "an .ic": Change(f".ic v({node})={0.9 * base.volts or 0.1}"),
        "an edge of TSTEP/10,000": Change(f"ix {node} 0 pulse(0 {amps} {0.3 * stop} {sharp} {sharp} {0.3 * stop})"),
        "a jump": Change(f"ix {node} 0 pwl(0 0 {0.3137 * stop} 0 {0.3137 * stop} {amps})"),
        "mexp_tol=1e-3": Change(options="mexp_tol=1e-3"),
        "mexp_tol=1e-7": Change(options="mexp_tol=1e-7"),
    }


def run_with(runner: Runner, base: Base, body: Path, change: Change, options: str, limit: float) -> Run:
    text = (f'a neighbour\n.include "{body}"\n{change.lines}\n.options noinit {options}\n'
            f".tran {base.step * change.steps:g} {base.stop * change.spans:g}\n.end\n")
    return runner.run("mexp", text, flags=("-r", runner.raw.name), limit=limit, once=True)


def faults(ours: Run, theirs: Run, usual: float) -> list[str]:
    """`usual` is the neighbour's time for as much work."""
    if ours.status is None:
        return ["no end"]
    try:
        ours.check_solved()
    except RunFailed as failure:
        return [str(failure)]
    found = {"slower than trap": theirs.status == 0 and theirs.wall < ours.wall,
             f"{ours.wall / usual:.0f} times its neighbour": ours.wall > STEEP * usual}
    return [fault for fault, holds in found.items() if holds]


def summary(name: str, tried: list[Row]) -> Row:
    """Of one deck's rows, the first of which is the unchanged deck's."""
    cliffs = [row for row in tried if row["cliff"]]
    row = {"deck": f"`{name}`", "unchanged, s": tried[0]["mexp, s"],
           "slow after adding or setting": "; ".join(row["change"] for row in cliffs) or "nothing"}
    if cliffs:
        worst = max(cliffs, key=lambda row: float(row["mexp, s"]))
        row |= {"slowest, s": worst["mexp, s"], "trap with KLU there, s": worst["trap with KLU, s"]}
    return row


def rows(name: str, runner: Runner, cache: Path) -> Iterator[Row]:
    """Times are those of the whole process."""
    base, unchanged = BASES[name], 0.0
    body = decks.made_body(base.source, cache)
    for words, change in changes(base).items():
        ours = run_with(runner, base, body, change, f"method=mexp {base.options} {change.options}", PATIENCE)
        theirs = run_with(runner, base, body, change, "method=trap klu", min(ENOUGH_RATIO * ours.wall, PATIENCE))
        unchanged = unchanged or ours.wall
        is_solved = ours.status == 0 and " strategy " in ours.output
        yield {"deck": f"`{name}`", "change": words, "mexp, s": number(ours.wall),
               "strategy": ours.strategy() if is_solved else "",
               "stated error": ours.stated_error() if is_solved else "",
               "trap with KLU, s": "failed" if theirs.status else "> " * (theirs.status is None) + number(theirs.wall),
               "cliff": ", ".join(faults(ours, theirs, unchanged * change.work))}
