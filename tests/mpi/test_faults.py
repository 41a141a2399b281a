"""Workers that fail, are killed or do not belong; and what must not depend on MPI."""
import re
import signal
import subprocess

import numpy as np
from harness import BUILD, DIODE, MEXP, NGSPICE, RC, charging
from jobs import ENDLESS, PATIENCE, WORKER, Job, JobTest, grid

import local_ranks


class Faults(JobTest):
    def test_a_killed_worker_ends_the_job_and_spoils_no_file(self):
        for transport in local_ranks.TRANSPORTS:
            with self.subTest(transport):
                job = Job(self, MEXP + ".options mexp_envelope=nodes.csv\n" + ENDLESS, [[WORKER]], transport,
                          files={"nodes.csv": "of an earlier run"})
                job.await_points()
                written = (job.folder / "out.raw").stat().st_size
                job.signal(1, signal.SIGKILL)
                result = job.finish()
                self.assertNotEqual(result.status, 0)
                raw = (job.folder / "out.raw").read_bytes()
                plot = result.plot()
                self.assertGreaterEqual(len(raw), written)
                self.assertEqual(int(re.search(rb"No. Points: *(\d+)", raw)[1]), len(plot["time"]), result.said)
                self.assertTrue(np.all(np.diff(plot["time"]) > 0) and np.all(np.abs(plot["v(pkg)"] - 1) < 0.1))
                self.assertEqual([path.name for path in job.folder.glob("*nodes*")], ["nodes.csv"])
                self.assertEqual((job.folder / "nodes.csv").read_text(), "of an earlier run")

    def test_it_keeps_the_points_of_a_sweep_and_of_a_run_on_trap(self):
        sweep = grid("small", "step") + "iac 0 pkg ac 1\n.ac lin 400000 1meg 10g\n.options mexp_ranks=2"
        for scale, body in (("frequency", sweep), ("time", RC + DIODE + ".tran 1n 10")):
            with self.subTest(scale):
                job = Job(self, MEXP + body, [[WORKER]])
                job.await_points()
                job.signal(1, signal.SIGKILL)
                result = job.finish()
                self.assertNotEqual(result.status, 0)
                self.assertEqual(result.errors, ["the MPI job was told to end, as it is when a rank is lost"])
                stated = int(re.search(rb"No. Points: *(\d+)", (job.folder / "out.raw").read_bytes())[1])
                self.assertEqual(stated, len(result.plot()[scale]))
                self.assertGreater(stated, 100)

    def test_a_worker_without_memory_is_named_and_nothing_falls_back(self):
        small = ["sh", "-c", 'ulimit -d 70000; exec "$0"', WORKER]
        random = grid("d1", "random") + ".tran 10p 20n\n"
        sweep = grid("d1", "step", "--save", "all") + "iac 0 pkg ac 1\n.ac dec 50 1meg 1g\n"
        for name, body in (("plain", random), ("formula", random + "bleak pkg 0 i=v(pkg)/1k\n"), ("sweep", sweep)):
            with self.subTest(name):
                result = Job(self, f"{MEXP}{body}.options mexp_ranks=2", [small]).finish()
                self.assertEqual((result.status, result.warnings), (1, []), result.said)
                self.assertRegex("\n".join(result.errors),
                                 r"^the mexp-worker that is rank 1 on \S+ has failed: out of memory$")

    def test_a_worker_of_another_release_is_refused(self):
        release = subprocess.check_output([WORKER, "--version"]).split()[1]
        other = self.folder() / "mexp-worker"
        other.write_bytes(WORKER.read_bytes().replace(release, b"9" + release[1:]))
        other.chmod(0o755)
        result = Job(self, MEXP + RC + ".tran 10n 1u", [[WORKER], [other]]).finish()
        self.assertEqual(result.status, 1, result.said)
        self.assertRegex("\n".join(result.errors),
                         rf"^the mexp-worker that is rank 2 on \S+ is of release 9.*{re.escape(release.decode())}$")
        self.assertFalse((result.folder / "out.raw").exists())

    def test_workers_without_ngspice_say_so(self):
        result = subprocess.run(local_ranks.job([WORKER], [WORKER]), capture_output=True, text=True, timeout=PATIENCE)
        self.assertEqual(result.returncode, 1)
        self.assertIn("Error: mexp: the job has workers, and no ngspice-mexp", result.stderr)

    def test_a_second_ngspice_works_alone(self):
        body = f"{MEXP}.options mexp_ranks=3\n{RC}.tran 10n 1u"
        result = Job(self, body, [[NGSPICE, "-b", "-r", "other.raw", "deck.cir"], [WORKER]]).finish()
        self.assertEqual(sorted(re.findall(r"(\d+) ranks", result.out)), ["1", "2"], result.said)
        for plot in (result.plot(), result.plot("other.raw")):
            self.assert_near(plot["v(out)"], charging(plot["time"]))

    def test_only_the_worker_and_its_plugin_link_mpi(self):
        files = [*BUILD.glob("bin/*"), *BUILD.glob("lib/ngspice-mexp/*.so")]
        linking = [path.name for path in files
                   if "libmpi" in subprocess.run(["ldd", path], capture_output=True, text=True).stdout]
        self.assertEqual(sorted(linking), ["mexp-mpi.so", "mexp-worker"])
