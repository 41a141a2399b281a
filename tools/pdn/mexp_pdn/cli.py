"""mexp-pdn, from the inputs to the page."""
import argparse
import signal
import sys
from dataclasses import replace
from pathlib import Path

from mexp_compare.hosts import find_host
from mexp_map import envelope
from mexp_map.cli import exit_status
from mexp_map.draw import Request, check_outputs, draw, nodes_to_save
from mexp_map.loads import Load
from mexp_map.nets import Nominal
from mexp_map.report import printable

from . import drops, simulate
from .assemble import assemble
from .deck import Deck, check_replaceable
from .files import Files
from .options import check_limit, parse

# The folder that holds bin, lib and share.
PREFIX = Path(__file__).resolve().parents[3]


def run(options: argparse.Namespace) -> int:
    program = find_host(PREFIX, options.ngspice)
    files = Files(options.deck) if options.deck else Files.for_export(options.export)
    files.check([path for path in (options.export, options.instances, options.vcd) if path and path.exists()],
                [path for path in (options.html, options.png) if path])
    check_replaceable(files.deck)
    request = Request(files.envelope, html=options.html, png=options.png, limit=options.limit, top=options.top,
                      spots=options.spots, pattern=options.pattern, title=options.export.name)
    check_outputs(request)

    model, design, (assumed, doubts) = assemble(options)
    check_limit(options.limit, model.export.nominal)
    request = replace(request, nominal=[Nominal(model.export.nominal, "*")], units_per_micron=design.units_per_micron,
                      assumptions=assumed, loads=[*(Load(load.name, load.node, load.instance) for load in model.loads),
                                                  *(Load("", pin.node, pin.instance) for pin in design.pins)])
    deck = Deck(model, files, program.name, request)
    deck.write([model.loads[0].node], with_answers=False)
    warnings = simulate.run(program, files)
    if model.timing:
        # Only now is it known whose waveforms to save.
        deck.write(nodes_to_save(request), with_answers=True)
        warnings = simulate.run(program, files)
        request.causes, request.decap, request.raw = (
            path if path.exists() else None for path in (files.causes, files.decap, files.raw))

    nodes = envelope.read(files.envelope)
    if design.pins:
        drops.write(files.instances, design.pins, nodes, model)
    agreement, disagreement = drops.check(design.pins, nodes, model)
    status = draw(replace(request, notes=[*doubts, *disagreement, *warnings]))
    print("", *map(printable, [*agreement, f"The deck is {files.deck}. To run and draw it again, in its folder:",
                               *(f"  {command}" for command in deck.commands())]), sep="\n")
    return status


def main(arguments: list[str]) -> int:
    # Leave by an exception, so that the simulator is ended too.
    for ending in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(ending) != signal.SIG_IGN:
            signal.signal(ending, lambda number, _: sys.exit(128 + number))
    return exit_status("mexp-pdn", lambda: run(parse(arguments)))
