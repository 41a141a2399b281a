"""The survey in words and tables, for the terminal, the page and the picture alike."""
import numpy as np
from mexp_compare.units import engineering

from .envelope import Indices
from .explain import Cause, Decap, Explanation, Findings
from .nets import Net, Ranking
from .survey import Survey

Table = list[list[str]]

CAUSE_ROWS = 7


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


def as_table(columns: dict[str, list[str]]) -> Table:
    return [list(columns), *(list(map(printable, row)) for row in zip(*columns.values()))]


def node_table(survey: Survey, net: Ranking, ranks: Indices, with_level: bool = True) -> Table:
    """A header, and a row for each of these nodes of the net. Columns that would say nothing are left out."""
    nodes = net.nodes[ranks].tolist()
    columns = {"node": [survey.envelope.names[node] for node in nodes],
               net.quantity: [engineering(value, net.unit, 4) for value in net.value[ranks]]}
    if isinstance(net, Net):
        if with_level:
            columns["level"] = [f"{level:.2f}" if net.unit == "K" else engineering(level, net.unit, 5)
                                for level in net.extreme[ranks]]
        if not survey.envelope.static:
            columns["at"] = [engineering(time, "s", 5) for time in net.time[ranks]]
    if survey.places.layers:
        columns["layer"] = [survey.layer_name(node) for node in nodes]
    if survey.limit is not None:
        columns["limit"] = ["BEYOND" if value > survey.limit else "within" for value in net.value[ranks]]
    if survey.loads.instances:
        columns["instance"] = [survey.loads.near(node) or "-" for node in nodes]
    return as_table(columns)


def listed_causes(causes: list[Cause]) -> int:
    return len(causes) if len(causes) <= CAUSE_ROWS else CAUSE_ROWS - 1


def cause_table(survey: Survey, net: Net, explanation: Explanation) -> Table:
    """The largest causes, and a last row for all others."""
    count = listed_causes(explanation.causes)
    causes, others = explanation.causes[:count], explanation.causes[count:]
    if others:
        causes.append(Cause(f"{len(others):,} others", sum(cause.part for cause in others)))
    whole = net.value[explanation.rank]
    columns = {"source": [cause.source for cause in causes],
               net.quantity: [engineering(round(cause.part, 12), net.unit, 4) for cause in causes],
               "share": [f"{round(100 * cause.part / whole, 1) + 0:.1f}%" if whole else "-" for cause in causes]}
    if survey.loads.instances:
        columns["instance"] = [cause.instance or "-" for cause in causes]
    return as_table(columns)


def node_name(survey: Survey, node: int) -> str:
    instances = survey.loads.at(node)
    return printable(survey.envelope.names[node] + f" ({instances})" * bool(instances))


def decap_headline(decap: Decap) -> str:
    name = node_name(decap.survey, decap.target)
    change = f"the maximum of {name} falls" if decap.upward else f"the minimum of {name} rises"
    return (f"Decap gain: how far {change}, for capacitance added from a node to ground"
            + ". A small capacitor helps nowhere; try a large one in the deck." * bool(decap.gains.value[0] <= 0))


def aligned(table: Table) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*table)]
    return ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in table]


def as_text(findings: Findings, top: int | None, spots: int) -> str:
    """Lists the `top` worst nodes if that is given, and else so many hot spots."""
    def section(heading: str, table: Table) -> list[str]:
        return ["", heading, *("  " + line for line in aligned(table))]

    def listed(survey: Survey, net: Ranking) -> Table:
        ranks = np.arange(min(top, len(net.nodes))) if top else survey.spots(net, survey.layers(net))[:spots]
        return node_table(survey, net, ranks)

    survey, decap = findings.survey, findings.decap
    lines = [f"{printable(survey.title)}: {subtitle(survey)}", *map(printable, survey.notes),
             *(f"Assumed: {printable(text)}" for text in findings.assumptions)]
    for net, explanations in zip(survey.nets, findings.explanations):
        lines += section(headline(survey, net), listed(survey, net))
        if worst := next((each for each in explanations if each.causes), None):
            lines += section(f"Causes of the {net.quantity} of {node_name(survey, int(net.nodes[worst.rank]))}",
                             cause_table(survey, net, worst))
    if decap:
        lines += section(decap_headline(decap), listed(decap.survey, decap.gains))
    return "\n".join([*lines, "", verdict(survey)]).rstrip()
