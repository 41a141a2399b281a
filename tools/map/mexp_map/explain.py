"""Sets a run's answers beside its survey: what a node's worst value comes from, and where a capacitor helps."""
from dataclasses import dataclass, replace

import numpy as np

from .answers import Causes, Shares, Waveform
from .envelope import Array, Envelope, Mask
from .errors import MapError
from .nets import Net, Ranking
from .survey import Survey

# Of each net's nodes that have causes or a waveform, the worst are shown.
MOST_NODES = 20
# Files of one run agree on a node's extreme far better than to this share of the net's worst value, at any tolerance.
MOST_MISMATCH = 0.05
# mexp_decap takes a supply's droop unless it is below this share of the largest rise.
LEAST_DROOP = 0.01
# A gain below this share of the largest is rounding.
NO_GAIN = 1e-12
INITIAL_STATE = "initial state"


@dataclass
class Cause:
    """`part` is what it adds to the droop, bounce or rise. `node` is its place on the die, if it has one."""
    source: str
    part: float
    instance: str = ""
    node: int | None = None


@dataclass
class Explanation:
    """Of the node at `rank` in its net. The causes are largest first."""
    rank: int
    causes: list[Cause]
    waveform: Waveform | None


@dataclass
class Decap:
    """The gains of one net's nodes, as a survey with no limit. A positive one lessens the extreme of the node
    `target`, which is its maximum if `upward`."""
    net: Net
    gains: Ranking
    target: int
    upward: bool
    survey: Survey


@dataclass
class Findings:
    """All that is shown. `explanations` has a list for each net of the survey, worst node first."""
    survey: Survey
    explanations: list[list[Explanation]]
    decap: Decap | None
    assumptions: list[str]


def sets_level(net: Net, source: str, share: float) -> bool:
    """Whether it is a supply, an ambient or the initial state. The source of a power trace has a far smaller share."""
    if source == INITIAL_STATE:
        return net.nominal != 0
    return not source.lower().startswith("i") and share * net.nominal > (net.nominal**2 / 2 if net.unit == "K" else 0)


def causes_of(survey: Survey, net: Net, rank: int, shares: Shares) -> list[Cause]:
    """The parts sum to the node's value, since the supplies count as one cause, by how far they miss the nominal."""
    sign, loads = 1 if net.upward[rank] else -1, survey.loads
    on_net = np.zeros(len(survey.envelope.names), dtype=bool)
    on_net[net.nodes] = True
    located = survey.places.located
    causes, supplies = [], {}
    for source, share in shares.volts.items():
        if sets_level(net, source, share):
            supplies[source] = share
        else:
            nodes = [node for node in loads.terminals.get(source.lower(), ()) if located[node]]
            causes.append(Cause(source, sign * share, loads.instance_of.get(source.lower(), ""),
                                max(nodes, key=lambda node: bool(on_net[node]), default=None)))
    if net.nominal:
        name = ", ".join(supplies) if 0 < len(supplies) <= 2 else f"{len(supplies):,} supplies"
        causes.append(Cause(f"{name} less nominal", sign * (sum(supplies.values()) - net.nominal)))
    return sorted(causes, key=lambda cause: -cause.part)


def explain(survey: Survey, net: Net, causes: Causes, waveforms: dict[int, Waveform]) -> list[Explanation]:
    """Adds a note to the survey where the files disagree."""
    known = np.isin(net.nodes, [*waveforms, *(node for node, _ in causes)])
    explanations, strangers = [], dict[str, int]()
    for rank in np.flatnonzero(known)[:MOST_NODES].tolist():
        node, upward = int(net.nodes[rank]), net.upward[rank]
        shares, waveform = causes.get((node, "max" if upward else "min")), waveforms.get(node)
        if waveform and not np.isfinite(waveform.values + waveform.times).all():
            raise MapError(f"the raw file's waveform of {survey.envelope.names[node]} is not finite")
        levels = {"causes": sum(shares.volts.values())} if shares else {}
        if waveform:
            levels["waveform"] = float(waveform.values.max() if upward else waveform.values.min())
        for kind, level in levels.items():
            if not abs(level - net.extreme[rank]) <= max(MOST_MISMATCH * abs(net.value[0]), 1e-6):
                strangers.setdefault(kind, node)
        if levels:
            explanations.append(Explanation(rank, causes_of(survey, net, rank, shares) if shares else [], waveform))
    survey.notes += [f"The envelope and the {kind} of {survey.envelope.names[node]} disagree. Are the files of one run?"
                     for kind, node in strangers.items()]
    return explanations


def note_what_is_missing(findings: Findings, with_causes: bool, with_waveforms: bool) -> None:
    survey = findings.survey
    net, explanations = max(zip(survey.nets, findings.explanations), key=lambda pair: float(pair[0].value[0]))
    worst = next((each for each in explanations if each.rank == 0), Explanation(0, [], None))
    missing = ["causes"] * (with_causes and not worst.causes) + ["waveform"] * (with_waveforms and not worst.waveform)
    if missing:
        survey.notes.append(f"For the {' and '.join(missing)} of the worst node, add "
                            f".save v({survey.envelope.names[net.nodes[0]]}) to the deck, and run it again.")
    if with_causes and survey.places.layers and not survey.loads.terminals:
        survey.notes.append("The causes are not on the map, since their nodes are not known. --deck gives them.")


def decap_target(envelope: Envelope, free: Mask) -> tuple[int, bool]:
    """The node that mexp_decap chooses, which its file does not name, and whether it is about that node's maximum."""
    droop, rise = (np.where(free, away, -np.inf)
                   for away in (envelope.initial - envelope.low, envelope.high - envelope.initial))
    node = int(droop.argmax())
    is_supply = envelope.initial[node] > envelope.high[node] - envelope.low[node]
    if droop[node] >= rise.max() or (is_supply and droop[node] > LEAST_DROOP * rise.max()):
        return node, False
    return int(rise.argmax()), True


def decap_of(survey: Survey, gains: Array) -> Decap | None:
    """A capacitor to ground means nothing on another net than the target's."""
    # Neither the target nor a place for a capacitor is tied to ground by sources, or cut off from the target.
    free = np.abs(gains) > NO_GAIN * np.nanmax(np.abs(gains))
    if not free.any():
        survey.notes.append("The decap gains are not shown: they are all 0.")
        return None
    target, upward = decap_target(survey.envelope, free)
    gains = -gains if upward else gains
    net = next((net for net in survey.nets if target in net.nodes), None)
    if not net:
        survey.notes.append(f"The decap gains are not shown: they are for {survey.envelope.names[target]}, which is "
                            "on no net.")
        return None
    nodes = net.nodes[free[net.nodes]]
    nodes = nodes[np.argsort(-gains[nodes], kind="stable")]
    per, farads = ("(J/K)", 1.0) if net.unit == "K" else ("pF", 1e-12)
    ranking = Ranking(net.name, "gain", f"{net.unit}/{per}", nodes, gains[nodes] * farads)
    return Decap(net, ranking, target, upward, replace(survey, limit=None))


def findings_of(survey: Survey, causes: Causes | None, waveforms: dict[int, Waveform] | None, gains: Array | None,
                assumptions: list[str]) -> Findings:
    findings = Findings(survey, [explain(survey, net, causes or {}, waveforms or {}) for net in survey.nets],
                        None if gains is None else decap_of(survey, gains), assumptions)
    note_what_is_missing(findings, causes is not None, waveforms is not None)
    return findings
