"""Writes the deck: an ordinary one, for the user to keep and change."""
import functools
import shlex
import textwrap
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from mexp_map.draw import Request
from mexp_map.errors import MapError
from mexp_map.report import printable

from . import pulses
from .export import Load
from .files import Files
from .model import Model

# The loads are estimates, so the default tolerance would buy digits that mean nothing.
TOLERANCE = 1e-2
CORNERS_A_LINE = 4
# The last line. By it an earlier deck is known to be ours, and unchanged.
SEAL = "* Written by mexp-pdn, which will not replace this deck once it is changed. Checksum {:08x}\n"


def bumps(model: Model) -> Iterator[str]:
    for source in model.export.sources:
        node = source.node
        for kind, value, far_end in (("R", model.bump.ohms, "bump"), ("L", model.bump.henries, "package")):
            if value:
                outer = f"{far_end}_{source.name.lower()}"
                yield f"{kind}bump_{source.name} {outer} {node} {value:.12g}"
                node = outer
        yield f"{source.name} {node} 0 DC {source.volts:.12g}"


def capacitors(model: Model) -> Iterator[str]:
    terminals = Counter(load.owner for load in model.loads)
    for load in model.loads:
        yield f"Ccell_{load.name} {load.node} 0 {model.cell_farads / terminals[load.owner]:.12g}"


def load_lines(model: Model, load: Load) -> Iterator[str]:
    if load.instance:
        yield printable(f"* Sink for {load.instance}/{load.terminal or '-'}")
    # OpenROAD has every load draw from its net. A cell's current flows into the ground net, and lifts it.
    ends, mean = (f"0 {load.node}", abs(load.amperes)) if model.export.is_ground else (f"{load.node} 0", load.amperes)
    head = f"{load.name} {ends} DC {mean:.12g}"
    if not (model.timing and model.toggles[load.owner]):
        yield head
        return
    corners = pulses.waveform(mean, model.toggles[load.owner], model.timing)
    pairs = [f"{time:.12g} {current:.10g}" for time, current in corners]
    pairs[-1] += ")"
    yield head + " PWL("
    for first in range(0, len(pairs), CORNERS_A_LINE):
        yield "+ " + "  ".join(pairs[first : first + CORNERS_A_LINE])


@dataclass
class Deck:
    model: Model
    files: Files
    program: str
    request: Request
    """How its results are drawn."""

    def commands(self) -> list[str]:
        """Those that run it and draw its results, in its folder."""
        files = self.files
        flags = ["--deck", files.deck.name, "--nominal", f"*={self.model.export.nominal:.12g}"]
        if self.model.timing:
            flags += ["--causes", files.causes.name, "--decap", files.decap.name, "--raw", files.raw.name]
        for flag, value in (("--units-per-micron", self.request.units_per_micron), ("--limit", self.request.limit)):
            if value is not None:
                flags += [flag, f"{value:.12g}"]
        return [shlex.join([self.program, "-b", files.deck.name]),
                shlex.join(["mexp-map", files.envelope.name, *flags, "--html", "map.html"])]

    def preface(self) -> Iterator[str]:
        yield printable(f"{'Dynamic' if self.model.timing else 'Static'} drop of {self.model.export.path.name}")
        yield "* To run it, and draw the results:"
        yield from (printable(f"*   {command}") for command in self.commands())
        yield "* Assumed:"
        for sentence in self.request.assumptions:
            yield from textwrap.wrap(printable(sentence), 118, initial_indent="* - ", subsequent_indent="*   ",
                                     break_on_hyphens=False)

    def analysis(self, saved: list[str], with_answers: bool) -> Iterator[str]:
        files, timing = self.files, self.model.timing
        tolerance = f" mexp_tol={TOLERANCE}" if timing else ""
        yield f".options method=mexp{tolerance} mexp_envelope={files.envelope.name} noinit"
        if with_answers:
            yield f".options mexp_causes={files.causes.name} mexp_decap={files.decap.name}"
        yield from (f".save v({node})" for node in saved)
        yield f".tran {timing.step:.12g} {timing.span:.12g}" if timing else ".op"
        yield from (".control", "run", *[f"write {files.raw.name}"] * bool(timing), "quit", ".endc")

    def write(self, saved: list[str], with_answers: bool) -> None:
        """Its run writes the envelope, the waveforms of the `saved` nodes, and perhaps the causes and the gains."""
        content = "\n".join([*self.preface(), "", *self.analysis(saved, with_answers), self.circuit]).encode()
        self.files.deck.write_bytes(content + SEAL.format(zlib.crc32(content)).encode())

    @functools.cached_property
    def circuit(self) -> str:
        model = self.model
        sections = {
            "Sources" + ", each behind its bump" * any(model.bump): bumps(model),
            "The cells' capacitance": capacitors(model) if model.cell_farads else (),
            "The grid": (f"{wire.name} {wire.one} {wire.other} {wire.ohms:.12g}" for wire in model.export.resistors),
            "Loads. DC is the mean current.": (line for load in model.loads for line in load_lines(model, load))}
        text = "".join("\n".join(["", f"* {title}", *lines, ""]) for title, lines in sections.items() if lines)
        return text + ".end\n"


def check_replaceable(path: Path) -> None:
    content = path.read_bytes() if path.is_file() else b""
    body = content[: -len(SEAL.format(0))]
    if content and content != body + SEAL.format(zlib.crc32(body)).encode():
        raise MapError(f"will not write over {path}, which is not as mexp-pdn left it; name another with --deck")
