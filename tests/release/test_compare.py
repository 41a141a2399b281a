"""Frozen. mexp-compare's flags, its exit statuses, and every key of its JSON format 1."""
import json
import math

from scripting import BUILD, DIODE, RC, TRAN, Script

COARSE = RC + ".tran 0.2u 5u uic\n.meas tran late find v(out) at=1u\n.save all\n"
DISTANCE = {"largest": float, "relative": float, "time": float, "rms": float}
METHOD = {"transient_seconds": float, "process_seconds": float, "peak_memory_bytes": int, "points": int,
          "stopped": bool}
VECTOR = {"name": str, "unit": str, "swing": float, "negligible": bool, "difference": DISTANCE,
          "errors": {"mexp": DISTANCE, "trap": DISTANCE}}
RUN = {"number": int, "title": str, "from": float, "to": float, "stop": float, "fell_back": bool, "summary": str,
       "warnings": list, "vectors": [VECTOR], "measures": {"late": {"mexp": float, "trap": float, "reference": float}}}
FORMAT = {"format": int, "deck": str, "against": str, "tolerance": float, "exit_status": int, "fell_back": bool,
          "speed_up": float, "speed_up_is_scaled": bool, "notes": list, "runs": [RUN],
          "methods": {"mexp": METHOD, "trap": METHOD, "reference": METHOD}}


class Compare(Script):
    def compare(self, *flags, body=COARSE, status=0):
        run = self.start(BUILD / "bin/mexp-compare", *flags, body=body)
        self.assertEqual(run.returncode, status, run.stdout + run.stderr)
        return run

    def figures(self, *flags, **more):
        self.compare("--json", "out.json", *flags, **more)
        return json.loads((self.folder / "out.json").read_text())

    def check_shape(self, value, shape, place):
        if isinstance(shape, dict):
            for key in shape:
                self.assertIn(key, value, place)
                self.check_shape(value[key], shape[key], f"{place}.{key}")
        elif isinstance(shape, list):
            self.assertTrue(value, place)
            for item in value:
                self.check_shape(item, shape[0], place + "[]")
        else:
            self.assertIsInstance(value, (int, float) if shape is float else shape, place)

    def test_every_key_of_the_json_file(self):
        figures = self.figures("--reference", "--tol", "0.1", "--timeout", "500")
        self.check_shape(figures, FORMAT, "")
        self.assertEqual([figures[key] for key in ("format", "against", "tolerance", "exit_status", "fell_back")],
                         [1, "trap", 0.1, 0, False])
        (run,) = figures["runs"]
        self.assertAlmostEqual(run["stop"], 5e-6, delta=1e-15)
        self.assertAlmostEqual(run["measures"]["late"]["mexp"], 1 - math.exp(-1), delta=1e-5)
        (out,) = (vector for vector in run["vectors"] if vector["name"] == "v(out)")
        self.assertEqual(out["unit"], "V")
        self.assertAlmostEqual(out["difference"]["relative"] * out["swing"], out["difference"]["largest"])
        self.assertLess(out["errors"]["mexp"]["largest"], out["errors"]["trap"]["largest"])

    def test_against_and_refine(self):
        coarse, fine = (self.figures("--against", "gear", "--reference", "--refine", n)["methods"] for n in ("2", "40"))
        self.assertEqual(set(fine), {"mexp", "gear", "reference"})
        self.assertGreater(fine["reference"]["points"], 5 * coarse["reference"]["points"])

    def test_vector_and_top(self):
        (run,) = self.figures("--vector", "v(o*)", "--vector", "i(v1)")["runs"]
        self.assertEqual({vector["name"] for vector in run["vectors"]}, {"v(out)", "i(v1)"})
        self.assertIn("v(in)", self.compare("--top", "0").stdout)
        self.assertNotIn("v(in)", self.compare("--top", "1").stdout)

    def test_html(self):
        self.compare("--html", "out.html")
        self.assertIn("v(out)", (self.folder / "out.html").read_text())

    def test_allow_writes(self):
        body = RC + ".control\ntran 10n 2u uic\nwrdata table.txt v(out)\nquit\n.endc\n"
        self.compare(body=body)
        self.assertFalse((self.folder / "table.txt").exists())
        self.compare("--allow-writes", body=body)
        self.assertTrue((self.folder / "table.txt").exists())

    def test_help_and_version(self):
        self.assertIn("--reference", self.compare("--help").stdout)
        self.assertRegex(self.compare("--version").stdout, r"^mexp-compare \(ngspice-mexp\) \d+\.\d+")

    def test_the_exit_statuses(self):
        self.assertEqual(self.figures("--tol", "1e-7", status=1)["exit_status"], 1)
        self.assertRegex(self.compare(body=RC, status=2).stderr, r"(?m)^mexp-compare: ")
        self.assertIs(self.figures("--tol", "0.1", body=RC + DIODE + TRAN, status=3)["fell_back"], True)
