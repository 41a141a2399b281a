"""Frozen. The two CSV files of commit 0cdbd7d. stored/ holds them as that commit wrote them, beside their decks."""
import csv
import math
import shutil
import subprocess
from pathlib import Path

from scripting import BUILD, Script

STORED = Path(__file__).parent / "stored"
NODES = ["vector", "initial", "min", "min_time", "max", "max_time", "mean"]
WIRES = ["vector", "peak", "peak_time", "mean", "rms"]
# In ns. At its crest the current through a feed equals the falling load.
CREST = math.log(2 * math.e - 1)


def fed(t):
    """The current through a cell's feed, as a share of its load's peak."""
    return sum(weight * (u - 1 + math.exp(-u)) for weight, u in ((1, t), (-2, t - 1), (1, t - 2)) if u > 0)


PEAK, MEAN = 2 - CREST, (1 - fed(4)) / 4
RMS = math.sqrt(sum(fed((k + 0.5) / 1000) ** 2 for k in range(4000)) / 4000)


def place(cell):
    return f"{100 * ((cell - 1) % 3)}_{50 * ((cell - 1) // 3)}"


class Files(Script):
    def read(self, path, columns):
        """By place, as a spreadsheet would. Later releases may append columns."""
        data = path.read_bytes()
        self.assertTrue(data.endswith(b"\r\n") and data.count(b"\n") == data.count(b"\r\n"))
        header, *rows = csv.reader(data.decode().splitlines())
        self.assertEqual(header[:len(columns)], columns)
        self.assertEqual({len(row) for row in rows}, {len(header)})
        return {row[0]: [float(text) for text in row[1:len(columns)]] for row in rows}

    def both(self, deck, name, columns):
        """The stored file and today's, which have the same rows in the same order."""
        shutil.copy(STORED / deck, self.folder)
        subprocess.run([BUILD / "bin/ngspice-mexp", "-b", "-r", "out.raw", deck], cwd=self.folder, check=True,
                       env={"HOME": str(self.folder), "ASAN_OPTIONS": "detect_leaks=0"}, stdin=subprocess.DEVNULL,
                       capture_output=True, timeout=600)
        tables = [self.read(folder / name, columns) for folder in (STORED, self.folder)]
        self.assertEqual(list(tables[0]), list(tables[1]))
        return tables

    def assert_row(self, row, expected, times=()):
        for column, (got, wanted) in enumerate(zip(row, expected, strict=True)):
            self.assertAlmostEqual(got, wanted, delta=2e-11 if column in times else 1e-6, msg=f"{column} of {row}")

    def test_the_nodes_of_a_transient(self):
        for table in self.both("cells.cir", "nodes.csv", NODES):
            self.assertEqual(len(table), 13)
            self.assert_row([table["v(+1v8)"][k] for k in (0, 1, 3, 5)], [1.8] * 4)
            for cell in range(1, 7):
                load, crest = cell / 100, CREST * 1e-9
                self.assert_row(table[f"v(n1_{place(cell)})"],
                                [1.8, 1.8 - load * PEAK, crest, 1.8, 0, 1.8 - load * MEAN], times=(2, 4))
                self.assert_row(table[f"v(n0_{place(cell)})"], [0, 0, 0, load * PEAK / 2, crest, load * MEAN / 2],
                                times=(2, 4))

    def test_the_resistors_of_a_transient(self):
        for table in self.both("cells.cir", "wires.csv", WIRES):
            self.assertEqual(len(table), 12)
            for cell in range(1, 7):
                for name, sign in ((f"i(rs{cell})", 1), (f"i(rg{cell})", -1)):
                    load = cell / 100
                    self.assert_row(table[name], [load * PEAK, CREST * 1e-9, sign * load * MEAN, load * RMS], (1,))

    def test_an_operating_point(self):
        for nodes, flows in zip(self.both("tiles.cir", "tiles.csv", NODES), self.both("tiles.cir", "flows.csv", WIRES)):
            for tile in range(1, 5):
                level = 318.15 + 2 * tile
                row = nodes[f"v(node0_{(tile - 1) // 2}_{(tile - 1) % 2})"]
                self.assert_row(row, [level, level, 0, level, 0, level], times=(2, 4))
                self.assert_row(flows[f"i(r{tile})"], [tile, 0, tile, tile], times=(1,))

    def test_a_name_keeps_its_case_and_a_failed_run_leaves_the_file(self):
        body = "v1 in 0 1\nr1 in 0 1k\n.tran 1n 2n\n.print tran v(in)\n"
        self.summary(body, "mexp_envelope=Corner2.CSV")
        before = (self.folder / "Corner2.CSV").read_bytes()
        self.assertGreater(self.ngspice(body + "v2 in 0 2\n", "mexp_envelope=Corner2.CSV").returncode, 0)
        self.assertEqual((self.folder / "Corner2.CSV").read_bytes(), before)
        self.assertRegex(self.ngspice(body, "mexp_currents=nowhere/wires.csv").stderr, r"(?m)^Error: mexp: .*nowhere")
