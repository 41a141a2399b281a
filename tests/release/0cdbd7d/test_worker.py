"""Frozen. mexp-worker as commit 0cdbd7d documented it. Only the launcher's flags come from the project's tools."""
import re

import local_ranks
from decks import CLOCKED, CLOCKED_LATE
from scripting import BUILD, Script, measured

NGSPICE, WORKER = BUILD / "bin/ngspice-mexp", BUILD / "bin/mexp-worker"


class Worker(Script):
    def launch(self, *ranks, options=""):
        """The deck's name is added to the last command. A worker takes none, so a shell swallows it."""
        return self.start(*local_ranks.job(*ranks), body=f".options method=mexp {options}\n{CLOCKED}")

    def job(self, options):
        run = self.launch([NGSPICE, "-b", "deck.cir"], ["sh", "-c", '"$0"', WORKER], options=options)
        self.assertEqual(run.returncode, 0, run.stderr)
        self.assertAlmostEqual(measured(run, "late"), CLOCKED_LATE, delta=2e-5)
        return re.search(r"(?m)^mexp: .*", run.stdout)[0]

    def test_a_worker_takes_a_share_and_exits_with_ngspice(self):
        line = self.job("mexp_ranks=2 mexp_strategy=superpose")
        self.assertEqual(self.field(line, r"(\d+) ranks"), "2")
        self.assertGreater(float(self.field(line, r"(\S+) bytes sent")), 0)
        self.assertLess(int(self.field(line, r"at most (\d+)% of the bases on one")), 100)

    def test_a_small_run_stays_on_the_first_rank(self):
        line = self.job("")
        self.assertEqual(self.field(line, r"(\d+) ranks"), "1")
        self.assertNotIn("bytes sent", line)

    def test_mexp_mpi_keeps_ngspice_out_of_the_job(self):
        run = self.launch(["env", "MEXP_MPI=0", NGSPICE, "-b"])
        self.assertEqual(run.returncode, 0, run.stderr)
        self.assertNotIn("ranks", re.search(r"(?m)^mexp: .*", run.stdout)[0])

    def test_workers_alone_are_an_error(self):
        run = self.launch(["sh", "-c", '"$0"', WORKER])
        self.assertGreater(run.returncode, 0)
        self.assertRegex(run.stderr, r"(?m)^Error: mexp: the job has workers, and no ngspice-mexp for them to serve")

    def test_its_flags(self):
        for flag, status, words in (("--version", 0, r"^mexp-worker \S+"), ("--help", 0, "mpirun"), ("-b", 2, "Usage")):
            run = self.start(WORKER, flag, body="")
            self.assertEqual(run.returncode, status)
            self.assertRegex(run.stdout + run.stderr, words)
