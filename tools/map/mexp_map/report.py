"""The survey in words and tables, for the terminal, the page and the picture alike."""
from mexp_compare.units import engineering

from .envelope import Indices
from .nets import Net
from .survey import Survey

Table = list[list[str]]


def printable(text: str) -> str:
    """A name must not steer the terminal, nor break a line."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def subtitle(survey: Survey) -> str:
    located = int(survey.places.located.sum())
    return (f"{counted(len(survey.envelope.names), 'node')}, {located:,} with coordinates, on "
            f"{counted(len(survey.places.layers), 'layer')}" + "; an operating point" * survey.envelope.static)


def headline(survey: Survey, net: Net) -> str:
    line = f"{net.name}: {counted(len(net.nodes), 'node')}, worst {net.quantity} "
    line += engineering(net.value[0], net.unit, 4)
    return line if survey.limit is None else f"{line}, {survey.beyond(net.value):,} beyond the limit"


def verdict(survey: Survey) -> str:
    if survey.limit is None:
        return ""
    limit = engineering(survey.limit, survey.nets[0].unit, 4)
    if failures := survey.failures():
        return f"FAILED: {counted(failures, 'node')} beyond the limit of {limit}"
    return f"PASSED: no node beyond the limit of {limit}"


def worst_table(survey: Survey, net: Net, ranks: Indices) -> Table:
    """A header, and a row for each of these nodes of the net. Columns that would say nothing are left out."""
    nodes = net.nodes[ranks]
    columns = {"node": [printable(survey.envelope.names[node]) for node in nodes],
               net.quantity: [engineering(value, net.unit, 4) for value in net.value[ranks]],
               "level": [f"{level:.2f}" if net.unit == "K" else engineering(level, net.unit, 5)
                         for level in net.extreme[ranks]]}
    if not survey.envelope.static:
        columns["at"] = [engineering(time, "s", 5) for time in net.time[ranks]]
    if survey.places.layers:
        columns["layer"] = [printable(survey.layer_name(node)) for node in nodes]
    if survey.limit is not None:
        columns["limit"] = ["BEYOND" if value > survey.limit else "within" for value in net.value[ranks]]
    return [list(columns), *(list(row) for row in zip(*columns.values()))]


def aligned(table: Table) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*table)]
    return ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in table]


def as_text(survey: Survey, top: int) -> str:
    lines = [f"{printable(survey.title)}: {subtitle(survey)}", *map(printable, survey.notes)]
    for net in survey.nets:
        lines += ["", headline(survey, net)]
        lines += ["  " + line for line in aligned(worst_table(survey, net, net.worst(top)))]
    return "\n".join([*lines, "", verdict(survey)]).rstrip()
