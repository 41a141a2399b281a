"""Files as other programs save them, and what is wrong with a file or a command line."""
import gzip

import pytest

HEADER = "vector,initial,min,min_time,max,max_time,mean\n"
GOOD = HEADER + "v(vdd),1,1,0,1,0,1\nv(n1_0_0),1,0.96,2e-9,1,0,0.99\n"


@pytest.mark.parametrize("content", [
    GOOD.encode("utf-8-sig"), GOOD.encode("utf-16"), GOOD.replace("\n", "\r\n").encode(),
    GOOD.replace("\n", "\r").encode(), GOOD.replace("\n", ",later\n").encode(), GOOD.replace(",", " , ").encode(),
    (GOOD + "\n \n,,,,,,\n").encode(), GOOD.rstrip().encode(), GOOD.replace("vdd", "µ").encode("latin-1"),
    GOOD.replace(",", ";").encode(), GOOD.replace(",", "\t").encode(),
    pytest.param(gzip.compress(GOOD.encode()), id="gzip")])
def test_other_encodings_line_ends_and_columns_give_the_same_droop(mexp_map, content):
    assert mexp_map(content).nets["supply 1 V"]["n1_0_0"]["droop"] == "40.00 mV"


def test_quoted_names_are_read_and_cannot_steer_the_terminal(mexp_map):
    result = mexp_map((HEADER + '"v(a,""b"")",1,1,0,1,0,1\n"v(\x1b[2J\nc)",1,1,0,1,0,1\n').encode())
    assert list(result.nets["supply 1 V"]) == ['a,"b"', r"\x1b[2J\nc"]
    assert "hold no coordinates" in result.stdout


@pytest.mark.parametrize("content, cause", [
    ("", "is empty"), (HEADER, "no nodes"), ("A deck\nr1 a 0 1\n", "not a file of .options mexp_envelope"),
    ("\0\1\2\xff", "not a file of"), ("vector,peak,peak_time,mean,rms\n", "mexp_currents"),
    (GOOD.replace(",", ";").replace(".", ","), "min is '0,96'"), (GOOD.replace("max_time", "when"), "lacks max_time"),
    (GOOD[:-10], "line 3: 4 fields"), (GOOD.replace("0.96", "0,96"), "line 3: 8 fields"),
    (GOOD.replace("0.96", "nan"), "line 3: min is 'nan'"), (GOOD.replace("0.99", "1e999"), "mean is '1e999'"),
    (GOOD.replace("2e-9", "2ns"), "min_time is '2ns'"), (GOOD.replace("0.96", "1.1"), "min is above max"),
    (GOOD.replace("v(vdd)", "i(vdd)"), "line 2: the vector 'i(vdd)'"), (GOOD + '"v(a', "line 4")])
def test_a_bad_file_is_named_with_its_fault(mexp_map, tmp_path, content, cause):
    message = mexp_map(content.encode(), "--limit", "1m", "--html", "map.html", status=2).stderr
    assert message.startswith("mexp-map: grid.csv") and cause in message
    assert not (tmp_path / "map.html").exists()


@pytest.mark.parametrize("options, cause", [
    ("--limit 5%", "'5%' is not a number"), ("--limit nan", "not a number"), ("--limit=-50m", "not be negative"),
    ("--thermal --limit 5K", "k means kilo"), ("--top 0", "1 or more"), ("--nominal vdd", "not a number"),
    ("--nominal 12", "no node rests near 12 V"), ("--nominal q*=1", "no node matches 'q*'"),
    ("--thermal --nominal 1 --nominal 2", "one ambient"), ("--pattern (", "not a regular expression"),
    ("--pattern (?P<x>.)", "groups x and y"), ("--pattern q(?P<x>.)(?P<y>.)", "matches no node"),
    ("--pattern (?P<x>v)(?P<y>d)", "x is 'v' in the node 'vdd'"), ("--html .", "is a folder"),
    ("--png gone/map.png", "no folder gone"), ("--html grid.csv", "will not write over"),
    ("--spots 2 --top 2", "not allowed with"), ("--units-per-micron 0", "not a positive number"),
    ("--causes grid.csv", "a file of mexp_envelope; give that of mexp_causes"), ("--raw gone", "gone: No such file"),
    ("--raw grid.csv", "not a raw file"), ("--deck a --html a", "will not write over the deck"),
    ("--html a --png ./a", "the same file"), ("--html /dev/full", "cannot write /dev/full: No space")])
def test_a_bad_option_is_named_with_its_fault(mexp_map, tmp_path, options, cause):
    assert cause in mexp_map(GOOD.encode(), *options.split(), status=2).stderr
    assert (tmp_path / "grid.csv").read_text() == GOOD
