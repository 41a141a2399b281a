"""Each kind of work gives the answer of a single process, on one, two and three ranks and over both transports."""
import re

import numpy as np
from answered import gains, worst
from harness import MEXP
from jobs import ENVELOPES, JobTest, grid

JOBS = [(1, "memory"), (2, "memory"), (3, "tcp")]


def field(result, pattern):
    return float(re.search(pattern, result.out)[1])


class Sharing(JobTest):
    def check(self, body, strategy, most_held=None):
        alone = self.solve(body)
        self.assertNotIn(" ranks", alone.out)
        for ranks, transport in JOBS:
            with self.subTest(ranks=ranks):
                result = self.share(body, ranks, transport=transport)
                self.assertIn(f"strategy {strategy},", result.out)
                self.assert_same_waveforms(result.plot(), alone.plot())
                if "mexp_envelope" in body:
                    self.assert_same_envelopes(result, alone)
                if ranks > 1 and most_held:
                    self.assertLessEqual(field(result, r"at most (\d+)% of the bases"), most_held[ranks])
                self.assertLess(abs(np.log(result.solves[0] / alone.solves[0])), np.log(2))

    def test_superposition(self):
        self.check(grid("tiny", "clock") + ".options mexp_strategy=superpose\n.tran 10p 10n", "superpose",
                   {2: 60, 3: 60})

    def test_superposition_with_envelopes_from_a_state_that_is_not_at_rest(self):
        line = "".join(f"r{k} n{k} n{k + 1} 10\nc{k} n{k + 1} 0 1p\n" for k in range(200))
        loads = "".join(f"i{k} n{50 * k} 0 pulse(0 1m {k}n 1n 1n 2n {9 + k}n)\n" for k in range(1, 5))
        self.check(f"v1 n0 0 1\n{line}{loads}{ENVELOPES}.options mexp_strategy=superpose\n.ic v(n90)=0.5\n"
                   ".save v(n200)\n.tran 0.1n 100n 10n", "superpose")

    def test_bases_that_give_way_to_a_march(self):
        body = grid("tiny", "clock") + ENVELOPES + ".ic v(pkg)=0.99\n.tran 10p 1.5n\n"
        body += ".options mexp_strategy=superpose mexp_slices=1"
        shared, alone = self.share(body, 2), self.solve(body)
        self.assertIn("strategy march,", shared.out)
        self.assert_same_waveforms(shared.plot(), alone.plot())

    def test_the_adjoint(self):
        self.check(grid("tiny", "random") + ".options mexp_strategy=adjoint\n.tran 10p 20n", "adjoint", {2: 60, 3: 48})

    def test_slices_with_a_layer_saved_and_envelopes(self):
        self.check(grid("small", "random", "--save", "m1") + ENVELOPES + ".options mexp_slices=24\n.tran 10p 8n",
                   "march", {2: 67, 3: 34})

    def test_the_answers_about_a_shared_run(self):
        body = grid("tiny", "clock") + ".options mexp_decap=decap.csv mexp_worst=worst.csv mexp_slot=0.2n\n.tran 10p 3n"
        shared, alone = self.share(body, 2), self.solve(body)
        expected = np.array(list(gains(alone).values()))
        self.assert_near(list(gains(shared).values()), expected, 0.01 * np.abs(expected).max())
        self.assert_near(*([row[:2] for row in worst(result).values()] for result in (shared, alone)))

    def test_a_frequency_sweep(self):
        for sweep in ("dec 20 10k 10g", "lin 50 0 5g"):
            body = grid("small", "step") + f"iac 0 pkg ac 1\n.ac {sweep}"
            alone = self.solve(body).plot()
            for ranks, transport in JOBS:
                with self.subTest(sweep, ranks=ranks):
                    plot = self.share(body, ranks, transport=transport).plot()
                    for name in alone.keys() - {"frequency"}:
                        np.testing.assert_allclose(plot[name], alone[name], rtol=2e-5, equal_nan=False)


class Planner(JobTest):
    def ranks_taken(self, body):
        result = self.run_job(MEXP + body, 2, files={".spiceinit": "set num_threads=1\n"})
        self.assertEqual(result.status, 0, result.said)
        return field(result, r"(\d+) ranks")

    def test_a_small_job_stays_at_home(self):
        self.assertEqual(self.ranks_taken(grid("tiny", "clock") + ".tran 10p 10n"), 1)

    def test_so_does_a_large_one_with_a_single_model(self):
        self.assertEqual(self.ranks_taken(grid("d1", "step") + ".tran 10p 10n"), 1)

    def test_a_large_one_is_shared_unless_the_deck_says_no(self):
        body = grid("d1", "random") + ".tran 10p 20n\n"
        self.assertEqual([self.ranks_taken(body), self.ranks_taken(body + ".options mexp_ranks=1")], [2, 1])

    def test_bases_that_do_not_fit_one_rank_fit_three(self):
        body = grid("small", "random") + ".options mexp_memory=6meg mexp_strategy=adjoint\n.tran 10p 2n\n"
        self.assertIn("strategy march", self.solve(body).out)
        self.assertIn("strategy adjoint", self.share(body, 3).out)
