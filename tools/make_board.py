#!/usr/bin/env python3
"""Write a board's supply as a SPICE deck, on standard output: a regulator, a pair of planes, 60 capacitors, a package
and a die whose load steps by 5 A in 1 ns."""
import argparse
import random
from collections.abc import Iterator

SIDE = 40
# capacitance, series resistance, series inductance
BANK = ([(330e-6, 10e-3, 2e-9)] * 4 + [(22e-6, 4e-3, 0.8e-9)] * 10 + [(1e-6, 10e-3, 0.5e-9)] * 20
        + [(1e-7, 25e-3, 0.4e-9)] * 26)


def planes() -> Iterator[str]:
    for x in range(SIDE):
        for y in range(SIDE):
            yield f"cp{x}_{y} p{x}_{y} 0 2.4p\nrg{x}_{y} p{x}_{y} 0 30k"
            if x < SIDE - 1:
                yield f"rx{x}_{y} p{x}_{y} a{x}_{y} 1m\nlx{x}_{y} a{x}_{y} p{x + 1}_{y} 126p"
            if y < SIDE - 1:
                yield f"ry{x}_{y} p{x}_{y} b{x}_{y} 1m\nly{x}_{y} b{x}_{y} p{x}_{y + 1} 126p"


def parts(rng: random.Random) -> Iterator[str]:
    for i, (capacitance, resistance, inductance) in enumerate(BANK):
        x, y = (rng.randrange(2, 10) if i < 4 else rng.randrange(16, 34) for _ in range(2))
        yield f"rd{i} p{x}_{y} da{i} {resistance}\nld{i} da{i} db{i} {inductance}\ncd{i} db{i} 0 {capacitance}"
    yield "vvrm vrm 0 1\nrv vrm v1 1m\nlv v1 p1_1 15n\nrvd v1 p1_1 20m"
    for i, ball in enumerate(("p24_24", "p24_26", "p26_24", "p26_26")):
        yield f"lball{i} {ball} ba{i} 150p\nrball{i} ba{i} pkg 1m"
    yield "rpc pkg pc1 5m\nlpc pc1 pc2 40p\ncpc pc2 0 4u\nlpk pkg pk1 10p\nrpk pk1 die 0.5m"
    yield "rdie die d1 3m\ncdie d1 0 200n\niload die 0 pwl(0 0 10n 0 11n 5)"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", default="mexp")
    parser.add_argument("--tran", default="1n 200n", help="the arguments of .tran")
    parser.add_argument("--seed", type=int, default=3)
    args = parser.parse_args()
    print("a load step on a board", *planes(), *parts(random.Random(args.seed)), ".save v(die)", sep="\n")
    print(f".options method={args.method} noinit\n.tran {args.tran}\n.end")


if __name__ == "__main__":
    main()
