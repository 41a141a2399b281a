"""MEXP_BUILD names the build folder."""
import csv
import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

BUILD = Path(os.environ.get("MEXP_BUILD", Path(__file__).resolve().parents[2] / "build")).resolve()


class Bench:
    """A folder in which mexp-pdn runs on vdd.sp, and what it leaves there."""
    bin = BUILD / "bin"

    def __init__(self, folder):
        self.folder = folder

    def write(self, name, content):
        (self.folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return name

    def put(self, grid):
        self.write("vdd.sp", grid.export())
        self.write("voltages.csv", grid.voltages())
        return grid

    def read(self, name):
        return (self.folder / name).read_text()

    def shell(self, command, status=0):
        result = subprocess.run(["bash", "-ec", command], cwd=self.folder, capture_output=True, text=True, timeout=600,
                                env={"PATH": f"{self.bin}:/usr/bin:/bin", "HOME": str(self.folder)})
        assert result.returncode == status, result.stdout + result.stderr
        return result

    def run(self, flags="", export="vdd.sp", status=0):
        """Returns the report."""
        result = self.shell(f"mexp-pdn {export} {flags}", status)
        assert result.stderr == ""
        return result.stdout

    def error(self, flags="", export="vdd.sp"):
        """Returns the one line that says what is wrong."""
        result = self.shell(f"mexp-pdn {export} {flags}", 2)
        assert result.stdout == "" and re.fullmatch("mexp-pdn: .*\n", result.stderr), result.stdout + result.stderr
        return result.stderr

    def table(self, name):
        with open(self.folder / name, newline="") as file:
            return list(csv.DictReader(file))

    def column(self, column, name="vdd.instances.csv", key="instance"):
        return {row[key]: float(row[column]) for row in self.table(name)}

    def loads(self, deck="vdd.cir"):
        """Each instance's times and currents in the deck. A steady load has one point."""
        sources = re.findall(r"^\* Sink for (.*)/.*\nI\S+ \S+ \S+ DC (\S+)(?: PWL\(([^)]*)\))?$", self.read(deck), re.M)
        return {instance: np.array(corners.replace("\n+", " ").split() or [0, steady], float).reshape(-1, 2).T
                for instance, steady, corners in sources}

    def means(self, deck="vdd.cir"):
        """Each instance's mean current over the deck's run."""
        stop = float(re.search(r"^\.tran \S+ (\S+)", self.read(deck), re.M)[1])
        assert all(times[-1] <= stop for times, _ in self.loads(deck).values())
        return {instance: np.trapz([*currents, currents[-1]], [*times, stop]) / stop
                for instance, (times, currents) in self.loads(deck).items()}


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)
