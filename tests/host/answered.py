"""Reads the files of mexp_causes, mexp_decap and mexp_worst, and makes random circuits to check them on."""
import csv
import random
from dataclasses import dataclass, field

from harness import MEXP, DeckTest

STATE = "initial state"
CLOSE = ".options mexp_tol=1e-9\n"


def rows(result, name):
    with open(result.folder / name, newline="") as file:
        return list(csv.DictReader(file))


def causes(result, name="causes.csv"):
    """(time, {source: share}) by (vector, extreme), in the file's order."""
    found = {}
    for row in rows(result, name):
        _, shares = found.setdefault((row["vector"], row["extreme"]), (float(row["time"]), {}))
        assert row["source"] not in shares
        shares[row["source"]] = float(row["share"])
    return found


def gains(result, name="decap.csv"):
    return {row["vector"]: float(row["gain"]) for row in rows(result, name)}


def worst(result, name="worst.csv"):
    return {row["vector"]: [float(row[key]) if row[key] else None for key in ("min", "max", "eye")]
            for row in rows(result, name)}


@dataclass
class Network:
    """In its lines, # stands where a copy gets a name of its own, and {state} for a factor of the initial values."""
    nodes: list
    lines: list = field(default_factory=list)
    sources: dict = field(default_factory=dict)  # name: (nodes, waveform)
    start: str = ""

    def copy(self, mark="", only=None):
        """With all sources and the initial state, or only one of them."""
        lines = self.lines + [f"{name}# {ends} {wave if only in (None, name) else 0}"
                              for name, (ends, wave) in self.sources.items()]
        return "\n".join(lines).replace("#", mark).replace("{state}", "1" if only in (None, STATE) else "0") + "\n"


def random_waveform(dice, size):
    """Within 10 us."""
    def level():
        return f"{dice.uniform(-size, size):.4g}"

    def time(low, high):
        return f"{dice.uniform(low, high):.4g}u"
    return dice.choice([
        lambda: f"pulse({level()} {level()} {time(0, 2)} {time(0.02, 0.3)} {time(0.02, 0.3)} {time(0.1, 1)} 2.5u)",
        lambda: f"pulse({level()} {level()} 1u 0.1u 0.2u 1u 3u)",  # a shape that several may share
        lambda: "pwl(" + " ".join(f"{k / 10}u {level()}" for k in sorted(dice.sample(range(100), 12))) + ")",
        lambda: f"sin({level()} {level()} {dice.uniform(0.2, 2):.4g}meg {time(0, 2)} {dice.uniform(0, 2e5):.4g})",
        lambda: f"exp({level()} {level()} {time(0.1, 2)} {time(0.1, 1)} {time(4, 6)} {time(0.1, 1)})"])()


def random_network(seed):
    """A ladder with bridges, some nodes without a capacitor, and for odd seeds controlled sources of all four kinds."""
    dice = random.Random(seed)
    count = dice.randint(4, 7)
    network = Network([f"n{k}" for k in range(count)], start="uic" if seed % 3 == 2 else "")

    def value(low, high):
        return f"{low * (high / low) ** dice.random():.4g}"

    def initial(size):
        return f" ic={{{{state}}*{dice.uniform(-size, size):.3g}}}" if network.start else ""

    def pair():
        return " ".join(f"n{k}#" for k in dice.sample(range(count), 2))
    for k in range(count):
        network.lines.append(f"r{k}_# n{k}# {f'n{k - 1}#' if k else 'in#'} {value(1, 30)}")
        if k < 2 or dice.random() < 0.7:
            network.lines.append(f"c{k}_# n{k}# 0 {value(1e-9, 1e-7)}{initial(1)}")
    network.lines += [f"rl# n{count - 1}# 0 {value(20, 200)}", f"cb# n0# n{count - 1}# {value(1e-10, 1e-8)}",
                      f"la# n1# a# {value(1e-7, 3e-6)}{initial(0.05)}", f"ra# a# in# {value(0.3, 3)}",
                      f"lb# n2# b# {value(1e-7, 3e-6)}", f"rb# b# 0 {value(10, 50)}", "k# la# lb# 0.4"]
    if seed % 2:
        network.lines += [f"g# {pair()} {pair()} 4m", f"e# e# 0 {pair()} 0.5", "vs# e# s# 0", "re# s# n2# 60",
                          f"f# {pair()} vs# 0.1", "h# h# 0 vs# 5", "rh# h# n3# 80"]
    network.sources = {"vdd": ("in# top#", "1.2"), "vn": ("top# 0", random_waveform(dice, 0.3)),
                       "idc": (pair(), "3m"), **{f"i{k}_": (f"n{dice.randrange(count)}# 0", random_waveform(dice, 0.1))
                                                 for k in range(3)}}
    return network


def awkward_networks():
    """By name. Each is watched at its first node, and moves within 10 us."""
    load, noise = "pulse(0 0.1 1u 0.2u 0.3u 1u 3.1u)", "sin(1 0.1 0.7meg)"
    tank = ["r1# in# a# 2", "l1# a# n1# 1u", "c1# n1# 0 30n", "r2# n1# 0 50"]

    def fed(lines, start="", nodes=("n1", "a"), **sources):
        return Network(list(nodes), lines, {"v1": ("in# 0", noise), "i1": ("n1# 0", load), **sources}, start)
    return {
        "a loop of inductors": fed([*tank, "l2# a# n1# 2u ic={{state}*0.02}", "k1# l1# l2# 0.5"], "uic"),
        "a cut of inductors": fed(["r1# in# a# 2", "l1# a# n1# 1u", "l2# n1# b# 2u", "r2# b# 0 9"]),
        "a loop of capacitors and a source": fed([*tank, "c2# in# n1# 20n", "c3# in# 0 1n"]),
        "a node with no path at DC": fed(["r1# in# a# 2", "c1# a# n1# 50n ic={{state}*0.3}", "c2# n1# 0 80n"], "uic"),
        "a floating source": fed([*tank, "c2# b# 0 10n", "r3# b# 0 20"], vf=("b# n1#", "exp(0 0.5 1u 0.3u 5u 1u)")),
        "a transformer": fed([*tank, "l2# b# 0 4u", "k1# l1# l2# 0.999", "r3# b# 0 30"], nodes=("b", "n1")),
        "jumps": fed(tank, i1=("n1# 0", "pwl(0 0 1u 0 1u 0.1 3u 0.1 3u -0.05 4u 0.1 4u 0)")),
        "a held node": fed([*tank, ".ic v(n1#)={{state}*0.4}"], "uic"),
        "a ground net": fed(tank, v1=("in# 0", "0"), i1=("0 n1#", load)),
        "time constants of 1 fs and 1 ms": fed([*tank, "r3# n1# b# 1m", "c3# b# 0 1p", "r4# b# c# 10", "c4# c# 0 100u"],
                                               nodes=("b", "a")),
        "a regulator": fed([*tank, "e1# b# 0 laplace {v(in#)-v(n1#)} = {20/(1+s*5u)}", "r3# b# n1# 40"]),
        "formulas of voltages": fed([*tank, "b1# n1# 0 i=0.02*v(in#)-0.01*v(a#)", "b2# b# 0 v=2*v(in#)+v(n1#)/2",
                                     "r3# b# n1# 40"]),
    }


class AnswerTest(DeckTest):
    def answer(self, body):
        """The run may warn of its own error, but the answers must not."""
        result = self.run_deck(MEXP + body)
        self.assertEqual((result.status, [text for text in result.warnings if text.startswith("mexp_")]), (0, []),
                         result.said)
        return result

    def values_at(self, time, copies, vectors, start=""):
        """From a run of its own, which ends there."""
        plot = self.solve(f"{copies}{CLOSE}.save {' '.join(vectors)}\n.tran {time / 3!r} {time!r} {start}").plot()
        return [plot[vector][-1] for vector in vectors]
