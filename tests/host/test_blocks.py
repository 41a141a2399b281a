"""What may be in a block, and what may be around it."""
import numpy as np
from harness import MEXP, OSDI_MODEL, control
from mixed import BLOCKS, DIODE, PULSE, TRAN, MixedTest, disguised, ladder

LOAD = disguised("load", "n120", 0, 500)
SAVES = ".save v(n0) v(n60) v(n120)\n"


class Inside(MixedTest):
    def test_every_node_and_current_is_saved(self):
        body = PULSE + ladder(inductance="0.5n") + LOAD + TRAN
        self.assertGreater(len(self.check_exactly(body, "1", 3e-3).plot()), 360)

    def test_element_currents_and_powers_are_saved(self):
        body = PULSE + ladder() + "i1 n30 0 sin(0 1m 100meg)\nl1 n90 x 50n\nrx x 0 300\n" + LOAD + TRAN
        self.check_exactly(body + ".save @rn40[i] @cn50[i] @rn40[p] @i1[current] @l1[flux] @l1[i] i(v1)", "1", 5e-3)

    def test_each_kind_of_source_works_inside(self):
        for source in ("sin(0 2m 200meg 3n)", "exp(0 2m 1n 1n 9n 2n)", "pwl(0 1m 5n 1m 5n -2m 9n 0)", "2m",
                       "sffm(0 2m 200meg 2 30meg)", "pulse(0 20m 3.03n 10p 10p 20p 7n)"):
            with self.subTest(source):
                self.check_exactly(PULSE + ladder() + f"i1 n70 0 {source}\n" + LOAD + SAVES + TRAN, "1")

    def test_many_waveforms_work_inside(self):
        dice = np.random.default_rng(1)
        loads = "".join(f"i{k} n{k} 0 pwl(0 0 {dice.uniform(1, 9):.2f}n 0.1m {dice.uniform(10, 25):.2f}n 0)\n"
                        for k in range(1, 119, 2))
        for options in ("", ".options mexp_strategy=march\n"):
            self.check_exactly(options + PULSE + ladder() + loads + LOAD + SAVES + TRAN, "1")

    def test_each_kind_of_initial_condition_works(self):
        uic = TRAN.replace("\n", " uic\n")
        many = ".ic " + " ".join(f"v(n{k})={k / 100}" for k in range(1, 121)) + "\n"
        for start in (".ic v(n60)=1.5\n" + TRAN, ".ic v(n120)=1.5\n" + TRAN, many + TRAN, many + uic, uic,
                      "cx n80 0 5p ic=2\nlx n40 x 100n ic=5m\nrx x 0 100\n" + uic, ".nodeset v(n60)=5\n" + TRAN):
            with self.subTest(start[:40]):
                self.check_exactly(PULSE + ladder() + LOAD + SAVES + start, share=1e-2)

    def test_inductors_that_meet_at_a_port_keep_their_initial_currents(self):
        body = PULSE + ladder() + "la n120 x 100n ic=3m\nlb n100 x 200n ic=1m\n" + disguised("load", "x", 0, 100)
        self.check_exactly(body + ".save v(x) i(la) v(n60)\n.tran 0.1n 30n 0.01n uic\n", "1", 3e-3)

    def test_a_block_without_a_dc_path_keeps_its_charge(self):
        body = PULSE.replace("rin in n0 50", disguised("in", "in", "n0", "1g")) + ladder() + LOAD.replace("500", "3g")
        plot = self.check_exactly(body + SAVES + TRAN, "2", 0.05).plot()
        self.assert_near(plot["v(n60)"][0], 0.15, 1e-6)

    def test_a_block_that_does_not_touch_ground_works(self):
        floating = ladder(inductance="0.5n").replace(" 0 0.2p", " back 0.2p")
        body = PULSE.replace("rin in n0 50", disguised("in", "in", "n0", 50)) + floating + LOAD
        self.check_exactly(body + disguised("back", "back", 0, 5) + SAVES + TRAN, "3", 3e-3)

    def test_a_node_between_capacitors_starts_where_ngspice_puts_it(self):
        body = PULSE + ladder() + "ca n60 mid 1p\ncb mid 0 3p\n" + LOAD + ".save v(mid) v(n120)\n" + TRAN
        self.check_against_trap(body, "2")

    def test_a_line_that_only_its_capacitors_bias_is_left_to_trap(self):
        body = PULSE.replace("rin in n0 50", "rin in a 50\ncin a n0 10p") + ladder()
        squares = "b1 y 0 v=v(n120)^2\nb2 z 0 v=v(a)^2\ncy y z 1p\n"
        self.check_stays_whole(body + squares + SAVES + TRAN, "no operating point")

    def test_rshunt_reaches_every_node(self):
        self.check_exactly(".options rshunt=20k\n" + PULSE + ladder() + LOAD + SAVES + TRAN, "1")

    def test_a_device_in_the_middle_makes_two_blocks(self):
        body = PULSE + ladder(240) + LOAD + ".save v(n0) v(n120) v(n240)\n" + TRAN
        self.check_exactly(body, "1+1")

    def test_a_block_may_have_no_port(self):
        apart = "v2 w 0 sin(0 1 50meg)\nrw w x 50\n" + disguised("x", "x", 0, 50)
        self.check_exactly(PULSE + ladder() + apart + SAVES + TRAN, "0")

    def test_a_urc_line_is_a_block(self):
        body = PULSE + "u1 n0 far 0 wire l=1 n=120\n.model wire urc rperl=200 cperl=20p k=1.01\nd1 far 0 plain\n"
        self.check_against_trap(body + DIODE + ".save v(far)\n" + TRAN, "1")

    def test_a_pulse_is_not_lost_between_coarse_steps(self):
        line = ladder(150, "0.5n", resistance=0.01)
        source = "v1 in 0 pulse(0 1 1n 0.2n 0.2n 0.1n 1)\n" + disguised("in", "in", "n0", 50)
        body = source + line + disguised("load", "n150", 0, 50) + ".save v(n150)\n.tran 20n 1u\n"
        self.assertGreater(self.check_exactly(body, "2", 0.02).plot()["v(n150)"].max(), 0.4)

    def test_a_microvolt_signal_beside_a_supply_keeps_its_digits(self):
        body = PULSE.replace("0.2 2", "0 1m") + ladder() + LOAD + "vdd vdd 0 50\nrdd vdd 0 1k\n"
        self.check_exactly(".options vntol=1n\n" + body + SAVES + TRAN, "1")

    def test_microvolts_on_a_bias_are_followed_along_a_line(self):
        body = ("vh h 0 40\nip n0 0 pulse(0 4u 0.2n 0.2n 0.2n 1n 5n)\n" + disguised("a", "n0", "h", 50)
                + ladder(150, "0.5n", resistance=0.01) + disguised("b", "n150", "h", 50))
        self.check_exactly(".options vntol=0.1u\n" + body + ".save v(n0) v(n150)\n.tran 5p 4n\n", "2", 0.01)

    def test_a_block_at_rest_keeps_a_small_model_with_everything_saved(self):
        body = "b1 n0 0 v=1.1\nc0 n0 0 1u\n" + ladder(inductance="0.5n") + LOAD + ".options savecurrents\n" + TRAN
        self.assertLess(int(BLOCKS.findall(self.split(body).out)[0][2]), 40)


class Outside(MixedTest):
    def test_each_kind_of_device_works_around_a_block(self):
        devices = {
            "diode": "d1 n120 0 plain\n" + DIODE,
            "mosfet": "m1 y n120 0 0 n1\n.model n1 nmos vto=0.7 kp=2m\nry in y 1k\ncy y 0 1p\n.save v(y)",
            "bjt": "q1 y n120 e npn1\n.model npn1 npn rb=10 tf=50p\nre e 0 200\nry n10 y 1k\n.save v(y)",
            "b source": "b1 y 0 v=v(n30)*v(n90)+100*i(v1)\nry y n120 100k\n.save v(y)",
            "switch": "s1 n120 0 n20 0 sw1\n.model sw1 sw vt=1 vh=0.3 ron=300",
            "current switch": "w1 n120 0 v1 sw1\n.model sw1 csw it=-4m ih=1m ron=1meg roff=300",
            "line": "t1 n120 0 y 0 z0=50 td=2n\nry y 0 200\n.save v(y)",
            "lossy line": "o1 n120 0 y 0 o\n.model o ltra r=5 l=100n c=40p len=1\nry y 0 200\n.save v(y)",
            "code model": "a1 n60 %id(0 n120) amp\n.model amp limit(gain=1m out_lower_limit=-1 out_upper_limit=1)",
            "controlled sources": "e1 y 0 n30 n90 3\nry y n120 1k\nf1 0 n120 vs 0.5\nvs n50 z 0\nrz z 0 1k\n"
                                  "d1 y 0 plain\n.save v(y)\n" + DIODE,
        }
        for name, lines in devices.items():
            with self.subTest(name):
                # Where a switch falls between two steps is chance, under either method.
                floor = 1e-3 if "switch" in name else 2e-5
                self.check_against_trap(PULSE + ladder(200) + SAVES + TRAN + lines, floor=floor)

    def test_a_source_that_jumps_across_a_ports_capacitor_leaves_no_ringing(self):
        jumps = "b1 n0 0 v=5*u(time-10n)*u(20n-time)*u(1e6-v(n0))\nc0 n0 0 1n\n"
        body = jumps + ladder() + ".save i(b1) v(n60)\n" + TRAN
        plot = self.split(body, "1").plot()
        self.assertLess(len(plot["time"]), 2000)
        # No more flows than 5 V drives through the first resistor.
        self.assertLess(np.abs(plot["i(b1)"][(plot["time"] > 10.1e-9) & (plot["time"] < 19.9e-9)]).max(), 2.5)

    def test_nodesets_on_inner_nodes_pick_the_operating_point(self):
        latch = "b1 n0 0 v=tanh(5*v(n400))\n" + ladder(400) + ".save v(n0)\n" + TRAN
        for nodes in (range(380, 400), range(401)):
            for volts in (-1, 1):
                plot = self.split(latch + ".nodeset " + " ".join(f"v(n{k})={volts}" for k in nodes)).plot()
                self.assert_near(plot["v(n0)"], volts, 1e-3)

    def test_digital_code_models_see_and_drive_a_block(self):
        logic = ("aadc [n60] [bit] adc\n.model adc adc_bridge(in_low=1 in_high=1)\nanot bit tib not\n"
                 ".model not d_inverter\nadac [tib] [y] dac\n.model dac dac_bridge\nry y n120 2k\n.save v(y)\n")
        result = self.check_against_trap(PULSE + ladder() + logic + SAVES + TRAN, "2")
        self.assertGreater(np.ptp(result.plot()["v(y)"]), 0.9)

    def test_an_osdi_model_works_as_its_formula_does(self):
        body = PULSE + ladder() + SAVES + TRAN
        load = f".control\npre_osdi {OSDI_MODEL}\n.endc\n"
        device = "n1 n120 0 clamp\n.model clamp cubic\n"
        compiled = self.split(body + device + load + control("run", "write out.raw"), "1")
        formula = self.run_deck(body.replace("30n", "30n 0 10p") + "b1 n120 0 i=1m*v(n120)*v(n120)*v(n120)\n")
        self.assert_within(compiled.plot(), formula.plot(), 1e-3)

    def test_a_random_source_stays_outside(self):
        body = PULSE + ladder() + "i2 0 n120 dc 0 trrandom(1 3n 0 1m)\n.options seed=1\n" + SAVES + TRAN
        self.assert_within(self.split(body, "1").plot(), self.run_deck(body.replace("30n", "30n 0 10p")).plot(), 0.02)

    def test_an_operating_point_that_needs_homotopies_is_found(self):
        body = PULSE + ladder() + "d1 n120 0 plain\n" + DIODE + SAVES + TRAN
        for options in ("noopiter", "noopiter gminsteps=0"):
            self.check_against_trap(f".options {options}\n" + body.replace("0.2 2", "2 3"), "1")

    def test_a_voltage_limit_is_still_checked(self):
        body = ".options warn=1\n" + PULSE + ladder() + "cx n60 0 1p bv_max=1\n" + LOAD + SAVES + TRAN
        self.assertIn("cx", self.split(body).out.split("Initial Transient")[1].replace("#branch", ""))


class LeftOut(MixedTest):
    def test_a_small_network_stays_with_trap(self):
        for sections in (10, 90):
            self.check_stays_whole(PULSE + ladder(sections) + "d1 n5 0 plain\n" + DIODE + TRAN, "^d1 .*too small")

    def test_a_network_with_too_many_ports_stays_with_trap(self):
        rails = "".join(f"rx{k} n{k} n{k + 2} 10\n" for k in range(198))
        clamps = "".join(f"d{k} n{k} 0 plain\n" for k in range(5, 200, 5))
        self.check_stays_whole(PULSE + ladder(200) + rails + clamps + DIODE + TRAN, "has 40 ports, too many")

    def test_couplings_that_are_not_passive_stay_with_trap(self):
        coils = "la n10 a 1n\nlb n20 b 1n\nlc n30 c 1n\nra a 0 1k\nrb b 0 1k\nrc c 0 1k\n"
        couplings = "k1 la lb 0.9\nk2 lb lc 0.9\nk3 la lc -0.9\n"
        self.check_stays_whole(PULSE + ladder() + LOAD + coils + couplings + ".tran 0.1n 0.5n\n", "not passive")

    def test_a_negative_resistor_stays_outside_and_the_warning_says_so(self):
        body = PULSE + ladder(240) + LOAD + "rneg n230 0 -900\n" + SAVES + TRAN
        result = self.run_deck(MEXP + body)
        self.assertEqual(result.warnings,
                         ["rneg has a negative value, and so is not passive; that part stays with trap"])
        self.assertEqual(len(BLOCKS.findall(result.out)), 1)
        self.assert_within(result.plot(), self.run_deck(body.replace("30n", "30n 0 10p")).plot(), 1e-3)
        strict = self.run_deck(MEXP + ".options mexp_strict\n" + body)
        self.assertEqual(strict.status, 1)
        self.assertRegex(strict.errors[0], "^rneg.*mexp_strict")

    def test_a_supply_that_feeds_many_devices_is_one_port(self):
        pulls = "".join(f"rp{k} in p{k} 1k\n" + disguised(f"q{k}", f"p{k}", 0, "1k") for k in range(260))
        line = ladder(4000, resistance=0.02).replace("0.2p", "5f") + disguised("load", "n4000", 0, 500)
        self.check_exactly(PULSE + line + pulls + ".save v(n4000) v(p7)\n" + TRAN, "2")

    def test_strict_accepts_a_split_run(self):
        self.split(".options mexp_strict\n" + PULSE + ladder() + LOAD + SAVES + TRAN)

    def test_a_bad_option_is_an_error(self):
        result = self.run_deck(MEXP + ".options mexp_tol=5\n" + PULSE + ladder() + LOAD + TRAN)
        self.assertEqual(result.status, 1)
        self.assertRegex(result.errors[0], "^mexp_tol=5")
