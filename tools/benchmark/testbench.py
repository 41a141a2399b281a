"""The rest of a testbench, in whole-process time: loading, .op, .ac, floating nodes, .print and an extracted layout."""
import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import decks
from runs import RIVAL, Run, RunFailed, Runner
from tables import PATIENCE, Row, megabytes, number

MEXP = "method=mexp"
KLU = "method=trap klu"
RIVAL_KLU = f"{RIVAL} with KLU"
LAYOUT = "modulator.cir"
SWEEP = ".ac dec {} 100k 10g"
# KLU is timed on one frequency in so many.
SWEEP_DIVISOR = 25


def thermal_grid(side: int) -> tuple[str, list[str]]:
    """The deck, and the names of its temperatures."""
    cells = [(x, y) for x in range(side) for y in range(side)]
    lines = ["i1 0 n0_0 pwl(0 0 1m 1)"]
    for x, y in cells:
        lines += [f"c{x}_{y} n{x}_{y} 0 1m", f"r{x}_{y} n{x}_{y} 0 1k"]
        lines += [f"r{way}{x}_{y} n{x}_{y} n{p}_{q} 1"
                  for way, p, q in (("x", x - 1, y), ("y", x, y - 1)) if min(p, q) >= 0]
    return "\n".join([*lines, ".options interp", ".tran 2m 1"]), [f"v(n{x}_{y})" for x, y in cells]


def first_saved(include: str) -> str:
    return str(re.findall(r"\.save +v\((\S+)\)", Path(include.split('"')[1]).read_text())[0])


def row(what: str, ours: Run, other: str, seconds: float, aim: float | None, check: str = "") -> Row:
    """`aim` is the most that the ratio of the times may be."""
    ratio = ours.wall / seconds
    verdict = "" if aim is None else f"{aim:.3g}" + (" (missed)" if ratio > aim else "")
    return {"run": what, "s": number(ours.wall), "MB": megabytes(ours.peak), "beside": other, "its s": number(seconds),
            "ratio": number(ratio), "at most": verdict, "difference": check}


class Testbench:
    def __init__(self, runner: Runner, cache: Path, ibm_folder: Path, layout_folder: Path,
                 say: Callable[[str], None]) -> None:
        self.runner, self.cache, self.say = runner, cache, say
        self.ibm_folder, self.layout_folder = ibm_folder, layout_folder

    def include(self, name: str) -> str | None:
        body = decks.body(next(deck for deck in decks.DECKS if deck.name == name), self.cache, self.ibm_folder)
        if not body:
            self.say(f"{name} is skipped: it is not in {self.ibm_folder} (see --ibmpg)")
        return f'.include "{body}"\n' if body else None

    def run(self, body: str, options: str = MEXP, *, raw: bool = True, side: str = "mexp",
            limit: float | None = None) -> Run:
        run = self.runner.run(side, f"testbench\n{body}\n.options noinit {options}\n.end\n",
                              flags=("-r", self.runner.raw.name) if raw else (), once=True, limit=limit)
        if complaint := re.search(r"^(?:PPerror|Error).*", run.output, re.MULTILINE):
            raise RunFailed(complaint[0])
        return run

    def beside_loading(self, body: str, analysis: str) -> list[Run]:
        """The loading alone, and the analysis, whose results are left in the raw file."""
        return self.runner.in_turns(partial(self.run, body, raw=False), partial(self.run, body + analysis))

    def last_plot(self) -> NDArray[np.complex128]:
        """The voltages in the raw file, after the scale if there is one."""
        head, _, data = self.runner.raw.read_bytes().rpartition(b"Binary:\n")
        head = head[head.rindex(b"Title:"):]
        names = re.findall(rb"^\t\d+\t(\S+)", head, re.MULTILINE)
        table = np.frombuffer(data, complex if b"Flags: complex" in head else float).reshape(-1, len(names))
        return table[:, [k for k, name in enumerate(names) if not name.startswith(b"i(")]].astype(complex)

    def loading(self, name: str = "d2-step") -> Iterator[Row]:
        text = f"testbench\n{self.include(name)}.end\n"
        ours, stock = self.runner.in_turns(*(partial(self.runner.run, program, text, once=True)
                                             for program in ("mexp", RIVAL)))
        if not all("no simulations run" in run.output for run in (ours, stock)):
            raise RunFailed(f"{name} did not load")
        yield row(f"loading `{name}`", ours, f"{RIVAL}, in {megabytes(stock.peak)} MB", stock.wall, 1 / 1.5)

    def operating_point(self, name: str = "d2-clock") -> Iterator[Row]:
        body = self.include(name) or ""
        loading, ours = self.beside_loading(body, ".op")
        got = self.last_plot()
        theirs = self.run(body + ".op", KLU, side=RIVAL, limit=PATIENCE)
        has_ended = theirs.status is not None
        check = f"{np.abs(got - self.last_plot()).max():.1e} V from KLU" if has_ended else ""
        yield row(f"`.op` on `{name}`", ours, "its loading", loading.wall, 2)
        yield row(f"`.op` on `{name}`", ours, RIVAL_KLU + ("" if has_ended else ", stopped"), theirs.wall, 1, check)

    def sweep(self, name: str = "d1-step") -> Iterator[Row]:
        """The impedances from the first saved node of the die."""
        body = self.include(name) or ""
        body += f"iac 0 {first_saved(body)} ac 1\n"
        loading, ours = self.beside_loading(body, SWEEP.format(200))
        got = self.last_plot()[::SWEEP_DIVISOR, 1:]
        theirs = self.run(body + SWEEP.format(200 // SWEEP_DIVISOR), KLU + " acct", side=RIVAL)
        check = f"{np.abs(got / self.last_plot()[:, 1:] - 1).max():.1e} of each from KLU"
        each = float(re.findall(r"AC analysis time *= *(\S+)", theirs.output)[0]) / len(got)
        what = f"`.ac` at 1,001 frequencies on `{name}`"
        yield row(what, ours, "its loading", loading.wall, 4, check)
        yield row(what, ours, f"{RIVAL_KLU}, scaled from {len(got)}", theirs.wall + each * (1001 - len(got)), 1 / 50)

    def additions(self) -> Iterator[Row]:
        for name, tran in ((decks.IBM, ".tran 10p 10n\n"), ("d1-clock", ".tran 10p 1u\n")):
            if body := self.include(name):
                self.run(body + tran)
                expected = self.last_plot()
                for what, lines in (("`.op`", ".op"), ("a floating node", "cfloating lone 0 1p")):
                    plain, ours = self.runner.in_turns(partial(self.run, body + tran),
                                                       partial(self.run, body + tran + lines))
                    got = self.last_plot()
                    gap = max(np.abs(np.interp(expected[:, 0].real, got[:, 0].real, column) - wanted).max()
                              for column, wanted in zip(got.T, expected.T))
                    yield row(f"{what} added to `{name}`", ours, f"without, in {megabytes(plain.peak)} MB", plain.wall,
                              1.5, f"{gap:.1e} V")
                printed = f"{body}{tran}.print tran v({first_saved(body)})\n"
                plain, ours = self.runner.in_turns(partial(self.run, printed, raw=False),
                                                   partial(self.run, printed + ".op", raw=False))
                yield row(f"`.op` added to `{name}`, listing every device", ours,
                          f"without, in {megabytes(plain.peak)} MB", plain.wall, 1.5)

    def printing(self) -> Iterator[Row]:
        for side in (57, 114):
            body, names = thermal_grid(side)
            joints = {"one line": " ", "many lines": "\n.print tran "}
            printed = (f"{body}\n.print tran {joint.join(names)}" for joint in joints.values())
            into_file, *runs = self.runner.in_turns(partial(self.run, body),
                                                    *(partial(self.run, text, raw=False) for text in printed))
            for how, ours in zip(joints, runs):
                what = f"`.print` of {len(names):,} nodes on {how}"
                yield row(what, ours, "a raw file", into_file.wall, 5) | {"MB": ""}

    def layout(self) -> Iterator[Row]:
        if not (self.layout_folder / LAYOUT).exists():
            self.say(f"{LAYOUT} is skipped: it is not in {self.layout_folder} (see --layout)")
            return
        for path in self.layout_folder.iterdir():
            (self.runner.folder / path.name.removesuffix(".xz")).write_text("\n".join(decks.read_lines(path)) + "\n")
        body = "\n".join(line for line in decks.read_lines(self.layout_folder / LAYOUT)[1:]
                         if line != ".end" and MEXP not in line)
        ours = self.run(body)
        got = self.last_plot().real
        rival = partial(self.run, body, KLU, side=RIVAL)
        theirs = rival()
        expected = self.last_plot().real
        ours, theirs = self.runner.in_turns(partial(self.run, body), rival, first=(ours, theirs))
        gap = max(np.abs(np.interp(got[:, 0], expected[:, 0], wanted) - column).max()
                  for column, wanted in zip(got.T, expected.T))
        yield row(f"`{LAYOUT}`", ours, RIVAL_KLU, theirs.wall, 1 / 1.3, f"{gap:.1e} V")


# The last one's output swells the process that starts the runs, and so all peaks of memory after it.
PARTS: dict[str, Callable[[Testbench], Iterator[Row]]] = {
    "loading": Testbench.loading, "op": Testbench.operating_point, "ac": Testbench.sweep,
    "additions": Testbench.additions, "layout": Testbench.layout, "print": Testbench.printing}
