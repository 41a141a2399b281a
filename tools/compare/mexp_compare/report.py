"""The comparison as text for a person, and as JSON for a program."""
import dataclasses
import math
from typing import Any, Optional

from .comparison import Comparison, Pair, Vector
from .simulate import Simulation
from .units import engineering

JSON_FORMAT = 1
# A method is called nearer the reference only if the other's error is this many times its own.
CLEARLY_NEARER = 2.0

Table = list[list[str]]


def nearer(vector: Vector) -> str:
    (best, low), (_, high) = sorted(vector.errors.items(), key=lambda item: item[1].largest)
    return best if high.largest > CLEARLY_NEARER * low.largest and not vector.negligible else "-"


def vector_table(pair: Pair, vectors: list[Vector]) -> Table:
    judged = list(pair.runs)[:2] if "reference" in pair.runs else []
    table = [["vector", "largest", "of swing", "at", "rms", *(f"{label} - ref" for label in judged)]]
    table[0] += ["nearer"] if judged else []
    for vector in vectors:
        found = vector.difference
        row = [vector.name, engineering(found.largest, vector.unit),
               "-" if vector.negligible else f"{found.relative:.1e}", engineering(found.time, "s", 5),
               engineering(found.rms, vector.unit)]
        if judged:
            row += [*(engineering(vector.errors[label].largest, vector.unit) for label in judged), nearer(vector)]
        table.append(row)
    return table


def measure_table(pair: Pair) -> Table:
    table = [[".meas", *list(pair.runs)[:2], "difference", *list(pair.runs)[2:]]]
    for name in pair.measures:
        cells = []
        for run in pair.runs.values():
            value = run.measures.get(name)
            absent = "failed" if name in run.measures else "not reached"
            cells.append(absent if value is None else f"{value:.7g}")
        ours, theirs = (run.measures.get(name) for run in list(pair.runs.values())[:2])
        cells.insert(2, "-" if ours is None or theirs is None else f"{ours - theirs:.3g}")
        table.append([name, *cells])
    return table


def transient_seconds(simulation: Simulation) -> float:
    return sum(run.seconds for run in simulation.record.runs)


def points(simulation: Simulation) -> int:
    return sum(len(run.rows) for run in simulation.record.runs)


def cost_table(comparison: Comparison) -> Table:
    table = [["method", "transient", "whole process", "peak memory", "points"]]
    for each in comparison.simulations:
        label = "mexp (fell back)" if each.label == "mexp" and comparison.fell_back else each.label
        table.append([label + (" (stopped)" if each.cut else ""), engineering(transient_seconds(each), "s"),
                      engineering(each.seconds, "s"),
                      engineering(each.record.memory, "B") if each.record.memory else "-", f"{points(each):,}"])
    return table


def speed_line(comparison: Comparison) -> str:
    ratio, scaled = comparison.speed_up()
    if ratio is None:
        return "Speed-up: not measured."
    shown = f"{ratio:.3g}" if ratio < 100 else f"{ratio:,.0f}"
    if scaled:
        return f"Speed-up: about {shown} in the transient, scaled from the span that {comparison.against} reached."
    ours, theirs = comparison.simulations[:2]
    whole = "" if theirs.cut else f", {theirs.seconds / ours.seconds:.3g} for the whole process"
    return f"Speed-up: {shown} in the transient{whole}."


def fallback_line(comparison: Comparison, pair: Pair) -> str:
    what = "trap with itself" if comparison.against == "trap" else f"trap with {comparison.against}"
    return f"mexp FELL BACK to trap in run {pair.number}: this compares {what}, and says nothing of mexp."


def run_lines(comparison: Comparison, pair: Pair) -> list[str]:
    """What to know about a run before reading its figures."""
    lines = [f"Run {pair.number}: compared from {engineering(pair.begin, 's')} to {engineering(pair.end, 's')}"]
    if pair.fell_back:
        lines.append(fallback_line(comparison, pair))
    lines += [*pair.mexp.warnings, *filter(None, [pair.mexp.summary])]
    if "reference" in pair.runs and pair.runs["reference"].state in ("running", "failed"):
        reached = min(pair.end, pair.runs["reference"].rows[-1, 0])
        lines.append(f"The errors from the reference are those up to {engineering(reached, 's')}.")
    return lines


def verdict(comparison: Comparison) -> str:
    exceeding = comparison.exceeding()
    if comparison.failed:
        return "FAILED: the deck did not run to its end."
    if exceeding:
        pair, worst = max(exceeding, key=lambda entry: entry[1].difference.relative)
        return (f"FAILED: vectors beyond --tol {comparison.tolerance:g}: {len(exceeding)}. The worst is {worst.name} "
                f"in run {pair.number}, by {worst.difference.relative:.1e} of its swing.")
    if comparison.fell_back:
        return "NOT COMPARED: mexp fell back to trap."
    if comparison.incomplete:
        return "INCOMPLETE: not everything could be compared."
    if comparison.tolerance is None:
        return ""
    span = ", over the span that was reached" if any(each.cut for each in comparison.simulations[:2]) else ""
    return f"PASSED: every vector is within {comparison.tolerance:g} of its swing{span}."


def aligned(table: Table) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*table)]
    return ["  " + "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]) for name, *cells in table]


def subtitle(comparison: Comparison) -> str:
    return f"{comparison.deck}: mexp against {comparison.against}, on ngspice {comparison.ngspice}"


def as_text(comparison: Comparison, top: int) -> str:
    lines = [subtitle(comparison)]
    for pair in comparison.pairs:
        shown = pair.vectors[: top or None]
        lines += ["", *run_lines(comparison, pair), "", *aligned(vector_table(pair, shown))]
        if len(shown) < len(pair.vectors):
            lines.append(f"  and {len(pair.vectors) - len(shown)} more, none worse (--top 0 shows all)")
        if pair.measures:
            lines += ["", *aligned(measure_table(pair))]
    lines += ["", *aligned(cost_table(comparison)), "", speed_line(comparison), *comparison.notes]
    lines += filter(None, [verdict(comparison)])
    return "\n".join(lines)


def finite(value: Any) -> Any:
    """JSON has no infinity."""
    if isinstance(value, dict):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def run_as_json(pair: Pair) -> dict[str, Any]:
    measures: dict[str, dict[str, Optional[float]]] = {
        name: {label: run.measures.get(name) for label, run in pair.runs.items()} for name in pair.measures}
    return {
        "number": pair.number, "title": pair.head.title, "from": pair.begin, "to": pair.end, "stop": pair.head.stop,
        "fell_back": pair.fell_back, "summary": pair.mexp.summary, "warnings": pair.mexp.warnings,
        "vectors": [dataclasses.asdict(vector) for vector in pair.vectors], "measures": measures,
    }


def as_json(comparison: Comparison, status: int) -> Any:
    ratio, scaled = comparison.speed_up()
    return finite({
        "format": JSON_FORMAT, "deck": comparison.deck, "against": comparison.against, "ngspice": comparison.ngspice,
        "tolerance": comparison.tolerance, "exit_status": status, "fell_back": comparison.fell_back,
        "speed_up": ratio, "speed_up_is_scaled": scaled, "notes": comparison.notes,
        "methods": {each.label: {"transient_seconds": transient_seconds(each), "process_seconds": each.seconds,
                                 "peak_memory_bytes": each.record.memory, "points": points(each),
                                 "stopped": bool(each.cut)} for each in comparison.simulations},
        "runs": [run_as_json(pair) for pair in comparison.pairs],
    })
