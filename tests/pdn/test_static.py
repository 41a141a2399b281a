"""The static drop, against a dense solution, for each kind of export."""
import bz2
import gzip
import lzma
import re

import example
import pytest
from exports import Cell, Grid


def static_of(grid, **options):
    volts = grid.static(**options)
    return pytest.approx({cell.name: volts[grid.pin(cell)] for cell in grid.cells}, abs=1e-8)


@pytest.mark.parametrize("older", [False, True])
@pytest.mark.parametrize("volts, units", [(1.1, 2000), (0, 1000), (1.8, 16000), (0.2, 100)])
def test_each_instance_has_its_voltage_on_supply_and_ground(bench, volts, units, older):
    grid = bench.put(Grid(example.cells(), volts, units, older))
    report = bench.run("--instances voltages.csv")
    assert bench.column("static") == bench.column("worst") == static_of(grid)
    assert bench.column("drop") == pytest.approx({name: abs(v - volts) for name, v in bench.column("static").items()},
                                                 abs=1e-9)
    assert re.search(r"The static voltages of 61 instances are within \S+ [nu]V of OpenROAD's\.", report)
    assert re.search(r"^(supply \S+ V: .* droop|ground: .* bounce) .*\n.*instance\n.* drv3$", report, re.M)
    assert ("loads are turned round" in report) == (volts == 0)
    assert "on 2 layers" in report and "this is the static drop" in report


def test_the_exit_status_tells_of_the_limit_and_the_page_is_written_either_way(bench):
    worst = 1.1 - min(bench.put(Grid(example.cells())).static().values())
    assert "PASSED" in bench.run(f"--limit {worst * 1001}m")
    assert "FAILED" in bench.run(f"--limit {worst * 999}mV --html map.html", status=1)
    assert "With no --clock this is the static drop" in bench.read("map.html")


def test_the_bumps_resistance_counts_and_the_flags_of_a_transient_do_not(bench):
    grid = bench.put(Grid(example.cells()))
    report = bench.run("--instances voltages.csv --bump 20,200p --cell-cap 2f --vcd run.vcd")
    assert bench.column("static") == static_of(grid, bump_ohms=20)
    assert "with the bumps' resistance added" in report and "run.vcd is not read, since there is no --clock" in report


def test_the_exports_comments_name_the_instances_that_have_a_load(bench):
    bench.put(Grid(example.cells()))
    assert "OpenROAD's" not in bench.run()
    assert set(bench.column("drop")) == {cell.name for cell in example.cells() if cell.amperes}


def test_an_older_export_alone_has_a_map_and_no_instances(bench):
    bench.put(Grid(example.cells(), older=True))
    assert "on 2 layers" in bench.run()
    assert not (bench.folder / "vdd.instances.csv").exists()


def test_abutting_instances_share_a_node_and_keep_their_own_loads(bench):
    grid = bench.put(Grid([Cell(r"u/Mem\[3\]$_DFF_", 0, 9, 1e-4), Cell("other", 0, 9, 3e-4), Cell("tap", 0, 9, 0)]))
    assert r"u/Mem\[3\]$_DFF_, other, tap" in bench.run("--instances voltages.csv")
    assert bench.column("static") == static_of(grid)


def test_voltages_of_another_run_are_warned_of(bench):
    bench.put(Grid(example.cells()))
    other = Grid([cell._replace(amperes=1.1 * cell.amperes) for cell in example.cells()])
    bench.write("voltages.csv", other.voltages())
    report = bench.run("--instances voltages.csv --html map.html")
    assert "are within" not in report
    assert all("The static voltage of drv3 is" in text for text in (report, bench.read("map.html")))


def test_a_voltage_file_that_was_cut_short_is_warned_of(bench):
    grid = bench.put(Grid(example.cells()))
    bench.write("voltages.csv", grid.voltages().partition("strobe")[0])
    assert "lacks 1 terminal with a load, such as that of strobe" in bench.run("--instances voltages.csv")


@pytest.mark.parametrize("save", [
    gzip.compress, lzma.compress, bz2.compress, lambda text: b"\xef\xbb\xbf" + text.replace(b"\n", b"\r\n\r\n"),
    lambda text: text.decode().encode("utf-16"), lambda text: text.replace(b",", b" , ").rstrip(),
    lambda text: text.replace(b",", b";")])
def test_files_may_be_compressed_or_saved_by_other_programs(bench, save):
    grid = Grid(example.cells())
    bench.write("vdd.sp.xz", save(grid.export().encode()))
    bench.write("voltages.csv", save(grid.voltages().encode()))
    bench.run("--instances voltages.csv", export="vdd.sp.xz")
    assert bench.column("static") == static_of(grid)
