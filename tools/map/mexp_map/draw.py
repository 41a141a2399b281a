"""From a run's files to the report, the page and the picture. mexp-map and mexp-pdn both come here."""
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from . import answers, deck, envelope, page, places, report
from .errors import MapError
from .explain import findings_of
from .loads import Load, Loads
from .nets import Nominal
from .survey import Survey, survey

OK, BEYOND_LIMIT, FAILED, INTERRUPTED = 0, 1, 2, 130


@dataclass
class Request:
    """mexp-map's flags, and what only a program can give: `loads`, which add to the deck's, and warnings."""
    envelope: Path
    html: Path | None = None
    png: Path | None = None
    limit: float | None = None
    nominal: Sequence[Nominal] = ()
    pattern: places.Scheme | None = None
    thermal: bool | None = None
    top: int | None = None
    spots: int = 10
    causes: Path | None = None
    decap: Path | None = None
    raw: Path | None = None
    deck: Path | None = None
    assumptions: Sequence[str] = ()
    title: str = ""
    units_per_micron: float | None = None
    loads: Sequence[Load] = ()
    notes: Sequence[str] = ()


def check_outputs(request: Request) -> None:
    """The inputs need not exist yet."""
    outputs = [output for output in (request.html, request.png) if output]
    inputs = {"envelope": request.envelope, "causes": request.causes, "gains": request.decap, "raw file": request.raw,
              "deck": request.deck}
    if len(outputs) == 2 and os.path.realpath(outputs[0]) == os.path.realpath(outputs[1]):
        raise MapError("--html and --png name the same file")
    for output in outputs:
        if output.is_dir():
            raise MapError(f"cannot write {output}: it is a folder")
        if not output.parent.is_dir():
            raise MapError(f"cannot write {output}: there is no folder {output.parent}")
        for kind, source in inputs.items():
            if source and (output.samefile(source) if output.exists() and source.exists()
                           else os.path.realpath(output) == os.path.realpath(source)):
                raise MapError(f"will not write over the {kind} {source}")


def survey_of(request: Request) -> Survey:
    nodes = envelope.read(request.envelope)
    located = places.locate(nodes.names, request.pattern)
    if request.units_per_micron:
        located = located.in_microns(request.units_per_micron)
    thermal = located.scheme.thermal if request.thermal is None else request.thermal
    if thermal and (request.limit or 0) >= 1000:
        raise MapError("argument --limit: k means kilo; for 5 kelvin, write 5")
    loads = Loads([*(deck.read(request.deck) if request.deck else ()), *request.loads], nodes, located)
    return survey(as_text(request.title or request.envelope.name), nodes, located, loads, list(request.nominal),
                  thermal, request.limit)


def as_text(argument: str) -> str:
    """Python passes bytes that are not UTF-8 as lone surrogates, which no page can hold."""
    return re.sub("[\ud800-\udfff]", "\ufffd", argument)


def nodes_to_save(request: Request) -> list[str]:
    """The nodes whose waveforms the page should have: each net's worst, and those with causes; the worst first."""
    result = survey_of(request)
    causes = answers.read_causes(request.causes, result.envelope) if request.causes else None
    explained = findings_of(result, causes, None, None, []).explanations
    values = {int(net.nodes[rank]): net.value[rank] for net, explanations in zip(result.nets, explained)
              for rank in (0, *(each.rank for each in explanations))}
    return [result.envelope.names[node] for node in sorted(values, key=lambda node: -float(values[node]))]


def write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise MapError(f"cannot write {path}: {error.strerror}") from None


def draw(request: Request) -> int:
    """Writes the page and the picture, prints the report, and returns the exit status."""
    check_outputs(request)
    if request.png:
        from . import picture  # Only it needs matplotlib, which is slow to load and may be missing.
    result = survey_of(request)
    result.notes[:0] = request.notes
    findings = findings_of(result, answers.read_causes(request.causes, result.envelope) if request.causes else None,
                           answers.read_waveforms(request.raw, result.envelope) if request.raw else None,
                           answers.read_gains(request.decap, result.envelope) if request.decap else None,
                           list(request.assumptions))
    if request.html:
        write(request.html, page.as_html(findings, request.top or request.spots).encode())
    if request.png:
        write(request.png, picture.as_png(result))
    print(report.as_text(findings, request.top, request.spots))
    return BEYOND_LIMIT if result.failures() else OK
