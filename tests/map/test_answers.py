"""Causes, decap gains, waveforms and the deck's sources, in the report."""
import subprocess

import pytest
from conftest import BUILD
from envelopes import causes_file, hills, moving, raw_file, still, write_answers


def column(result, heading, name):
    table, = (rows for title, rows in result.tables.items() if title.startswith(heading))
    return {first: row[name] for first, row in table.items()}


@pytest.mark.parametrize("rows, extreme, shares, quantity, parts", [
    ([still("vdd", 1), moving("n1_0_0", 1, 0.9, 1)], "min",
     {"i1": -0.07, "b2": -0.02, "i3": 0.01, "v1": 0.4, "v2": 0.58},
     "droop", {"i1": "70.00 mV", "b2": "20.00 mV", "v1, v2 less nominal": "20.00 mV", "i3": "-10.00 mV"}),
    ([still("vee", -1), moving("n1_0_0", -1, -1, -0.9)], "max", {"i1": 0.1, "vee": -0.7, "initial state": -0.3},
     "droop", {"i1": "100.0 mV", "vee, initial state less nominal": "0 V"}),
    ([moving("n1_0_0", 0, -0.01, 0.05)], "max", {"i1": 0.06, "vss": -0.01},
     "bounce", {"i1": "60.00 mV", "vss": "-10.00 mV"}),
    ([moving("node0_0_0", 300, 300, 332)], "max", {"vamb": 300, "vtrace": 30, "i1": 2},
     "rise", {"vtrace": "30.00 K", "i1": "2.000 K", "vamb less nominal": "0 K"}),
    ([still("vdd", 1), moving("n1_0_0", 1, 0.9, 1)], "min", {"vdd": 1, **{f"i{k}": -0.01 for k in range(10)}},
     "droop", {**{f"i{k}": "10.00 mV" for k in range(6)}, "5 others": "40.00 mV"})])
def test_the_causes_are_parts_of_the_distance_from_nominal(mexp_map, tmp_path, rows, extreme, shares, quantity, parts):
    (tmp_path / "causes.csv").write_text(causes_file(rows[-1][0][2:-1], extreme, shares))
    result = mexp_map(rows, "--causes", "causes.csv")
    assert column(result, "Causes", quantity) == parts
    assert "--deck gives them" in result.stdout and "disagree" not in result.stdout


@pytest.mark.parametrize("rows, change, best", [
    ([moving("a", 1, 0.99, 1), moving("b", 1, 0.999, 1), moving("g", 0, 0, 0.05)], "minimum of a rises", "a"),
    ([moving("a", 0, -0.01, 0.05), moving("b", 0, 0, 0.04), still("g", 1)], "maximum of a falls", "b")])
def test_a_gain_is_positive_where_a_capacitor_helps_and_is_on_the_target_s_net(mexp_map, tmp_path, rows, change, best):
    (tmp_path / "decap.csv").write_text("vector,gain\nv(a),2e9\nv(b),-2e9\nv(g),9e9\n")
    result = mexp_map(rows, "--decap", "decap.csv")
    gains = column(result, f"Decap gain: how far the {change}", "gain")
    assert list(gains.values()) == ["2.000 mV/pF", "-2.000 mV/pF"] and next(iter(gains)) == best


def test_files_that_lack_the_worst_node_or_are_of_another_run_get_a_note(mexp_map, tmp_path):
    result = mexp_map(hills(), *write_answers(tmp_path, "n1_2200_2400"), "--assume", "No decap.")
    for line in ("For the causes and waveform of the worst node, add .save v(n1_500_500)", "Assumed: No decap.",
                 "the causes of n1_2200_2400 disagree", "the waveform of n1_2200_2400 disagree"):
        assert line in result.stdout


@pytest.mark.parametrize("name, content, cause", [
    ("causes.csv", causes_file("n1_0_0", "low", {"i1": 1}), "causes.csv, line 2: extreme is 'low'"),
    ("causes.csv", causes_file("n1_0_0", "min", {"i1": "nan"}), "line 2: share is 'nan'"),
    ("causes.csv", causes_file("other", "min", {"i1": 1}), "no node of the envelope"),
    ("decap.csv", "vector,gain\nv(other),1\n", "decap.csv, line 2: the envelope has no v(other)"),
    ("decap.csv", "vector,gain\n", "no nodes"), ("run.raw", "", "is empty"),
    ("run.raw", raw_file([0, 1], a=[1, 1])[:-4], "cut short"),
    ("run.raw", raw_file([0, 1], a=[1, 1]).replace(b"\ttime", b"\tv(b)"), "no transient"),
    ("run.raw", raw_file([0, 1], n1_500_500=[1, float("nan")]), "not finite"),
    ("deck.cir", "t\n.include gone\n", "deck.cir, line 2: gone is not found"),
    ("deck.cir", "t\n.include deck.cir\n", "includes itself"),
    ("deck.cir", "t\n\nx1 a cell\n", "line 3: the subcircuit of x1 is not defined"),
    ("deck.cir", "t\n.subckt cell a\nx1 a cell\n.ends\nx2 a cell\n", "holds itself")], ids=range(13))
def test_a_bad_file_is_named_with_its_fault(mexp_map, tmp_path, name, content, cause):
    flags = write_answers(tmp_path, "n1_500_500")
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    assert cause in mexp_map(hills(), *flags, status=2).stderr


def simulate(folder, deck):
    (folder / "deck.cir").write_text(deck)
    subprocess.run([BUILD / "bin/ngspice-mexp", "-b", "-r", "run.raw", "deck.cir"], cwd=folder, check=True,
                   capture_output=True, timeout=120)
    return (folder / "nodes.csv").read_bytes()


def test_the_deck_s_sources_are_found_at_the_nodes_that_ngspice_names(mexp_map, tmp_path):
    """Each load draws its number in milliamperes through 1 ohm."""
    (tmp_path / "more parts").mkdir()
    (tmp_path / "more parts/cells.inc").write_text(
        ".include inner.inc\n.subckt block p\n+ q params: k=1\nx2 p cell k = 2\n"
        "* Sink for u3/VDD\ni3 own 0 3m\nr3 own VDD 1\n* Sink for u4/VDD\ni4 q 0 4m\n.ends\n")
    (tmp_path / "more parts/inner.inc").write_text(".subckt cell a k=0\n* Sink for u2/VDD\ni2 a 0 {k * 1m}\n.ends\n")
    (tmp_path / "corners.lib").write_text(".lib slow\n* Sink for unused/VDD\ni5 e 0 1\n.endl\n"
                                          ".lib fast\n* Sink for u5/VDD\ni5 e 0 5m\n.endl\n")
    envelope = simulate(tmp_path, """i am the title
.options method=mexp mexp_envelope=nodes.csv
.global vdd
vdd vdd 0 1
* Sink for top/u1[0]/VDD
I1 ; the nodes follow
+ A 0 1m
.include "more parts/cells.inc"
X1 b d block
.lib corners.lib FAST
ra a vdd 1
rb b vdd 1
rd d vdd 1
re e vdd 1
.op
.control
if 0
xgraph a b
end
.endc
.end
""")
    table = mexp_map(envelope, "--deck", "deck.cir").nets["supply 1 V"]
    assert {row["instance"]: row["droop"] for row in table.values()} == {
        "top/u1[0]": "1.000 mV", "u2": "2.000 mV", "u3": "3.000 mV", "u4": "4.000 mV", "u5": "5.000 mV", "-": "0 V"}


def mesh(level, extra=""):
    """An RC mesh that is fed at one corner. Two loads at the others pull it from its level, the far one more."""
    lines = [f"{name}{x}_{y} n1_{x}_{y} {other} {value}" for x in range(6) for y in range(6)
             for name, other, value in [("c", 0, "2p"), ("rx", f"n1_{x + 1}_{y}", 2), ("ry", f"n1_{x}_{y + 1}", 2)]]
    sign = "" if level else "-"
    return "\n".join([
        "A mesh", ".options method=mexp mexp_envelope=nodes.csv mexp_causes=causes.csv mexp_decap=decap.csv", *lines,
        f"vdd n1_0_0 0 {level}", f"ifar n1_5_5 0 pwl(0 0 50p {sign}20m 100p 0)", f"iside n1_5_0 0 {sign}1m", extra,
        ".save v(n1_5_5)", ".tran 1p 300p", ".end\n"])


@pytest.mark.parametrize("level, net, quantity", [(1, "supply 1 V", "droop"), (0, "ground", "bounce")])
def test_a_run_s_own_files_give_the_cause_and_a_capacitor_that_cures_as_much_as_was_said(mexp_map, tmp_path, level,
                                                                                         net, quantity):
    def millivolts(text):
        number, unit = text.split()
        return float(number) * {"m": 1, "u": 1e-3, "V": 1e3}[unit[0]]

    result = mexp_map(simulate(tmp_path, mesh(level)), "--causes", "causes.csv", "--decap", "decap.csv",
                      "--raw", "run.raw", "--deck", "deck.cir")
    assert result.stdout.splitlines()[1] == "", "there is a note"
    before = millivolts(column(result, net, quantity)["n1_5_5"])
    causes = column(result, f"Causes of the {quantity} of n1_5_5", quantity)
    assert list(causes)[:2] == ["ifar", "iside"]
    assert sum(map(millivolts, causes.values())) == pytest.approx(before, rel=1e-3)
    place, gain = next(iter(column(result, "Decap gain", "gain").items()))
    assert "of n1_5_5 " in next(title for title in result.tables if title.startswith("Decap gain"))
    after = mexp_map(simulate(tmp_path, mesh(level, f"cadded {place} 0 0.5p")))
    assert before - millivolts(column(after, net, quantity)["n1_5_5"]) == pytest.approx(millivolts(gain) / 2, rel=0.08)


def test_a_node_that_a_source_drives_is_neither_the_target_nor_a_place(mexp_map, tmp_path):
    envelope = simulate(tmp_path, mesh(1, "vother other 0 pwl(0 1 1p 0.5)\nrother other n1_0_1 1meg"))
    result = mexp_map(envelope, "--decap", "decap.csv", "--nominal", "*=1", "--top", "99")
    gains = column(result, "Decap gain: how far the minimum of n1_5_5 rises", "gain")
    assert next(iter(gains)) == "n1_5_5" and not {"other", "n1_0_0"} & set(gains)


@pytest.mark.parametrize("gain, said", [("-2e9", "A small capacitor helps nowhere"), ("0", "they are all 0")])
def test_the_report_says_so_if_no_gain_helps(mexp_map, tmp_path, gain, said):
    (tmp_path / "decap.csv").write_text(f"vector,gain\nv(vdd),0\nv(a),{gain}\n")
    assert said in mexp_map([still("vdd", 1), moving("a", 1, 0.99, 1)], "--decap", "decap.csv").stdout
