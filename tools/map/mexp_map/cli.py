"""The command line of mexp-map."""
import argparse
import io
import os
import re
import sys
from pathlib import Path
from typing import NoReturn

from . import envelope, page, places, report
from .errors import MapError
from .nets import Nominal
from .survey import survey

OK, BEYOND_LIMIT, FAILED, INTERRUPTED = 0, 1, 2, 130

SUFFIXES = {"t": 12, "g": 9, "meg": 6, "k": 3, "": 0, "m": -3, "u": -6, "μ": -6, "n": -9, "p": -12, "f": -15}
NUMBER = re.compile(rf"([-+]?(?:\d+\.?\d*|\.\d+))(?:e([-+]?\d+))? ?({'|'.join(SUFFIXES)})v?")


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise MapError(message)


def spice_number(text: str) -> float:
    """As in a deck, M is milli and k is kilo. Unlike there, the only unit that may follow is V."""
    if match := NUMBER.fullmatch(text.strip().casefold()):
        number = float(f"{match[1]}e{int(match[2] or 0) + SUFFIXES[match[3]]}")
        if abs(number) < envelope.LARGEST_NUMBER:
            return number
    raise argparse.ArgumentTypeError(f"{text!r} is not a number such as 0.05, 50m or 50mV")


def nominal(text: str) -> Nominal:
    wildcards, _, level = text.rpartition("=")
    return Nominal(spice_number(level), wildcards)


def parse(arguments: list[str]) -> argparse.Namespace:
    parser = Parser(prog="mexp-map", allow_abbrev=False,
                    description="List the nodes with the worst droop, and draw it over the die.",
                    epilog="exit status: 0 done (and within --limit), 1 a node is beyond --limit, 2 an error")
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="the file that .options mexp_envelope=FILE wrote")
    add("--html", type=Path, metavar="PAGE", help="write a self-contained page with the maps")
    add("--png", type=Path, metavar="PICTURE", help="write the maps as one picture")
    add("--limit", type=spice_number, metavar="VALUE",
        help="mark the nodes further than this from nominal, as in 50m, and exit with 1 if there is one")
    add("--nominal", type=nominal, action="append", default=[], metavar="[NAMES=]LEVEL",
        help="state a net's nominal level, as in 1.8 or 'n1_*=0.9'; may be repeated (default: found from the file)")
    add("--pattern", type=places.user_scheme, metavar="REGEX",
        help=r"where names hold their coordinates, as in '(?P<layer>m\d+)_(?P<x>\d+)_(?P<y>\d+)'")
    add("--thermal", action=argparse.BooleanOptionalAction,
        help="the voltages are temperatures: show their rise (default: only with PACT's names)")
    add("--top", type=int, default=10, metavar="N", help="print the N worst nodes of each net (default: 10)")
    version = (Path(__file__).parent / "VERSION").read_text().strip()
    add("--version", action="version", version=f"mexp-map (ngspice-mexp) {version}")
    options = parser.parse_args(arguments)
    if options.top < 1:
        parser.error("argument --top: must be 1 or more")
    if options.limit is not None and options.limit < 0:
        parser.error("argument --limit: must not be negative; it is a distance from the nominal level")
    return options


def check_outputs(source: Path, outputs: list[Path]) -> None:
    if len(outputs) == 2 and os.path.realpath(outputs[0]) == os.path.realpath(outputs[1]):
        raise MapError("--html and --png name the same file")
    for output in outputs:
        if output.is_dir():
            raise MapError(f"cannot write {output}: it is a folder")
        if not output.parent.is_dir():
            raise MapError(f"cannot write {output}: there is no folder {output.parent}")
        if output.exists() and output.samefile(source):
            raise MapError(f"will not write over the envelope {source}")


def write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise MapError(f"cannot write {path}: {error.strerror}") from None


def run(options: argparse.Namespace) -> int:
    check_outputs(options.file, [output for output in (options.html, options.png) if output])
    if options.png:
        from . import picture  # Only it needs matplotlib, which is slow to load and may be missing.
    nodes = envelope.read(options.file)
    located = places.locate(nodes.names, options.pattern)
    thermal = located.scheme.thermal if options.thermal is None else options.thermal
    if thermal and (options.limit or 0) >= 1000:
        raise MapError("argument --limit: k means kilo; for 5 kelvin, write 5")
    title = os.fsencode(options.file.name).decode(errors="replace")
    result = survey(title, nodes, located, options.nominal, thermal, options.limit)
    if options.html:
        write(options.html, page.as_html(result, options.top).encode())
    if options.png:
        write(options.png, picture.as_png(result))
    print(report.as_text(result, options.top))
    return BEYOND_LIMIT if result.failures() else OK


def main(arguments: list[str]) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return run(parse(arguments))
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        raise
    except OSError as error:
        cause = f"{error.filename or 'error'}: {error.strerror}"
    except MapError as error:
        cause = str(error)
    print(f"mexp-map: {report.printable(cause)}", file=sys.stderr)
    return FAILED
