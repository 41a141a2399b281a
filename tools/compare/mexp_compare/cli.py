"""The command line of mexp-compare."""
import argparse
import io
import json
import math
import os
import signal
import sys
import tempfile
from pathlib import Path

from . import page, report
from .comparison import Comparison, compare
from .errors import CompareError
from .hosts import add_host_flag, find_host, version_of
from .simulate import Simulation, Simulator

OK, TOO_FAR, FAILED, NOT_COMPARED, INTERRUPTED = 0, 1, 2, 3, 130

EPILOG = """exit status: 0 compared (and within --tol), 1 beyond --tol, 2 an error,
3 with --tol: mexp fell back to trap, or something could not be compared"""


def positive(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is not a positive number")


def parse(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="mexp-compare", epilog=EPILOG, allow_abbrev=False,
        description="Run an ngspice deck under mexp and under trap, whatever method it names, and compare the results.")
    add = parser.add_argument
    add("deck", type=Path, metavar="DECK", help="the deck, which is run unchanged")
    add("--against", choices=["trap", "gear"], default="trap", help="the other method (default: trap)")
    add("--reference", action="store_true", help="add a much finer trap run, to show which is nearer the truth")
    add("--refine", type=positive, default=20.0, metavar="N", help="how much finer the reference is (default: 20)")
    add("--timeout", type=positive, metavar="SECONDS",
        help="stop each simulation after this long, and compare the span that it reached")
    add("--tol", type=positive, metavar="SHARE",
        help="exit with 1 if a vector differs by more than this share of its swing")
    add("--vector", action="append", default=[], type=str.lower, metavar="PATTERN",
        help="compare only such vectors, as in 'v(out)' or 'v(*)'; may be repeated")
    add("--top", type=int, default=20, metavar="N", help="print the N worst vectors of a run; 0: all (default: 20)")
    add("--json", type=Path, metavar="FILE", help="write the figures to FILE")
    add("--html", type=Path, metavar="FILE", help="write a self-contained page with the waveforms to FILE")
    add("--allow-writes", action="store_true", help="let the deck write its files and run its shell commands")
    add_host_flag(parser)
    version = (Path(__file__).parent / "VERSION").read_text().strip()
    add("--version", action="version", version=f"mexp-compare (ngspice-mexp) {version}")
    options = parser.parse_args(arguments)
    if options.top < 0:
        parser.error("argument --top: must not be negative")
    if options.refine <= 1:
        parser.error("argument --refine: must be above 1")
    return options


def check_files(deck: Path, outputs: list[Path]) -> None:
    """Finds what is wrong with them now, and not after hours of trap."""
    if deck.exists() and not deck.is_file():
        raise CompareError(f"{deck} is not a regular file")
    deck.open("rb").close()
    if len({output.resolve() for output in outputs}) < len(outputs):
        raise CompareError("--json and --html name the same file")
    for output in outputs:
        if output.exists() and output.samefile(deck):
            raise CompareError(f"will not write over the deck {deck}")
        if output.is_dir() or not os.access(output if output.exists() else output.parent, os.W_OK):
            raise CompareError(f"cannot write {output}")


def why_nothing_ran(deck: Path, simulation: Simulation) -> str:
    if simulation.cut:
        return f"the {simulation.cut} stopped {simulation.label} before its first time step: nothing to compare"
    with deck.open("rb") as file:
        start = file.read(4096)
    if not start.strip():
        return f"{deck} is empty"
    if simulation.status < 0:
        return f"ngspice was ended by signal {-simulation.status} under {simulation.label}"
    if simulation.record.complaints:
        return "\n  ".join([f"{deck} gives no transient result under {simulation.label}. ngspice says:",
                            *simulation.record.complaints])
    return f"{deck} runs no transient analysis: it needs a .tran line, or a tran command in .control"


def simulate(options: argparse.Namespace, simulator: Simulator) -> list[Simulation]:
    simulations = []
    for method in ("mexp", options.against):
        simulations.append(simulator.run(method))
        if not any(len(run.rows) and run.rows[-1, 0] > 0 for run in simulations[-1].record.runs):
            raise CompareError(why_nothing_ran(options.deck, simulations[-1]))
        if simulations[0].cut == "interrupt":
            raise KeyboardInterrupt
    if options.reference and simulations[-1].cut != "interrupt":
        simulations.append(simulator.run_reference(options.refine))
    return simulations


def exit_status(comparison: Comparison) -> int:
    if any(simulation.cut == "interrupt" for simulation in comparison.simulations):
        return INTERRUPTED
    if comparison.failed:
        return FAILED
    if comparison.tolerance is None:
        return OK
    if comparison.exceeding():
        return TOO_FAR
    return NOT_COMPARED if comparison.fell_back or comparison.incomplete else OK


def run(options: argparse.Namespace, prefix: Path, scratch: Path) -> int:
    check_files(options.deck, [output for output in (options.json, options.html) if output])
    program = find_host(prefix, options.ngspice)
    simulator = Simulator(program, options.deck, scratch, options.timeout, not options.allow_writes)
    name = os.fsencode(options.deck).decode(errors="replace")
    comparison = Comparison(name, version_of(program), options.against, simulate(options, simulator), options.tol)
    compare(comparison, options.vector)
    if not comparison.pairs:
        raise CompareError("\n  ".join(["nothing to compare", *comparison.notes]))
    if not any(pair.vectors for pair in comparison.pairs):
        saved = ", ".join(comparison.pairs[0].head.names[1:11])
        raise CompareError(f"no saved vector matches --vector; the deck saves, for example: {saved}")
    status = exit_status(comparison)
    if options.json:
        options.json.write_text(json.dumps(report.as_json(comparison, status), indent=2) + "\n")
    if options.html:
        options.html.write_text(page.as_html(comparison), encoding="utf-8")
    print(report.as_text(comparison, options.top))
    return status


def main(arguments: list[str], prefix: Path) -> int:
    """`prefix` is the folder that holds bin, lib and share."""
    options = parse(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    # Leave by an exception, so that the simulator is ended and the scratch folder removed.
    for ending in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(ending) != signal.SIG_IGN:
            signal.signal(ending, lambda number, _: sys.exit(128 + number))
    try:
        with tempfile.TemporaryDirectory(prefix="mexp-compare-") as scratch:
            return run(options, prefix, Path(scratch))
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        raise
    except OSError as error:
        print(f"mexp-compare: {error.filename or 'error'}: {error.strerror}", file=sys.stderr)
    except CompareError as error:
        print(f"mexp-compare: {error}", file=sys.stderr)
    return FAILED
