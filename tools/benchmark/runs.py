"""Runs the executable, with either plugin, and measures it from outside."""
import os
import re
import select
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

from decks import TOP, Deck

sys.path.append(str(TOP / "tools"))
import local_ranks  # noqa: E402

# A run is repeated, and its best time taken, until it has had this many turns or seconds.
MOST_TURNS = 5
ENOUGH_SECONDS = 3.0
# For so long, the sides of a comparison start further turns after their first.
SECONDS_IN_TURNS = 20.0
HOSTS = {"39": "ngspice-mexp", "46": "ngspice-mexp-46"}
RIVAL = "stock 46"
# What ngspice 46 says of a deck that is only loaded.
ONLY_LOADED = "Error: incomplete or empty netlist"


class RunFailed(Exception):
    pass


@dataclass(frozen=True)
class Run:
    wall: float
    peak: int  # resident bytes
    status: int | None  # None if it was stopped at its time limit
    output: str

    def summary(self) -> str:
        found = re.search(r"^mexp: .*", self.output, re.MULTILINE)
        if not found or self.status != 0:
            messages = re.findall(r"^(?:Error|Warning).*", self.output, re.MULTILINE)
            raise RunFailed(messages[0] if messages else f"exit status {self.status}")
        return found[0]

    def check_solved(self) -> None:
        """By mexp itself."""
        if fallback := re.search(r"^Warning: mexp: .*using trap", self.output, re.MULTILINE):
            raise RunFailed(fallback[0])
        self.summary()

    def strategy(self) -> str:
        return "slices" if " slices" in self.summary() else self.field(r"strategy (\w+)")

    def stated_error(self) -> str:
        return self.field(r"estimated error ([-+.e\d]+)") + (", warned" if "Warning: mexp:" in self.output else "")

    def field(self, pattern: str) -> str:
        found = re.search(pattern, self.summary())
        return found[1] if found else "?"

    def figures(self) -> dict[str, float]:
        """What the baseline reports."""
        return {name: float(value) for name, value in re.findall(r"(\w+)=(\S+)", self.summary())}


def execute(command: list[str], folder: Path, limit: float | None) -> Run:
    log = folder / "log"
    with log.open("w") as out:
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, stdin=subprocess.DEVNULL, stdout=out, stderr=out)
        handle = os.pidfd_open(process.pid)
        ended = bool(select.select([handle], [], [], limit)[0])
        if not ended:
            process.kill()
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - start
        os.close(handle)
    process.returncode = os.waitstatus_to_exitcode(status)
    output = log.read_text(errors="replace").replace(ONLY_LOADED, "")
    return Run(wall, usage.ru_maxrss * 1024, process.returncode if ended else None, output)


def stock_ngspice(kind: str, release: str) -> Path:
    return Path(subprocess.check_output([TOP / "tools/stock-ngspice", kind, release], text=True).strip())


def find_rival() -> Path:
    """Debian's own binary of ngspice 46, or, where that cannot be had or run, the unpatched one of our build."""
    try:
        program = stock_ngspice("debian", "46") / "usr/bin/ngspice"
        subprocess.run([program, "--version"], capture_output=True, check=True)
        return program
    except subprocess.CalledProcessError:
        print("bench: Debian's ngspice 46 does not run here, so the rival is built from its source", file=sys.stderr)
        return stock_ngspice("program", "46") / "ngspice"


class Runner:
    """Works in `folder`, where each run leaves its waveforms in `raw`. `host` is the release that mexp and the baseline
    run on. `rival` is an ngspice with KLU, which is otherwise fetched when it is first needed."""

    def __init__(self, tree: Path, baseline: Path, folder: Path, most_turns: int = MOST_TURNS, host: str = "39",
                 rival: Path | None = None) -> None:
        self.host, self.rival = host, rival
        self.folder, self.raw, self.most_turns = folder, folder / "out.raw", most_turns
        self.loads: dict[Path, Run] = {}  # by body, so that all rows of a circuit subtract the same time
        for name in ("mexp", "baseline"):
            for part in ("lib/ngspice-mexp", "share/ngspice-mexp"):
                shutil.copytree(tree / part, folder / name / part)
            (folder / name / "bin").mkdir()
            for program in (*tree.glob("bin/ngspice-mexp*"), *tree.glob("bin/mexp-worker")):
                shutil.copy(program, folder / name / "bin")
        shutil.copy(baseline, folder / "baseline/lib/ngspice-mexp/mexp.so")
        # A child's peak memory starts at its parent's, so runs are started by a process that is forked while small.
        self.starter = ProcessPoolExecutor(1)
        self.starter.submit(int).result()

    def program(self, plugin: str, host: str | None) -> list[str]:
        """`plugin` is "mexp", "baseline" or RIVAL."""
        if plugin != RIVAL:
            return [str(self.folder / plugin / "bin" / HOSTS[host or self.host])]
        self.rival = self.rival or find_rival()
        # It is not installed, and must not take the start-up file of an ngspice that is.
        (self.folder / "spinit").write_text("*\n")
        return ["env", f"SPICE_SCRIPTS={self.folder}", str(self.rival.resolve())]

    def run(self, plugin: str, text: str, *, flags: tuple[str, ...] = (), threads: int | None = None,
            limit: float | None = None, once: bool = False, ranks: int = 0, host: str | None = None) -> Run:
        """In an MPI job of so many ranks, each leaves its peak memory in a file."""
        (self.folder / "deck.cir").write_text(text)
        # It also keeps the user's own .spiceinit from being read.
        (self.folder / ".spiceinit").write_text(f"set num_threads={threads}\n" if threads else "*\n")
        command = [*self.program(plugin, host), "-b", *flags, "deck.cir"]
        if ranks:
            command = local_ranks.with_workers(command, ranks, wrapper=[sys.executable, local_ranks.__file__])
        runs: list[Run] = []
        while len(runs) < (1 if once else self.most_turns) and sum(run.wall for run in runs) < ENOUGH_SECONDS:
            if flags:
                self.raw.unlink(missing_ok=True)
            runs.append(self.starter.submit(execute, command, self.folder, limit).result())
            if runs[-1].status is None:
                return runs[-1]
        return min(runs, key=lambda run: run.wall)

    def in_turns(self, *sides: Callable[[], Run], first: Sequence[Run] = ()) -> list[Run]:
        """Each side's best run, all from one stretch of time, since a machine's speed drifts. A side runs once when it
        is called. `first` holds their first turn, if they have had it."""
        best = list(first) or [side() for side in sides]
        deadline = time.monotonic() + SECONDS_IN_TURNS
        for _ in range(self.most_turns - 1):
            if time.monotonic() > deadline:
                break
            best = [min(run, side(), key=lambda run: run.wall) for run, side in zip(best, sides, strict=True)]
        return best


class Subject:
    """One deck, and the ways to run it."""

    def __init__(self, deck: Deck, body: Path, runner: Runner) -> None:
        self.deck, self.body, self.runner = deck, body, runner

    def text(self, options: str, last_lines: str) -> str:
        return f'{self.deck.name}\n.include "{self.body}"\n.options noinit {options}\n{last_lines}\n.end\n'

    def load(self) -> Run:
        """Reads and parses the deck, and ends as a run does."""
        if self.body not in self.runner.loads:
            run = self.runner.run("mexp", self.text("method=mexp", ""))
            if "no simulations run" not in run.output or "Error" in run.output:
                raise RunFailed(f"the deck did not load: {run.output[-200:]}")
            self.runner.loads[self.body] = run
        return self.runner.loads[self.body]

    def transient(self, plugin: str, options: str, *, threads: int | None = None, limit: float | None = None,
                  once: bool = False, spans: float = 1, ranks: int = 0, host: str | None = None) -> Run:
        tran = f".tran {self.deck.step:g} {self.deck.step * self.deck.points * spans:g}"
        options += " mexp_envelope=nodes.csv" * self.deck.envelope + " mexp_currents=wires.csv" * self.deck.currents
        return self.runner.run(plugin, self.text(options, tran), flags=("-r", self.runner.raw.name), threads=threads,
                               limit=limit and limit + self.load().wall, once=once, ranks=ranks, host=host)

    def mexp(self, options: str = "", *, threads: int | None = None, limit: float | None = None, spans: float = 1,
             once: bool = False, ranks: int = 0, host: str | None = None) -> Run:
        run = self.transient("mexp", f"method=mexp {self.deck.options} {options}", threads=threads, limit=limit,
                             spans=spans, once=once, ranks=ranks, host=host)
        if run.status is not None:
            run.check_solved()
        return run

    def baseline(self, points: int, divisor: int = 1, once: bool = False) -> Run:
        """Takes the first `points` TSTEPs. In the result the stepping, and only that, is scaled to the whole span."""
        run = self.transient("baseline", f"method=mexp mexp_points={points} mexp_divisor={divisor}", once=once)
        return replace(run, wall=run.wall + run.figures()["stepping"] * (self.deck.points / points - 1))

    def seconds(self, run: Run) -> float:
        """Transient time. Noise in the loading must not take it below what the plugin itself reports."""
        own = re.search(r"^mexp: .*, (\S+) s$", run.output, re.MULTILINE)
        return max(run.wall - self.load().wall, float(own[1]) if own else 0, 1e-3)
