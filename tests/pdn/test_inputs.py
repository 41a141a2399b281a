"""Bad input gets one line with its file, line and cause, and nothing is written."""
import gzip

import pytest
from exports import Cell, Grid

GRID = Grid([Cell("a", 0, 9, 1e-5), Cell("b", 1, 3, 1e-5)])


def with_line(text, start, new):
    """Replaces the line that starts so. Returns the text, and that line's number."""
    lines = text.splitlines()
    (index,) = (k for k, line in enumerate(lines) if line.startswith(start))
    return "\n".join([*lines[:index], new, *lines[index + 1 :], ""]), index + 1


@pytest.mark.parametrize("start, new, cause", [
    ("R3 ", "R3 a b R=1,5", "the value of R3 is '1,5', not a finite number"),
    ("R3 ", "R3 a b R=nan", "not a finite number"), ("R3 ", "R3 a b R=0.000000e+00", "R3 has 0 ohms"),
    ("R3 ", "R3 a b", "is not a line of write_pg_spice"), ("R3 ", "C3 a 0 1p", "is not a line of write_pg_spice"),
    ("R3 ", "R3 a(1) b 1", "is not a line"), ("R3 ", ".include other.sp", "is not a line"),
    ("R3 ", "r2 a b 1", "there is a second r2"), ("R3 ", "R3 a 0 1", "R3 must join two nodes of the net"),
    ("R3 ", "R3 a b 1", "the node a has no path to a source"),
    ("I1 ", "I1 lost 0 DC 1e-3", "the node lost has no path to a source"),
    ("I1 ", "I1 0 a DC 1e-3", "I1 must join a node of the net to 0"),
    ("V1 ", f"V1 {GRID.bumps[1]} 0 DC 1.2", "V1 has 1.2 V and V0 1.1 V"),
    ("V1 ", f"V1 {GRID.bumps[0]} 0 DC 1.1", "has a source already"), ("V1 ", "V1 pad 0 DC 1.1", "has no resistor")])
def test_a_fault_in_the_export(bench, start, new, cause):
    text, line = with_line(GRID.export(), start, new)
    message = bench.error(export=bench.write("vdd.sp", text))
    assert f"vdd.sp, line {line}: " in message and cause in message
    assert len(list(bench.folder.iterdir())) == 1


@pytest.mark.parametrize("content, cause", [
    ("", "vdd.sp is empty"), (GRID.export().partition("V1 ")[0], "the file ends with no .END"),
    (GRID.export() * 2, "the file goes on after .END"), (GRID.voltages(), "line 1: 'Instance,"),
    (Grid([Cell("tap", 0, 0, 0)]).export(), "vdd.sp has no load"), ("R0 a b 1\nI0 a 0 1\n.END", "no voltage source"),
    (bytes(range(128, 256)), "line 1: "), (gzip.compress(GRID.export().encode())[:-20], "cannot read vdd.sp")],
    ids=range(8))
def test_a_file_that_is_no_whole_export(bench, content, cause):
    assert cause in bench.error(export=bench.write("vdd.sp", content))


@pytest.mark.parametrize("start, new, cause", [
    ("Instance", "Node0 Layer,Node0 X location,Current", "this is not a -voltage_file"),
    ("b,", "b,VDD,metal1,28.0175,15.5125", "5 fields, where the header has 6"),
    ("b,", "b,VDD,metal1,28.0175,15.5125,1.1 V", "voltage is '1.1 V'"),
    ("b,", ",VDD,metal1,28.0175,15.5125,1.1", "is not the name of an instance"),
    ("b,", "b,VSS,metal1,28.0175,14.1125,0.1", "vdd.sp has no node for b at (28.0175, 14.1125)")])
def test_a_fault_in_the_voltage_file(bench, start, new, cause):
    bench.put(GRID)
    text, line = with_line(GRID.voltages(), start, new)
    message = bench.error(f"--instances {bench.write('voltages.csv', text)}")
    assert f"voltages.csv, line {line}: " in message and cause in message


@pytest.mark.parametrize("flags, cause", [
    ("--instances none.csv", "none.csv: No such file"), ("--clock 1n --vcd .", ".: Is a directory"),
    ("--clock 1", "'1' means 1.00 s; give a period such as 1n"), ("--clock 1GHz", "is not a period"),
    ("--clock 500M", "means 500 ms"), ("--clock 0", "must be above 0"), ("--clock=-1n", "give a period"),
    ("--cell-cap 2", "'2' means 2.00 F"), ("--cell-cap 2pH", "is not a capacitance"),
    ("--bump 200p,50m", "'50m' means 50.0 mH"), ("--bump 50m,200", "give an inductance"),
    ("--bump 200pH,50mohm", "is not a resistance"), ("--bump 50m", "is not a resistance and an inductance"),
    ("--activity 20", "is not a share"), ("--activity 0", "is not a share"), ("--cycles 0", "must be 1 or more"),
    ("--clock 1n --pulse 2n", "longer than the clock's period"), ("--clock 1n --pulse 1f", "steps"),
    ("--clock 1n --start 5n", "--start: needs --vcd"), ("--limit 5%", "is not a number"),
    ("--limit 50", "50.0 V is a whole supply or more"), ("vss.sp", "vss.sp is one file too many"),
    ("--period 1n", "there is no option --period")])
def test_a_fault_in_the_flags(bench, flags, cause):
    bench.put(GRID)
    assert cause in bench.error(flags)
    assert len(list(bench.folder.iterdir())) == 2


def test_values_may_have_their_units(bench):
    bench.put(GRID)
    decks = []
    for flags in ("--clock 1n --cell-cap 2f --bump 50m,200p", "--clock 1000ps --cell-cap 2fF --bump '50mΩ, 0.2nH'",
                  "--clock 1e-9 --cell-cap 2e-15 --bump 0.05ohm,2e-10H"):
        bench.run(flags + " --cycles 2")
        decks.append(bench.read("vdd.cir"))
    assert decks[0] == decks[1] == decks[2]
