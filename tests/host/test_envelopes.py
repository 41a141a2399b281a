"""mexp_envelope and mexp_currents: their values, their files and their lines in the log."""
import csv
import re

import numpy as np
from harness import DIODE, MEXP, RC, TAU, control
from mixed import PULSE, MixedTest, disguised, finer, ladder, undisguised

BOTH = ".options mexp_envelope=nodes.csv mexp_currents=wires.csv\n"
# An underdamped series RLC under a step. No point is written near its first peak, as only v(in) is saved.
DAMPING, TURNING = 1e6, 1e7
RLC = f"v1 in 0 1\nr1 in a 2\nl1 a out 1u\nc1 out 0 {1e6 / (DAMPING**2 + TURNING**2)!r}\n.save v(in)\n"


def ringing(t):
    return 1 - np.exp(-DAMPING * t) * (np.cos(TURNING * t) + DAMPING / TURNING * np.sin(TURNING * t))


def ringing_current(t):
    return np.exp(-DAMPING * t) * np.sin(TURNING * t) / (TURNING * 1e-6)


def table(result, name="nodes.csv"):
    with open(result.folder / name, newline="") as file:
        return {row.pop("vector"): {key: float(value) for key, value in row.items()} for row in csv.DictReader(file)}


class EnvelopeTest(MixedTest):
    def assert_node(self, row, times, values, tolerance):
        expected = [values[0], values.min(), values.max(), np.trapz(values, times) / np.ptp(times)]
        self.assert_near([row[key] for key in ("initial", "min", "max", "mean")], expected, tolerance)
        self.assert_near(np.interp([row["min_time"], row["max_time"]], times, values), expected[1:3], 2 * tolerance)

    def assert_resistor(self, row, times, values, tolerance):
        expected = [np.abs(values).max(), np.trapz(values, times) / np.ptp(times),
                    np.sqrt(np.trapz(values**2, times) / np.ptp(times))]
        self.assert_near([row[key] for key in ("peak", "mean", "rms")], expected, tolerance)
        self.assert_near(np.abs(np.interp(row["peak_time"], times, values)), expected[0], 2 * tolerance)


class Values(EnvelopeTest):
    def test_they_cover_the_times_between_points_under_every_strategy(self):
        for options in ("mexp_strategy=march", "mexp_strategy=superpose", "mexp_strategy=adjoint", "interp"):
            for start in (0, 0.77e-6):
                with self.subTest(options, start=start):
                    result = self.solve(f"{RLC}{BOTH}.options {options}\n.tran 0.5u 3u {start} uic")
                    times = np.linspace(start or (0.5e-6 if options == "interp" else 0), 3e-6, 100_001)
                    self.assertEqual(list(table(result)), ["v(in)", "v(a)", "v(out)"])
                    self.assert_node(table(result)["v(out)"], times, ringing(times), 1e-5)
                    self.assert_resistor(table(result, "wires.csv")["i(r1)"], times, ringing_current(times), 1e-6)

    def test_a_run_that_is_altered_in_a_pause_has_both_its_parts(self):
        commands = control("stop when time=1u", "tran 100n 3u", "delete all", "alter v1=-1", "resume")
        times = np.linspace(0, 3e-6, 300_001)
        values = 1 - np.exp(-times / TAU) - 2 * (1 - np.exp(-np.maximum(times - 1e-6, 0) / TAU))
        self.assert_node(table(self.solve(RC + BOTH + commands))["v(out)"], times, values, 2e-5)

    def test_a_deck_with_blocks_has_their_inner_nodes_and_resistors(self):
        body = PULSE + ladder() + disguised("end", "n120", "0", 100) + ".tran 0.1n 30n 2.05n\n"
        result = self.split(body + BOTH + ".save v(in)")
        exact = self.solve(".options reltol=1e-5\n" + undisguised(body)).plot()
        self.assertEqual(len(table(result)), 122)
        self.assert_node(table(result)["v(n77)"], exact["time"], exact["v(n77)"], 1e-3)
        current = (exact["v(n76)"] - exact["v(n77)"]) / 2
        self.assert_resistor(table(result, "wires.csv")["i(rn77)"], exact["time"], current, 1e-5)

    def test_a_deck_that_falls_back_has_those_of_traps_steps(self):
        body = RC + DIODE.replace("plain d", "plain d rs=1") + ".tran 10n 3u\n"
        result, fine = self.run_deck(MEXP + BOTH + body), self.run_deck(finer(body, 8)).plot()
        self.assertEqual((len(result.warnings), list(table(result))), (1, ["v(in)", "v(out)"]))
        self.assert_node(table(result)["v(out)"], fine["time"], fine["v(out)"], 1e-4)
        self.assert_resistor(table(result, "wires.csv")["i(r1)"], fine["time"], (1 - fine["v(out)"]) / 1e3, 1e-7)

    def test_the_log_lists_the_five_worst_of_each_kind(self):
        cells = "".join(f"i{k} n{k} 0 pwl(0 0 {k}u {k}m 9u -{k}m)\nr{k} n{k} 0 1k\n" for k in range(1, 8))
        log = self.solve(cells + BOTH + ".tran 1u 9u").out
        droops, overshoots = log.split("Worst droops")[1].split("Worst overshoots")
        row = r"(\S+) V at +(\S+) s  v\(n(\d)\)"
        self.assertEqual(re.findall(row, droops), [(f"{k}", f"{k}e-06", f"{k}") for k in (7, 6, 5, 4, 3)])
        self.assertEqual(re.findall(row, overshoots), [(f"{k}", "9e-06", f"{k}") for k in (7, 6, 5, 4, 3)])


class Files(EnvelopeTest):
    def test_names_keep_their_case_however_they_are_given(self):
        ways = {"Droop.CSV": ".OPTIONS MEXP_ENVELOPE=Droop.CSV\n.tran 1u 2u",
                "My Run 1.csv": '.options noinit\n+ mexp_envelope = "My Run 1.csv" mexp_tol=1e-4\n.tran 1u 2u',
                "1e3": ".options mexp_envelope=1e3\n.tran 1u 2u",
                "A-b.csv": ".param t=1e-4\n.options mexp_envelope=./A-b.csv mexp_tol={t}\n.tran 1u 2u",
                "Opt.csv": control("option mexp_envelope=Opt.csv", "tran 1u 2u"),
                "Run2.csv": control("set k=2", "set mexp_envelope=Run{$k}.csv", "tran 1u 2u")}
        for name, lines in ways.items():
            with self.subTest(name):
                self.assertEqual(list(table(self.solve(RC + lines), name)), ["v(in)", "v(out)"])

    def test_the_nodes_within_a_laplace_are_left_out(self):
        result = self.solve(RC + BOTH + "e1 q 0 laplace {v(out)} = {1/(1+s*1u)}\n.tran 1u 2u")
        self.assertEqual(list(table(result)), ["v(in)", "v(out)", "v(q)"])
        self.assertNotIn("#internal", result.out)

    def test_neither_of_an_envelope_and_wrdata_replaces_the_other(self):
        result = self.run_deck(MEXP + RC + BOTH + control("tran 1u 2u", "wrdata ./nodes.csv v(out)"))
        self.assertEqual((result.status, result.errors), (1, ["mexp_envelope names the file of wrdata, ./nodes.csv"]))
        self.assertIn("v(in)", table(result))
        commands = control("tran 1u 2u", "wrdata a.csv v(out)", "option mexp_envelope=a.csv", "tran 1u 2u")
        result = self.run_deck(MEXP + RC + commands)
        self.assertEqual(result.status, 1)
        self.assertIn("would overwrite a file of wrdata", result.errors[0])
        self.assertEqual(np.loadtxt(result.folder / "a.csv")[-1, 0], 2e-6)

    def test_the_headers_and_odd_names_are_as_rfc_4180_says(self):
        result = self.solve("v1 +5v 0 5\nr1 +5v 0 1k\n" + BOTH + ".tran 1u 2u")
        self.assertEqual((result.folder / "nodes.csv").read_bytes(),
                         b"vector,initial,min,min_time,max,max_time,mean\r\nv(+5v),5,5,0,5,0,5\r\n")
        self.assertEqual((result.folder / "wires.csv").read_bytes(),
                         b"vector,peak,peak_time,mean,rms\r\ni(r1),0.005,0,0.005,0.005\r\n")

    def test_a_path_that_cannot_be_written_is_an_error_before_the_run(self):
        for option, cause in (("mexp_envelope=no/such.csv", "cannot write no/such.csv"),
                              ("mexp_currents=.", "directory"),
                              ("mexp_envelope", "needs the name"), ("mexp_envelope=a mexp_currents=a", "both name a")):
            for more in ("", DIODE):
                result = self.run_deck(f"{MEXP}{RC}{more}.options {option}\n.tran 1u 2u")
                self.assertEqual((result.status, result.solves), (1, []))
                self.assertIn(cause, result.errors[0])

    def test_a_run_that_fails_or_is_not_resumed_leaves_an_earlier_file_whole(self):
        for lines in ("v2 in 0 2\n.tran 1u 2u", control("stop after 3", "tran 100n 2u")):
            result = self.run_deck(MEXP + RC + BOTH + lines, files={"nodes.csv": "earlier"})
            self.assertEqual((result.folder / "nodes.csv").read_text(), "earlier")
            self.assertEqual([path.name for path in result.folder.glob("*.csv*")], ["nodes.csv"])

    def test_each_run_of_a_sweep_replaces_the_file(self):
        result = self.solve(RC + BOTH + control("tran 100n 2u", "alter v1=3", "tran 100n 2u"), runs=2)
        self.assertEqual(table(result)["v(in)"]["max"], 3)
