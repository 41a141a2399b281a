"""The whole process on ngspice 46, beside that on 39.3."""
from collections.abc import Callable
from functools import partial

from decks import IBM
from runs import HOSTS, Run, Runner
from tables import Row, number

DECKS = (IBM, "d1-clock", "d1-cells", "small-cmos")
# The most that 46 may take, as a multiple of 39.3's time.
AIM = 1.3


def row(name: str, runner: Runner, run_on: Callable[[str], Run]) -> Row:
    old, new = runner.in_turns(*(partial(run_on, host) for host in HOSTS))
    ratio = new.wall / old.wall
    return {"deck": f"`{name}`", "on 39.3, s": number(old.wall), "on 46, s": number(new.wall),
            "ratio": number(ratio) + (" (missed)" if ratio > AIM else "")}
