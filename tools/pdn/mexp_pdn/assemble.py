"""Reads the inputs, and makes the model of them."""
import argparse
from typing import NamedTuple

from mexp_map.errors import MapError

from . import assumptions, export, instances
from .instances import Instances
from .model import Model
from .seeded import Activity
from .timing import Timing
from .vcd import dump


class Remarks(NamedTuple):
    assumed: list[str]
    doubts: list[str]


def add_switching(model: Model, timing: Timing, options: argparse.Namespace) -> Remarks:
    """Gives the model its timing and its toggles."""
    owners = list(dict.fromkeys(load.owner for load in model.loads))
    assumed: list[str] = []
    doubts: list[str] = []
    if options.vcd:
        if not (named := {load.instance for load in model.loads if load.instance}):
            raise MapError(f"{options.export} names no instances, so --vcd needs --instances")
        dumped = dump.read(options.vcd, sorted(named), options.scope, timing, options.start)
        timing, model.toggles = dumped.timing, dict(dumped.toggles)
        assumed += assumptions.of_dump(dumped, len(owners))
        doubts += assumptions.doubts(dumped, len(owners))
    if others := [owner for owner in owners if owner not in model.toggles]:
        activity = Activity(options.activity, options.seed)
        model.toggles.update({owner: activity.toggles(owner, timing) for owner in others})
        assumed += assumptions.of_activity(activity, timing, others, bool(options.vcd))
    model.timing, model.cell_farads = timing, options.cell_cap
    return Remarks([*assumptions.of_pulses(timing), *assumed], doubts)


def assemble(options: argparse.Namespace) -> tuple[Model, Instances, Remarks]:
    """With it come the design's instances."""
    exported = export.read(options.export)
    listed = instances.read(options.instances, exported) if options.instances else Instances([])
    model = Model(exported, instances.share_loads(exported.loads, listed.pins), options.bump)
    if options.timing:
        assumed, doubts = add_switching(model, options.timing, options)
    else:
        assumed, doubts = [], [f"{options.vcd.name} is not read, since there is no --clock."] if options.vcd else []
    return model, instances.with_loads(listed, model.loads), Remarks([*assumptions.of_circuit(model), *assumed], doubts)
