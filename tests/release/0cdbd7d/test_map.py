"""Frozen. mexp-map's flags and exit statuses at commit 0cdbd7d, on the files that it stored."""
import contextlib
import errno
import os
import re
import signal
import subprocess
import time

from scripting import BUILD, Script
from test_files import PEAK, STORED, place

MAP = BUILD / "bin/mexp-map"
CELLS, TILES = STORED / "nodes.csv", STORED / "tiles.csv"


class Map(Script):
    def map(self, *arguments, status=0):
        run = subprocess.run([MAP, *arguments], cwd=self.folder, text=True, capture_output=True, timeout=600)
        self.assertEqual(run.returncode, status, run.stdout + run.stderr)
        if status == 2:
            self.assertRegex(run.stderr, r"\Amexp-map: .+\n\Z")
        return run.stdout + run.stderr

    def distance(self, text, node, unit="mV"):
        """From the nominal level: the first value in the node's row."""
        return float(re.search(rf"(?m)^\s*{re.escape(node)}\s.*?(\S+) {unit}\b", text)[1])

    def test_it_opens_the_stored_file_whole(self):
        text = self.map(CELLS, "--top", "100")
        self.assertRegex(text, r"13 nodes, 12 with coordinates")
        self.assertRegex(text, r"(?m)^supply 1\.8 V: 7 nodes")
        self.assertRegex(text, r"(?m)^ground: 6 nodes")
        self.assertIn("+1v8", text)
        for cell in range(1, 7):
            self.assertAlmostEqual(self.distance(text, f"n1_{place(cell)}"), 10 * cell * PEAK, delta=0.01)
            self.assertAlmostEqual(self.distance(text, f"n0_{place(cell)}"), 5 * cell * PEAK, delta=0.01)

    def test_top(self):
        self.assertEqual(re.findall(r"(?m)^\s*n1_(\S+)", self.map(CELLS, "--top", "2")), [place(6), place(5)])

    def test_the_limit_decides_the_status_and_the_files_are_written_all_the_same(self):
        for limit in ("31m", "31mV", "0.031"):
            self.map(CELLS, "--limit", limit)
        self.map(CELLS, "--limit", "30m", "--html", "map.html", "--png", "map.png", status=1)
        self.assertRegex((self.folder / "map.html").read_text(), r"(?i)\A<!doctype html")
        self.assertEqual((self.folder / "map.png").read_bytes()[:4], b"\x89PNG")

    def test_nominal(self):
        worst = 60 * PEAK
        self.assertAlmostEqual(self.distance(self.map(CELLS, "--nominal", "1.9"), f"n1_{place(6)}"), 100 + worst,
                               delta=0.1)
        text = self.map(CELLS, "--nominal", "n1_*=1.85", "--nominal", "n0_*=0")
        self.assertAlmostEqual(self.distance(text, f"n1_{place(6)}"), 50 + worst, delta=0.01)
        self.map(CELLS, "--nominal=n0_*=-900m")

    def test_pattern(self):
        self.assertIn("6 with coordinates", self.map(CELLS, "--pattern", r"(?P<layer>n1)_(?P<x>\d+)_(?P<y>\d+)"))

    def test_thermal(self):
        text = self.map(TILES, "--top", "4")
        for tile in range(1, 5):
            self.assertEqual(self.distance(text, f"node0_{(tile - 1) // 2}_{(tile - 1) % 2}", "K"), 2 * tile)
        self.map(TILES, "--limit", "8.1")
        self.map(TILES, "--limit", "7.9", status=1)
        self.map(TILES, "--nominal", "300", "--limit", "8.1", status=1)
        self.assertNotIn("ambient 318", self.map(TILES, "--no-thermal"))
        (self.folder / "other.csv").write_bytes(TILES.read_bytes().replace(b"node0", b"tile"))
        self.assertIn("ambient 318.15", self.map("other.csv", "--thermal"))

    def test_help_and_version(self):
        self.assertIn("--limit", self.map("--help"))
        self.assertRegex(self.map("--version"), r"^mexp-map .*\d+\.\d+")

    def test_an_error_is_one_line_and_status_2(self):
        for arguments in (["absent.csv"], [CELLS, "--limit", "much"], [CELLS, "--unheard-of"], [CELLS, "--top", "0"],
                          [CELLS, "--html", "nowhere/map.html"], []):
            self.map(*arguments, status=2)
        lines = CELLS.read_bytes().splitlines(keepends=True)
        (self.folder / "torn.csv").write_bytes(b"".join([*lines[:3], b"v(torn),1\r\n", *lines[3:]]))
        self.assertRegex(self.map("torn.csv", status=2), r"\b4\b")

    def test_an_interrupt_is_status_130(self):
        os.mkfifo(self.folder / "slow.csv")
        process = subprocess.Popen([MAP, "slow.csv"], cwd=self.folder,
                                   preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        self.addCleanup(process.kill)
        # The pipe opens for writing once mexp-map waits to read it.
        while process.poll() is None:
            try:
                self.addCleanup(os.close, os.open(self.folder / "slow.csv", os.O_WRONLY | os.O_NONBLOCK))
                break
            except OSError as error:
                self.assertEqual(error.errno, errno.ENXIO)
                time.sleep(0.02)
        # Python does not see a signal that comes just before it blocks in a read, until the next one.
        for _ in range(30):
            process.send_signal(signal.SIGINT)
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(10)
                break
        self.assertEqual(process.poll(), 130)
