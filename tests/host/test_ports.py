"""An RF port is a source behind its impedance."""
import numpy as np
from harness import HOST, MEXP, DeckTest, control
from test_steady import CHAIN, SECTIONS


class Ports(DeckTest):
    def test_a_step_charges_through_both_impedances(self):
        for given, ohms in (("z0 75", 75), ("", 50)):
            body = f"v1 a 0 1 portnum 1 {given}\nv2 0 a 0 portnum 2 z0 25\nc1 a 0 1n\n.save all @v1[p] @v1[i]\n"
            plot = self.solve(body + ".tran 1n 100n uic").plot()
            volts = 25 / (25 + ohms) * (1 - np.exp(-plot["time"] * (1 / ohms + 1 / 25) / 1e-9))
            self.assert_near(plot["v(a)"], volts, 1e-5)
            self.assert_near(plot["v(v1#res)"], 1, 1e-9)
            self.assert_near(plot["i(v1)"], (volts - 1) / ohms, 1e-7)
            self.assert_near(plot["@v1[p]"], volts * (volts - 1) / ohms, 1e-7)

    def test_power_and_frequency_make_a_cosine(self):
        body = "v1 a 0 dc 0 portnum 1 z0 50 pwr 2m freq 10meg\nv2 a 0 dc 0 portnum 2 z0 50\nb1 b 0 v=3*v(a)\n"
        body += ".tran 1n 200n"
        for result in (self.solve(body), self.run_deck(body)):
            plot = result.plot()
            self.assert_near(plot["v(b)"], 1.5 * np.sqrt(4 * 50 * 2e-3) * np.cos(2e7 * np.pi * plot["time"]), 1e-5)

    def test_an_impedance_that_is_altered_counts_in_the_next_run(self):
        commands = control("tran 1n 5n", "print v(a)[2]", "alter v1 z0=150", "tran 1n 5n", "print v(a)[2]")
        result = self.solve("v1 a 0 1 portnum 1 z0 50\nr1 a 0 50\n" + commands, runs=2)
        self.assert_near(result.printed("v(a)[2]"), [0.5, 0.25], 1e-9)

    def test_one_without_impedance_is_a_plain_source_in_39_and_is_left_to_ngspice_in_46(self):
        body = "v1 a 0 1 portnum 1 z0 0\nr1 a b 1k\nc1 b 0 1n\n.tran 1n 5n"
        if HOST == 39:
            self.assert_near(self.solve(body).plot()["v(b)"], 1, 1e-9)
        else:
            self.assertIn("v1 is an RF port whose z0 is not positive", self.run_deck(MEXP + body).warnings[0])

    def test_a_large_deck_has_them_at_dc_and_in_a_sweep(self):
        body = CHAIN.replace("ac 1", "ac 1 portnum 1 z0 50") + ".save v(in)\n"
        share = 1 - 50 / (4 * SECTIONS + 52)
        self.assert_near(self.solve(body + ".op").plot()["v(in)"], 2 * share, 1e-10)
        self.assert_near(self.solve(body + ".ac lin 1 1m 1m").plot()["v(in)"], share, 1e-5)

    def test_scattering_parameters_stay_ngspices(self):
        body = "v1 a 0 0 ac 1 portnum 1 z0 50\nv2 b 0 0 ac 0 portnum 2 z0 50\nr1 a b 100\n"
        result = self.run_deck(MEXP + body + control("tran 1n 5n", "sp lin 3 1k 3k", "print mag(s_2_1[0])"))
        self.assert_near(result.printed("mag(s_2_1[0])"), 0.5, 1e-9)
