"""Runs decks in MPI jobs."""
import contextlib
import functools
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from harness import BUILD, MEXP, NGSPICE, TOP, DeckTest, Result
from test_envelopes import table

import local_ranks

WORKER = BUILD / "bin/mexp-worker"
ENVELOPES = ".options mexp_envelope=nodes.csv mexp_currents=wires.csv\n"
# Only a hang takes this long.
PATIENCE = 300


@functools.cache
def grid(size, load, *flags):
    """Without its analysis."""
    deck = subprocess.check_output([sys.executable, TOP / "tools/make_pdn.py", size, load, *flags], text=True)
    return re.sub(r"(?m)\A.*\n|^\.(options|tran|end$).*\n", "", deck) + ".options noinit\n"


# Its points come round after round, for far longer than any test waits.
ENDLESS = grid("tiny", "clock") + ".options mexp_strategy=march mexp_slices=16 mexp_ranks=2\n.tran 10p 100u\n"


def noting_its_id(name, *command):
    return ["sh", "-c", f'echo $$ >{name}.pid; exec "$@"', "sh", *command]


def is_running(process):
    with contextlib.suppress(FileNotFoundError, ProcessLookupError):
        return Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    return False


class Job:
    def __init__(self, test, body, workers, transport="memory", flags=None, files=None, stdin=subprocess.DEVNULL):
        self.test, self.folder, self.names = test, test.folder(), [f"rank{k}" for k in range(len(workers) + 1)]
        for name, text in {"deck.cir": f"a test\n{body}\n.end\n", **(files or {})}.items():
            (self.folder / name).write_text(text)
        flags = flags or (["-b"] if ".control" in body else ["-b", "-r", "out.raw"])
        commands = [[NGSPICE, *flags, "deck.cir"], *workers]
        line = local_ranks.job(*(noting_its_id(name, *each) for name, each in zip(self.names, commands)),
                               transport=transport)
        self.process = subprocess.Popen(line, cwd=self.folder, env=test.environment(self.folder), text=True,
                                        stdin=stdin, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        test.addCleanup(self.process.terminate)

    def id_of(self, rank):
        return int((self.folder / f"rank{rank}.pid").read_text())

    def signal(self, rank, number):
        os.kill(self.id_of(rank), number)

    def await_points(self, least_bytes=100_000):
        raw, deadline = self.folder / "out.raw", time.monotonic() + PATIENCE
        while not (raw.exists() and raw.stat().st_size > least_bytes):
            self.test.assertTrue(self.process.poll() is None and time.monotonic() < deadline, "no points came")
            time.sleep(0.02)

    def read_until(self, words):
        said = ""
        for line in self.process.stdout:
            said += line
            if line.startswith(words):
                return said
        self.test.fail(said)

    def interrupt_until_done(self):
        """Sends SIGINT to all ranks, a little later in each resumption. Returns the number of pauses."""
        pauses = 0
        while True:
            print("resume" if pauses else "run", file=self.process.stdin, flush=True)
            said = self.read_until("Doing analysis")
            time.sleep(0.005 * 1.5**pauses)
            for rank in range(len(self.names)):
                self.signal(rank, signal.SIGINT)
            time.sleep(0.02)
            print("echo; echo ready", file=self.process.stdin, flush=True)
            if "mexp: " in said + self.read_until("ready"):
                return pauses
            pauses += 1

    def finish(self):
        """No rank may outlive the launcher."""
        out, err = self.process.communicate(timeout=PATIENCE)
        deadline = time.monotonic() + 10
        while any(is_running(self.id_of(rank)) for rank in range(len(self.names))):
            self.test.assertLess(time.monotonic(), deadline, "a rank is left")
            time.sleep(0.02)
        return Result(subprocess.CompletedProcess([], self.process.returncode, out, err), self.folder)


class JobTest(DeckTest):
    def run_job(self, body, ranks, **options):
        return Job(self, body, [[WORKER]] * (ranks - 1), **options).finish()

    def share(self, body, ranks, runs=1, **options):
        """Runs a deck that all ranks must share, however small it is."""
        result = self.run_job(f"{MEXP}.options mexp_ranks={ranks}\n{body}", ranks, **options)
        self.assertEqual((result.status, result.warnings, result.errors), (0, [], []), result.said)
        self.assertEqual(re.findall(r"(?m)^mexp: .* (\d+) ranks", result.out), [str(ranks)] * runs, result.said)
        return result

    def assert_same_waveforms(self, got, expected, tolerance=1e-5):
        """At the times that both have, which are those of the grid at least."""
        _, ours, theirs = np.intersect1d(got["time"], expected["time"], return_indices=True)
        self.assertGreater(len(ours), 50)
        self.assertEqual((set(got), got["time"][-1]), (set(expected), expected["time"][-1]))
        for name, values in expected.items():
            self.assert_near(got[name][ours], values[theirs], max(tolerance * np.ptp(values), 1e-6))

    def assert_same_envelopes(self, got, expected, tolerance=1e-5):
        for name, keys in (("nodes.csv", ("initial", "min", "max", "mean")), ("wires.csv", ("peak", "mean", "rms"))):
            ours, theirs = table(got, name), table(expected, name)
            self.assertEqual(list(ours), list(theirs))
            swing = max(row["peak"] if "peak" in row else row["max"] - row["min"] for row in theirs.values())
            self.assert_near(*([[row[key] for key in keys] for row in rows.values()] for rows in (ours, theirs)),
                             max(tolerance * swing, 1e-6 if name == "nodes.csv" else 0))
