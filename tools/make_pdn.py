#!/usr/bin/env python3
"""Write a power delivery network as a SPICE deck, on standard output.

The die has the metal stack of Zhuang, Weng and Cheng (ASICON 2013): M1, M3, M6 and RDL, each wire
segment a series R-L with a capacitor to ground, an R-L per bump, and a lumped package and board.
Pitches, widths and the MNA sizes of d1..d4 are the paper's. It gives no element values: these are ours.
"""
import argparse
import random
import sys
from collections.abc import Callable

Out = Callable[[str], None]

# pitch (um), width (um), sheet resistance (ohm/sq); even layers run along x, odd ones along y
LAYERS = [(2.5, 0.2, 0.1), (8.5, 0.25, 0.07), (30.0, 4.0, 0.03), (400.0, 30.0, 0.01)]
SIDE_UM = {"tiny": 60, "small": 130, "d1": 388, "d2": 1510, "d3": 3100, "d4": 4950}
SPAN = {"step": "10p 1u", "clock": "10p 1u", "random": "10p 20n", "cells": "10p 20n", "cmos": "10p 20n"}


def tracks(layer: int, side: float) -> list[float]:
    pitch = min(LAYERS[layer][0], side / 2)
    return [pitch * (i + 0.5) for i in range(int(side / pitch))]


def write_die(side: float, rng: random.Random, out: Out) -> tuple[list[str], list[str]]:
    """Write the wires and vias; return the M1 nodes and the RDL nodes."""
    lines = [tracks(k, side) for k in range(len(LAYERS))]
    nodes: list[list[str]] = [[] for _ in LAYERS]
    count = 0

    def node(layer: int, track: float, along: float) -> str:
        x, y = (along, track) if layer % 2 == 0 else (track, along)
        return f"n{layer}_{round(x * 100)}_{round(y * 100)}"

    for k, (_, width, sheet) in enumerate(LAYERS):
        above = lines[k + 1] if k + 1 < len(LAYERS) else []
        stops = sorted(set(lines[k - 1] if k else []) | set(above))
        for track in lines[k]:
            nodes[k] += [node(k, track, s) for s in stops]
            for a, b in zip(stops, stops[1:]):
                count += 1
                length = b - a
                cap = length * (4e-15 if k == 0 else 2e-16) * rng.uniform(0.5, 1.5)
                out(f"r{count} {node(k, track, a)} m{count} {sheet * length / width:.5g}")
                out(f"l{count} m{count} {node(k, track, b)} {length * 2e-13:.5g}")
                out(f"c{count} {node(k, track, b)} 0 {cap:.5g}")
            for s in above:
                count += 1
                out(f"r{count} {node(k, track, s)} {node(k + 1, s, track)} {(2, 0.5, 0.05)[k]}")
    return nodes[0], nodes[-1]


def write_package(rdl: list[str], side: float, out: Out) -> None:
    pitch = min(LAYERS[-1][0], side / 2)
    bumps = rdl[::max(1, int(pitch / LAYERS[2][0]))]
    for i, name in enumerate(bumps):
        out(f"rb{i} {name} b{i} 20m\nlb{i} b{i} pkg 100p")
    out("rpd pkg pd1 10m\nlpd pd1 pd2 20p\ncpd pd2 0 20n")
    out("rpk pkg pk1 2m\nlpk pk1 brd 300p")
    out("rbd brd bd1 3m\nlbd bd1 bd2 200p\ncbd bd2 0 2u")
    out("rvr brd vr1 5m\nlvr vr1 vdd 3n")


def write_gates(m1: list[str], out: Out) -> None:
    """Eight pairs of CMOS inverters, each supplied from its own place on the grid."""
    out(".model nch nmos level=1 vto=0.3 kp=300u lambda=0.1\n.model pch pmos level=1 vto=-0.3 kp=120u lambda=0.1")
    out(".subckt inv a y s\nmp y a s s pch w=20u l=0.1u\nmn y a 0 0 nch w=8u l=0.1u\ncy y 0 200f\n.ends")
    out("vclk clk 0 pulse(0 1 200p 50p 50p 450p 1n)\n.save v(y0) v(y7)")
    for i, name in enumerate(spread(m1)):
        out(f"xa{i} clk x{i} {name} inv\nxb{i} x{i} y{i} {name} inv")


def write_cells(m1: list[str], cycles: int, rng: random.Random, out: Out) -> None:
    """A 1 GHz design as a gate-level simulation gives it: a triangle of current for each toggle, at any time."""
    for i, name in enumerate(m1):
        clocked = rng.random() < 0.05
        arrival = rng.uniform(20, 50) if clocked else 60 + 600 * rng.random() ** 2
        rise, fall, peak = rng.uniform(10, 30), rng.uniform(20, 60), rng.uniform(2e-4, 1e-3)
        if clocked:
            starts = [500 * k + arrival for k in range(2 * cycles)]
        else:
            starts = [1000 * k + arrival + rng.uniform(0, 100) for k in range(cycles) if rng.random() < 0.25]
        points = "".join(f" {t:.1f}p 0 {t + rise:.1f}p {peak:.4g} {t + rise + fall:.1f}p 0" for t in starts)
        out(f"i{i} {name} 0 pwl(0 0{points})")


def spread(nodes: list[str]) -> list[str]:
    return nodes[len(nodes) // 16::len(nodes) // 8][:8]


def write_sources(load: str, m1: list[str], cycles: int, rng: random.Random, out: Out) -> None:
    if load == "step":  # the paper's experiment: 0 V to 1 V in 10 ps
        out("vdd vdd 0 pwl(0 0 10p 1)")
        return
    out("vdd vdd 0 1")
    if load == "cmos":
        write_gates(m1, out)
        return
    if load == "cells":
        write_cells(m1, cycles, rng, out)
        return
    for i, name in enumerate(m1[::10]):
        peak = rng.uniform(0.5, 1.5) * 2e-4
        if load == "clock":  # four clock domains
            delay, period = ((0, 1000), (130, 1000), (270, 2000), (410, 1250))[i % 4]
            out(f"i{i} {name} 0 pulse(0 {peak:.4g} {delay}p 40p 80p 20p {period}p)")
        else:  # every load has its own waveform, with corners on a 50 ps grid
            corners = sorted(rng.sample(range(1, 400), 12))
            points = " ".join(f"{50 * c}p {peak * rng.random():.4g}" for c in corners)
            out(f"i{i} {name} 0 pwl(0 0 {points})")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("size", help=f"{', '.join(SIDE_UM)}, or the die's side in um")
    parser.add_argument("load", choices=SPAN)
    parser.add_argument("--method", default="mexp")
    parser.add_argument("--tran", help="the arguments of .tran")
    parser.add_argument("--save", choices=("probes", "m1", "all"), default="probes",
                        help="ten voltages, every voltage of the lowest layer, or every vector")
    parser.add_argument("--cycles", type=int, default=20, help="of 1 ns, for which `cells` switch")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    side, rng = SIDE_UM.get(args.size) or float(args.size), random.Random(args.seed)

    def out(line: str) -> None:
        sys.stdout.write(line + "\n")

    out(f"power delivery network {args.size}, {args.load} load")
    m1, rdl = write_die(side, rng, out)
    write_package(rdl, side, out)
    write_sources(args.load, m1, args.cycles, rng, out)
    choices: dict[str, list[str]] = {"probes": spread(m1) + ["pkg", "brd"], "m1": m1, "all": []}
    saved = choices[args.save]
    for start in range(0, len(saved), 10):
        out(".save " + " ".join(f"v({p})" for p in saved[start : start + 10]))
    out(f".options method={args.method} noinit")
    out(f".tran {args.tran or SPAN[args.load]}\n.end")


if __name__ == "__main__":
    main()
