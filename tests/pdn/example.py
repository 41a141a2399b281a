"""The design of docs/examples/lfsr: a shift register and a counter, with eight drivers for an output bus.

To write its files again: /usr/bin/python3 tests/pdn/example.py
"""
import re
import subprocess
import tempfile
from pathlib import Path

from exports import SITES, Cell, Grid

FOLDER = Path(__file__).resolve().parents[2] / "docs/examples/lfsr"
LIBRARY = """`timescale 1ns/1ps
module BUF(input A, output Z); buf #0.03 (Z, A); endmodule
module XNOR2(input A, B, output ZN); xnor #0.04 (ZN, A, B); endmodule
module XOR2(input A, B, output Z); xor #0.04 (Z, A, B); endmodule
module AND2(input A, B, output Z); and #0.03 (Z, A, B); endmodule
module DFF(input CK, D, output reg Q = 0); always @(posedge CK) Q <= #0.08 D; endmodule
"""
BENCH = """module tb;
  reg clk = 0;
  always #0.5 clk = ~clk;
  lfsr dut(clk);
  initial begin $dumpfile("run.vcd"); $dumpvars(0, tb); #25 $finish; end
endmodule
"""
ROWS = 8


def gates():
    """Each gate's type, name, connections and mean current in microamperes."""
    yield from (("BUF", f"clkbuf{k}", f"clk, ck{k}", 12) for k in range(2))
    yield from (("DFF", f"shift{k}", f"ck0, {f's{k - 1}' if k else 'back'}, s{k}", 5) for k in range(16))
    yield from (("XOR2", "tap0", "s3, s12, t0", 2), ("XOR2", "tap1", "s14, s15, t1", 2),
                ("XNOR2", "tap2", "t0, t1, back", 2))
    for k in range(8):
        carry = f"c{k - 1}" if k else "1'b1"
        yield from (("DFF", f"count{k}", f"ck1, d{k}, q{k}", 4), ("XOR2", f"sum{k}", f"q{k}, {carry}, d{k}", 0.2),
                    ("AND2", f"carry{k}", f"q{k}, {carry}, c{k}", 0.1))
    yield from (("BUF", f"drv{k}", f"s{k}, out{k}", 6) for k in range(7))
    yield "BUF", "strobe", "q0, valid", 50


def verilog():
    lines = [f"  {kind} {name} ({pins});\n" for kind, name, pins, _ in gates()]
    return f"{LIBRARY}module lfsr(input clk);\n{''.join(lines)}endmodule\n{BENCH}"


def cells():
    """The drivers are at the far ends of the rows, and the tap cells at the near ends."""
    places = {f"drv{k}": (k, SITES - 1) for k in range(7)} | {"strobe": (3, SITES - 2)}
    free = ((row, site) for site in range(1, SITES) for row in range(ROWS) if (row, site) not in places.values())
    return [*(Cell(name, *(places.get(name) or next(free)), 1e-6 * current) for _, name, _, current in gates()),
            *(Cell(f"PHY_{row}", row, 0, 0) for row in range(ROWS))]


def icarus(source):
    """The run.vcd that Icarus Verilog writes for this source, without its date."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "design.v").write_text(source)
        for command in (["iverilog", "-o", "design", "design.v"], ["vvp", "-n", "design"]):
            subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL, timeout=120)
        return re.sub(r"\$date.*?\$end\n", "", Path(folder, "run.vcd").read_text(), count=1, flags=re.S)


if __name__ == "__main__":
    grid = Grid(cells())
    for name, text in (("vdd.sp", grid.export()), ("voltages.csv", grid.voltages()), ("run.vcd", icarus(verilog()))):
        (FOLDER / name).write_text(text)
