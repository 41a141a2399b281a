""".op, .dc and .ac of large linear decks, against closed forms and against ngspice's Sparse."""
import re

import numpy as np
from harness import MEXP, DeckTest, control
from mixed import ladder

SECTIONS = 2100
QUIET = ".options noinit\n"
# A source of 1 ohm, a chain of 2 ohm resistors, and a load that takes half the voltage.
CHAIN = f"v1 in 0 dc 2 ac 1\nrin in n0 1\nrl n{SECTIONS} 0 {2 * SECTIONS + 1}\n" + ladder(SECTIONS) + QUIET
EVERY_KIND = """l1 n9 a 1u\nl2 b 0 2u m=2\nk1 l1 l2 0.4\nra a 0 1k ac=300\nrb b n20 5k tc1=0.01
i1 0 n50 dc 1m ac 2m 60 m=3
e1 c 0 n100 n200 3\nrc c d 10\nvd d 0 dc 0.1 pulse(5 6) ac 0.5 -30\nf1 0 n300 vd 0.01\ng1 0 n400 n3 0 1u\nh1 e 0 vd 2
re e n500 100k\n.options rshunt=1e8\n"""
SAVE = ".save v(n0) v(n77) v(n500) v(b) v(e) i(vd) i(l2)\n"


def figures(result, name):
    return [int(count) for count in re.findall(rf"^mexp: \.\w+, .*?(\d+) {name}", result.out, re.M)]


def ladder_response(frequencies, series, nodes):
    """Of CHAIN, with this impedance in each section: from the load backwards."""
    s = 2j * np.pi * frequencies.real
    volts, amps = [np.ones_like(s)], 1 / (2 * SECTIONS + 1)
    for _ in range(SECTIONS):
        amps = amps + s * 0.2e-12 * volts[-1]
        volts.append(volts[-1] + series(s) * amps)
    return [volts[SECTIONS - node] / (volts[-1] + amps) for node in nodes]


class Steady(DeckTest):
    def check(self, body, runs=1, share=1e-7):
        result = self.solve(body, runs)
        for got, expected in zip(result.plots(), self.run_deck(body).plots(), strict=True):
            self.assertEqual(list(got), list(expected))
            for name in expected.keys() - {"frequency"}:
                np.testing.assert_allclose(got[name], expected[name], share, 1e-14, err_msg=name)
        return result

    def test_an_operating_point_is_the_dividers(self):
        result = self.solve(CHAIN + control("op", f"print v(n{SECTIONS}) @rl[i] @v1[p]"))
        self.assert_near(result.printed(f"v(n{SECTIONS})"), 1, 1e-12)
        self.assert_near(np.abs(result.printed("@rl[i]") + result.printed("@v1[p]")) * (2 * SECTIONS + 1), [1, 2], 1e-9)
        self.assertNotIn("KLU", result.out)

    def test_every_kind_of_element_in_every_analysis(self):
        self.check(CHAIN + EVERY_KIND + ".op")
        for sweep in ("v1 0 2 0.5 i1 0 1m 1m", "rl 1k 3k 1k", "temp 0 100 50"):
            self.check(CHAIN + EVERY_KIND + SAVE + f".dc {sweep}")
        for sweep in ("dec 20 1k 100meg", "oct 3 1meg 16meg\n.options keepopinfo", "lin 30 0 10meg", "lin 1 1meg 1meg"):
            result = self.check(CHAIN + EVERY_KIND + SAVE + f".ac {sweep}", share=1e-5)
            self.assertLessEqual(figures(result, "solved directly")[0], 1, result.said)

    def test_each_frequency_is_within_the_tolerance_of_its_own_magnitude(self):
        """The far end falls to 1e-100. The line has a resonance every 24 MHz."""
        nodes = (0, 1000, SECTIONS)
        saves = ".save " + " ".join(f"v(n{node})" for node in nodes)
        line = CHAIN.replace(ladder(SECTIONS), ladder(SECTIONS, "0.5n", resistance=0.001))
        for body, series in ((CHAIN, lambda s: 2), (line, lambda s: 0.001 + 0.5e-9 * s)):
            for tolerance in (1e-3, 1e-7):
                result = self.solve(f"{body}{saves}\n.options mexp_tol={tolerance}\n.ac dec 50 1k 10g")
                plot = result.plot()
                for node, expected in zip(nodes, ladder_response(plot["frequency"], series, nodes)):
                    np.testing.assert_allclose(plot[f"v(n{node})"], expected, tolerance)
                self.assertTrue(0 < figures(result, "solved directly")[0] < 180, result.said)

    def test_a_sharp_resonance_behind_a_weak_coupling_is_not_missed(self):
        crystal = "cx n5 x 1f\nlx x y 10m\nrx y z 5\ncm z 0 0.1p\n"
        resonance = 1 / (2 * np.pi * np.sqrt(10e-3 / (1e15 + 1e13)))
        self.check(CHAIN + crystal + f".save v(n5) v(z)\n.ac lin 101 {resonance - 1e3} {resonance + 1e3}", share=1e-5)

    def test_factors_are_kept_until_an_element_changes(self):
        result = self.solve(CHAIN + control(
            "save n9", "op", "dc v1 0 1 0.5", "alter v1 dc=4", "op", "print n9", "ac dec 9 1k 1meg", "ac dec 9 1k 1meg",
            "alter rl=1", "op", "print n9"), 6)
        self.assertEqual([count > 0 for count in figures(result, "factorizations")], [1, 0, 0, 1, 0, 1])
        self.assert_near(result.printed("n9"), 4 - 4 * 19 / np.array([4 * SECTIONS + 2, 2 * SECTIONS + 2]), 1e-11)

    def test_a_swept_resistor_keeps_the_factors_and_counts_its_points(self):
        far = f"v(n{SECTIONS})"
        for first, last, step, most in ((1e3, 9e3, 200, 1), (1e-6, 40.000001, 1, 2), (-5e3, -4.5e3, 12.5, 1)):
            result = self.solve(f"{CHAIN}.save {far}\n.dc rl {first} {last + step / 2} {step}")
            ohms = first + step * np.arange(41)
            np.testing.assert_allclose(result.plot()[far], 2 * ohms / (ohms + 2 * SECTIONS + 1), 1e-10)
            self.assertEqual((figures(result, "points"), figures(result, "factorizations")), ([41], [most]))
            self.assertLess(result.solves[0], 2.5 * 41)

    def test_temperatures_and_nested_sweeps_keep_them_too(self):
        warm = re.sub(r"^rn\d*(\d) .*", r"\g<0> tc1=\1e-4 tc2=1e-6", CHAIN, flags=re.M)
        formula = "b1 n700 0 i=1m*v(n3)*temper/300+1m*v(in)\n"
        for more, sweep, points in (("", "temp -40 120 8", 21), ("", "rl 1k 5k 1k rin 1 4 1", 20),
                                    ("", "v1 0 2 1 temp 0 100 25", 15), ("", "ra 1k 3k 1k i1 0 1m 1m", 6),
                                    (formula, "temp 20 80 20 v1 1 2 1", 8)):
            with self.subTest(sweep):
                result = self.check(f"{warm}{EVERY_KIND}{more}{SAVE}.dc {sweep}")
                self.assertEqual(figures(result, "points"), [points])
                self.assertLessEqual(figures(result, "factorizations")[0], 2)

    def test_the_analyses_after_a_sweep_have_the_decks_own_values(self):
        commands = control("save n9", "dc rl 1k 4201 3201", "ac dec 2 1k 1meg", "write out.raw")
        self.check(CHAIN + commands, 2, 1e-5)

    def test_a_paused_sweep_goes_on_with_an_altered_value(self):
        self.check(CHAIN + control("save n9", "stop after 5", "ac dec 5 1k 1meg", "alter rin=50", "delete all",
                                   "resume", "write out.raw"), 2, 1e-5)

    def test_floating_nodes_hold_no_charge_and_loops_no_flux(self):
        body = CHAIN.replace(ladder(SECTIONS), ladder(SECTIONS, resistance=0.1))
        body += "ca in f 1p\ncb f 0 3p\nla n5 x 1u\nlb n5 x 3u\nrx x 0 1k\n.save v(f) i(la) i(lb) v(x)\n"
        for analysis in (".op", ".tran 1n 10n"):
            result = self.solve(body + analysis)
            plot = result.plot()
            self.assertNotIn("KLU", result.out)
            self.assert_near(plot["v(f)"], 0.5, 1e-9)
            self.assert_near(plot["i(la)"], 0.75e-3 * plot["v(x)"], 1e-11)
            self.assert_near(plot["v(x)"], self.run_deck(body + analysis).plot()["v(x)"][0], 1e-3)

    def test_floating_nodes_leave_an_operating_point_its_dc_values_and_a_sweep_to_ngspice(self):
        body = CHAIN.replace(ladder(SECTIONS), ladder(SECTIONS, resistance=0.1)).replace("ac 1", "pwl(0 0 1 1)")
        body += "cf f 0 1p\n.save v(in) v(n9) v(f)\n"
        self.assert_near(self.solve(body + ".op").plot()["v(in)"], 2, 1e-12)
        result = self.run_deck(MEXP + body + ".dc v1 1 2 1")
        self.assertEqual(result.warnings, ["node f has no DC path to ground; using ngspice's own solver"])
        self.assert_near(result.plot()["v(n9)"], self.run_deck(body + ".dc v1 1 2 1").plot()["v(n9)"], 1e-6)

    def test_what_does_not_come_to_rest_is_left_to_ngspice(self):
        body = CHAIN + "i2 0 f 1u\ncf f 0 1n\n.save v(f)\n.op"
        result = self.run_deck(MEXP + body)
        self.assertEqual((result.status, result.solves), (0, []), result.said)
        self.assertRegex(result.warnings[0], "not come to rest.*; using ngspice's own solver$")
        self.assertIn("node f has no DC path", result.err)
        self.assert_near(result.plot()["v(f)"], 1e-6 * 10e-6 / 1e-9, 1e-5)

    def test_a_loop_of_sources_is_named_and_fails(self):
        for analysis in (".op", ".ac dec 1 1 10"):
            result = self.run_deck(MEXP + CHAIN + "v2 in 0 1\n" + analysis)
            self.assertNotEqual(result.status, 0)
            self.assertRegex(result.err, "v[12] closes a loop|singular")

    def test_an_operating_point_alone_gives_the_map_of_static_drops(self):
        files = ".options mexp_envelope=nodes.csv mexp_currents=currents.csv\n"
        result = self.solve(CHAIN + files + ".op")
        folder = result.folder
        self.assertNotIn("Worst", result.out)
        self.assertIn(f"v(n{SECTIONS}),1,1,0,1,0,1", (folder / "nodes.csv").read_text().splitlines())
        current = re.search(r"^i\(rl\),([^,]+)", (folder / "currents.csv").read_text(), re.M)[1]
        self.assert_near(float(current), 1 / (2 * SECTIONS + 1), 1e-12)

    def test_a_map_that_cannot_be_written_fails_the_operating_point(self):
        result = self.run_deck(MEXP + CHAIN + ".options mexp_envelope=absent/nodes.csv\n.op")
        self.assertNotEqual(result.status, 0)
        self.assertRegex(result.err, r"(?s)Error: mexp: cannot write absent/nodes.csv.*\bop analysis failed")

    def test_a_batch_run_lists_the_devices_at_the_operating_point_though_a_transient_follows(self):
        def listing(options, analyses):
            body = f"{options}{CHAIN}i1 0 n7 dc 1m pwl(0 0 1n 5m)\nl1 n9 0 1u\n{analyses}"
            out = self.run_deck(body, flags=["-b"]).out
            return [float(text) for row in re.findall(r"^ +(?:i|p|current|flux|v) +([-\d].*)", out, re.M)
                    for text in row.split()]

        expected = listing("", ".op")
        self.assertGreater(len(expected), 4 * SECTIONS)
        self.assert_near(listing(MEXP, ".op\n.tran 1n 5n\n.print tran v(n7)"), expected, 1e-6)

    def test_other_analyses_and_small_decks_stay_with_ngspice(self):
        self.assertEqual(self.run_deck(MEXP + CHAIN + ".op\n.tf v(n9) v1").solves, [])
        small = "v1 n0 0 dc 1 ac 1\n" + ladder(100) + ".ac dec 2 1 1g"
        self.assert_same_plot(self.solve(small, 0).plot(), self.run_deck(small).plot())
