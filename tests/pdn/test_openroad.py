"""A real export: the design gcd from OpenROAD's tests. MEXP_OPENROAD names its folder."""
import lzma
import os
import re
from pathlib import Path

import example
import gcd
import pytest

FOLDER = Path(os.environ.get("MEXP_OPENROAD", Path(__file__).resolve().parents[3] / "shared/openroad"))
pytestmark = pytest.mark.skipif(not (FOLDER / "gcd_vdd.sp.xz").exists(), reason=f"OpenROAD's export is not in {FOLDER}")


@pytest.fixture
def theirs(bench):
    """Unpacks the files. Returns OpenROAD's voltage of each instance."""
    for name in ("gcd_vdd.sp", "gcd_vdd_voltages.csv", "gcd.def"):
        bench.write(name, lzma.decompress((FOLDER / f"{name}.xz").read_bytes()))
    return bench.column("Voltage", "gcd_vdd_voltages.csv", "Instance")


def test_the_static_drop_of_all_instances_is_openroads(bench, theirs):
    assert "624 instances are within" in bench.run("--instances gcd_vdd_voltages.csv", export="gcd_vdd.sp")
    assert len(theirs) == 624 and bench.column("static", "gcd_vdd.instances.csv") == pytest.approx(theirs, abs=2e-6)


def test_ngspice_loads_the_export_unedited(bench, theirs):
    result = bench.shell("ngspice-mexp -b gcd_vdd.sp")
    assert "is ignored" in result.stderr
    volts = [float(text) for text in re.findall(r"^\titermnode\S+\s+(\S+)$", result.stdout, re.M)]
    assert min(volts) == pytest.approx(min(theirs.values()), abs=2e-6)


def test_the_dynamic_drop_under_a_gate_level_simulation(bench, theirs):
    bench.write("run.vcd", example.icarus(gcd.verilog(bench.read("gcd.def"))))
    report = bench.run("--instances gcd_vdd_voltages.csv --clock 1n --vcd run.vcd --cell-cap 2f --bump 50m,200p "
                       "--limit 50m --html map.html", export="gcd_vdd.sp")
    for said in ("matched 510 of 510 instances", "25 cycles", "Causes of the droop", "Decap gain:", "PASSED"):
        assert said in report
    assert "Warning" not in report and "busiest" not in report
    exported = re.findall(r"Sink for (.*)/VDD\n.* DC (\S+)", bench.read("gcd_vdd.sp"))
    assert bench.means("gcd_vdd.cir") == pytest.approx({name: float(mean) for name, mean in exported}, rel=1e-9, abs=0)
    # The circuit is linear, so a node's mean is its static voltage, but for the charge and flux left at the end.
    static, mean = (bench.column(column, "gcd_vdd.nodes.csv", "vector") for column in ("initial", "mean"))
    assert mean == pytest.approx(static, abs=1e-5)
    assert max(bench.column("drop", "gcd_vdd.instances.csv").values()) > 5 * (1.1 - min(theirs.values()))
