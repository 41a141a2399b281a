"""Each instance's voltages: written as a table, and held against OpenROAD's own."""
import csv
from pathlib import Path

from mexp_compare.units import engineering
from mexp_map.envelope import Envelope
from mexp_map.report import counted

from .instances import Pin
from .model import Model

COLUMNS = ("instance", "terminal", "vector", "static", "worst", "worst_time", "drop")
# OpenROAD rounds a load's current to four digits, and a voltage to six digits in its older versions.
CURRENT_ROUNDING, VOLTAGE_ROUNDING = 1e-3, 1e-5
DOUBT = "Are the export and the voltage file of one run?"


def write(path: Path, pins: list[Pin], envelope: Envelope, model: Model) -> None:
    """The largest drop first."""
    nominal = model.export.nominal
    worst, times = (envelope.low, envelope.low_time) if nominal > 0 else (envelope.high, envelope.high_time)
    drop = abs(worst - nominal)
    with path.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(COLUMNS)
        for pin in sorted(pins, key=lambda pin: -float(drop[envelope.index[pin.node]])):
            values = (column[envelope.index[pin.node]] for column in (envelope.initial, worst, times, drop))
            table.writerow([pin.instance, pin.terminal, f"v({pin.node})", *(f"{value:.10g}" for value in values)])


def check(pins: list[Pin], envelope: Envelope, model: Model) -> tuple[list[str], list[str]]:
    """Every run starts from the static drop. Says how near that is to OpenROAD's, and warns if it is too far."""
    listed = [(pin.instance, pin.volts, float(envelope.initial[envelope.index[pin.node]])) for pin in pins
              if pin.volts is not None]
    if not listed:
        return [], []
    if unlisted := [pin.instance for pin in pins if pin.volts is None]:
        return [], [f"The voltage file lacks {counted(len(unlisted), 'terminal')} with a load, such as that of "
                    f"{unlisted[0]}. {DOUBT}"]
    instance, theirs, ours = max(listed, key=lambda row: abs(row[1] - row[2]))
    static_drop = max(abs(volts - model.export.nominal) for _, volts, _ in listed)
    # No node is moved by more than if all current went through one bump.
    by_bumps = model.bump.ohms * sum(abs(load.amperes) for load in model.loads)
    if abs(theirs - ours) > CURRENT_ROUNDING * static_drop + VOLTAGE_ROUNDING + by_bumps:
        return [], [f"The static voltage of {instance} is {ours:.6f} V, but OpenROAD has {theirs:.6f} V. {DOUBT}"]
    return [f"The static voltages of {counted(len({name for name, _, _ in listed}), 'instance')} are within "
            f"{engineering(abs(theirs - ours), 'V', 2)} of OpenROAD's"
            + (", with the bumps' resistance added." if by_bumps else ".")], []
