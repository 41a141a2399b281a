"""Reads the -voltage_file of OpenROAD's analyze_power_grid, and finds each instance's node in the export."""
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from mexp_map.csvfile import numbers, table_of
from mexp_map.errors import MapError

from .errors import BadInput, quoted
from .export import Export, Load

COLUMNS = ("instance", "x location", "y location", "voltage")
# Node names are in database units and the voltage file is in microns, and neither file has the ratio. LEF allows these.
UNITS_PER_MICRON = (1000, 2000, 100, 200, 400, 800, 4000, 8000, 10000, 16000, 20000)
SAMPLED_NODES = 200

TERMINAL_NODE = re.compile(r"itermnode_(?P<layer>.+)_(?P<x>-?\d+)_(?P<y>-?\d+)")
# Older versions of OpenROAD have no node for a terminal, and their voltage file has no layers.
OLDER_NODE = re.compile(r".+_(?P<x>-?\d+)_(?P<y>-?\d+)_(?P<layer>\d+)")

# The layer, and x and y in microns.
Place = tuple[str, float, float]


class Row(NamedTuple):
    instance: str
    terminal: str
    place: Place
    volts: float
    line: int


class Pin(NamedTuple):
    """An instance's supply terminal. `volts` is OpenROAD's static voltage, if it is known."""
    instance: str
    terminal: str
    node: str
    volts: float | None = None


@dataclass
class Instances:
    pins: list[Pin]
    units_per_micron: int | None = None


def parse_header(row: list[str]) -> list[str]:
    header = [name.strip().lower().replace("instance name", "instance") for name in row]
    if missing := [name for name in COLUMNS if name not in header]:
        raise ValueError(f"the header lacks {', '.join(missing)}: this is not a -voltage_file of analyze_power_grid")
    return header


def parse_row(fields: dict[str, str], line: int) -> Row:
    if not fields["instance"] or not (fields["instance"] + fields.get("terminal", "")).isprintable():
        raise ValueError(f"{quoted(fields['instance'])} is not the name of an instance")
    x, y, volts = numbers(COLUMNS[1:], [fields[column] for column in COLUMNS[1:]])
    return Row(fields["instance"], fields.get("terminal", ""), (fields.get("layer", "").lower(), x, y), volts, line)


def parse(path: Path) -> list[Row]:
    with table_of(path) as (first, others, line):
        header = parse_header(first)
        rows = [parse_row(dict(zip(header, map(str.strip, row))), line()) for row in others]
    if not rows:
        raise MapError(f"{path} has a header but no instances")
    return rows


def place_of(node: re.Match[str], units: int) -> Place:
    """Rounded as OpenROAD does for the voltage file."""
    if node.re is TERMINAL_NODE:
        return node["layer"], round(int(node["x"]) / units, 4), round(int(node["y"]) / units, 4)
    x, y = (float(f"{np.float32(int(node[axis]) / units):.6g}") for axis in "xy")
    return "", x, y


def matching(pattern: re.Pattern[str], nodes: Iterable[str]) -> list[re.Match[str]]:
    return [match for match in map(pattern.fullmatch, nodes) if match]


def read(path: Path, export: Export) -> Instances:
    rows = parse(path)
    pattern = TERMINAL_NODE if rows[0].place[0] else OLDER_NODE
    loaded = matching(pattern, (load.node for load in export.loads))
    places, sample = {row.place for row in rows}, loaded[:: 1 + len(loaded) // SAMPLED_NODES]
    units = max(UNITS_PER_MICRON, key=lambda units: sum(place_of(node, units) in places for node in sample))
    # Of the nodes at one place, an instance is on the one that has a load, or else on the lowest.
    others = sorted(matching(pattern, export.nodes()), key=lambda node: node["layer"].zfill(9), reverse=True)
    nodes = {place_of(node, units): node[0] for node in others + loaded}
    for row in rows:
        if row.place not in nodes:
            raise BadInput(path, row.line, f"{export.path} has no node for {row.instance} at ({row.place[1]}, "
                           f"{row.place[2]}); the two files must be of the same net and run")
    return Instances([Pin(row.instance, row.terminal, nodes[row.place], row.volts) for row in rows], units)


def with_loads(listed: Instances, loads: list[Load]) -> Instances:
    """Adds the instances that only the export's comments name."""
    known = {(pin.instance, pin.node) for pin in listed.pins}
    pins = [Pin(load.instance, load.terminal, load.node) for load in loads
            if load.instance and (load.instance, load.node) not in known]
    return Instances(listed.pins + pins, listed.units_per_micron)


def share_loads(loads: list[Load], pins: list[Pin]) -> list[Load]:
    """A load that names no instance is the sum of all on its node. Each of them gets an equal part."""
    tenants: dict[str, list[Pin]] = {}
    for pin in pins:
        tenants.setdefault(pin.node, []).append(pin)
    shared = []
    for load in loads:
        if load.instance or load.node not in tenants:
            shared.append(load)
            continue
        count = len(tenants[load.node])
        shared += [load._replace(name=load.name + f"_{number}" * (count > 1), amperes=load.amperes / count,
                                 instance=pin.instance, terminal=pin.terminal)
                   for number, pin in enumerate(tenants[load.node], 1)]
    return shared
