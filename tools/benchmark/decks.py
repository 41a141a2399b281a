"""The benchmark's decks. Each is kept as a body, which a run includes under its own .options and .tran lines."""
import hashlib
import inspect
import lzma
import random
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
MAKE_PDN = TOP / "tools" / "make_pdn.py"
MAKE_BOARD = TOP / "tools" / "make_board.py"


@dataclass(frozen=True)
class Deck:
    name: str
    source: str  # the arguments of make_pdn.py, a key of GENERATORS, BOARD or IBM
    points: int  # TSTOP / TSTEP
    timed: int  # how many of them the baseline is timed on
    checked: int  # how many of them the reference covers; 0 for none
    divisors: tuple[int, int, int] = (2, 4, 8)  # of TSTEP, for the reference
    same_error: bool = False  # cut the baseline's step until it is as accurate as mexp
    envelope: bool = False  # also keep that of every node
    currents: bool = False  # and that of every resistor's current
    options: str = ""  # of mexp
    large: bool = False  # too large for ngspice's own methods to take a step in the time limit
    step: float = 1e-11

    @property
    def is_watched(self) -> bool:
        return self.envelope or self.currents

    @property
    def covers_every_node(self) -> bool:
        return self.is_watched or "--save" in self.source

    @property
    def baseline_job(self) -> "Deck":
        """Equal for the decks on which the baseline has the same work to do."""
        return self if self.same_error else replace(self, name="", options="")


IBM = "ibmpg1t"
BOARD = "board"
LOOSE, ROUGH = "mexp_tol=1e-3", "mexp_tol=1e-2"
DECKS = [
    Deck("d1-step", "d1 step", 100_000, 1000, 1000),
    Deck("d2-step", "d2 step", 100_000, 50, 50, large=True),
    Deck("d3-step", "d3 step", 100_000, 20, 0, large=True),
    Deck("d4-step", "d4 step", 100_000, 10, 0, large=True),
    Deck("d1-clock", "d1 clock", 100_000, 1000, 100, (16, 32, 64)),
    Deck("d2-clock", "d2 clock", 100_000, 50, 50, large=True),
    Deck(IBM, IBM, 1000, 1000, 1000),
    Deck("grid-165k", "grid", 1000, 200, 200, large=True),
    Deck("d1-random", "d1 random", 2000, 2000, 200, (16, 32, 64)),
    Deck("d2-random", "d2 random", 2000, 50, 50, large=True),
    Deck("d3-random", "d3 random", 2000, 20, 0, large=True),
    Deck("d1-random-m1", "d1 random --save m1", 2000, 2000, 200, (16, 32, 64)),
    Deck("d1-random-all", "d1 random --save all", 2000, 2000, 200, (16, 32, 64)),
    Deck("d1-random-all-loose", "d1 random --save all", 2000, 2000, 200, (16, 32, 64), options=LOOSE),
    Deck("d1-random-envelope", "d1 random", 2000, 2000, 200, (16, 32, 64), envelope=True),
    Deck("d1-random-envelope-loose", "d1 random", 2000, 2000, 200, (16, 32, 64), envelope=True, options=LOOSE),
    Deck("d2-random-envelope", "d2 random", 2000, 50, 0, large=True, envelope=True),
    Deck("d2-random-envelope-loose", "d2 random", 2000, 50, 0, large=True, envelope=True, options=LOOSE),
    Deck(f"{IBM}-envelope", IBM, 1000, 1000, 1000, envelope=True),
    Deck("d1-clock-envelope", "d1 clock", 100_000, 1000, 100, (16, 32, 64), envelope=True),
    Deck("d1-clock-currents", "d1 clock", 10_000, 1000, 100, (16, 32, 64), currents=True),
    Deck("d1-cells", "d1 cells", 2000, 2000, 160, (16, 32, 64)),
    Deck("d1-cells-envelope", "d1 cells", 2000, 2000, 160, (16, 32, 64), envelope=True),
    Deck("d1-cells-envelope-loose", "d1 cells", 2000, 2000, 160, (16, 32, 64), envelope=True, options=LOOSE),
    Deck("d1-cells-envelope-rough", "d1 cells", 2000, 2000, 160, (16, 32, 64), envelope=True, options=ROUGH),
    Deck("d2-cells-envelope-loose", "d2 cells", 2000, 50, 0, large=True, envelope=True, options=LOOSE),
    Deck(BOARD, BOARD, 200, 200, 200, (64, 128, 256), step=1e-9),
    Deck("line", "line", 4000, 40, 4000, (64, 128, 256), same_error=True),
    Deck("bus", "bus", 1000, 100, 1000, (32, 64, 128), same_error=True),
]


def grid() -> Iterator[str]:
    """Supply and ground meshes in the manner of IBM's: resistive layers, some vias as shorts, an R-L per pad, and at
    each load a pulsed current beside a series R-C. The loads have 25 timings."""
    side, layers, rng = 151, 3, random.Random(1)
    timings = [f"{50 * (k % 5)}p 100p 100p 10p {2 + k // 5 * 0.25}n" for k in range(25)]
    for net, volts in (("v", 1.8), ("g", 0.0)):
        for x in range(side):
            for y in range(side):
                at = f"{net}_{x}_{y}"
                for layer in range(layers):
                    to_x, to_y = (x + 1, y) if layer % 2 == 0 else (x, y + 1)
                    if max(to_x, to_y) < side:
                        ohms = rng.uniform(0.5, 1.5) / 3**layer
                        yield f"r{layer}{at} n{layer}{at} n{layer}{net}_{to_x}_{to_y} {ohms:.5g}"
                yield f"ra{at} n0{at} n1{at} 0.5"
                yield f"vb{at} n1{at} n2{at} 0" if (x + y) % 12 == 0 else f"rb{at} n1{at} n2{at} 0.1"
                if x % 10 == 5 and y % 10 == 5:
                    yield f"rp{at} n2{at} x{at} 0.25\nlp{at} x{at} y{at} 1n\nvp{at} y{at} 0 {volts}"
                if (x + y) % 2:
                    continue
                peak = rng.uniform(0.5, 1.5) * 5e-3
                ends = f"n0{at} 0" if volts else f"0 n0{at}"
                yield f"i{at} {ends} pulse({peak / 2500:.5g} {peak:.5g} {rng.choice(timings)})"
                yield f"rd{at} n0{at} z{at} {rng.uniform(20, 40):.5g}\ncd{at} z{at} 0 {rng.uniform(10, 20):.5g}p"
        yield ".save " + " ".join(f"v(n0{net}_{rng.randrange(side)}_{rng.randrange(side)})" for _ in range(10))


def line() -> Iterator[str]:
    """50 ohms and 10 ns in 1000 sections, with 5 ohms of loss in all, matched at neither end."""
    yield "vin in 0 pulse(0 1 0 100p 100p 4.9n 10n)\nrs in n0 25\nrl n1000 0 200"
    for k in range(1000):
        yield f"r{k} n{k} m{k} 5m\nl{k} m{k} n{k + 1} 0.5n\nc{k} n{k + 1} 0 0.2p"
    yield ".save v(n0) v(n500) v(n1000)"


def bus() -> Iterator[str]:
    """32 wires of 18 sections. Within a section every two inductors are coupled: 8,928 K lines."""
    wires, sections = 32, 18
    for w in range(wires):
        drive = f"pulse(0 1 {100 * (w % 4)}p 100p 100p 900p 2n)" if w % 8 != 7 else "0"
        yield f"v{w} in{w} 0 {drive}\nrs{w} in{w} n{w}_0 40\ncl{w} n{w}_{sections} 0 50f"
        for s in range(sections):
            yield f"r{w}_{s} n{w}_{s} m{w}_{s} 0.5\nl{w}_{s} m{w}_{s} n{w}_{s + 1} 0.2n\nc{w}_{s} n{w}_{s + 1} 0 40f"
            if w:
                yield f"cc{w}_{s} n{w}_{s + 1} n{w - 1}_{s + 1} 20f"
            for other in range(w):
                yield f"k{w}_{other}_{s} l{w}_{s} l{other}_{s} {1 / (1 + w - other):.6g}"
    yield ".save " + " ".join(f"v(n{w}_{sections})" for w in (0, 7, 14, 15, 16, 31))


def thermal() -> Iterator[str]:
    """A die on a spreader on a sink, in cells of 24 by 24 by 4, with watts as amperes and kelvins as volts. Each of 36
    blocks draws a new power every 10 ms."""
    side, block, rng = 24, 4, random.Random(1)
    layers = ((2e-4, 8, 60), (5e-4, 40, 400), (2e-3, 6, 3), (5e-2, 150, 1))  # J/K, K/W down, K/W sideways
    yield "vamb t4 0 318"
    for z, (capacity, down, sideways) in enumerate(layers):
        for x in range(side):
            for y in range(side):
                at = f"{z}_{x}_{y}"
                yield f"c{at} t{at} 0 {capacity}\nrz{at} t{at} t{z + 1}{f'_{x}_{y}' if z < 3 else ''} {down}"
                for name, to_x, to_y in (("x", x + 1, y), ("y", x, y + 1)):
                    if max(to_x, to_y) < side:
                        yield f"r{name}{at} t{at} t{z}_{to_x}_{to_y} {sideways}"
    for x in range(0, side, block):
        for y in range(0, side, block):
            watts = [f"{rng.uniform(0, 2):.3g}" for _ in range(101)]
            points = " ".join(f"{10 * k + 9}m {watts[k]} {10 * k + 10}m {watts[k + 1]}" for k in range(100))
            yield f"i{x}_{y} 0 t0_{x + 1}_{y + 1} pwl(0 {watts[0]} {points})"
    yield ".save v(t0_1_1) v(t0_13_13) v(t3_12_12)"


GENERATORS: dict[str, Callable[[], Iterator[str]]] = {"grid": grid, "line": line, "bus": bus, "thermal": thermal}


def published(folder: Path, suffix: str) -> Path | None:
    """One of IBM's files, packed or not."""
    return next((path for path in (folder / f"{IBM}.{suffix}", folder / f"{IBM}.{suffix}.xz") if path.exists()), None)


def read_lines(path: Path) -> list[str]:
    return (lzma.decompress(path.read_bytes()) if path.suffix == ".xz" else path.read_bytes()).decode().splitlines()


def made_by(tool: Path, arguments: str) -> Iterator[str]:
    with subprocess.Popen([sys.executable, tool, *arguments.split()], stdout=subprocess.PIPE, text=True) as maker:
        assert maker.stdout
        next(maker.stdout)  # the title
        yield from maker.stdout
    if maker.returncode:
        raise RuntimeError(f"{tool.name} {arguments} failed")


def cached(source: str, recipe: bytes, lines: Iterator[str], cache: Path) -> Path:
    """The body is named after what made it."""
    stem = source.split(" --")[0].replace(" ", "-")
    path = cache / f"{stem}-{hashlib.sha256(recipe + source.encode()).hexdigest()[:12]}.inc"
    if not path.exists():
        dropped = (".opt", ".tran", ".width", ".end")
        partial = path.with_suffix(".partial")
        with partial.open("w") as out:
            out.writelines(text.rstrip() + "\n" for text in lines if not text.startswith(dropped))
        partial.rename(path)
    return path


def made_body(source: str, cache: Path) -> Path:
    """Of any source but IBM."""
    if source in GENERATORS:
        return cached(source, inspect.getsource(GENERATORS[source]).encode(), GENERATORS[source](), cache)
    tool, arguments = (MAKE_BOARD, "") if source == BOARD else (MAKE_PDN, source)
    return cached(source, tool.read_bytes(), made_by(tool, arguments), cache)


def body(deck: Deck, cache: Path, ibm_folder: Path) -> Path | None:
    """None if it is IBM's and absent."""
    if deck.source != IBM:
        return made_body(deck.source, cache)
    file = published(ibm_folder, "spice")
    if not file:
        return None
    return cached(IBM, file.read_bytes(), (text.replace(".print tran", ".save") for text in read_lines(file)), cache)
