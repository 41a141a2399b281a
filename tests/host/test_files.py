"""No result is lost or stale without a word: files that are not written, are overwritten, or cannot be written."""
import os
import resource
import signal
import subprocess

from harness import DIODE, MEXP, NGSPICE, RC, DeckTest, Result, control
from mixed import PULSE, ladder
from test_envelopes import BOTH, table

OLD = {"nodes.csv": "earlier", "wires.csv": "earlier"}
TRAN = ".tran 100n 2u\n"
AC = "i1 0 out ac 1\n"
BLOCKS = PULSE + ladder() + DIODE.replace("out", "n120")


class FileTest(DeckTest):
    def run_in(self, folder, body, *flags, most_bytes=None, **streams):
        def limit_files():
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
            resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))

        (folder / "deck.cir").write_text(f"a test\n{body}\n.end\n")
        streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, **streams}
        process = subprocess.run([NGSPICE, *flags, "deck.cir"], cwd=folder, env=self.environment(folder), text=True,
                                 stderr=subprocess.PIPE, timeout=600, preexec_fn=limit_files if most_bytes else None,
                                 **streams)
        process.stdout = process.stdout or ""
        return Result(process, folder)

    def assert_fails(self, result, cause):
        self.assertEqual((result.status, len(result.errors)), (1, 1), result.said)
        self.assertRegex(result.errors[0], cause)


class Unwritten(FileTest):
    def test_each_file_gets_a_warning_with_the_cause(self):
        ways = [(TRAN, "needs method=mexp"), (".options method=gear\n" + TRAN, "needs method=mexp"),
                (".op", "needs method=mexp"), (MEXP + control("option method=trap", "tran 1u 2u"), "needs method=mexp"),
                (MEXP + ".dc v1 0 1 1", "only .tran and .op"), (MEXP + AC + ".ac dec 1 1 10", "only .tran and .op"),
                (MEXP + control("tf v(out) v1"), "only .tran and .op"),
                (MEXP + "v2 in 0 2\n" + TRAN, "has failed"), (MEXP + "v2 in 0 2\n.op", "has failed"),
                (MEXP + DIODE + ".options mexp_strict\n" + TRAN, "has failed"),
                (MEXP + control("stop after 3", "tran 100n 2u"), "not resumed"),
                (MEXP + TRAN + control("echo"), "no analysis has run")]
        for lines, cause in ways:
            for flags in [["-b", "-r", "out.raw"]] + [[]] * ("quit" in lines):
                with self.subTest(lines, flags=flags):
                    result = self.run_deck(RC + BOTH + lines, files=OLD, flags=flags)
                    self.assertEqual(len(result.warnings), 2, result.said)
                    for warning, name in zip(result.warnings, ("mexp_envelope=nodes.csv", "mexp_currents=wires.csv")):
                        self.assertRegex(warning, f"^{name} is not written: .*{cause}.*not from this run$")
                    self.assertEqual((result.folder / "nodes.csv").read_text(), "earlier")

    def test_a_later_run_that_leaves_the_first_ones_file_says_so(self):
        for commands in (["option method=trap", "tran 1u 2u"], ["option mexp_tol=5", "tran 1u 2u"],
                         ["option mexp_envelope=b.csv", "op"]):
            result = self.run_deck(MEXP + RC + ".options mexp_envelope=a.csv\n" + control("tran 1u 2u", *commands))
            self.assertRegex("\n".join(result.warnings), r"^mexp_envelope=[ab].csv is not written.*\Z", result.said)

    def test_a_name_that_is_given_in_a_pause_comes_too_late(self):
        commands = control("stop after 3", "tran 100n 2u", "option mexp_envelope=late.csv", "delete all", "resume")
        self.assertRegex(self.run_deck(MEXP + RC + commands).warnings[0], "^mexp_envelope=late.csv is not written")

    def test_files_that_are_written_get_none(self):
        for lines in (RC + AC + ".op\n.ac dec 1 1 10\n.dc v1 0 1 1\n" + TRAN, RC + DIODE + TRAN,
                      BLOCKS + ".tran 0.1n 3n", RC + control("dc v1 0 1 1", "tran 1u 2u", "op", "reset", "dc v1 0 1 1"),
                      RC + control("stop after 3", "tran 100n 2u", "delete all", "resume")):
            with self.subTest(lines[-60:]):
                result = self.run_deck(MEXP + BOTH + lines, files=OLD)
                self.assertNotIn(".csv", result.err)
                self.assertIn("v(in)", table(result))

    def test_with_two_tran_lines_the_warning_names_the_one_that_the_file_holds(self):
        for stops in ((2, 3), (3, 2), (1, 3, 2)):
            lines = "".join(f".tran 100n {stop}u\n" for stop in stops)
            result = self.run_deck(MEXP + RC + BOTH + lines)
            held = round(table(result)["v(out)"]["max_time"] * 1e6)
            self.assertEqual(len(result.warnings), 2, result.said)
            self.assertRegex(result.warnings[0],
                             rf"nodes.csv holds only .* {len(stops)} transient.*: .tran 100n {held}u,")


class Overwritten(FileTest):
    SPELLINGS = ("{}", "./{}", "sub/../{}", "soft", "here/{}", "hard")

    def spelled(self, name, spelling, files):
        folder = self.folder()
        (folder / "sub").mkdir()
        (folder / "soft").symlink_to(name)
        (folder / "here").symlink_to(".")
        for other, text in {"deck.cir": "", **files}.items():
            (folder / other).write_text(text)
        if spelling == "hard":
            (folder / name).touch()
            os.link(folder / name, folder / "hard")
        return folder, spelling.format(name)

    def test_what_the_run_reads_is_refused_and_left_whole(self):
        files = {"part.inc": "r5 out 0 1meg\n", "part.lib": ".lib a\nr6 out 0 1meg\n.endl\n", ".spiceinit": "set x=1\n",
                 "wave.txt": "0 0\n1e-5 1\n"}
        body = MEXP + RC + TRAN + '.include part.inc\n.lib part.lib a\na1 [%v(w)] src\nrw w 0 1\n'
        body += '.model src filesource(file="wave.txt" amploffset=[0] amplscale=[1])\n'
        for name in ("deck.cir", *files):
            for spelling in self.SPELLINGS:
                with self.subTest(name, spelling=spelling):
                    folder, path = self.spelled(name, spelling, files)
                    result = self.run_in(folder, f"{body}.options mexp_currents={path}", "-b", "-r", "out.raw")
                    self.assert_fails(result, f"^mexp_currents={path} would overwrite")
                    self.assertEqual(result.solves, [])
                    self.assertTrue((folder / name).read_text().startswith(files.get(name, "a test")))

    def test_the_other_results_are_refused_though_they_do_not_exist_yet(self):
        for name, cause in (("wires.csv", "both name"), ("out.raw", "the raw file")):
            for spelling in self.SPELLINGS:
                with self.subTest(name, spelling=spelling):
                    folder, path = self.spelled(name, spelling, {})
                    body = f"{MEXP}{RC}{TRAN}.options mexp_currents=wires.csv mexp_envelope={path}"
                    result = self.run_in(folder, body, "-b", "-r", "out.raw")
                    self.assert_fails(result, cause)
                    self.assertEqual(result.solves, [])

    def test_neither_of_an_envelope_and_a_written_plot_replaces_the_other(self):
        result = self.run_deck(MEXP + RC + BOTH + control("tran 1u 2u", "write ./nodes.csv"))
        self.assert_fails(result, "mexp_envelope names the raw file")
        self.assertIn("v(in)", table(result))
        result = self.run_deck(MEXP + RC + control("tran 1u 2u", "write a.raw", "option mexp_envelope=a.raw", "op",
                                                   "tran 1u 2u"))
        self.assert_fails(result, "would overwrite a raw file")
        self.assertIn("v(in)", result.plot("a.raw"))

    def test_an_operating_point_is_refused_before_it_is_sought(self):
        result = self.run_deck(MEXP + RC + ".options mexp_envelope=deck.cir\n.op")
        self.assert_fails(result, "would overwrite")
        self.assertNotIn("Data Rows", result.out)

    def test_the_log_is_refused(self):
        folder = self.folder()
        with open(folder / "nodes.csv", "w") as log:
            self.assert_fails(self.run_in(folder, MEXP + RC + BOTH + ".op", "-b", stdout=log), "ngspice's log")

    def test_a_link_to_a_file_of_its_own_is_written_through(self):
        folder, _ = self.spelled("nodes.csv", "soft", {})
        result = self.run_in(folder, MEXP + RC + ".options mexp_envelope=soft\n.op", "-b")
        self.assertEqual((list(table(result)), (folder / "soft").is_symlink()), (["v(in)", "v(out)"], True))


class Unwritable(FileTest):
    RUNS = {"whole": RC + ".tran 1n 2u", "interp": RC + ".options interp\n.tran 1n 2u",
            "trap": RC + DIODE + ".tran 1n 2u", "blocks": BLOCKS + ".tran 0.1n 30n",
            "dc": RC + ".dc v1 0 1 1m", "ac": RC + AC + ".ac lin 999 1 2"}

    def full_folder(self):
        """Stock ngspice removes what it could not write, so the device is reached through a link."""
        folder = self.folder()
        (folder / "full").symlink_to("/dev/full")
        return folder

    def test_a_raw_file_that_is_full_from_the_start_or_midway_fails_the_run(self):
        for kind, lines in self.RUNS.items():
            for form in ("binary", "ascii"):
                with self.subTest(kind, form=form):
                    folder = self.full_folder()
                    body = f"{MEXP}.options filetype={form}\n{lines}"
                    self.assert_fails(self.run_in(folder, body, "-b", "-r", "full"), "raw file full: No space left")
                    self.assertTrue((folder / "full").is_symlink())
                    self.assertEqual(self.run_in(folder, body, "-b", "-r", "out.raw").status, 0)
                    size = (folder / "out.raw").stat().st_size
                    self.assertIn(b"Values:" if form == "ascii" else b"Binary:", (folder / "out.raw").read_bytes())
                    for room in (size // 2, size - 1):
                        result = self.run_in(folder, body, "-b", "-r", "out.raw", most_bytes=room)
                        self.assert_fails(result, "raw file out.raw: File too large")

    def test_so_do_the_commands_that_write_one(self):
        for commands in (["run full"], ["run no/such.raw"], ["run", "write full"], ["run", "write no/such.raw"],
                         ["op", "set filetype=ascii", "write full"]):
            with self.subTest(commands):
                body = MEXP + RC + TRAN + control(*commands, "echo is $sim_status")
                result = self.run_in(self.full_folder(), body, "-b")
                self.assert_fails(result, "cannot write the raw file")
                self.assertIn("is 1", result.out)

    def test_a_resumed_run_is_checked_too(self):
        commands = control("stop when time=10n", "run out.raw", "delete all", "resume")
        result = self.run_in(self.folder(), MEXP + RC + ".tran 1n 2u\n" + commands, "-b", most_bytes=9000)
        self.assert_fails(result, "raw file out.raw")

    def test_such_a_run_writes_no_envelope(self):
        folder = self.folder()
        self.assert_fails(self.run_in(folder, MEXP + RC + BOTH + TRAN, "-b", "-r", "out.raw", most_bytes=500), "raw")
        self.assertEqual(list(folder.glob("*.csv*")), [])

    def test_an_envelope_that_does_not_fit_fails_the_run(self):
        for option in ("mexp_envelope", "mexp_currents"):
            for lines in (RC + control("tran 1u 2u"), RC + DIODE + control("tran 1u 2u"), RC + control("op")):
                folder = self.full_folder()
                self.assert_fails(self.run_in(folder, f"{MEXP}.options {option}=full\n{lines}", "-b"), "No space left")
                (folder / "old.csv").write_text("earlier")
                # ngspice copies the deck itself into a temporary file, which must fit.
                (folder / "more.inc").write_text(ladder(40) + "rx n0 out 1")
                lines = ".include more.inc\n" + lines
                result = self.run_in(folder, f"{MEXP}.options {option}=old.csv\n{lines}", "-b", most_bytes=400)
                self.assert_fails(result, "cannot write old.csv: File too large")
                self.assertEqual([path.read_text() for path in folder.glob("old*")], ["earlier"])
