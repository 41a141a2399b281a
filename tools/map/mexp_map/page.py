"""The survey as one HTML page that needs nothing else."""
import base64
import html
import json
import re
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from . import report
from .envelope import Indices
from .explain import Findings
from .nets import Net
from .survey import BEYOND_COLOURS, WITHIN_COLOURS, Layer, Survey, histogram, value_range

ASSETS = Path(__file__).parent
# The page's tables scroll, so they can hold more than a terminal's.
TABLE_ROWS = 100


def packed(content: bytes) -> str:
    # Higher levels take several times as long, for a tenth less.
    return base64.b64encode(zlib.compress(content, 3)).decode()


def encode_nodes(survey: Survey, net: Net, layer: Layer) -> dict[str, str]:
    """Every node of the layer, worst first. The page unpacks a layer only when it is shown."""
    names = [survey.envelope.names[node] for node in net.nodes[layer.ranks].tolist()]
    left, _, bottom, _ = layer.box()
    # Single precision is enough for a place within the layer's box.
    numbers = np.array([layer.x - left, layer.y - bottom, layer.value, net.time[layer.ranks]], dtype="<f4")
    return {"names": packed(json.dumps(names, separators=(",", ":")).encode()), "numbers": packed(numbers.tobytes())}


def encode_table(survey: Survey, net: Net, ranks: Indices, layers: list[Layer]) -> dict[str, Any]:
    """With each row go its node's layer, and its position among that layer's nodes."""
    header, *rows = report.node_table(survey, net, ranks)
    homes = {int(layer.ranks[position]): (number, position) for number, layer in enumerate(layers)
             for position in np.flatnonzero(np.isin(layer.ranks, ranks)).tolist()}
    return {"header": header, "rows": [
        {"cells": cells, "layer": homes[rank][0], "node": homes[rank][1]} for cells, rank in zip(rows, ranks.tolist())]}


def encode_net(survey: Survey, net: Net, rows: int) -> dict[str, Any]:
    layers = survey.layers(net)
    counts, edges = histogram(net, net.value)
    return {
        "name": net.name, "quantity": net.quantity, "unit": net.unit, "headline": report.headline(survey, net),
        "worst": net.value[0], "counts": counts.tolist(), "edges": edges.tolist(),
        "table": encode_table(survey, net, survey.spots(net, layers)[:rows], layers),
        "layers": [{
            "name": layer.name, "count": len(layer.ranks), "beyond": survey.beyond(layer.value),
            "worst": layer.value[0], "range": value_range(layer.value), "box": layer.box(), "pitch": layer.pitch(),
            "counts": histogram(net, layer.value)[0].tolist(),
            "table": encode_table(survey, net, survey.spots(net, [layer])[:rows], layers),
            "packed": encode_nodes(survey, net, layer) if layer.located else None} for layer in layers]}


def asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")


def as_html(findings: Findings, top: int) -> str:
    survey = findings.survey
    data = {
        "title": survey.title, "subtitle": report.subtitle(survey), "notes": survey.notes,
        "verdict": report.verdict(survey), "failed": survey.failures() > 0, "limit": survey.limit,
        "static": survey.envelope.static, "die": survey.die(), "axes": survey.places.scheme.axes,
        "colours": {"within": WITHIN_COLOURS, "beyond": BEYOND_COLOURS},
        "nets": [encode_net(survey, net, max(top, TABLE_ROWS)) for net in survey.nets]}
    parts = {
        "title": html.escape(survey.title), "d3.copyright": html.escape(asset("d3.copyright")),
        # With no "<" in it, no name can end the script element.
        "data": json.dumps(data).replace("<", "\\u003c")}
    return re.sub(r"\{\{([\w.]+)\}\}", lambda match: parts[match[1]] if match[1] in parts else asset(match[1]),
                  asset("page.html"))
