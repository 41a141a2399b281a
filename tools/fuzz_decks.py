#!/usr/bin/python3
"""Run seeded random linear decks through ngspice-mexp, and judge each against an independent solution.

A deck is right if every written value is within mexp_tol of its vector's swing (or vntol or abstol), and the lines
between points within reltol. The exit status is 1 if any deck is silently wrong, ends in an error, falls back to
trap though it is passive, or is beyond the reference. Those decks are kept, with the reason in their second line.
It is 1 too if more than a tenth of the active decks fall back.
"""
import argparse
import collections
import functools
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import local_ranks
from check_deck import release_of
from fuzz.deck import Deck, make_deck, make_dense_deck, make_sliced_deck, on_ranks, with_envelopes
from fuzz.judge import ACTIVE_SHARE, DENSE_SHARE, SLICED_SHARE, Outcome, Verdict, falls_back_too_often, judge
from fuzz.meshes import make_mesh_deck
from fuzz.scripts import make_script
from fuzz.spellings import make_spelling

BUILD = Path(__file__).resolve().parent.parent / "build"
PROGRAMS = {"39": BUILD / "bin/ngspice-mexp", "46": BUILD / "bin/ngspice-mexp-46"}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("seeds", nargs="*", type=int, help="the decks to run, in place of --first and --count")
    parser.add_argument("--scripts", action="store_true",
                        help="draw sequences of .control commands: runs, pauses, alter, reset and other analyses")
    parser.add_argument("--slices", action="store_true",
                        help="draw passive decks with many breakpoints, and march through them in slices")
    parser.add_argument("--dense", action="store_true",
                        help="draw decks with dense breakpoints for the fixed step, and hold each to its stated error")
    parser.add_argument("--meshes", action="store_true",
                        help="draw meshes of 200 to 3,000 unknowns, and hold each to its stated error by eigenvectors")
    parser.add_argument("--spellings", action="store_true",
                        help="write the circuits with formulas, files, code models and switches, some not quite linear")
    parser.add_argument("--envelopes", action="store_true", help="also ask for mexp_envelope and mexp_currents")
    parser.add_argument("--ranks", type=int, default=0, help="share each run among so many MPI ranks on this machine")
    parser.add_argument("--count", type=int, default=100, help="how many decks (default: %(default)s)")
    parser.add_argument("--first", type=int, default=0, help="the first seed (default: %(default)s)")
    parser.add_argument("--jobs", type=int, default=1, help="decks at a time (default: %(default)s)")
    parser.add_argument("--timeout", type=float, default=60, help="seconds for a run (default: %(default)s)")
    parser.add_argument("--keep", type=Path, default=BUILD / "failed-decks", help="the folder for decks that fail")
    parser.add_argument("--ngspice", type=lambda name: PROGRAMS.get(name, Path(name)), default="39",
                        help="the executable to judge, or its release: 39 (the default) or 46")
    parser.add_argument("--reference", type=Path, default=BUILD / "tests/mexp_reference", help="the reference solver")
    parser.add_argument("--show", action="store_true", help="print the decks and run nothing")
    arguments = parser.parse_args()
    arguments.seeds = arguments.seeds or range(arguments.first, arguments.first + arguments.count)
    for program in () if arguments.show else (arguments.ngspice, arguments.reference):
        if not program.is_file():
            parser.error(f"{program} does not exist; tools/test builds it")
    if arguments.ngspice.is_file():
        # The decks are written as that release reads them.
        os.environ["MEXP_HOST"] = release_of(arguments.ngspice.resolve())
    return arguments


def deck_of(arguments: argparse.Namespace, seed: int) -> Deck:
    makers = {make_script: arguments.scripts, make_spelling: arguments.spellings, make_sliced_deck: arguments.slices,
              make_dense_deck: arguments.dense, make_mesh_deck: arguments.meshes}
    deck = next((maker for maker, is_asked in makers.items() if is_asked), make_deck)(seed)
    deck = on_ranks(deck, arguments.ranks) if arguments.ranks else deck
    return with_envelopes(deck) if arguments.envelopes else deck


def try_seed(arguments: argparse.Namespace, seed: int) -> Outcome:
    deck = deck_of(arguments, seed)
    outcome = judge(deck, arguments.ngspice.resolve(), arguments.reference.resolve(), arguments.timeout,
                    lambda command: local_ranks.with_workers(command, arguments.ranks) if arguments.ranks else command)
    if outcome.verdict != Verdict.RIGHT:
        reason = f"{outcome.verdict.value}: {' '.join(outcome.reason.split())}"
        print(f"seed {seed} ({deck.family}, {deck.flow}): {reason}", flush=True)
        if outcome.failed:
            arguments.keep.mkdir(parents=True, exist_ok=True)
            (arguments.keep / f"{seed}.cir").write_text(deck.text.replace("\n", f"\n* {reason}\n", 1))
            for name, text in deck.files.items():
                (arguments.keep / name).write_text(text)
    return outcome


def main() -> int:
    arguments = parse_arguments()
    if arguments.show:
        print("\n".join(deck_of(arguments, seed).text for seed in arguments.seeds), end="")
        return 0
    outcomes = []
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for outcome in pool.map(functools.partial(try_seed, arguments), arguments.seeds):
            outcomes.append(outcome)
            if len(outcomes) % 200 == 0:
                print(f"{len(outcomes)} of {len(arguments.seeds)} decks", flush=True)
    counts = collections.Counter(outcome.verdict for outcome in outcomes)
    print(f"{len(outcomes)} decks: " + ", ".join(f"{counts[verdict]} {verdict.value}" for verdict in Verdict))
    print(f"The worst right one used {max((outcome.ratio for outcome in outcomes), default=0):.2g} of its tolerance.")
    failed = any(outcome.failed for outcome in outcomes)
    if failed:
        print(f"The decks that failed are in {arguments.keep}.")
    sliced = arguments.dense or arguments.slices
    doubtful = [outcome for seed, outcome in zip(arguments.seeds, outcomes)
                if sliced or not deck_of(arguments, seed).net.passive]
    if falls_back_too_often(doubtful, DENSE_SHARE if arguments.dense else SLICED_SHARE if sliced else ACTIVE_SHARE):
        print(f"Too many of the {len(doubtful)} {'sliced' if sliced else 'active'} decks fell back.")
        return 1
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
