"""The errors of the envelopes of all nodes and resistors, over the part of a run that the reference covers."""
import csv
from dataclasses import replace

import numpy as np

from runs import Subject
from tables import Row, error_row
from waveforms import Array, distance

# Each file, and its columns that are compared.
FILES = {"V": ("nodes.csv", ("min", "max", "mean")), "A": ("wires.csv", ("peak", "mean", "rms"))}


def measure(subject: Subject, plugin: str, options: str) -> dict[str, Array]:
    """The files that the deck keeps, by their unit."""
    deck = subject.deck
    subject.transient(plugin, f"method=mexp {options}", once=True, spans=deck.checked / deck.points).check_solved()
    tables = {}
    for unit, (name, columns) in FILES.items():
        if deck.envelope if unit == "V" else deck.currents:
            with (subject.runner.folder / name).open(newline="") as file:
                tables[unit] = np.array([[float(row[column]) for column in columns] for row in csv.DictReader(file)])
    return tables


def reference(subject: Subject) -> dict[str, Array]:
    """The baseline's envelopes at its two finest steps."""
    deck = subject.deck
    path = subject.body.with_suffix(f".{deck.step:g}-{deck.checked}-{deck.divisors[-1]}-envelopes.npz")
    if not path.exists():
        both = Subject(replace(deck, envelope=True, currents=True), subject.body, subject.runner)
        levels = [measure(both, "baseline", f"mexp_divisor={divisor}") for divisor in deck.divisors[-2:]]
        partial = path.with_suffix(".partial.npz")
        np.savez(partial, **{unit: np.array([level[unit] for level in levels]) for unit in FILES})
        partial.rename(path)
    return dict(np.load(path))


def errors(subject: Subject) -> list[Row]:
    truth = reference(subject)
    ours, theirs = measure(subject, "mexp", subject.deck.options), measure(subject, "baseline", "")
    return [error_row(subject.deck, f"envelope, {unit}",
                      *(distance(values, truth[unit][-1]) for values in (ours[unit], theirs[unit], truth[unit][0])))
            for unit in ours]
