"""Rows of envelope files, and the other files of a run."""
import math

import numpy as np


def moving(name, initial, low, high, mean=None):
    """A node that is lowest at 2 ns and highest at 3 ns."""
    return [f"v({name})", initial, low, 2e-9, high, 3e-9, (low + high) / 2 if mean is None else mean]


def still(name, level):
    return [f"v({name})", level, level, 0, level, 0, level]


def grid(layer, side, droop):
    """A square of nodes 100 apart on a 1 V supply, whose droop is a function of the column and the row."""
    return [moving(f"{layer}_{100 * column}_{100 * row}", 1, 1 - droop(column, row), 1)
            for column in range(side) for row in range(side)]


def hot_spot(side, column, row):
    """A grid that droops by 10 mV to 20 mV from left to right, but by 80 mV at one node."""
    return grid("n1", side, lambda *place: 0.08 if place == (column, row) else 0.01 + 0.01 * place[0] / side)


def hills():
    """Two layers under three broad hot spots, of 80, 60 and 40 mV. The upper layer droops by a tenth less."""
    def droop(*place):
        return max(height / (1 + math.dist(place, top)**2 / 25)
                   for top, height in [((5, 5), 0.08), ((22, 24), 0.06), ((25, 6), 0.04)])

    return grid("n1", 30, droop) + grid("n2", 30, lambda *place: 0.9 * droop(*place))


def raw_file(times, **vectors):
    names = "".join(f"\t{column}\tv({name})\tvoltage\n" for column, name in enumerate(vectors, 1))
    return (f"Title: t\nPlotname: Transient Analysis\nFlags: real\nNo. Variables: {len(vectors) + 1}\n"
            f"No. Points: {len(times)}\nVariables:\n\t0\ttime\ttime\n{names}Binary:\n").encode() + np.array(
                [times, *vectors.values()], float).T.tobytes()


def causes_file(node, extreme, shares):
    return "vector,extreme,time,source,share\n" + "".join(
        f"v({node}),{extreme},2e-9,{source},{share}\n" for source, share in shares.items())


def write_answers(folder, node):
    """Writes the files in which `node` droops by 80 mV at one of many points, and returns mexp-map's flags for them."""
    times = np.linspace(0, 5e-9, 50_001)
    (folder / "run.raw").write_bytes(raw_file(times, **{node: np.where(np.arange(len(times)) == 20_000, 0.92, 1)}))
    (folder / "causes.csv").write_text(causes_file(node, "min", {"inear": -0.064, "ifar": -0.016, "vdd": 1}))
    (folder / "decap.csv").write_text("vector,gain\n" + "".join(
        f"v(n1_{100 * x}_{100 * y}),{1e8 * (1 + x - y)}\n" for x in range(30) for y in range(30)))
    (folder / "deck.cir").write_text("A grid\n* Sink for alu/u1/VDD\ninear n1_500_500 0 1\nifar n1_2200_2400 0 1\n")
    return ["--raw", "run.raw", "--causes", "causes.csv", "--decap", "decap.csv", "--deck", "deck.cir"]
