"""The flags of mexp-pdn."""
import argparse
from collections.abc import Callable
from pathlib import Path

from mexp_compare.hosts import add_host_flag
from mexp_compare.units import engineering
from mexp_map.cli import Parser, add_report_flags, count, spice_number
from mexp_map.csvfile import number_or_nan
from mexp_map.errors import MapError

from .model import Bump
from .timing import Timing

SEEDED_CYCLES = 25
# A deck grows with the cycles, and a dump can have millions.
DUMPED_CYCLES = 100
# A cycle has time for about ten gates, one after the other.
PULSES_A_PERIOD = 10
# A run of more would take days, so it comes of a slip in a suffix.
MOST_STEPS = 1e7
# A ground net's export does not have the supply's voltage.
SUPPLY_OF_GROUND = 1.0


def quantity(unit: str, bound: float, example: str) -> Callable[[str], float]:
    """Reads a value as a deck has it. No chip's reaches `bound`, so one that does has the wrong suffix, or none."""

    def read(text: str) -> float:
        try:
            value = spice_number(text.replace("Ω", "ohm"), unit)
        except argparse.ArgumentTypeError:
            raise argparse.ArgumentTypeError(f"{text!r} is not {example}") from None
        if not 0 <= value < bound:
            raise argparse.ArgumentTypeError(f"{text!r} means {engineering(value, unit)}; give {example}")
        return value

    return read


def bump(text: str) -> Bump:
    parts = (quantity("ohm", 1e3, "a resistance such as 50m or 50mohm"),
             quantity("H", 1e-6, "an inductance such as 200p or 200pH"))
    if len(fields := text.split(",")) != len(parts):
        raise argparse.ArgumentTypeError(f"{text!r} is not a resistance and an inductance, such as 50m,200p or 50m,0")
    return Bump(*(read(field) for read, field in zip(parts, fields)))


def share(text: str) -> float:
    value = number_or_nan(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    if not 0 < value <= 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a share above 0 and up to 1, such as 0.2 or 20%")
    return value


def check_limit(limit: float | None, nominal: float) -> None:
    """One of the whole supply passes every grid, so it was meant in millivolts or per cent."""
    if limit is not None and limit >= (abs(nominal) or SUPPLY_OF_GROUND):
        raise MapError(f"argument --limit: {engineering(limit, 'V')} is a whole supply or more; give a droop such as "
                       "50m or 50mV")


def make_parser() -> Parser:
    parser = Parser(prog="mexp-pdn", allow_abbrev=False,
                    description="Make a deck of the power grid that OpenROAD exports, run it, and draw its droop. "
                    "Values are in seconds, farads, ohms, henries and volts, with a deck's suffixes: 1n or 1ns.",
                    epilog="exit status: 0 done (and within --limit), 1 a node is beyond --limit, 2 an error")
    add = parser.add_argument
    add("export", type=Path, metavar="EXPORT", help="the file of write_pg_spice, unedited; it may be compressed")
    add("--instances", type=Path, metavar="FILE", help="the -voltage_file of analyze_power_grid")
    add("--clock", type=quantity("s", 1e-3, "a period such as 1n or 1ns"), metavar="PERIOD",
        help="the clock's period, as in 1n (default: none, for the static drop)")
    add("--vcd", type=Path, metavar="FILE", help="a gate-level dump, for when each instance switches")
    add("--scope", metavar="PATH", help="the design in the dump, as in tb.dut (default: found by the instances' names)")
    add("--start", type=quantity("s", 1, "a time such as 200n or 200ns"), metavar="TIME",
        help="the dump's time at which the run starts (default: its first)")
    add("--cycles", type=count, metavar="N",
        help=f"how many cycles to run (default: the dump's, up to {DUMPED_CYCLES}; without one, {SEEDED_CYCLES})")
    add("--pulse", type=quantity("s", 1e-3, "a time such as 100p or 100ps"), metavar="TIME",
        help=f"how long a pulse of current lasts, as in 100p (default: 1/{PULSES_A_PERIOD} of the period)")
    add("--activity", type=share, default=0.2, metavar="SHARE",
        help="the share of the cycles in which an instance that no dump has switches (default: %(default)s)")
    add("--seed", type=int, default=1, metavar="N", help="the seed of that random activity (default: %(default)s)")
    add("--cell-cap", type=quantity("F", 1e-6, "a capacitance such as 2f or 2fF"), default=0.0, metavar="C",
        help="the capacitance to ground of each instance that has a load, as in 2f (default: none)")
    add("--bump", type=bump, default=Bump(), metavar="R,L",
        help="the resistance and inductance in series with each source, as in 50m,200p (default: none)")
    add("--deck", type=Path, metavar="FILE",
        help="the deck to write, with its results beside it (default: NAME.cir here, for the export NAME.sp)")
    add_report_flags(parser)
    add_host_flag(parser)
    version = (Path(__file__).parent / "VERSION").read_text().strip()
    add("--version", action="version", version=f"mexp-pdn (ngspice-mexp) {version}")
    return parser


def parse(arguments: list[str]) -> argparse.Namespace:
    """Adds `timing`, which is None for the static drop."""
    parser = make_parser()
    options, others = parser.parse_known_args(arguments)
    if others:
        parser.error(f"there is no option {others[0]}" if others[0].startswith("-") else
                     f"{others[0]} is one file too many: a run takes one net's export, and other files follow a flag")
    for flag in ("scope", "start"):
        if getattr(options, flag) is not None and not options.vcd:
            parser.error(f"argument --{flag}: needs --vcd")
    for flag in ("clock", "pulse"):
        if getattr(options, flag) == 0:
            parser.error(f"argument --{flag}: must be above 0")
    options.timing = None
    if options.clock:
        cycles = options.cycles or (DUMPED_CYCLES if options.vcd else SEEDED_CYCLES)
        options.timing = timing = Timing(options.clock, cycles, options.pulse or options.clock / PULSES_A_PERIOD)
        if timing.pulse > timing.period:
            parser.error("argument --pulse: must not be longer than the clock's period")
        if timing.span / timing.step > MOST_STEPS:
            parser.error(f"{timing.cycles:,} cycles with pulses of {engineering(timing.pulse, 's')} need over "
                         f"{MOST_STEPS:,.0f} steps; give fewer --cycles or a longer --pulse")
    return options
