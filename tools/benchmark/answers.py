"""What causes, decap gains and worst cases add to a run."""
import re
from dataclasses import dataclass
from functools import partial

from decks import BOARD
from runs import Run, RunFailed, Subject
from tables import Row, number


@dataclass(frozen=True)
class Question:
    deck: str
    options: str
    aim: float  # the most that the run may take with them, as a multiple of its time without


QUESTIONS = (
    Question("d1-cells-envelope", "mexp_causes=causes.csv mexp_decap=decap.csv", 3),
    Question(BOARD, "mexp_worst=worst.csv mexp_slot=1n mexp_edge=1n", 5),
    Question(BOARD, "mexp_worst=worst.csv mexp_slot=10n", 5),
    Question(BOARD, "mexp_worst=worst.csv mexp_slot=1n", 5),
)


def stated_errors(run: Run, options: str) -> str:
    """Each answer must be there: one that is refused takes no time."""
    errors = []
    for option in re.findall(r"(\w+)=\S+\.csv", options):
        found = re.search(rf"^{option}: .*estimated error ([^,]+)", run.output, re.MULTILINE)
        if not found:
            raise RunFailed(f"{option} is not written")
        errors.append(found[1] + (" (warned)" if f"Warning: mexp: {option}=" in run.output else ""))
    return ", ".join(errors)


def row(subject: Subject, question: Question) -> Row:
    plain, asked = subject.runner.in_turns(*(partial(subject.mexp, options, once=True)
                                             for options in ("", question.options)))
    ratio = asked.wall / plain.wall
    return {"options": "`" + re.sub(r"=\S+\.csv", "", question.options) + "`",
            "without, s": number(plain.wall), "with, s": number(asked.wall),
            "ratio": number(ratio) + (" (missed)" if ratio > question.aim else ""), "at most": f"{question.aim:g}",
            "stated error": stated_errors(asked, question.options)}
