"""The command line of mexp-map, and the parts of it that mexp-pdn shares."""
import argparse
import io
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from . import places, report
from .csvfile import LARGEST_NUMBER, number_or_nan
from .draw import FAILED, INTERRUPTED, Request, draw
from .errors import MapError
from .nets import Nominal

SUFFIXES = {"t": 12, "g": 9, "meg": 6, "k": 3, "": 0, "m": -3, "u": -6, "μ": -6, "n": -9, "p": -12, "f": -15}
NUMBER = rf"([-+]?(?:\d+\.?\d*|\.\d+))(?:e([-+]?\d+))? ?({'|'.join(filter(None, SUFFIXES))}|)"


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise MapError(message)


def spice_number(text: str, unit: str = "V") -> float:
    """As in a deck, M is milli, k is kilo and a lone F is femto. Unlike there, only `unit` may follow."""
    if match := re.fullmatch(f"{NUMBER}(?:{unit.casefold()})?", text.strip().casefold()):
        number = float(f"{match[1]}e{int(match[2] or 0) + SUFFIXES[match[3]]}")
        if abs(number) < LARGEST_NUMBER:
            return number
    raise argparse.ArgumentTypeError(f"{text!r} is not a number such as 0.05, 50m or 50m{unit}")


def nominal(text: str) -> Nominal:
    wildcards, _, level = text.rpartition("=")
    return Nominal(spice_number(level), wildcards)


def limit(text: str) -> float:
    if (volts := spice_number(text)) < 0:
        raise argparse.ArgumentTypeError("must not be negative; it is a distance from the nominal level")
    return volts


def count(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be 1 or more")
    return int(text)


def scale(text: str) -> float:
    if not 1 / LARGEST_NUMBER < number_or_nan(text) < LARGEST_NUMBER:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive number")
    return float(text)


def add_report_flags(parser: Parser) -> None:
    """Each sets the field of its name in a Request."""
    add = parser.add_argument
    add("--html", type=Path, metavar="PAGE", help="write a self-contained page with the maps")
    add("--png", type=Path, metavar="PICTURE", help="write the maps as one picture")
    add("--limit", type=limit, metavar="VALUE",
        help="mark the nodes further than this from nominal, as in 50m, and exit with 1 if there is one")
    rows = parser.add_mutually_exclusive_group().add_argument
    rows("--spots", type=count, default=Request.spots, metavar="N",
         help="print the N worst hot spots of each net (default: %(default)s)")
    rows("--top", type=count, metavar="N", help="print the N worst nodes of each net instead")
    add("--pattern", type=places.user_scheme, metavar="REGEX",
        help=r"where names hold their coordinates, as in '(?P<layer>m\d+)_(?P<x>\d+)_(?P<y>\d+)'")


def parse(arguments: list[str]) -> Request:
    parser = Parser(prog="mexp-map", allow_abbrev=False,
                    description="List the hot spots of a grid's droop, and draw it over the die with its causes.",
                    epilog="exit status: 0 done (and within --limit), 1 a node is beyond --limit, 2 an error")
    add = parser.add_argument
    add("envelope", type=Path, metavar="FILE", help="the file that .options mexp_envelope=FILE wrote")
    add_report_flags(parser)
    add("--nominal", type=nominal, action="append", default=[], metavar="[NAMES=]LEVEL",
        help="state a net's nominal level, as in 1.8 or 'n1_*=0.9'; may be repeated (default: found from the file)")
    add("--thermal", action=argparse.BooleanOptionalAction,
        help="the voltages are temperatures: show their rise (default: only with PACT's names)")
    add("--causes", type=Path, metavar="FILE", help="show the causes of the worst nodes, from mexp_causes=FILE")
    add("--decap", type=Path, metavar="FILE", help="show where a capacitor helps most, from mexp_decap=FILE")
    add("--raw", type=Path, metavar="FILE", help="show the worst nodes' waveforms, from this raw file")
    add("--deck", type=Path, metavar="DECK", help="find the sources' nodes in this deck, to put the causes on the map")
    add("--assume", dest="assumptions", action="append", default=[], metavar="TEXT",
        help="state an assumption in the report and on the page; may be repeated")
    add("--title", default="", metavar="TEXT", help="the heading (default: the file's name)")
    add("--units-per-micron", type=scale, metavar="N", help="draw the axes in microns, of N units in the names each")
    version = (Path(__file__).parent / "VERSION").read_text().strip()
    add("--version", action="version", version=f"mexp-map (ngspice-mexp) {version}")
    return Request(**vars(parser.parse_args(arguments)))


def exit_status(program: str, action: Callable[[], int]) -> int:
    """That of the action; or of its failure, after one line that names the cause."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return action()
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        raise
    except OSError as error:
        cause = f"{error.filename or 'error'}: {error.strerror}"
    except MapError as error:
        cause = str(error)
    print(f"{program}: {report.printable(cause)}", file=sys.stderr)
    return FAILED


def main(arguments: list[str]) -> int:
    return exit_status("mexp-map", lambda: draw(parse(arguments)))
