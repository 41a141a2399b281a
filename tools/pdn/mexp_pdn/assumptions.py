"""What the model adds to the export, in sentences for the report, the page and the deck."""
import math
from collections.abc import Iterator

from mexp_compare.units import engineering
from mexp_map.report import counted

from .model import Model
from .seeded import Activity
from .timing import Timing
from .vcd.dump import Dump

# A clock toggles twice a cycle. The busiest signal of a dump with another clock is outside these bounds.
TOGGLES_A_CYCLE = (1.2, 3.5)
# Placement adds buffers, but they are not half of a design.
LEAST_MATCHED = 0.5


def seconds(time: float) -> str:
    return engineering(time, "s")


def examples(names: list[str]) -> str:
    return f"({', '.join(names[:3])}{', ...' * (len(names) > 3)})"


def of_circuit(model: Model) -> Iterator[str]:
    export, (ohms, henries) = model.export, model.bump
    total = engineering(sum(abs(load.amperes) for load in export.loads), "A", 4)
    yield (f"The export's {counted(len(export.loads), 'load')} have {total} in all, whatever the voltage. The "
           f"{'supply' if export.is_ground else 'ground'} net is ideal, so its own drop comes on top.")
    if export.is_ground:
        yield "This is a ground net, so the export's loads are turned round: they lift it, as in OpenROAD's results."
    if len(model.loads) > len(export.loads):
        yield "The export has one load for all instances on a node. Each of them has an equal part."
    sources = f"Each source ({len(export.sources):,} at {export.nominal:g} V)"
    if ohms or henries:
        yield f"{sources} is behind a bump of {engineering(ohms, 'ohm')} and {engineering(henries, 'H')}."
    else:
        yield f"{sources} is ideal, with no bump or package (--bump)."
    if not model.timing:
        yield "With no --clock this is the static drop, under the mean currents."
    elif model.cell_farads:
        yield (f"Each instance with a load has {engineering(model.cell_farads, 'F')} to ground, "
               f"{engineering(model.cell_farads * len(model.toggles), 'F')} in all. The wires have only resistance.")
    else:
        yield "The grid has no capacitance (--cell-cap). The wires have only resistance."


def of_pulses(timing: Timing) -> Iterator[str]:
    yield (f"The run has {counted(timing.cycles, 'cycle')} of {seconds(timing.period)}, and starts from the static "
           f"drop. A load is equal triangles, {seconds(timing.pulse)} wide (--pulse) and on a grid of "
           f"{seconds(timing.step)}, that have the export's mean current over the run. The fewer they are, the taller.")


def only_at_edges(steps: set[int], timing: Timing) -> bool:
    """Whether they are whole half cycles apart, but for their rounding."""
    first = min(steps)
    return all(abs(math.remainder(step - first, timing.period / timing.step / 2)) <= 1 for step in steps)


def of_dump(dump: Dump, instances: int) -> Iterator[str]:
    yield (f"Each toggle of a signal in an instance's scope starts a pulse. {dump.path.name} matched "
           f"{len(dump.toggles):,} of {counted(instances, 'instance')} with a load, in {dump.design or 'its top'}.")
    if dump.start or dump.goes_on:
        yield (f"The run's time 0 is the dump's {engineering(dump.start, 's', 6)}."
               + " The dump goes on after the run; --start and --cycles choose another part." * dump.goes_on)
    if dump.time_off:
        yield f"The dump is off for {seconds(dump.time_off)} of the run, in which nothing is taken to switch."
    if idle := [instance for instance, toggles in dump.toggles.items() if not toggles]:
        yield f"A steady current for {counted(len(idle), 'instance')} with no toggle in the run {examples(idle)}."


def doubts(dump: Dump, instances: int) -> Iterator[str]:
    """What makes it unlikely that the droop is the design's. These are warnings."""
    timing = dump.timing
    if len(dump.toggles) < LEAST_MATCHED * instances:
        yield (f"{dump.path.name} has only {len(dump.toggles):,} of {instances:,} instances, so most of the activity "
               "is random. Is it of the netlist that was placed?")
    if len(dump.toggles) > 1 and only_at_edges(set().union(*dump.toggles.values()), timing):
        yield ("All instances switch at the clock's edges, as in a simulation with no gate delays. That overstates the "
               "droop; simulate with delays, or spread the current with --pulse.")
    if not TOGGLES_A_CYCLE[0] < dump.busiest / timing.cycles < TOGGLES_A_CYCLE[1]:
        yield (f"The dump's busiest signal toggles {dump.busiest / timing.cycles:.2g} times a cycle, where a clock "
               "does twice. Is --clock the dump's? Its times are not scaled.")


def of_activity(activity: Activity, timing: Timing, owners: list[str], has_dump: bool) -> Iterator[str]:
    who = (f"A random activity for {counted(len(owners), 'instance')} not in the dump {examples(owners)}"
           if has_dump else "With no --vcd the activity is random")
    yield (f"{who}: each switches in {activity.cycles(timing):,} of the cycles (--activity), at a delay of its own "
           f"that is more often early than late. The seed is {activity.seed}.")
