"""The comparison as one HTML page that needs nothing else."""
import base64
import html
import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from . import report
from .comparison import Columns, Comparison, Pair
from .difference import Indices, Waveforms, subtract
from .record import Array

ASSETS = Path(__file__).parent
# A point takes 16 bytes of the page, so this keeps it near 25 MB, which a browser opens in a second or two.
PAGE_POINTS = 1_500_000
# So many that each curve still has more points than a screen has columns.
PAGE_VECTORS = 120


def keep_peaks(values: Array, limit: int) -> Indices:
    """About `limit` indices: both ends, and the lowest and the highest point of each stretch of equally many."""
    count = len(values)
    if count <= limit:
        return np.arange(count)
    size = -(-2 * count // limit)
    stretches = np.pad(values, (0, -count % size), "edge").reshape(-1, size)
    starts = size * np.arange(len(stretches))
    chosen = np.concatenate([[0, count - 1], starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1)])
    kept: Indices = np.unique(np.minimum(chosen, count - 1))
    return kept


def encode_curve(curve: Waveforms, limit: int) -> dict[str, Any]:
    """Single precision is enough for a value's distance from the first, but not for a time."""
    values = curve.values[:, 0]
    kept = keep_peaks(values, limit)
    offset = float(values[0]) if np.isfinite(values[0]) else 0.0
    with np.errstate(all="ignore"):
        arrays = {"times": curve.times[kept].astype("<f8"), "values": (values[kept] - offset).astype("<f4")}
    encoded = {name: base64.b64encode(array.tobytes()).decode() for name, array in arrays.items()}
    return {**encoded, "offset": offset, "points": len(values)}


def encode_run(comparison: Comparison, pair: Pair, count: int, limit: int) -> dict[str, Any]:
    columns = {label: Columns(run) for label, run in pair.runs.items()}
    vectors = []
    for vector in pair.vectors[:count]:
        curves = {label: source[[vector.name]] for label, source in columns.items()}
        subtracted = [("mexp", comparison.against)]
        if "reference" in curves:
            subtracted = [("mexp", "reference"), (comparison.against, "reference")]
        differences = {
            f"{one} − {other}": subtract(curves[one], curves[other], pair.end, pair.head.plain_grid and one == "mexp")
            for one, other in subtracted}
        vectors.append({
            "name": vector.name, "unit": vector.unit, "worstTime": vector.difference.time,
            "waveforms": {label: encode_curve(curve, limit) for label, curve in curves.items()},
            "differences": {label: encode_curve(curve, limit) for label, curve in differences.items()}})
    return {
        "number": pair.number, "lines": report.run_lines(comparison, pair), "vectors": vectors,
        "omitted": len(pair.vectors) - len(vectors), "vectorTable": report.vector_table(pair, pair.vectors[:count]),
        "measureTable": report.measure_table(pair) if pair.measures else []}


def library(name: str) -> str:
    """A file of the plotting library, less its pointer to a source map that is not here."""
    return re.sub(r"/[/*]# sourceMappingURL=.*", "", (ASSETS / name).read_text(encoding="utf-8"))


def as_html(comparison: Comparison) -> str:
    count = max(1, PAGE_VECTORS // len(comparison.pairs))
    curves = sum(min(count, len(pair.vectors)) * (2 * len(pair.runs) - 1) for pair in comparison.pairs)
    limit = max(1000, PAGE_POINTS // curves)
    alerts = [report.fallback_line(comparison, pair) for pair in comparison.pairs if pair.fell_back]
    title = comparison.pairs[0].head.title
    data = {
        "title": title, "subtitle": f"{comparison.deck}: mexp against {comparison.against}",
        "alerts": [*alerts, *comparison.notes], "verdict": report.verdict(comparison),
        "speed": report.speed_line(comparison), "costTable": report.cost_table(comparison),
        "runs": [encode_run(comparison, pair, count, limit) for pair in comparison.pairs if pair.vectors]}
    parts = {
        "title": html.escape(title),
        # With no "<" in it, no title or name can end the script element.
        "data": json.dumps(data).replace("<", "\\u003c"),
        "licence": html.escape(library("dygraph.copyright")),
        **{name: library(name) for name in ("dygraph.min.js", "dygraph.min.css", "page.js", "page.css")}}
    return re.sub(r"\{\{([\w.]+)\}\}", lambda match: parts[match[1]], library("page.html"))
