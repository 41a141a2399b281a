"""A deck in one process with one thread, and shared among MPI ranks of one thread each on this machine."""
from collections.abc import Iterator
from functools import partial

import numpy as np

import waveforms
from runs import Run, RunFailed, Subject
from tables import Row, megabytes, number, volts


def run_once(subject: Subject, ranks: int) -> Run:
    if ranks == 1:
        return subject.mexp(threads=1, once=True)
    run = subject.mexp(f"mexp_ranks={ranks}", threads=1, ranks=ranks, once=True)
    if run.field("([0-9]+) ranks") != str(ranks):
        raise RunFailed("the run was not shared")
    return run


def results(subject: Subject) -> waveforms.Array:
    """The last run's saved voltages, with the extremes and means of all nodes if the deck keeps those."""
    values = waveforms.voltages(subject, subject.deck.points).ravel()
    if subject.deck.envelope:
        nodes = np.loadtxt(subject.runner.folder / "nodes.csv", delimiter=",", skiprows=1, usecols=(2, 4, 6))
        values = np.append(values, nodes)
    return values


def rows(subject: Subject, counts: list[int]) -> Iterator[Row]:
    folder = subject.runner.folder
    if not (folder / "mexp/bin/mexp-worker").exists():
        raise RunFailed("there is no mexp-worker; tools/build --mpi builds it")
    counts = sorted({1, *counts})
    first, sharing = [run_once(subject, 1)], {}
    expected = results(subject)
    for ranks in counts[1:]:
        first.append(run := run_once(subject, ranks))
        peak = max(int((folder / f"peak.{rank}").read_text()) for rank in range(1, ranks))
        sharing[ranks] = {"a worker, MB": megabytes(peak),
                          "sent, MB": megabytes(float(run.field(r"(\S+) bytes sent"))),
                          "difference, V": volts(waveforms.distance(results(subject), expected))}
    best = subject.runner.in_turns(*(partial(run_once, subject, ranks) for ranks in counts), first=first)
    for ranks, run in zip(counts, best):
        yield {"ranks": str(ranks), "s": number(subject.seconds(run)),
               "gain": number(subject.seconds(best[0]) / subject.seconds(run)),
               "first rank beyond loading, MB": megabytes(run.peak - subject.load().peak)} | sharing.get(ranks, {})
