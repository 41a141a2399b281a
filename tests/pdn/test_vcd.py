"""When a dump makes each instance draw its pulses."""
import gzip
import re
import subprocess

import example
import numpy as np
import pytest
from exports import Cell, Grid

PEAK_MEMORY = """import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""
HEAD = """$timescale 1 ns $end
$scope module tb $end $var wire 1 ! clk $end $scope module dut $end
$scope module a $end $var wire 1 # A $end $var wire 4 $ D [3:0] $end $var real 64 % r $end $upscope $end
$scope module b $end $var wire 1 b B $end $upscope $end
$upscope $end $upscope $end $enddefinitions $end
"""
SOURCE = r"""`timescale 1ns/1ps
module INV(input A, output ZN); not #0.3 (ZN, A); endmodule
module WRAP(input A); wire inner; INV base(A, inner); integer n = 0; always #0.7 n = n + 1; endmodule
module REG(input [3:0] D); endmodule
module core(input x, input [3:0] bus);
  INV \mem[3]$_DFF_ (x, ); INV \flat/u.v (x, ); REG word(bus); WRAP wrapped(x); INV tied(1'b0, );
  genvar g; for (g = 0; g < 1; g = g + 1) begin: lane INV u(x, ); end
endmodule
module top(input x, input [3:0] bus); core core(x, bus); endmodule
module tb; reg x = 0; reg [3:0] bus = 0; top dut(x, bus);
  initial begin
    $dumpfile("run.vcd"); $dumpvars(0, tb);
    #1 x = 1; #1 bus = 7; #1 bus = 4'bx1z0; #1 bus = 4'b1110;
    #1 $dumpoff; #1 x = 0; #1 $dumpon; #1 x = 1; #0.5 $dumpall; #1.5 $finish;
  end
endmodule
"""


def put(bench, *names):
    return bench.put(Grid([Cell(name, k, 9, 1e-5) for k, name in enumerate(names)]))


def toggles(bench):
    """For each instance, when its pulses start, in ns, and their heights as multiples of the lowest."""
    found = {}
    for name, (times, currents) in bench.loads().items():
        peaks = 1 + np.flatnonzero((currents[1:-1] > currents[:-2]) & (currents[1:-1] > currents[2:]))
        found[name] = {round(1e9 * times[k] - 0.05, 6): round(currents[k] / currents[peaks].min(), 6) for k in peaks}
    return found


def test_what_icarus_verilog_writes(bench):
    inverters = [r"core/mem\[3\]$_DFF_", r"core/flat\/u.v", r"core/lane\[0\].u", "core/wrapped"]
    grid = put(bench, *inverters, "core/word", "core/tied", "core/absent")
    report = bench.run(f"--clock 1n --vcd {bench.write('run.vcd', example.icarus(SOURCE))}")
    found = toggles(bench)
    assert len(found.pop("core/absent")) == 2
    # The change at 6 ns is not in the dump. Of the word, bit 0 falls at 3 ns and bit 3 rises, by way of x, at 4 ns.
    assert found == {**dict.fromkeys(inverters, {1: 1, 1.3: 1, 8: 1, 8.3: 1}), "core/word": {2: 3, 3: 1, 4: 1},
                     "core/tied": {}}
    assert bench.means() == pytest.approx({cell.name: cell.amperes for cell in grid.cells}, rel=1e-9, abs=0)
    for said in ("run.vcd matched 6 of 7 instances with a load, in tb.dut.", "10 cycles", "is off for 2.00 ns",
                 "steady current for 1 instance with no toggle in the run (core/tied)",
                 "random activity for 1 instance not in the dump (core/absent)"):
        assert said in report


def test_the_examples_files_are_those_of_its_design():
    grid = Grid(example.cells())
    assert [(example.FOLDER / name).read_text() for name in ("vdd.sp", "voltages.csv", "run.vcd")] == [
        grid.export(), grid.voltages(), example.icarus(example.verilog())]


@pytest.mark.parametrize("changes, expected", [
    ("#0 x# #1 1# #2 0# #3 z# #4 0# #5 X# #6 1# #7", {2: 1, 6: 1}),
    ("#0 L# #1 H# #2 U# #3 l# #4", {1: 1, 3: 1}),
    ("#0 b1111 $ #1 b1 $ #2 bx0 $ #3 B1000 $ #4", {1: 3, 2: 1, 3: 1}),
    ("$dumpvars 0# r0 % $end #1 1# r1.5 % $comment 0# #9 $end #2.5 b0 # sidle % #3", {1: 1, 2.5: 1}),
    ("#0 0# #1.004 1# #2.006 0# #2.95 1# #3", {1: 1, 2.01: 1}),
    ("#500 $dumpvars 0# $end #502 1# #503", {2: 1}),
    ("#0 $dumpvars 0# $end $dumpoff x# $end #700 $dumpon 1# $end #701 0# #702", {1: 1})])
def test_what_other_simulators_write(bench, changes, expected):
    put(bench, "a")
    bench.run(f"--clock 1n --vcd {bench.write('run.vcd', HEAD + changes)}")
    assert toggles(bench) == {"a": expected}


@pytest.mark.parametrize("scale, ticks", [("1ps", 2000), ("\n100\n fs", 20000), ("10 ps", 200), ("1s", "0.000000002")])
def test_the_timescale_gives_the_times(bench, scale, ticks):
    put(bench, "a")
    bench.write("run.vcd", HEAD.replace("1 ns", scale) + f"#0 0# #{ticks} 1# #{ticks}0 #99999999")
    bench.run("--clock 1n --cycles 4 --vcd run.vcd")
    assert toggles(bench) == {"a": {2: 1}}


def clocked(cycles):
    return HEAD + "".join(f"#{k / 2} {k % 2}#\n" for k in range(2 * cycles + 1))


def test_a_long_dump_gives_its_first_cycles_or_those_that_are_chosen(bench):
    put(bench, "a")
    bench.write("run.vcd.gz", gzip.compress(clocked(1000).replace("#700.5 1#\n", "").encode()))
    report = bench.run("--clock 1n --vcd run.vcd.gz")
    assert "100 cycles" in report and "The dump goes on after the run" in report and "busiest" not in report
    report = bench.run("--clock 1n --vcd <(cat run.vcd.gz) --start 699.75n --cycles 3")
    assert "time 0 is the dump's 699.750 ns" in report
    assert list(toggles(bench)["a"]) == [0.25, 1.75, 2.25, 2.75]


def test_a_dump_of_another_clock_is_told_of(bench):
    put(bench, "a")
    assert "toggles 9.9 times a cycle" in bench.run(f"--clock 5n --vcd {bench.write('run.vcd', clocked(50))}")


@pytest.mark.parametrize("has_delays", [False, True])
def test_a_dump_with_no_gate_delays_is_told_of(bench, has_delays):
    bench.put(Grid(example.cells()))
    source = example.verilog() if has_delays else re.sub(r"#0\.0\d", "", example.verilog())
    report = bench.run(f"--clock 1n --cycles 3 --cell-cap 20f --vcd {bench.write('run.vcd', example.icarus(source))}")
    assert ("no gate delays" in report) != has_delays


def test_a_dump_that_lacks_most_instances_is_warned_of_above_the_assumptions(bench):
    put(bench, "a", "y", "z")
    report = bench.run(f"--clock 1n --vcd {bench.write('run.vcd', clocked(2))}")
    assert report.splitlines()[1].startswith("run.vcd has only 1 of 3 instances")


def test_an_index_may_be_in_parentheses(bench):
    put(bench, r"a\[0\]")
    bench.write("run.vcd", HEAD.replace("module a", "module a(0)") + "#0 0# #1 1# #2")
    assert "matched 1 of 1" in bench.run("--clock 1n --vcd run.vcd")


def test_of_two_copies_of_the_design_one_must_be_chosen(bench):
    put(bench, "a")
    twin = "$scope module twin $end $scope module a $end $var wire 1 T A $end $upscope $end $upscope $end $enddef"
    bench.write("run.vcd", HEAD.replace("$enddef", twin) + "#0 0# 0T #1 1# #2 1T #3")
    assert "both in tb.dut and in twin; choose one with --scope" in bench.error("--clock 1n --vcd run.vcd")
    assert "no instance in tb; most are in tb.dut" in bench.error("--clock 1n --vcd run.vcd --scope tb")
    for scope, time in (("tb/dut", 1), ("twin", 2)):
        bench.run(f"--clock 1n --vcd run.vcd --scope {scope}")
        assert toggles(bench) == {"a": {time: 1}}


@pytest.mark.parametrize("text, cause", [
    ("", "line 1: the file ends within its declarations"), (HEAD[:120], "line 3: the file ends within"),
    ("module top;", "line 1: 'module' is not a declaration"),
    (HEAD.replace("$timescale 1 ns $end", ""), "line 5: there is no $timescale"),
    (HEAD.replace("1 ns", "1"), "line 1: the $timescale is '1'"),
    (HEAD.replace("wire 4", "wire four"), "line 3: the width of a $var is 'four'"),
    (HEAD.replace("wire 4", "port [3:0]"), "line 3: this is an extended VCD"),
    (HEAD.replace("A $end", "A"), "line 3: the $var before this one has no $end"),
    (HEAD.replace("module b", "b"), "line 4: a $scope needs"),
    (HEAD.replace("$enddef", "$upscope $end $enddef"), "line 5: this $upscope has no $scope"),
    (HEAD + "#5\n#4", "line 7: the time goes back to #4"), (HEAD + "#0\n#1ns", "line 7: '#1ns' is not a time"),
    (HEAD + "#0\n1?", "line 7: no $var has the code '?'"), (HEAD + "#0\nb12 $", "line 7: 'b12' is not a binary value"),
    (HEAD + "#0\nb10", "line 7: the file ends within a value change"), (HEAD + "#0\n2#", "line 7: '2#' is neither"),
    (HEAD + "#0\nb10101 $", "line 7: 'b10101' has more than the 4 bits"),
    (HEAD + "#0\n" + "1!\n" * 300_000 + "?\n", "line 300007: '?' is neither"),
    (HEAD + "#0 0#", "has nothing after 0 s"), (HEAD + "#0 0# #500 1# #501", "no instance switches in run.vcd"),
    (HEAD.replace("module a", "module c"), "has signals for no instance, such as a; its deepest scope is tb.dut.c")],
    ids=range(21))
def test_a_fault_gets_its_line_and_cause(bench, text, cause):
    put(bench, "a")
    message = bench.error(f"--clock 1n --vcd {bench.write('run.vcd', text)}")
    assert "run.vcd" in message and cause in message


def test_an_export_with_no_names_needs_the_voltage_file(bench):
    bench.put(Grid([Cell("a", 0, 9, 1e-5)], older=True))
    assert "--vcd needs --instances" in bench.error(f"--clock 1n --vcd {bench.write('run.vcd', clocked(2))}")
    assert "matched 1 of 1" in bench.run("--clock 1n --vcd run.vcd --instances voltages.csv")


def test_a_large_dump_takes_no_more_memory_than_a_small_one(bench):
    """It is all on one line, and half of it comes before the run."""
    put(bench, "a")
    head = re.sub(r"\s+", " ", HEAD).replace("1 ns", "1fs").replace("wire 1 !", "wire 64 !")
    peaks = []
    for count in (100, 500_000):
        with open(bench.folder / "run.vcd", "w") as file:
            file.write(head)
            file.writelines(f"#{k * 4_000_000 // count} {k % 2}# b{k:064b} ! " for k in range(count + 1))
        command = [bench.bin / "mexp-pdn", "vdd.sp", "--clock", "1n", "--vcd", "run.vcd", "--start", "2n"]
        peaks.append(int(subprocess.check_output(["/usr/bin/python3", "-c", PEAK_MEMORY, *command], cwd=bench.folder)))
        assert bench.means() == pytest.approx({"a": 1e-5}, rel=1e-9, abs=0)
    assert (bench.folder / "run.vcd").stat().st_size > 35e6 and peaks[1] < peaks[0] + 8000  # in kB
