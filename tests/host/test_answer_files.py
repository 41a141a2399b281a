"""The files of mexp_causes, mexp_decap and mexp_worst: their names, and why one may not be written."""
from answered import AnswerTest, causes, worst
from harness import DIODE, MEXP, control
from mixed import PULSE, disguised, ladder

FILES = {"mexp_causes": "causes.csv", "mexp_decap": "decap.csv", "mexp_worst": "worst.csv"}
ALL = " ".join(f"{option}={name}" for option, name in FILES.items()) + " mexp_slot=1n"
CIRCUIT = "v1 in 0 1\nr1 in out 1\nc1 out 0 1n\ni1 out 0 pwl(0 0 1n 0.1)\n"
DECK = f"{CIRCUIT}.save v(out)\n.tran 0.1n 5n\n"
OLD = {name: "old" for name in [*FILES.values(), "worst.csv.pwl"]}


class Names(AnswerTest):
    def test_they_keep_their_case_wherever_the_options_stand(self):
        options = ["mexp_causes=Why.CSV", "mexp_decap=1k", "mexp_worst=Bad.csv", "mexp_slot=1n", "mexp_edge=100p"]
        for lines in (f".options {' '.join(options)}", f".param t=1n\n.options {' '.join(options)} mexp_slot={{t}}",
                      control(*(f"option {one}" for one in options), "run"),
                      control(*(f"set {one}" for one in options), "run")):
            with self.subTest(lines):
                result = self.solve(DECK + lines)
                self.assertEqual([(result.folder / name).read_bytes().split(b"\r\n")[0]
                                  for name in ("Why.CSV", "1k", "Bad.csv")],
                                 [b"vector,extreme,time,source,share", b"vector,gain", b"vector,min,max,eye"])
                self.assertIn("\ni1 out 0 pwl(", (result.folder / "Bad.csv.pwl").read_text())

    def test_a_bad_option_is_an_error_before_the_run(self):
        for options, error in (
                ("mexp_causes=deck.cir", "mexp_causes=deck.cir would overwrite a file that ngspice has read"),
                ("mexp_decap=./out.raw", "mexp_decap names the raw file"),
                ("mexp_decap=a mexp_envelope=./a", "mexp_envelope and mexp_decap both name ./a"),
                ("mexp_causes=a.pwl mexp_worst=a mexp_slot=1n", "mexp_causes and mexp_worst both name a.pwl"),
                ("mexp_worst=a mexp_slot=1n\n.include a.pwl", "the pattern of mexp_worst, a.pwl, would overwrite a"),
                ("mexp_causes=absent/a", "cannot write absent/a"),
                ("mexp_decap", "mexp_decap needs the name of a file"),
                ("mexp_worst=a", "mexp_worst needs mexp_slot"),
                ("mexp_worst=a mexp_slot=-1n", "mexp_slot=-1e-09: the value must be a positive time"),
                ("mexp_worst=a mexp_slot=long", "mexp_slot=long: the value must be a positive time"),
                ("mexp_worst=a mexp_slot=1n mexp_edge=0", "mexp_edge=0: the value must be a positive time"),
                ("mexp_worst=a mexp_slot=1n mexp_edge=2n", "mexp_edge=2e-09 is longer than mexp_slot=1e-09")):
            with self.subTest(options):
                result = self.run_deck(f"{MEXP}{DECK}.options {options}", files={"a.pwl": "* old\n"})
                self.assertEqual((result.status, result.solves, len(result.errors)), (1, [], 1), result.said)
                self.assertIn(error, result.errors[0])
                self.assertEqual((result.folder / "a.pwl").read_text(), "* old\n")

    def test_of_two_transients_they_hold_the_first(self):
        result = self.run_deck(f"{MEXP}{DECK}.tran 0.1n 9n\n.options {ALL}")
        self.assertEqual([warning.split(" holds only")[0] for warning in result.warnings],
                         [f"{option}={name}" for option, name in FILES.items()])
        self.assertEqual(causes(result)["v(out)", "min"][0], 5e-9)

    def test_a_pause_changes_nothing(self):
        whole = self.solve(f"{DECK}.options {ALL}")
        paused = self.solve(f"{DECK}.options {ALL}\n" + control("stop after 7", "run", "delete all", "resume"))
        self.assertEqual((causes(paused), worst(paused)), (causes(whole), worst(whole)))


class Refusals(AnswerTest):
    def assert_refused(self, deck, cause, options=FILES, method=MEXP):
        result = self.run_deck(f"{method}.options {ALL}\n{deck}", files=OLD)
        subjects = [f"{option}={FILES[option]}" for option in options] + ["mexp_worst's pattern worst.csv.pwl"]
        self.assertEqual([warning for warning in result.warnings if "is not written" in warning],
                         [f"{subject} is not written: {cause}; the file of that name is not from this run"
                          for subject in subjects], result.said)
        self.assertEqual((result.status, {name for name in OLD if (result.folder / name).read_text() == "old"}),
                         (0, {*(FILES[option] for option in options), "worst.csv.pwl"}))

    def test_a_run_that_mexp_has_not_solved_whole(self):
        self.assert_refused(DECK, "it needs method=mexp", method="")
        self.assert_refused(DECK + DIODE, "the run was left to trap")
        self.assert_refused(f"{PULSE}{ladder(200)}{disguised('rload', 'n200', '0', 1000)}.tran 0.1n 2n",
                            "ngspice has stepped the circuit, and mexp only its linear blocks")

    def test_no_transient(self):
        self.assert_refused(f"{CIRCUIT}.op", "only .tran writes it")
        self.assert_refused(CIRCUIT + control("echo nothing"), "no analysis has run")

    def test_a_pause_that_lasts_or_alters(self):
        self.assert_refused(DECK + control("stop after 7", "run"), "the run was paused and not resumed")
        self.assert_refused(DECK + control("stop after 7", "run", "alter r1=2", "delete all", "resume"),
                            "the circuit was altered during a pause")

    def test_a_switch_that_moves(self):
        switch = "s1 out 0 c 0 gate\n.model gate sw vt=0.5 ron=10 roff=1g\nvc c 0 {}\n"
        self.assert_refused(DECK + switch.format("pwl(0 0 4n 1)"), "a switch moves during the run")
        closed = self.solve(f"{DECK}{switch.format(1)}.options {ALL}")
        self.assert_near(causes(closed)["v(out)", "min"][1]["v1"], 10 / 11, 1e-9)

    def test_no_saved_voltage(self):
        currents = DECK.replace("v(out)", "i(v1)")
        self.assert_refused(currents, "no voltage is saved")
        self.assert_refused(currents + ".options mexp_envelope=nodes.csv", "no voltage is saved", ["mexp_worst"])

    def test_a_worst_case_needs_a_source_that_varies_and_slots_that_can_be_counted(self):
        self.assert_refused(DECK.replace("pwl(0 0 1n 0.1)", "0.1"), "no source varies", ["mexp_worst"])
        self.assert_refused(DECK + ".options mexp_slot=1e-18", "the run has more than 1e+09 slots", ["mexp_worst"])
        self.assert_refused(DECK + ".options mexp_slot=1", "a slot of 1 s is longer than the run", ["mexp_worst"])

    def test_a_pattern_must_leave_the_circuit_as_it_is(self):
        switch = "s1 out 0 c 0 gate\n.model gate sw vt=0.5 ron=10 roff=1g\nvc d 0 pwl(0 0 0.1n 1 0.2n 0)\n"
        self.assert_refused(f"{DECK}{switch}rc d c 1\ncc c 0 1n",
                            "a source that varies controls a switch, which another pattern might move", ["mexp_worst"])
        summer = ("vs s 0 pwl(0 0 0.5n 1 1n 0)\na1 s sum summer\nrs sum out 1k\n"
                  ".model summer int(gain=1e9 out_lower_limit=-1 out_upper_limit={})\n")
        self.assert_refused(DECK + summer.format(2), "a pattern takes a1 to its out_upper_limit", ["mexp_worst"])
        self.assertEqual(list(worst(self.solve(f"{DECK}{summer.format(6)}.options {ALL}"))), ["v(out)"])

    def test_a_worst_case_of_too_many_voltages_and_sources(self):
        loads = "".join(f"rl{k} out n{k} 1\nil{k} n{k} 0 pwl(0 0 1n 1m)\n" for k in range(300))
        self.assert_refused(f"{CIRCUIT}{loads}.tran 1n 2n",
                            "301 sources vary and 302 voltages are saved; save no more than 256", ["mexp_worst"])
