"""mexp-pdn on ngspice 46."""
import example
import pytest


@pytest.mark.parametrize("flags", ["", "--clock 1n --vcd run.vcd --cell-cap 10f --bump 50m,200p"])
def test_both_hosts_give_the_same_drops(bench, flags):
    if not (bench.bin / "ngspice-mexp-46").exists():
        pytest.skip("ngspice 46 is not built")
    bench.shell(f"cp '{example.FOLDER}'/* .")
    bench.run(flags)
    drops = bench.column("drop")
    report = bench.run(flags + " --ngspice 46")
    assert bench.column("drop") == pytest.approx(drops, rel=1e-6)
    assert "ngspice-mexp-46 -b vdd.cir" in report and "ngspice-46" in bench.read("vdd.log")
    assert ("Causes of" in report and "Decap gain:" in report) == bool(flags)
