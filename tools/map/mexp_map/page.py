"""The findings as one HTML page that needs nothing else."""
import json
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from mexp_compare.assemble import as_base64, assemble, keep_peaks
from mexp_compare.units import engineering

from . import report
from .answers import Waveform
from .envelope import Indices
from .explain import Explanation, Findings
from .nets import Net, Ranking
from .survey import BEYOND_COLOURS, WITHIN_COLOURS, Layer, Survey, histogram, value_range

# The page's tables scroll, so they can hold more than a terminal's.
TABLE_ROWS = 100
# More would hide the map.
DRAWN_CAUSES = 200
# Several for each column of pixels.
WAVEFORM_POINTS = 3000

Encoded = dict[str, Any]


def packed(content: bytes) -> str:
    # Higher levels take several times as long, for a tenth less.
    return as_base64(zlib.compress(content, 3))


def encode_nodes(survey: Survey, net: Ranking, layer: Layer) -> Encoded:
    """Every node of the layer, worst first. The page unpacks a layer only when it is shown."""
    nodes, loads = net.nodes[layer.ranks].tolist(), survey.loads
    texts = {"names": [survey.envelope.names[node] for node in nodes],
             "instances": {position: loads.at(node) for position, node in enumerate(nodes) if node in loads.instances}}
    left, _, bottom, _ = layer.box()
    times = [net.time[layer.ranks]] if isinstance(net, Net) and not survey.envelope.static else []
    # Single precision is enough for a place within the layer's box.
    numbers = np.array([layer.x - left, layer.y - bottom, layer.value, *times], dtype="<f4")
    return {"texts": packed(json.dumps(texts, separators=(",", ":")).encode()), "numbers": packed(numbers.tobytes())}


def homes(layers: list[Layer], ranks: Indices) -> list[Encoded]:
    """Each node's layer, and its position among that layer's nodes."""
    found = {}
    for number, layer in enumerate(layers):
        positions = np.minimum(np.searchsorted(layer.ranks, ranks), len(layer.ranks) - 1)
        for position in positions[layer.ranks[positions] == ranks].tolist():
            found[int(layer.ranks[position])] = {"layer": number, "node": position}
    return [found[rank] for rank in ranks.tolist()]


def encode_field(survey: Survey, net: Ranking, layers: list[Layer], rows: int) -> Encoded:
    def table(shown: list[Layer]) -> Encoded:
        ranks = survey.spots(net, shown)
        ranks = (ranks[1:] if survey.starts_with_twins(net, ranks) else ranks)[:rows]
        # Beside instances there is no room for the level, which follows from the droop.
        cells = report.node_table(survey, net, ranks, with_level=not survey.loads.instances)
        return {"cells": cells, "rows": homes(layers, ranks)}

    counts, edges = histogram(net, net.value)
    return {
        "quantity": net.quantity, "unit": net.unit, "limit": survey.limit, "counts": counts.tolist(),
        "edges": edges.tolist(), "table": table(layers),
        "layers": [{
            "name": layer.name, "count": len(layer.ranks), "beyond": survey.beyond(layer.value),
            "worst": layer.value[0], "range": value_range(layer.value), "box": layer.box(), "pitch": layer.pitch(),
            "counts": histogram(net, layer.value)[0].tolist(), "table": table([layer]),
            "packed": encode_nodes(survey, net, layer) if layer.located else None} for layer in layers]}


def encode_waveform(survey: Survey, net: Net, rank: int, waveform: Waveform) -> Encoded:
    kept = keep_peaks(waveform.values, WAVEFORM_POINTS)
    limit = None if survey.limit is None else net.nominal + (survey.limit if net.upward[rank] else -survey.limit)
    return {"times": waveform.times[kept].tolist(), "values": waveform.values[kept].tolist(), "nominal": net.nominal,
            "limit": limit, "worst": [net.time[rank], net.extreme[rank]]}


def encode_explanation(survey: Survey, net: Net, explanation: Explanation) -> Encoded:
    """A place's `row` is that of its cause in the table, if it has one to itself."""
    rank, causes, waveform = explanation.rank, explanation.causes, explanation.waveform
    places = [
        {"x": survey.places.x[cause.node], "y": survey.places.y[cause.node], "part": cause.part,
         "row": row if row < report.listed_causes(causes) else None,
         "text": f"{cause.source} {cause.instance}".rstrip() + f"\nadds {engineering(cause.part, net.unit, 4)}"}
        for row, cause in enumerate(causes[:DRAWN_CAUSES]) if cause.node is not None and cause.part > 0]
    return {
        "name": report.node_name(survey, int(net.nodes[rank])), "places": places,
        "text": f"{net.quantity} {engineering(net.value[rank], net.unit, 4)} at {engineering(net.time[rank], 's', 5)}",
        "table": report.cause_table(survey, net, explanation) if causes else [],
        "waveform": encode_waveform(survey, net, rank, waveform) if waveform else None}


def encode_net(findings: Findings, net: Net, explanations: list[Explanation], rows: int) -> Encoded:
    survey, decap = findings.survey, findings.decap
    layers = survey.layers(net)
    fields = [{**encode_field(survey, net, layers, rows), "prefix": "", "heading": "Hot spots",
               "headline": report.headline(survey, net)}]
    if decap and decap.net is net:
        fields.append({**encode_field(decap.survey, decap.gains, survey.layers(decap.gains), rows),
                       "prefix": "decap gain, ", "heading": "Best places", "headline": report.decap_headline(decap)})
    places = homes(layers, np.array([each.rank for each in explanations], dtype=np.intp))
    return {"name": net.name, "worst": net.value[0], "fields": fields,
            "explanations": [encode_explanation(survey, net, each) | home for each, home in zip(explanations, places)]}


def as_html(findings: Findings, rows: int) -> str:
    survey = findings.survey
    return assemble(Path(__file__).parent, survey.title, {
        "subtitle": report.subtitle(survey), "notes": survey.notes, "assumptions": findings.assumptions,
        "verdict": report.verdict(survey), "failed": survey.failures() > 0, "die": survey.die(),
        "hasInstances": bool(survey.loads.instances),
        "axes": survey.places.scheme.axes, "colours": {"within": WITHIN_COLOURS, "beyond": BEYOND_COLOURS},
        "nets": [encode_net(findings, net, explanations, max(rows, TABLE_ROWS))
                 for net, explanations in zip(survey.nets, findings.explanations)]})
