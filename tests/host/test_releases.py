"""Elements, formulas and code models that mean something else from one release of ngspice to the next. Each is held
to a closed form, and to what trap makes of it on the same host. test_sources.py has the sources."""
import re
import unittest

import numpy as np
from harness import DIODE, FOLDER, HOST, MEXP, NGSPICE, RC, charging, control
from mixed import ladder
from spelled import FILTER, RAMP, TRAN, SpelledTest, lagged_ramp, ramp

IS_NEW = HOST >= 46
only_new = unittest.skipUnless(IS_NEW, "this release refuses the line")
SHORT = 1e-12 if IS_NEW else 1e-3

SOURCE = "dc ac acmag acphase distof1 distof2 pulse sin sine exp pwl r td sffm am trnoise trrandom"
PASSIVE = "m scale temp dtemp tnom tc1 tc2"
# What a deck can give each device that mexp translates, in any release. The adapter has been read against each.
PARAMETERS = {
    "resistor": f"{PASSIVE} r res resistance ac rsh l w defw narrow dw short dlr tc tc1r tc2r tce bv_max noisy noise "
                "kf af lf wf ef",
    "capacitor": f"{PASSIVE} c cap capacitance ic cj cox cjsw capsw l w defl defw narrow short del di thick bv_max",
    "inductor": f"{PASSIVE} l ind inductance ic csect dia length nt mu",
    "mutual": "k coefficient inductor1 inductor2",
    "vsource": f"{SOURCE} portnum z0 pwr freq phase",
    "isource": f"{SOURCE} c m",
    "vcvs": "gain ic",
    "vccs": "gain ic m",
    "cccs": "gain control m",
    "ccvs": "gain control",
    "asrc": "i v m reciprocm temp dtemp tc1 tc2 reciproctc",
    "switch": "sw vt vh ron roff on off pos_node neg_node",
    "cswitch": "csw it ih ron roff on off control",
}


class Elements(SpelledTest):
    def test_no_device_has_a_parameter_that_the_adapter_has_never_heard_of(self):
        for device, known in PARAMETERS.items():
            with self.subTest(device):
                listing = self.run_deck(control(f"devhelp -csv {device}")).out
                names = set(re.findall(r"^\d+, (?!sens_)(\w+), in", listing, re.M))
                self.assertEqual(names | {"ic"}, set(known.split()) | {"ic"})

    def test_a_grounded_resistor_of_0_ohms(self):
        plot = self.whole("i1 0 a pwl(0 0 1u 0 2u 1)\nrshort a 0 0\nc1 a 0 1n\n" + TRAN).plot()
        self.assert_near(plot["v(a)"] / SHORT, ramp(plot["time"]))

    def test_one_between_two_nodes_comes_with_a_warning_where_it_drowns_its_neighbours(self):
        line = "".join(f"r{k} n{k} m{k} 1.3\nrvia{k} m{k} n{k + 1} OHMS\nc{k} n{k + 1} 0 1p\n" for k in range(1100))
        body = f"{MEXP}v1 n0 0 dc 1 ac 1\n{line}rend n1100 0 1430\n.save v(n1100)\n"
        for analysis in (".op", ".ac lin 1 1 1", ".tran 1u 5u", "d1 0 n1100 plain\n.model plain d\n.tran 1u 5u"):
            for ohms, taken in (("0", SHORT), ("1e-12", 1e-12)):
                with self.subTest(analysis=analysis, ohms=ohms):
                    result = self.run_deck(body.replace("OHMS", ohms) + analysis)
                    if taken == 1e-12:
                        self.assertRegex(result.warnings[0], r"^rvia\d+ has only 1e-12 ohms, .* 2e-04 A for each volt")
                    else:
                        self.assertEqual((len(result.solves), result.warnings), (1, []), result.said)
                        self.assert_near(result.plot()["v(n1100)"].real, 1.3 / (2.6 + taken), 1e-6)

    def test_the_source_that_the_warning_recommends_is_exact(self):
        plot = self.whole(RAMP + "r1 a b 3k\nvvia b out 0\nc1 out 0 1n\nr2 out 0 7k\n" + TRAN).plot()
        expected = 0.7 * lagged_ramp(plot["time"], 2.1e-6)
        self.assert_near([plot["v(out)"], ramp(plot["time"]) - 3e3 * plot["i(vvia)"]], [expected] * 2, 1e-5)

    def test_a_models_resistance_of_a_milliohm_or_less(self):
        body = "i1 0 a pwl(0 0 1u 1)\nr1 a 0 strap\n.model strap r(r=0.2m)\n" + TRAN
        for plot in (self.whole(body).plot(), self.run_deck(body).plot()):
            self.assert_near(plot["v(a)"][-1], 0.2e-3 if IS_NEW else 1e-3, 1e-12)

    def test_a_for_atto(self):
        for spelling in ("e1 in 0 a 0 {}", "b1 in 0 v={}*v(a)", "e1 in 0 a 0 laplace={}"):
            with self.subTest(spelling):
                plot = self.whole(RAMP + FILTER + spelling.format("2e18a" if IS_NEW else "2a") + "\n" + TRAN).plot()
                self.assert_near(plot["v(out)"], 2 * lagged_ramp(plot["time"]), 4e-5)

    @only_new
    def test_k_couples_any_number_of_inductors(self):
        body = "v1 a 0 sin(0 1 1meg)\nr1 a b 1m\nl1 b 0 1m\nl2 c 0 4m\nl3 d 0 9m\nk1 l1 l2 l3 0.5\n"
        plot = self.whole(body + "rc c 0 1g\nrd d 0 1g\n.tran 10n 2u\n").plot()
        self.assert_near([plot["v(c)"], plot["v(d)"] / 1.5], [np.sin(2e6 * np.pi * plot["time"])] * 2, 2e-4)

    @only_new
    def test_a_capacitors_bare_formula_is_its_capacitance(self):
        plot = self.whole(RAMP + "vset set 0 2\nr1 a out 1k\nc1 out 0 '0.5n*v(set)'\n" + TRAN).plot()
        self.assert_near(plot["v(out)"], lagged_ramp(plot["time"]))


class Multipliers(SpelledTest):
    def gain(self, line, outer=""):
        """Of a subcircuit's line from v(a) to 1 ohm. Trap must find the same."""
        body = f"{RAMP}.subckt part a in\n{line}\n.ends\nx1 a in part {outer}\nr1 in 0 1\n{TRAN}"
        gain = self.whole(body).plot()["v(in)"][-1]
        self.assert_near(self.run_deck(body).plot()["v(in)"][-1], gain, 1e-3)
        return gain

    def test_a_subcircuits_m_reaches_a_b_source_only_in_46(self):
        self.assert_near(self.gain("b1 0 in i=v(a)", "m=3"), 3 if IS_NEW else 1)

    def test_it_reaches_each_line_of_another_dialect_once(self):
        for line, gain in (("g1 0 in a 0 laplace=1/(1+s*1n)", 3), ("e1 in 0 a 0 laplace=1/(1+s*1n)", 1),
                           ("f1 0 in value={v(a)}", 3), ("h1 in 0 value={v(a)}", 1)):
            with self.subTest(line):
                self.assert_near(self.gain(line, "m=3"), gain)

    @only_new
    def test_m_on_a_poly(self):
        self.assert_near(self.gain("g1 0 in poly(1) a 0 0.5 2 m=3"), 7.5)
        self.assert_near(self.gain("g1 0 in poly(1) a 0 0.5 2", "m=4"), 10)
        self.assert_near(self.gain("e1 in 0 poly(1) a 0 0.5 2 m=3"), 2.5)

    def test_the_current_that_a_b_source_reports(self):
        body = RAMP + "b1 0 out i=1m*v(a) m=3 tc1=0.01 temp=127\nr1 out 0 1k\nc1 out 0 1n\n.save v(out) @b1[i]\n" + TRAN
        for plot in (self.whole(body).plot(), self.run_deck(body).plot()):
            self.assert_near(plot["i(@b1[i])"], (3e-3 if IS_NEW else 1e-3) * ramp(plot["time"]), 1e-8)
            self.assert_near(plot["v(out)"], 6 * lagged_ramp(plot["time"]), 2e-2)


class Formulas(SpelledTest):
    def check_source(self, formula, expected, **options):
        body = f"b1 in 0 v={formula}\n{FILTER}.tran 130n 6u\n"
        for plot in (self.whole(body, **options).plot(), self.run_deck(body, **options).plot()):
            away = np.abs(plot["time"] - np.round(plot["time"], 6)) > 1e-9
            self.assert_near(plot["v(in)"][away], expected(plot["time"][away] * 1e6), 1e-6)

    @only_new
    def test_a_pwl_whose_arguments_fall(self):
        self.check_source("pwl(time, 4u,1, 3u,5, 2u,2, 1u,3)", lambda t: np.interp(t, [0, 2, 3, 6], [4, 2, 5, -7]))

    @only_new
    def test_a_pwl_that_jumps(self):
        for rows in ("0,0, 2u,2, 2u,5, 3u,4", "3u,4, 2u,5, 2u,2, 0,0"):
            with self.subTest(rows):
                self.check_source(f"pwl(time, {rows})", lambda t: np.where(t < 2, t, 7 - t))

    @only_new
    def test_a_pwl_that_ends_in_a_jump_has_no_value_beyond(self):
        self.assert_falls_back("b1 in 0 v=pwl(time, 0,0, 20u,2, 20u,5)\n" + FILTER + TRAN, "b1 has a pwl.. that ends")

    def test_the_0th_power_of_0_as_ltspice_has_it(self):
        self.check_source("pow(u(time-2u), 0)", lambda t: (t > 2) | (not IS_NEW),
                          files={".spiceinit": "set ngbehavior=lta\n"})

    @only_new
    def test_a_table_between_four_nodes(self):
        self.assert_as_trap(RAMP + FILTER + "e1 in 0 a 0 table=(0.2, 1, 0.5, 3, 0.8, 2)\n")


class CodeModels(SpelledTest):
    def check_file(self, rows, parameters, times, values):
        """Whoever solves the deck. Up to the last row, stock ngspice must agree."""
        source = f'a1 %v([in]) rec\n.model rec filesource(file="rows.txt" {parameters} amploffset=[0] amplscale=[1])\n'
        ways = {"whole": "c1 out 0 1u\n", "by trap": DIODE, "in blocks": DIODE + "rl out n0 1\n" + ladder(300)}
        for way, options in [(way, MEXP) for way in ways] + [("by trap", "")]:
            with self.subTest(way + options):
                body = f"{options}{source}r1 in out 1k\n{ways[way]}.save v(in)\n.tran 0.05 {times[-1] - 0.01}\n"
                result = self.run_deck(body, files={"rows.txt": rows})
                self.assertEqual((result.status, len(result.solves)), (0, way != "by trap"), result.said)
                self.assertNotIn("WARNING", result.out)
                time = result.plot()["time"]
                away = np.abs(time - times[1]) > 1e-6
                self.assert_near(result.plot()["v(in)"][away], np.interp(time[away], times, values), 1e-9)

    def test_timerelative(self):
        self.check_file("0 1\n1 3\n2 -1\n3 2\n", "timerelative=true timeoffset=-1 timescale=2",
                        [-1, 1, 5, 11] if IS_NEW else [0, 2, 4, 6], [1, 3, -1, 2])

    @only_new
    def test_its_steps_need_not_rise(self):
        self.check_file("0 1\n2 3\n1 -1\n1 2\n", "timerelative=true", [0, 2, 3, 4], [1, 3, -1, 2])

    @only_new
    def test_the_second_row_holds_before_the_first(self):
        self.check_file("1 2\n2 5\n4 1\n", "", [0, 1, 1 + 1e-12, 2, 4], [5, 5, 2, 5, 1])

    @only_new
    def test_a_frequency_table_falls_back_under_its_own_name(self):
        table = "freq {v(a)} db 1 0 0 1meg -20 -90"
        self.assert_falls_back(f"{RAMP}{FILTER}e1 in 0 {table}\n{TRAN}", r"e1 \(xfer\) is not")
        part = f".subckt part a in\ng1 0 in {table}\n.ends\nx1 a in part\nr2 in 0 1\n"
        self.assert_falls_back(RAMP + FILTER + part + TRAN, r"g\.x1\.g1 \(xfer\) is not")

    def test_a_parameter_that_a_later_release_might_add_falls_back(self):
        tree = self.copy_of_build()
        library = tree / "lib" / FOLDER / "analog.cm"
        library.chmod(0o644)
        library.write_bytes(library.read_bytes().replace(b"denormalized_freq\0", b"renormalized_freq\0"))
        model = "a1 a in lag\n.model lag s_xfer(num_coeff=[1] den_coeff=[1 1] int_ic=[0] renormalized_freq=1meg)\n"
        self.assert_falls_back(RAMP + FILTER + model + TRAN, "a1 has the parameter renormalized_freq, which mexp does",
                               program=tree / "bin" / NGSPICE.name)


class Analyses(SpelledTest):
    def test_a_run_says_what_trap_says_of_uic_and_autostop(self):
        body = RC + ".options autostop\n.tran 10n 5u uic\n.meas tran half when v(out)=0.5\n"
        ours, traps = (self.run_deck(options + body, flags=["-b"]) for options in (MEXP, ""))
        for words in ("Using transient initial conditions", "now using transient initial", "Note: Autostop after"):
            self.assertEqual([words in ours.out, words in traps.out], [(words[0] == "U") != IS_NEW] * 2, words)
        self.assert_near(charging(np.array(ours.printed("half"))), 0.5, 1e-5)

    @only_new
    def test_the_options_of_its_steps_and_its_solver_leave_the_waveform_alone(self):
        options = ".options newtrunc ltereltol=0.1 lteabstol=1 ltetrtol=1k klu_memgrow_factor=2\n"
        for rest in ("", "d1 0 n300 plain\n.model plain d\nrl in n0 1\n" + ladder(300)):
            body = RC + rest + ".save v(out)\n.tran 20n 5u\n"
            self.assert_same_plot(self.solve(options + body).plot(), self.solve(body).plot())

    @only_new
    def test_save_without_the_nodes_of_subcircuits_or_of_devices(self):
        part = ".subckt lag in out\nr1 in mid 500\ne1 top mid value={0*v(in)}\nr2 top out 500\nc1 out 0 1n\n.ends\n"
        for word in ("nosub", "nointernals"):
            with self.subTest(word):
                self.assert_as_trap(f"{RAMP}{part}x1 a out lag\n.save {word}\n")

    @only_new
    def test_a_deck_that_listing_has_expanded_means_the_same(self):
        body = RAMP + "e1 in 0 a 0 laplace=1/(1+s*1u)\nr1 in 0 1k\nf1 0 out value={2*v(in)}\nr2 out 0 1\n" + TRAN
        listed = self.run_deck(MEXP + body + control("listing r > expanded.cir")).folder / "expanded.cir"
        result = self.run_deck("", files={"deck.cir": listed.read_text()})
        self.assertEqual((result.status, len(result.solves), result.warnings), (0, 1, []), result.said)
        self.assert_near(result.plot()["v(out)"], 2 * lagged_ramp(result.plot()["time"]), 4e-5)

    def test_quit_after_step_ends_a_paused_run_once(self):
        for rest in ("", DIODE + "rl out n0 1\n" + ladder(300)):
            result = self.solve(RC + rest + ".tran 10n 5u\n" + control("step 20", "print length(time)"))
            self.assertEqual(result.printed("length(time)"), [20])

    @only_new
    def test_a_stop_that_is_set_in_a_pause_gets_its_point(self):
        commands = control("stop when time=1u", "run", "stop when time=2.345u", "resume",
                           "let paused=time[length(time)-1]", "print paused", "resume", "write out.raw")
        for rest in ("", "d1 0 n300 plain\n.model plain d\nrl in n0 1\n" + ladder(300)):
            result = self.solve(RC + rest + ".save v(out)\n.tran 20n 5u\n" + commands)
            self.assert_near(result.printed("paused"), 2.345e-6, 1e-18)
            self.assert_near(result.plot()["v(out)"], charging(result.plot()["time"]), 1e-4)

    def test_blocks_keep_their_plot_when_ngspice_finds_its_step_too_small(self):
        chatter = "bloop x 0 i=u(time-1u)*sgn(v(x)-1m)\nrloop x 0 1\n"
        result = self.run_deck(MEXP + RC + chatter + DIODE + "rl out n0 1\n" + ladder(300) + ".tran 10n 5u\n")
        self.assertEqual((result.status, len(result.warnings)), (1, 1), result.said)
        self.assertRegex(result.warnings[0], "iteration fails with the blocks taken out; using trap")
        self.assertIn("Timestep too small", result.err)

    def test_a_sweep_of_less_than_a_decade_and_a_dc_sweep_as_hspices(self):
        tanks = "i1 0 n0 dc 1m ac 1m\nc0 n0 0 1n\n" + "".join(f"r{k} n{k} 0 1k\n" for k in range(2100))
        body = tanks + ".save v(n0)\n.ac dec 10 100k 400k\n.dc i1 1m 3m 1m\n"
        files = {".spiceinit": "set ngbehavior=hs\n"}
        sweep, static = self.solve(body, runs=2, files=files).plots()
        self.assert_near(sweep["frequency"].real, self.run_deck(body, files=files).plots()[0]["frequency"].real, 0)
        self.assert_near(sweep["v(n0)"], 1 / (1 + 2e-6j * np.pi * sweep["frequency"].real), 1e-5)
        self.assert_near(static["v(n0)"], [1, 2, 3], 1e-9)
