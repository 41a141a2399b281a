"""A gate-level netlist of the design gcd, from its DEF, with a testbench. The cells' functions follow their names."""
import itertools
import re

OUTPUTS = ("Z", "ZN", "Q", "QN")
BENCH = """module tb;
  reg clk = 0, reset = 1; reg [31:0] req_msg = 0; reg req_val = 1, resp_rdy = 1; wire req_rdy, resp_val;
  wire [15:0] resp_msg;
  always #0.5 clk = ~clk;
  always @(negedge clk) req_msg <= $random;
  gcd dut(clk, reset, req_val, resp_rdy, req_msg, req_rdy, resp_val, resp_msg);
  initial begin $dumpfile("run.vcd"); $dumpvars(0, tb); #2 reset = 0; #23 $finish; end
endmodule
"""
PORTS = "input clk, reset, req_val, resp_rdy, input [31:0] req_msg, output req_rdy, resp_val, output [15:0] resp_msg"


def function(kind, inputs):
    groups = [list(group) for _, group in itertools.groupby(sorted(inputs), key=lambda pin: pin[0])]
    products, sums = (outer.join(f"({inner.join(group)})" for group in groups) for outer, inner in ("|&", "&|"))
    return {"BUF": "A", "CLKBUF": "A", "INV": "~A", "AND": products, "NAND": f"~{products}", "OR": sums,
            "NOR": f"~{sums}", "AOI": f"~({products})", "OAI": f"~({sums})", "XOR": "A ^ B", "XNOR": "~(A ^ B)",
            "MUX": "S ? B : A"}[re.match("[A-Z]+", kind)[0]]


def cell(kind, pins):
    if kind.startswith("DFF"):
        return (f"module {kind}(input D, CK, output reg Q = 0, output QN); assign QN = ~Q; "
                "always @(posedge CK) Q <= #0.06 D; endmodule\n")
    inputs, (output,) = sorted(pins - set(OUTPUTS)), pins & set(OUTPUTS)
    return (f"module {kind}(input {', '.join(inputs)}, output {output}); "
            f"assign #0.017 {output} = {function(kind, inputs)}; endmodule\n")


def verilog(layout):
    components, nets = (re.search(rf"(?ms)^{name} .*?^END {name}", layout)[0] for name in ("COMPONENTS", "NETS"))
    kinds = dict(re.findall(r"- (\S+) (\S+)", components))
    connections, pins = {}, {}
    for net, ends in re.findall(r"- (\S+)(.*?);", nets, re.S):
        for instance, pin in re.findall(r"\( (\S+) (\S+) \)", ends):
            if instance in kinds:
                wire = net if "( PIN " in ends else "n_" + re.sub(r"\W", "_", net)
                connections.setdefault(instance, []).append(f".{pin}({wire})")
                pins.setdefault(kinds[instance], set()).add(pin)
    gates = [f"  {kinds[instance]} {instance} ({', '.join(ends)});\n" for instance, ends in connections.items()]
    return "".join(["`timescale 1ns/1ps\n", *itertools.starmap(cell, pins.items()), f"module gcd({PORTS});\n", *gates,
                    "endmodule\n", BENCH])
