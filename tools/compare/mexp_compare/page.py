"""The comparison as one HTML page that needs nothing else."""
from pathlib import Path
from typing import Any

import numpy as np

from . import report
from .assemble import as_base64, assemble, keep_peaks
from .comparison import Columns, Comparison, Pair, Vector
from .difference import Waveforms, subtract
from .readings import Readings, readings_of
from .record import Array

# A point takes 16 bytes of the page, so this keeps it near 25 MB, which a browser opens in a second or two.
PAGE_POINTS = 1_500_000
# So many that each curve still has more points than a screen has columns.
PAGE_VECTORS = 120
# A vector's readings take the room of this many curves.
READINGS = 2


def encode_times(times: Array) -> str:
    return as_base64(times.astype("<f8").tobytes())


def encode_values(values: Array) -> dict[str, Any]:
    """Single precision is enough for a value's distance from the first, but not for a time."""
    offset = next((float(value) for value in values[np.isfinite(values)]), 0.0)
    with np.errstate(all="ignore"):
        return {"values": as_base64((values - offset).astype("<f4").tobytes()), "offset": offset}


def encode_curve(curve: Waveforms, limit: int) -> dict[str, Any]:
    kept = keep_peaks(curve.values[:, 0], limit)
    return {"times": encode_times(curve.times[kept]), **encode_values(curve.values[kept, 0]),
            "points": len(curve.times)}


def encode_readings(readings: Readings, drawn: list[tuple[str, str]], worst_time: float, limit: int) -> dict[str, Any]:
    differences = [readings.differences[labels] for labels in drawn]
    peaked = [readings.levels["mexp"], *differences]
    share = limit if len(readings.times) <= limit else limit // len(peaked)
    kept = np.unique(np.concatenate([np.flatnonzero(readings.times == worst_time),
                                     *(keep_peaks(values, share) for values in peaked)]))
    return {"times": encode_times(readings.times[kept]),
            "waveforms": [encode_values(values[kept]) for values in readings.levels.values()],
            "differences": [encode_values(values[kept]) for values in differences]}


def encode_vector(pair: Pair, vector: Vector, curves: dict[str, Waveforms], limit: int) -> dict[str, Any]:
    ours, theirs, *reference = curves
    drawn = [(label, truth) for truth in reference for label in (ours, theirs)] or [(ours, theirs)]
    differences = {(one, other): subtract(curves[one], curves[other], pair.end, pair.head.plain_grid and one == ours)
                   for one, other in {(ours, theirs), *drawn}}
    worst = vector.difference
    return {
        "name": vector.name, "unit": vector.unit, "worstTime": worst.time,
        "largest": report.finite(worst.largest),
        "waveforms": {label: encode_curve(curve, limit) for label, curve in curves.items()},
        "differences": {" − ".join(labels): encode_curve(differences[labels], limit) for labels in drawn},
        "readings": encode_readings(readings_of(curves, differences, pair.head.plain_grid), drawn, worst.time, limit)}


def encode_run(comparison: Comparison, pair: Pair, count: int, limit: int) -> dict[str, Any]:
    columns = {label: Columns(run) for label, run in pair.runs.items()}
    shown = pair.vectors[:count]
    return {
        "number": pair.number, "lines": report.run_lines(comparison, pair), "omitted": len(pair.vectors) - len(shown),
        "vectors": [encode_vector(pair, vector, {label: run[[vector.name]] for label, run in columns.items()}, limit)
                    for vector in shown],
        "vectorTable": report.vector_table(pair, shown),
        "measureTable": report.measure_table(pair) if pair.measures else []}


def as_html(comparison: Comparison) -> str:
    count = max(1, PAGE_VECTORS // len(comparison.pairs))
    curves = sum(min(count, len(pair.vectors)) * (2 * len(pair.runs) - 1 + READINGS) for pair in comparison.pairs)
    limit = max(1000, PAGE_POINTS // curves)
    alerts = [report.fallback_line(comparison, pair) for pair in comparison.pairs if pair.fell_back]
    title = comparison.pairs[0].head.title
    return assemble(Path(__file__).parent, title, {
        "title": title, "subtitle": report.subtitle(comparison),
        "alerts": [*alerts, *comparison.notes], "verdict": report.verdict(comparison),
        "order": f"Sorted by “of swing”, the largest difference of mexp and {comparison.against} as a share of the "
                 "vector's range. Those within vntol or abstol (-) come last.",
        "speed": report.speed_line(comparison), "costTable": report.cost_table(comparison),
        "runs": [encode_run(comparison, pair, count, limit) for pair in comparison.pairs if pair.vectors]})
