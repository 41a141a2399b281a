"""Times mexp beside the fixed-step trapezoidal rule, and prints Markdown tables. See docs/internals/benchmark.md."""
import argparse
import contextlib
import fnmatch
import os
import signal
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import answers
import decks
import envelopes
import formulas
import hosts
import manual
import mixed
import neighbours
import ranks
import tables
import testbench
import waveforms
from runs import HOSTS, MOST_TURNS, RunFailed, Runner, Subject

EXTRAS = {
    "one-thread": "mexp on one thread too",
    "strategies": "each forced mexp_strategy",
    "ngspice": "ngspice's own trap and gear, on the decks of up to 60,000 unknowns",
    "scaling": "growth from d1 to d2, and with a span ten times longer",
    "kernels": "the kernels beside KLU and Eigen, and their share of the memory's bandwidth",
    "formulas": "d1 with its loads as formulas and as files, and behind switches",
    "answers": "what causes, decap gains and worst cases add to a run",
    "hosts": "the whole process on ngspice 46 beside 39.3",
    "small": "the overhead on small decks",
}
# Loading these takes minutes, so they get the main comparison only.
HUGE = ("d3-step", "d4-step", "d3-random")
KERNEL_DECKS = ("d1-step", "d2-step", decks.IBM, "grid-165k", "line", "bus")
PLOTTED_DECK = "d1-random"


def parse_arguments() -> argparse.Namespace:
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    cache = Path(os.environ.get("MEXP_CACHE") or user_cache / "ngspice-mexp") / "bench"
    names = [deck.name for deck in decks.DECKS] + [deck.name for deck in mixed.DECKS]
    parser = argparse.ArgumentParser("tools/bench", description=__doc__, epilog="Decks: " + ", ".join(names))
    parser.add_argument("decks", nargs="*", help="names, patterns such as 'd1-*', or none (default: all but d3 and d4)")
    for name, meaning in EXTRAS.items():
        parser.add_argument(f"--{name}", action="store_true", help=meaning)
    parser.add_argument("--testbench", nargs="*", choices=testbench.PARTS, metavar="PART",
                        help=f"other analyses and the front end: {', '.join(testbench.PARTS)} (default: all)")
    parser.add_argument("--neighbours", nargs="*", choices=neighbours.BASES, metavar="DECK",
                        help=f"search for cliffs around {', '.join(neighbours.BASES)} (default: all)")
    parser.add_argument("--all", action="store_true", help="all of the above")
    parser.add_argument("--ranks", nargs="+", type=int, metavar="N",
                        help="only one process beside so many MPI ranks, all of one thread; needs tools/build --mpi")
    parser.add_argument("--plot", type=Path, metavar="SVG", help=f"draw error against time for {PLOTTED_DECK}")
    parser.add_argument("--manual", action="store_true",
                        help="measure what the manual shows, and write its tables and its plot into docs/")
    parser.add_argument("--host", choices=HOSTS, default="39", help="the ngspice that mexp runs on (default: 39)")
    parser.add_argument("--rival", type=Path, metavar="PROGRAM",
                        help="the ngspice with KLU for mixed decks and testbenches (default: Debian's 46)")
    parser.add_argument("--prepare", action="store_true", help="only fill the cache; this needs no quiet machine")
    parser.add_argument("--limit", type=float, default=10, help="seconds for ngspice's own methods (default: 10)")
    parser.add_argument("--turns", type=int, default=MOST_TURNS, help="the most runs to take the best time from")
    parser.add_argument("--ibmpg", type=Path, default=os.environ.get("MEXP_IBMPG", decks.TOP / "../shared/ibmpg"),
                        help="the folder of ibmpg1t (default: $MEXP_IBMPG, or ../shared/ibmpg)")
    parser.add_argument("--layout", type=Path,
                        default=os.environ.get("MEXP_LAYOUT", decks.TOP / "../shared/postlayout"),
                        help=f"the folder of {testbench.LAYOUT} (default: $MEXP_LAYOUT, or ../shared/postlayout)")
    parser.add_argument("--cache", type=Path, default=cache, help="for decks and references (default: %(default)s)")
    parser.add_argument("--build", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--tree", type=Path, help="measure the bin/, lib/ and share/ in this folder, not the build's")
    args = parser.parse_args()
    if args.manual:
        if args.decks or args.ranks or args.all or args.testbench is not None or args.neighbours is not None:
            parser.error("--manual chooses its own decks and tables")
        args.decks, args.testbench, args.neighbours = manual.DECKS, manual.TESTBENCH, manual.NEIGHBOURS
        args.kernels, args.answers, args.hosts, args.plot = True, True, True, manual.PLOT
    for pattern in args.decks:
        if pattern != "none" and not fnmatch.filter(names, pattern):
            parser.error(f"there is no deck {pattern}")
    if args.turns < 1 or args.limit <= 0:
        parser.error("--turns and --limit must be positive")
    chosen = [name for name in names if any(fnmatch.fnmatch(name, pattern) for pattern in args.decks)
              or not args.decks and name not in HUGE and (args.all or args.neighbours is None)]
    args.decks = [deck for deck in decks.DECKS if deck.name in chosen]
    args.mixed = [deck for deck in mixed.DECKS if deck.name in chosen]
    for name in EXTRAS if args.all else ():
        setattr(args, name.replace("-", "_"), True)
    args.testbench = args.testbench or list(testbench.PARTS if args.all or args.testbench is not None else ())
    args.neighbours = args.neighbours or list(neighbours.BASES if args.all or args.neighbours is not None else ())
    return args


def say(message: str) -> None:
    print(f"bench: {message}", file=sys.stderr, flush=True)


def prepare(subject: Subject) -> None:
    if subject.deck.checked:
        waveforms.reference(subject)
        if subject.deck.is_watched:
            envelopes.reference(subject)


class Session:
    def __init__(self, args: argparse.Namespace, runner: Runner) -> None:
        self.args, self.runner = args, runner
        self.tables: dict[str, list[tables.Row]] = defaultdict(list)
        self.comparisons: dict[str, tables.Comparison] = {}
        self.failed = False

    def subject(self, deck: decks.Deck) -> Subject | None:
        body = decks.body(deck, self.args.cache.resolve(), self.args.ibmpg)
        if not body:
            say(f"{deck.name} is skipped: it is not in {self.args.ibmpg} (see --ibmpg)")
        return Subject(deck, body, self.runner) if body else None

    def add(self, title: str, subject: Subject, row: tables.Row) -> None:
        self.tables[title].append({"deck": f"`{subject.deck.name}`"} | row)
        say(f"  {title}: " + "; ".join(f"{heading}: {cell}" for heading, cell in row.items()))

    def named(self, name: str) -> Subject | None:
        return self.subject(next(deck for deck in decks.DECKS if deck.name == name))

    def share(self, subject: Subject, counts: list[int]) -> None:
        for row in ranks.rows(subject, counts):
            self.add("Ranks", subject, row)

    def compare_hosts(self, name: str) -> None:
        if deck := next((deck for deck in mixed.DECKS if deck.name == name), None):
            self.tables["Hosts"].append(hosts.row(name, self.runner, mixed.Contest(deck, self.runner).run_mexp))
        elif subject := self.named(name):
            run = subject.mexp
            self.tables["Hosts"].append(hosts.row(name, self.runner, lambda host: run(once=True, host=host)))

    def measure(self, group: list[decks.Deck]) -> None:
        """The baseline has the same job on all of these."""
        args, compared = self.args, []
        for deck in group:
            say(deck.name)
            with self.surviving(deck.name):
                if not (subject := self.subject(deck)):
                    continue
                if args.prepare:
                    prepare(subject)
                elif args.ranks:
                    self.share(subject, args.ranks)
                else:
                    compared.append(tables.Comparison(subject, args.ibmpg))
        if compared:
            with self.surviving(", ".join(deck.name for deck in group)):
                tables.time_together(compared)
                for comparison in compared:
                    self.report(comparison)

    def report(self, comparison: tables.Comparison) -> None:
        args, subject, deck = self.args, comparison.subject, comparison.subject.deck
        self.comparisons[deck.name] = comparison
        self.add("Every node" if deck.covers_every_node else "A few saved vectors", subject,
                 comparison.speed(args.one_thread and deck.name not in HUGE))
        for row in envelopes.errors(subject) if deck.checked and deck.is_watched else comparison.errors:
            self.add("Error", subject, row)
        self.add("Whole process", subject, comparison.process())
        if args.strategies and deck.name not in HUGE:
            self.add("Strategies", subject, comparison.strategies())
        if args.ngspice and not (deck.large or deck.covers_every_node):
            self.add("ngspice's own methods", subject, comparison.ngspice(args.limit))
        if args.kernels and deck.name in KERNEL_DECKS:
            self.add("Kernels", subject, tables.kernels(subject))

    @contextlib.contextmanager
    def surviving(self, name: str) -> Iterator[None]:
        """A deck that fails costs only its own rows."""
        try:
            yield
        except RunFailed as failure:
            say(f"{name} failed: {failure}")
            self.failed = True

    def run(self) -> None:
        args = self.args
        groups = defaultdict(list)
        for deck in args.decks:
            groups[deck.baseline_job].append(deck)
        for group in groups.values():
            self.measure(group)
        if args.prepare or args.ranks:
            return
        for contest in args.mixed:
            say(contest.name)
            with self.surviving(contest.name):
                self.tables["Mixed decks"].append(mixed.Contest(contest, self.runner).row())
        bench = testbench.Testbench(self.runner, args.cache.resolve(), args.ibmpg, args.layout, say)
        for part in (part for part in testbench.PARTS if part in args.testbench):
            say(part)
            with self.surviving(part):
                self.tables["The whole testbench"].extend(testbench.PARTS[part](bench))
        for name, rows in formulas.PARTS.items() if args.formulas else ():
            say(name)
            with self.surviving(name):
                self.tables["Formulas, files and switches"].extend(rows(formulas.Formulas(self.runner)))
        for name in args.neighbours:
            say(f"the neighbours of {name}")
            with self.surviving(name):
                tried = list(neighbours.rows(name, self.runner, args.cache.resolve()))
                self.tables["Neighbours"].extend(tried)
                self.tables["Slow cases"].append(neighbours.summary(name, tried))
        for question in answers.QUESTIONS if args.answers else ():
            say(f"{question.deck} with {question.options}")
            with self.surviving(question.deck):
                if subject := self.named(question.deck):
                    self.add("Answers", subject, answers.row(subject, question))
        for name in hosts.DECKS if args.hosts else ():
            say(f"{name} on both hosts")
            with self.surviving(name):
                self.compare_hosts(name)
        if args.scaling:
            self.tables["Scaling"] = tables.scaling(self.comparisons)
        if args.small:
            say("small decks")
            self.tables["Small decks"] = tables.small_decks(self.runner, args.limit)
        if args.plot and (subject := self.named(PLOTTED_DECK)):
            say("the plot")
            with self.surviving("the plot"):
                comparison = self.comparisons.get(PLOTTED_DECK)
                if not comparison:
                    tables.time_together([comparison := tables.Comparison(subject, args.ibmpg)])
                args.plot.write_text(tables.error_plot(comparison))
        if args.manual:
            say("ranks")
            with self.surviving("ranks"):
                if subject := self.named(manual.SHARED_DECK):
                    self.share(subject, manual.RANKS)
            manual.write(self.sections(), args.host)

    def sections(self) -> dict[str, str]:
        return {title: tables.markdown(rows) for title, rows in self.tables.items() if rows}


def main() -> int:
    args = parse_arguments()
    args.cache.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=args.cache.resolve()) as folder:
        runner = Runner(args.tree or args.build, args.build / "bench/baseline.so", Path(folder), args.turns,
                        args.host, args.rival)
        session = Session(args, runner)
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that a run cut short prints what it has
        try:
            session.run()
        except RunFailed as failure:
            say(f"a run failed: {failure}")
            session.failed = True
        finally:
            for title, table in session.sections().items():
                print(f"### {title}\n\n{table}", flush=True)
            runner.starter.shutdown()
    return int(session.failed)


if __name__ == "__main__":
    sys.exit(main())
