"""The error that a run is held to."""
import re
from dataclasses import dataclass

from .deck import Deck

ROUNDING = 1e-8  # A stated error leaves out rounding, which has summed to less than this share after a million steps.


@dataclass(frozen=True)
class Claim:
    voltages: float  # A share of each saved voltage's swing,
    others: float  # and the same for the currents and the envelopes.
    amps: float = 0  # No current need be closer.


def claim_of(deck: Deck, printed: str) -> Claim:
    """The deck's tolerance, or for a run that may settle what its summaries state. Only a warning excuses a saved
    voltage beyond mexp_tol, or anything beyond reltol."""
    if not deck.stated:
        return Claim(deck.tolerance, deck.tolerance)
    stated = max(ROUNDING, *map(float, re.findall(r"estimated error ([-+.e\d]+)", printed)))
    amps = max(map(float, re.findall(r"of small currents: (\S+) A", printed)), default=0)
    if re.search(r"Warning: mexp: .* may be off by", printed):
        return Claim(stated, stated, amps)
    return Claim(min(stated, deck.tolerance), min(stated, max(deck.tolerance, deck.reltol)), amps)
