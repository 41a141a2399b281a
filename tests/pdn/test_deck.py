"""The deck is the user's: it can be moved, changed, run and drawn again, and is not written over."""
import re
import shutil

import pytest
from exports import Cell, Grid

CELLS = [Cell("quiet", 0, 1, 1e-6), Cell("busy", 1, 9, 5e-5)]
DYNAMIC = "--clock 1n --cycles 5 --cell-cap 100f --bump 50m,200p"


def answers(report):
    """The tables, without the title and the assumptions."""
    return report.partition("\n\n")[2].partition("\nThe deck is")[0].strip()


@pytest.mark.parametrize("flags", ["", DYNAMIC])
@pytest.mark.parametrize("volts", [1.1, 0])
def test_its_commands_give_the_same_report_in_another_folder(bench, flags, volts):
    bench.put(Grid(CELLS, volts))
    report = bench.run(f"{flags} --deck 'My Grid.cir'")
    run, draw = re.findall(r"^\*   ((?:ngspice|mexp-map).*)", bench.read("My Grid.cir"), re.M)
    assert report.endswith(f"  {run}\n  {draw}\n")
    again = bench.shell(f"mkdir other; mv 'My Grid.cir' other; cd other; {run} > log; {draw}")
    assert again.stderr == "" and answers(again.stdout) == answers(report) and "busy" in answers(report)


def test_the_page_has_each_assumption_and_each_answer(bench):
    bench.put(Grid(CELLS))
    report = bench.run(f"{DYNAMIC} --html map.html")
    assumed = re.findall("^Assumed: (.*)", report, re.M)
    assert all(sentence in bench.read("map.html") for sentence in assumed)
    for figure in ("51.00 uA", "50.0 mohm and 200 pH", "100 fF", "5 cycles of 1.00 ns", "100 ps wide", "random"):
        assert figure in " ".join(assumed)
    assert re.search(r"^Causes of the droop of \S+ \(busy\).*\n.*\n  i1 .* busy$", report, re.M)
    assert re.search(r"^Decap gain: .*\(busy\)", report, re.M)
    assert "add .save" not in report and "Warning" not in report


def test_a_changed_deck_and_a_strangers_are_not_written_over(bench):
    bench.put(Grid(CELLS))
    bench.run()
    bench.run("--bump 1,0")
    for content in (bench.read("vdd.cir").replace("DC 1.1", "DC 1.2"), "my own deck\n.end\n"):
        bench.write("vdd.cir", content)
        assert "will not write over vdd.cir" in bench.error()
        assert bench.read("vdd.cir") == content


@pytest.mark.parametrize("flags, cause", [
    ("--deck vdd.sp", "over the input vdd.sp"), ("--html ./vdd.sp", "over the input vdd.sp"),
    ("--instances vdd.instances.csv", "over the input vdd.instances.csv"), ("--html vdd.cir", "two of the outputs"),
    ("--deck .", "it is a folder"), ("--deck none/a.cir", "there is no folder none"),
    ("--html none/a.html", "there is no folder none")])
def test_outputs_are_checked_before_anything_is_written(bench, flags, cause):
    grid = bench.put(Grid(CELLS))
    bench.write("vdd.instances.csv", grid.voltages())
    assert cause in bench.error(flags)
    assert bench.read("vdd.sp") == grid.export() and len(list(bench.folder.iterdir())) == 3


def test_an_export_named_as_a_deck_gets_another_name_for_its_deck(bench):
    bench.run(export=bench.write("grid.cir", Grid(CELLS).export()))
    assert bench.read("grid.pdn.cir").startswith("Static drop of grid.cir")


def test_no_result_of_an_earlier_run_is_left(bench):
    bench.put(Grid(CELLS))
    bench.run(DYNAMIC)
    assert (bench.folder / "vdd.raw").exists()
    bench.run()
    assert sorted(path.name for path in bench.folder.glob("vdd.*")) == [
        "vdd.cir", "vdd.instances.csv", "vdd.log", "vdd.nodes.csv", "vdd.sp"]


@pytest.mark.parametrize("script, status, said", [
    ("echo 'Error: mexp: out of memory'; exit 1", 2, "failed on vdd.cir: Error: mexp: out of memory; see vdd.log"),
    ("kill -9 $$", 2, "ended by signal 9"), ("exit 0", 2, "it wrote no result"),
    ("echo 'Warning: mexp: too fast'; exec {real} \"$@\"", 0, "Warning: mexp: too fast")])
def test_what_the_simulator_says_is_passed_on(bench, script, status, said):
    bench.put(Grid(CELLS))
    shutil.copytree(bench.bin.parent / "share", bench.folder / "tree/share")
    (bench.folder / "tree/bin").mkdir()
    shutil.copy(bench.bin / "mexp-pdn", bench.folder / "tree/bin")
    bench.write("tree/bin/ngspice-mexp", f"#!/bin/sh\n{script.format(real=bench.bin / 'ngspice-mexp')}\n")
    result = bench.shell("chmod +x tree/bin/*; tree/bin/mexp-pdn vdd.sp --html map.html", status)
    assert said in (result.stderr if status else bench.read("map.html"))
