"""A deck in one process with one thread, and shared among MPI ranks of one thread each on this machine."""
from collections.abc import Iterator

import numpy as np

import waveforms
from runs import Run, RunFailed, Subject
from tables import Row, megabytes, number, volts


def shared(subject: Subject, ranks: int) -> tuple[Run, waveforms.Array]:
    """The run, and its saved voltages with the extremes and means of all nodes if the deck keeps those."""
    run = subject.mexp(f"mexp_ranks={ranks}", threads=1, ranks=ranks) if ranks > 1 else subject.mexp(threads=1)
    values = waveforms.voltages(subject, subject.deck.points).ravel()
    if subject.deck.envelope:
        nodes = np.loadtxt(subject.runner.folder / "nodes.csv", delimiter=",", skiprows=1, usecols=(2, 4, 6))
        values = np.append(values, nodes)
    return run, values


def rows(subject: Subject, counts: list[int]) -> Iterator[Row]:
    alone, expected = shared(subject, 1)
    for ranks in sorted({1, *counts}):
        run, values = shared(subject, ranks) if ranks > 1 else (alone, expected)
        row = {"ranks": str(ranks), "strategy": run.strategy(), "s": number(subject.seconds(run)),
               "gain": number(subject.seconds(alone) / subject.seconds(run)),
               "solves": f"{int(run.field('([0-9]+) solves')):,}",
               "first rank beyond loading, MB": megabytes(run.peak - subject.load().peak)}
        if ranks > 1:
            if run.field("([0-9]+) ranks") != str(ranks):
                raise RunFailed("the run was not shared; tools/build --mpi builds what that needs")
            peaks = [int((subject.runner.folder / f"peak.{rank}").read_text()) for rank in range(1, ranks)]
            row |= {"a worker, MB": megabytes(max(peaks)), "bases on one": run.field(r"at most (\d+%)"),
                    "sent, MB": megabytes(float(run.field(r"(\S+) bytes sent"))),
                    "difference, V": volts(waveforms.distance(values, expected))}
        yield row
