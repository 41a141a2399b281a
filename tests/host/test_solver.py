"""KLU behind ngspice's matrix: when it is used, and that it gives what Sparse gives."""
import numpy as np
from harness import DIODE, HOST, MEXP, RC, DeckTest, control

# Without mexp, 46 has a KLU of its own, which test_stock_klu.py holds to the stock program's.
OURS = "" if HOST == 39 else MEXP
KLU = OURS + ".options klu\n"
BANNER = "Using KLU as Direct Linear Solver"
AMPLIFIER = """vcc vcc 0 9\nvin in 0 dc 0 ac 1 sin(0 10m 10k)\nci in b 1u\nr1 vcc b 68k\nr2 b 0 12k
q1 c b e npn\nrc vcc x 3k\nlc x c 1m\nre e 0 470\nce e 0 10u\ne1 out 0 c 0 2\nrl out 0 1k
.model npn npn bf=150 cje=5p cjc=2p tf=0.3n\n"""


def mesh(side):
    """A resistive square with a source in one corner and a diode in the other. Each node has about five entries."""
    def cell(x, y):
        links = [f"r{name}{x}_{y} n{x}_{y} n{p}_{q} {1 + (3 * x + y) % 5}\n"
                 for name, p, q in (("x", x + 1, y), ("y", x, y + 1)) if max(p, q) < side]
        return "".join(links) + f"c{x}_{y} n{x}_{y} 0 1p\n"

    return ("v1 n0_0 0 dc 1 ac 1\n.model plain d\n.options noinit\n" + f"d1 n{side - 1}_{side - 1} 0 plain\n"
            + "".join(cell(x, y) for x in range(side) for y in range(side)))


class Solver(DeckTest):
    def assert_same_as_sparse(self, body, options=KLU, share=1e-8):
        ours, theirs = self.run_deck(options + body), self.run_deck(body)
        self.assertEqual((ours.status, BANNER in ours.out, BANNER in theirs.out), (0, True, False), ours.said)
        for got, expected in zip(ours.plots(), theirs.plots(), strict=True):
            self.assertEqual(list(got), list(expected))
            for name in expected.keys() - {"frequency"}:
                floor = 1e-12 if "time" in got else 0
                self.assert_near(got[name], expected[name], share * np.abs(expected[name]).max() + floor)
        return ours

    def test_every_analysis_gives_what_sparse_gives(self):
        for analysis in (".op", ".dc vcc 1 9 1", ".ac dec 5 1 1g", ".tran 1u 100u", ".tf v(out) vcc",
                         ".noise v(out) vin dec 3 10 1meg", ".op\n.ac dec 2 1 1g\n.tran 1u 20u\n.options method=gear"):
            with self.subTest(analysis):
                self.assert_same_as_sparse(AMPLIFIER + analysis)

    def test_poles_are_found_by_sparse(self):
        result = self.run_deck(KLU + "r1 in out 1k\nc1 out 0 1n\n" + control("pz in 0 out 0 vol pol", "print all"))
        self.assertRegex(result.out, r"= -1\.0000000\d*e\+06,")

    def test_held_nodes_and_gmin_stepping(self):
        self.assert_same_as_sparse(RC + DIODE + ".nodeset v(out)=0.5\n.tran 100n 2u")
        commands = control("optran 0 1 1 0 0 0", "op", "write out.raw")
        stepped = self.assert_same_as_sparse(AMPLIFIER + commands, share=1e-5)
        self.assertIn("gmin stepping completed", stepped.out + stepped.err)

    def test_under_mexp_it_is_on_for_a_large_matrix_only(self):
        self.assert_same_as_sparse(mesh(35) + ".op\n.ac dec 1 1k 1g", MEXP)
        self.assertNotIn(BANNER, self.run_deck(MEXP + mesh(10) + ".op").out)
        self.assertNotIn(BANNER, self.run_deck(MEXP + mesh(35) + ".op\n.options sparse").out)

    def test_the_last_word_counts(self):
        def used(deck, *commands):
            return BANNER in self.run_deck(OURS + RC + deck + control(*commands, "op")).out

        self.assertFalse(used(".options klu\n.options sparse\n"))
        self.assertTrue(used(".options sparse\n.options klu\n"))
        self.assertFalse(used(".options klu=0\n"))
        self.assertTrue(used(".param tol=1e-4\n.options klu reltol={tol}\n"))
        self.assertFalse(used(KLU, "option sparse"))
        self.assertTrue(used("", "option klu", "option sparse", "option klu"))
        if HOST == 39:  # Stock 46 crashes where one of its own options is unset.
            self.assertTrue(used(KLU, "option sparse", "unset sparse"))

    def test_a_singular_matrix_names_its_node(self):
        for body in (RC, mesh(35)):
            result = self.run_deck(KLU + body + "cf lone 0 1p\n.op")
            self.assertIn("singular matrix:  check node lone", result.err)
            self.assertEqual((result.status, result.warnings), (0, []), result.said)
        result = self.run_deck(KLU + mesh(35) + "v2 n0_0 0 2\n.op")
        self.assertRegex(result.err, r"singular matrix:  check node v[12]#branch")
        self.assertNotEqual(result.status, 0)

    def test_pivots_are_chosen_again_when_they_have_gone_bad(self):
        """The diagonal is 1 / (1 + jω), so the first pivots shrink to 1e-16 over the sweep."""
        body = "r1 a x 1\nl1 x 0 1\nr2 b y 1\nl2 y 0 1\ng1 a 0 b 0 0.3\ng2 b 0 a 0 0.7\ni1 0 a ac 1\ni2 0 b ac 2\n"
        plot = self.run_deck(KLU + body + ".ac dec 1 1m 1e15").plot()
        own = 1 / (1 + 2j * np.pi * plot["frequency"].real)
        self.assert_near(plot["v(a)"], (own - 0.6) / (own**2 - 0.21), 1e-8)
        self.assert_near(plot["v(b)"], (2 * own - 0.7) / (own**2 - 0.21), 1e-8)

    def test_sparse_takes_over_where_rounding_leaves_klu_no_pivot(self):
        """Rings of resistors that nothing ties to ground are singular, but for the rounding of each solver."""
        takeovers = 0
        for seed in range(20):
            ohms = np.random.default_rng(seed).integers(1, 20, 5)
            ring = "".join(f"rr{k} f{k} f{(k + 1) % 5} {value}\n" for k, value in enumerate(ohms))
            body = RC + ring + control("optran 1 0 0 0 0 0", "op", "print v(out)")
            ours, theirs = self.run_deck(KLU + body), self.run_deck(body)
            if theirs.printed("v(out)"):
                self.assert_near(ours.printed("v(out)"), 1, 1e-12)
            for warning in ours.warnings:
                self.assertRegex(warning, "^KLU finds no pivot for f.; using Sparse$")
                takeovers += 1
        self.assertGreater(takeovers, 0)

    def test_a_large_matrix_takes_no_rounding_error_for_the_pivot_of_an_island(self):
        """Each island ends where it holds no charge, whatever it feeds or is fed by."""
        for seed, more in enumerate(("", "", "", "vf f1 f5 1\nrf f5 f2 3.3k\n", "ef x 0 f1 f3 2\n", "df f1 f3 plain\n",
                                     "gf f1 f2 n3_3 0 1m\n", "lf f1 f5 1n\nrf f5 f3 0.07\n")):
            ohms = 10 ** np.random.default_rng(seed).uniform(-1, 3, 5)
            ring = "".join(f"rr{k} f{k} f{(k + 1) % 5} {value}\n" for k, value in enumerate(ohms))
            with self.subTest(more, seed=seed):
                result = self.run_deck(MEXP + mesh(35) + ring + more + "ca n0_0 f1 1p\ncb f1 0 3p\n.op")
                self.assertRegex(result.err, r"singular matrix:  check node f\d")
                self.assert_near(result.plot()["v(f1)"], 0.25, 1e-3)

    def test_an_island_with_a_source_in_it_holds_no_net_charge(self):
        island = "cc n0_0 f1 1n\nrf1 f1 f2 1k\nrf2 f2 f3 1k\nrf3 f3 f1 4.7k\ncf f3 0 1n\nvf f1 f4 1\nrf4 f4 f2 3.3k\n"
        result = self.run_deck(MEXP + mesh(35) + island + ".op")
        ring = 5.7 / 6.7
        drop = ring / (ring + 3.3) * 4.7 / 5.7
        self.assertIn("singular matrix", result.err)
        self.assert_near(result.plot()["v(f1)"], (1 + drop) / 2, 1e-6)

    def test_nor_for_that_of_a_loop_of_inductors(self):
        for seed in range(6):
            nodes = [f"n{x}_{y}" for x, y in np.random.default_rng(seed).integers(1, 34, (3 + seed, 2))]
            loop = "".join(f"l{k} {nodes[k - 1]} {node} {k + 1}n\n" for k, node in enumerate(nodes))
            self.assertIn("singular matrix", self.run_deck(MEXP + mesh(35) + loop + ".op").err, seed)

    def test_an_island_with_a_leak_is_none(self):
        result = self.run_deck(MEXP + mesh(35) + "ra f1 f2 1k\nrb f2 f3 4.7k\nrc f3 n0_0 1e12\n.op")
        self.assertNotIn("singular", result.err)
        self.assert_near(result.plot()["v(f1)"], 1, 1e-6)

    def test_a_node_with_many_connections_in_any_order(self):
        count = 3001
        loads = "".join(f"ra{k} n{k} 0 {k + 1}\n" for k in range(count))
        spokes = "".join(f"rb{k} hub n{k * 1234 % count} 2\nrc{k} n{k * 77 % count} hub 2\n" for k in range(count))
        for options in ("", KLU):
            plot = self.run_deck(f"{options}v1 hub 0 1\n{spokes}{loads}.op").plot()
            self.assert_near([plot[f"v(n{k})"][0] for k in range(count)], 1 - 1 / np.arange(2, count + 2), 1e-12)
