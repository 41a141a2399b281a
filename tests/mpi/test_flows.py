"""Workers serve every run of a script, and exit with ngspice however it ends."""
import signal
import subprocess

from harness import DIODE, MEXP, NGSPICE, RC, charging, control
from jobs import ENDLESS, ENVELOPES, WORKER, Job, JobTest, grid

SLICED = grid("tiny", "random") + ".options mexp_strategy=march mexp_slices=16\n"


class Flows(JobTest):
    def test_every_run_of_a_sweep_is_shared(self):
        body = grid("tiny", "clock") + control(
            "foreach ohms 2m 20m 200m", "alter rpk = $ohms", "tran 10p 2n", "write {$ohms}.raw", "end")
        shared, alone = self.share(body, 2, runs=3), self.solve(body, runs=3)
        for name in ("2m.raw", "20m.raw", "200m.raw"):
            self.assert_same_waveforms(shared.plot(name), alone.plot(name))

    def test_a_pause_within_a_round_with_an_alteration(self):
        body = SLICED + ENVELOPES + control("stop when time=1.5n", "tran 10p 6n", "delete all", "alter rpk = 50m",
                                            "resume", "write out.raw")
        shared, alone = self.share(body, 2), self.solve(body)
        self.assert_same_waveforms(shared.plot(), alone.plot(), 3e-5)
        self.assert_same_envelopes(shared, alone, 3e-5)

    def test_a_run_that_is_left_paused(self):
        result = self.share(SLICED + control("stop when time=1n", "tran 10p 6n", "print length(time)"), 3)
        self.assertGreater(result.printed("length(time)")[0], 100)

    def test_a_fallback_and_a_deck_without_mexp(self):
        for options, warnings in ((MEXP, 1), ("", 0)):
            result = self.run_job(options + RC + DIODE + ".tran 10n 100n", 2)
            self.assertEqual((result.status, len(result.warnings)), (0, warnings), result.said)
            self.assert_near(result.plot()["v(out)"], charging(result.plot()["time"]), 1e-3)

    def test_an_error_in_the_run_or_in_the_deck(self):
        for flaw in ("v2 in 0 2", ".include nowhere.inc"):
            result = self.run_job(f"{MEXP}{RC}{flaw}\n.tran 10n 1u", 2)
            self.assertEqual(result.status, 1, result.said)
            self.assertIn("Error", result.err)
            self.assertNotIn("finalize", result.err.lower())

    def test_a_child_of_ngspice_is_no_rank(self):
        body = RC + control(f"shell {NGSPICE} -b -r inner.raw inner.cir", "tran 10n 1u")
        result = self.share(body, 2, files={"inner.cir": f"inner\n{MEXP}{RC}.tran 10n 1u\n.end\n"})
        self.assert_near(result.plot("inner.raw")["v(out)"], charging(result.plot("inner.raw")["time"]))

    def test_ctrl_c_pauses_a_shared_run_and_resume_finishes_it(self):
        for name, body in (("slices", SLICED), ("adjoint", grid("tiny", "random"))):
            with self.subTest(name):
                body += ".options norefvalue\n.tran 10p 20n\n"
                job = Job(self, f"{MEXP}.options mexp_ranks=2\n{body}", [[WORKER]], flags=["-p"], stdin=subprocess.PIPE)
                pauses = job.interrupt_until_done()
                print("write out.raw\nquit", file=job.process.stdin, flush=True)
                result = job.finish()
                self.assertGreater(pauses, 0)
                self.assertEqual(result.status, 0, result.said)
                self.assert_same_waveforms(result.plot(), self.solve(body).plot())

    def test_ctrl_c_ends_a_batch_job(self):
        for target in ("launcher", "ngspice"):
            with self.subTest(target):
                job = Job(self, MEXP + ENDLESS, [[WORKER]])
                job.await_points()
                if target == "launcher":
                    job.process.send_signal(signal.SIGINT)
                else:
                    job.signal(0, signal.SIGINT)
                self.assertNotEqual(job.finish().status, 0)
