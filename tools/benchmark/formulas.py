"""Linear grids that are not written with plain lines alone: loads as formulas or files, and power gates."""
import re
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import decks
import waveforms
from runs import Run, Runner
from tables import Row, number, volts

STEP = 1e-11
LOAD = re.compile(r"(?m)^i(\d+) (\S+) 0 pulse\(0 (\S+) (\d+)p 40p 80p 20p (\d+)p\)$")


def body_of(arguments: str) -> str:
    return re.sub(r"(?m)^\.(options|tran|end$).*\n", "", "".join(decks.made_by(decks.MAKE_PDN, arguments)))


def gated(size: str) -> str:
    """The lowest two layers hang on the third by 64 header switches alone, which close in eight steps
    of a nanosecond. In the place of each load is a leak, so that the gated rail starts near 0."""
    body = body_of(f"{size} clock")
    vias = re.findall(r"(?m)^r\d+ (n1_\S+ n2_\S+) 0\.5\n", body)
    lines = [f"s{k} {vias[(2 * k + 1) * len(vias) // 128]} on{k % 8} 0 header\n" for k in range(64)]
    lines += [f"von{k} on{k} 0 pwl(0 0 {k}.1n 0 {k}.15n 1)\n" for k in range(8)]
    body = LOAD.sub(r"rleak\1 \2 0 100k", re.sub(r"(?m)^r\d+ n1_\S+ n2_\S+ 0\.5\n", "", body))
    return body + "".join(lines) + ".model header sw(vt=0.5 ron=20 roff=1e9)\n"


class Formulas:
    def __init__(self, runner: Runner, size: str = "d1") -> None:
        self.runner, self.size = runner, size

    def run(self, body: str, options: str, points: int, divisor: int = 1) -> tuple[Run, waveforms.Array]:
        tran = f".tran {STEP:g} {STEP * points:g} 0 {STEP / divisor:g}"
        run = self.runner.run("mexp", f"{self.size}\n{body}.options noinit {options}\n{tran}\n.end\n",
                              flags=("-r", self.runner.raw.name), once=True)
        return run, np.array(waveforms.read_raw(self.runner.raw)[1])

    def timing(self, body: str, options: str, points: int) -> Run:
        return self.run(body, options, points)[0]

    def mexp(self, body: str, points: int) -> tuple[Run, waveforms.Array]:
        run, rows = self.run(body, "method=mexp", points)
        run.check_solved()
        return run, rows

    def as_formulas(self, plain: str, _points: int) -> str:
        clocks = {f"vact{delay} act{delay} 0 pulse(0 1 {delay}p 40p 80p 20p {period}p)\n"
                  for *_, delay, period in LOAD.findall(plain)}
        return LOAD.sub(r"g\1 \2 0 value={\3*v(act\4)}", plain) + "".join(sorted(clocks))

    def from_files(self, plain: str, points: int) -> str:
        for delay, period in {(int(delay), int(period)) for *_, delay, period in LOAD.findall(plain)}:
            starts = range(delay, round(points * STEP * 1e12) + 2 * period, period)
            rows = [(0, 0)] + [(start + offset, level) for start in starts
                               for offset, level in ((0, 0), (40, 1), (60, 1), (140, 0))]
            (self.runner.folder / f"act{delay}.txt").write_text("".join(f"{t}e-12 {level}\n" for t, level in rows))
        return LOAD.sub(r'a\1 [%id(\2 0)] load\1\n'
                        r'.model load\1 filesource(file="act\4.txt" amplscale=[\3] amploffset=[0])',
                        plain)

    def loads(self, points: int = 100_000) -> Iterator[Row]:
        plain = body_of(f"{self.size} clock")
        ways: dict[str, Callable[[str, int], str]] = {"as `value={…}`": self.as_formulas, "from files": self.from_files}
        bodies = [plain, *(rewrite(plain, points) for rewrite in ways.values())]
        first, (reference, *results) = zip(*(self.mexp(body, points) for body in bodies))
        theirs, *best = self.runner.in_turns(*(partial(self.timing, body, "method=mexp", points) for body in bodies),
                                             first=first)
        for name, ours, rows in zip(ways, best, results):
            yield {"deck": f"`{self.size}-clock`, loads {name}", "mexp, s": number(ours.wall), "rival": "plain lines",
                   "rival, s": number(theirs.wall), "ratio": number(theirs.wall / ours.wall),
                   "mexp's error, V": volts(distance(rows, reference, points))}

    def gates(self, points: int = 2000, checked: int = 150, refinement: int = 8) -> Iterator[Row]:
        """Errors are over the first points, which hold two steps, from a trap run with much shorter steps."""
        body = gated(self.size)
        ours, our_rows = self.mexp(body, points)
        theirs, their_rows = self.run(body, "method=trap klu", points)
        ours, theirs = self.runner.in_turns(partial(self.timing, body, "method=mexp", points),
                                            partial(self.timing, body, "method=trap klu", points), first=(ours, theirs))
        reference = self.run(body, "method=trap klu", checked, refinement)[1]
        ratio = theirs.wall / ours.wall
        yield {"deck": f"`{self.size}` behind 64 switches", "mexp, s": number(ours.wall), "rival": "trap with KLU",
               "rival, s": number(theirs.wall), "ratio": number(ratio),
               "mexp's error, V": volts(distance(our_rows, reference, checked)),
               "rival's error, V": volts(distance(their_rows, reference, checked))}


def distance(rows: waveforms.Array, reference: waveforms.Array, points: int) -> float:
    """The largest over the saved voltages, at the multiples of TSTEP."""
    times = STEP * np.arange(points + 1)
    return max(waveforms.distance(*(np.interp(times, each[:, 0], each[:, k]) for each in (rows, reference)))
               for k in range(1, rows.shape[1]))


PARTS: dict[str, Callable[[Formulas], Iterator[Row]]] = {"loads": Formulas.loads, "gates": Formulas.gates}
