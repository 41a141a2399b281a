"""Decks as editors save them, and what mexp-compare says of those that it cannot use."""
import math
import re
import subprocess

import pytest

DECK = """An RC filter
* 1 kΩ and 1 nF
v1 in 0 pwl(0 0 1n 1)
r1 in out 1k
c1 out 0 1n
.tran 10n 5u
.meas tran v1u find v(out) at=1u
.end
"""

USABLE = {
    "crlf": DECK.replace("\n", "\r\n").encode(),
    "byte-order mark": DECK.encode("utf-8-sig"),
    "utf-16": DECK.encode("utf-16"),
    "cr alone": DECK.replace("\n", "\r").encode(),
    "latin-1 comment": DECK.replace("kΩ", "k, 1 µs, 25 °C").encode("latin-1"),
    "upper case": DECK.upper().encode(),
    "continuation": DECK.replace(" 1n 1)", "\n+ 1n 1)").replace(" at=", "\n+ at=").encode(),
    "no end": DECK.removesuffix("\n.end\n").encode(),
}

UNUSABLE = {
    "UTF-16LE": DECK.encode("utf-16") + b"\x00\xd8x\x00",
    "is empty": b"",
    "runs no transient analysis": b"Only an operating point\nv1 a 0 1\nr1 a 0 1\n.op\n.end\n",
    "nowhere.inc": DECK.replace(".tran", ".include nowhere.inc\n.tran").encode(),
    "unknown subckt": DECK.replace(".tran", "x1 in out nothing\n.tran").encode(),
    "UTF-8": DECK.replace("* 1 kΩ", "r2 é 0 1k ;").encode("latin-1"),
}


def check(result):
    assert not result.figures["fell_back"]
    assert result.run["title"].lower() == "an rc filter"
    assert result.run["measures"]["v1u"]["mexp"] == pytest.approx(1 - math.exp(-0.9995), rel=1e-4)


@pytest.mark.parametrize("kind", USABLE)
def test_a_deck_works_however_it_was_saved(compare, kind):
    check(compare(USABLE[kind], "--tol", "1e-3"))


def test_includes_are_found_beside_a_deck_whose_path_has_spaces(compare, folder):
    place = folder / "my décks"
    (place / "sub folder").mkdir(parents=True)
    (place / "sub folder/parts.inc").write_text("c1 out 0 1n\n")
    (place / "-rc filter.cir").write_text(DECK.replace("c1 out 0 1n", '.include "sub folder/parts.inc"'))
    check(compare(place.relative_to(folder) / "-rc filter.cir"))


@pytest.mark.parametrize("cause", UNUSABLE)
def test_the_message_names_the_cause(compare, cause):
    assert cause in compare(UNUSABLE[cause], status=2).stderr


def test_a_deck_that_is_no_file_is_refused(compare, folder):
    assert "No such file" in compare(folder / "absent.cir", status=2).stderr
    assert "not a regular file" in compare(folder, status=2).stderr


@pytest.mark.parametrize("options, cause", [
    (["--html", "deck.cir"], "will not write over the deck"), (["--html", "absent/page.html"], "cannot write"),
    (["--html", "../figures.json"], "the same file"), (["--tol", "nan"], "not a positive number"),
    (["--timeout", "0"], "not a positive number"), (["--refine", "1"], "above 1"), (["--top", "-1"], "negative"),
    (["--against", "euler"], "invalid choice"), (["--vector", "v(nowhere)"], "for example: v(out)")])
def test_a_bad_option_is_refused(compare, folder, options, cause):
    assert cause in compare(DECK, *options, status=2).stderr
    assert (folder / "deck.cir").read_text() == DECK


@pytest.mark.parametrize("version, program", [("39", "ngspice-mexp"), ("46", "ngspice-mexp-46")])
def test_the_report_names_the_host_or_says_that_it_is_not_installed(build, compare, version, program):
    if (build / "bin" / program).exists():
        result = compare(DECK, "--ngspice", version)
        assert result.stdout.splitlines()[0].endswith(f"on ngspice {version}") and result.figures["ngspice"] == version
    else:
        assert "not installed" in compare(DECK, "--ngspice", version, status=2).stderr


@pytest.mark.parametrize("tool", ["compare", "map"])
def test_every_flag_is_in_the_manual_and_the_man_page(build, netlists, tool):
    flags = set(re.findall(r"--[a-z-]+", subprocess.check_output([build / f"bin/mexp-{tool}", "--help"], text=True)))
    for page in (f"docs/{tool}.md", f"docs/man/mexp-{tool}.1"):
        assert flags <= set(re.findall(r"--[a-z-]+", (netlists.parent / page).read_text().replace("\\-", "-")))
