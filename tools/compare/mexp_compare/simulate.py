"""Runs the deck once, under one method, and watches it."""
import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

from .errors import CompareError
from .record import Record, peak_memory, read_record, read_rows
from .units import engineering

POLL_SECONDS = 0.25
# Where progress goes to a log and not to a terminal, a line stays for ever.
LOG_SECONDS = 5.0


@dataclass
class Simulation:
    label: str
    record: Record
    seconds: float
    status: int
    cut: str  # Why the process was ended: "timeout", "interrupt", or empty.
    note: str = ""


class Progress:
    """Tells on the error stream how far the process has come, from the last point that it recorded."""

    def __init__(self, label: str, folder: Path) -> None:
        self.label, self.folder = label, folder
        self.number = 1
        self.shown = 0.0
        self.terminal = sys.stderr.isatty()

    def show(self, elapsed: float) -> None:
        if not self.terminal and elapsed < self.shown + LOG_SECONDS:
            return
        self.shown = elapsed
        while (self.folder / f"{self.number + 1}.data").exists():
            self.number += 1
        head, rows = read_rows(self.folder, self.number)
        place = "no point yet"
        if head and len(rows):
            reached = rows[-1, 0]
            place = f"at {engineering(reached, 's')} of {engineering(head.stop, 's')} ({reached / head.stop:.0%})"
        text = f"{self.label}{f', run {self.number}' if self.number > 1 else ''}: {place} after {elapsed:.0f} s"
        print(f"\r{text}\033[K" if self.terminal else text + "\n", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self.terminal and self.shown:
            print("\r\033[K", end="", file=sys.stderr, flush=True)


class Simulator:
    """ngspice-mexp in batch mode, in the user's folder and with the user's settings."""

    def __init__(self, program: Path, deck: Path, scratch: Path, timeout: Optional[float], guarded: bool) -> None:
        self.program = program
        self.guard = program.parents[1] / "lib" / "ngspice-mexp" / "guard.so" if guarded else None
        self.deck, self.scratch, self.timeout = deck, scratch.resolve(), timeout
        self.needs_raw_file = False
        if self.guard:
            if not self.guard.exists():
                raise CompareError(f"{self.guard} is missing: the installation is incomplete")
            self.check_guard()

    def check_guard(self) -> None:
        """The loader only warns if it cannot preload, and then the deck would run unguarded."""
        folder = Path(tempfile.mkdtemp(dir=self.scratch))
        self.start(["--version"], folder, {}).wait()
        if not (folder / "log").exists():
            cause = (folder / "stderr").read_text(errors="replace").strip()
            raise CompareError(f"cannot start {self.program} with {self.guard}: {cause}")

    def start(self, arguments: list[str], folder: Path, settings: dict[str, str]) -> "subprocess.Popen[bytes]":
        environment = {name: value for name, value in os.environ.items() if not name.startswith("MEXP_RECORD")}
        with contextlib.ExitStack() as files:
            inherited = []
            if self.guard:
                # By its descriptor, because LD_PRELOAD cannot hold a path with a space or a colon.
                inherited.append(files.enter_context(self.guard.open("rb")).fileno())
                environment["LD_PRELOAD"] = f"{os.environ.get('LD_PRELOAD', '')} /proc/self/fd/{inherited[0]}"
                environment["MEXP_GUARD"] = str(folder)
            process = subprocess.Popen(
                [self.program, *arguments], env=environment | settings, pass_fds=inherited, start_new_session=True,
                stdin=subprocess.DEVNULL, stdout=files.enter_context((folder / "stdout").open("ab")),
                stderr=files.enter_context((folder / "stderr").open("ab")))
        return process

    def watch(self, process: "subprocess.Popen[bytes]", progress: Progress, start: float) -> str:
        """Waits for the process. Returns why it must be ended, if it must."""
        # Popen.wait with a time limit polls, which would add up to 50 ms to the time that is reported.
        ended = threading.Event()

        def wait() -> None:
            with contextlib.suppress(ChildProcessError):
                os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)
            ended.set()

        threading.Thread(target=wait, daemon=True).start()
        try:
            while True:
                if ended.wait(POLL_SECONDS):
                    return ""
                elapsed = time.monotonic() - start
                if self.timeout is not None and elapsed >= self.timeout:
                    return "timeout"
                progress.show(elapsed)
        except KeyboardInterrupt:
            return "interrupt"
        finally:
            progress.clear()

    def run_once(self, label: str, method: str, refinement: str = "") -> Simulation:
        folder = Path(tempfile.mkdtemp(dir=self.scratch))
        settings = {"MEXP_RECORD": str(folder), "MEXP_RECORD_METHOD": method}
        if refinement:
            settings["MEXP_RECORD_REFINE"] = refinement
        raw_file = ["-r", str(folder / "raw")] if self.needs_raw_file else []
        start = time.monotonic()
        process = self.start(["-b", *raw_file, str(self.deck.absolute())], folder, settings)
        memory = None
        try:
            cut = self.watch(process, Progress(label, folder), start)
            seconds = time.monotonic() - start
        finally:
            if process.poll() is None:
                memory = peak_memory(Path(f"/proc/{process.pid}/status").read_text(errors="replace"))
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()
        record = read_record(folder, start + seconds)
        record.memory = record.memory or memory
        return Simulation(label, record, seconds, process.returncode, cut)

    def run(self, method: str) -> Simulation:
        simulation = self.run_once(method, method)
        record = simulation.record
        if record.wants_output and not self.needs_raw_file and not any(len(run.rows) for run in record.runs):
            # With a raw file, batch mode runs a deck that has no .print, .plot or .meas.
            self.needs_raw_file = True
            return self.run_once(method, method)
        return simulation

    def run_reference(self, factor: float) -> Simulation:
        """The step that the truncation error allows goes with the root of trtol. But a tight trtol can take rounding
        for truncation error, and end in "timestep too small": then it is eased."""
        for tightening in (factor**2, factor, 1):
            simulation = self.run_once("reference", "trap", f"{factor} {tightening}")
            if simulation.cut or all(run.state != "failed" for run in simulation.record.runs):
                break
        if tightening != factor**2:
            simulation.note = (f"The reference failed with trtol {factor**2:g} times smaller, and ran again with "
                               f"{tightening:g}: it is less exact at fast edges.")
        return simulation
