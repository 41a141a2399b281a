"""Nets, their nominal levels and the limit."""
import pytest
from envelopes import hills, moving, still


def values(result):
    """Each node's droop, bounce, overshoot or rise, by net."""
    return {net: {node: list(row.values())[1] for node, row in table.items()} for net, table in result.nets.items()}


def test_droop_and_bounce_include_the_static_drop_and_have_their_own_times(mexp_map):
    result = mexp_map([still("vdd", 1.8), moving("n1_0_0", 1.7873, 1.7, 1.95), moving("n0_0_0", 0.004, -0.09, 0.03)])
    assert values(result) == {"supply 1.8 V": {"n1_0_0": "100.0 mV", "vdd": "0 V"}, "ground": {"n0_0_0": "30.00 mV"}}
    assert result.nets["supply 1.8 V"]["n1_0_0"]["at"] == "2.0000 ns"
    assert result.nets["ground"]["n0_0_0"]["at"] == "3.0000 ns"


def test_an_operating_point_shows_the_static_drop_even_if_it_is_large_and_round(mexp_map):
    result = mexp_map([still("vdd", 1), still("n1_0_0", 0.9), still("n1_5_0", 0.6123456), still("n0_0_0", 0.3123456)])
    assert values(result) == {"supply 1 V": {"n1_5_0": "387.7 mV", "n1_0_0": "100.0 mV", "vdd": "0 V"},
                              "ground": {"n0_0_0": "312.3 mV"}}
    assert "an operating point" in result.stdout and "at" not in result.nets["ground"]["n0_0_0"]


@pytest.mark.parametrize("static", [False, True])
def test_several_supplies_are_told_apart_and_a_negative_one_droops_upwards(mexp_map, static):
    rows = []
    for number, supply in enumerate([3.3, 1.8, 1.2, 0.9, -1.2]):
        name, rest, worst = f"n{number}_0_0", supply * 0.9912345, supply * 0.9512345
        rows += [still(f"source{number}", supply),
                 still(name, worst) if static else moving(name, rest, *sorted([worst, supply * 1.2]))]
    assert [(net, *table.values()) for net, table in values(mexp_map(rows, "--top", "1")).items()] == [
        ("supply 3.3 V", "160.9 mV"), ("supply 1.8 V", "87.78 mV"), ("supply 1.2 V", "58.52 mV"),
        ("supply 0.9 V", "43.89 mV"), ("supply -1.2 V", "58.52 mV")]


@pytest.mark.parametrize("others", [[], [still("vee", -5)], [still("vee", -5), still("vcc", 5)]])
def test_ground_may_bounce_down_unless_all_supplies_are_positive(mexp_map, others):
    assert values(mexp_map([moving("n0_0_0", 0, -0.04, 0.01), *others]))["ground"] == {"n0_0_0": "40.00 mV"}


def test_a_grid_that_is_ringing_at_tstart_is_measured_from_its_source(mexp_map):
    result = mexp_map([still("vdd", 1), still("vio", 1.8), moving("n1_0_0", 1.0812, 0.93, 1.09)])
    assert values(result)["supply 1 V"]["n1_0_0"] == "70.00 mV"


def test_a_grid_that_is_stepped_up_shows_its_overshoot(mexp_map):
    result = mexp_map([moving("vdd", 0, 0, 1, 0.99999), moving("n0_0_0", 0, 0, 1.4, 1.0003),
                       moving("m1", 0, 0, 1.3123, 0.9), moving("n2_0_0", 0, -0.01, 0.05, 0.001)])
    assert values(result) == {"stepped supply 1 V": {"n0_0_0": "400.0 mV", "m1": "312.3 mV", "vdd": "0 V"},
                              "ground": {"n2_0_0": "50.00 mV"}}
    assert "starts at 0 V" in result.stdout


def test_signals_are_left_out_but_a_collapse_on_the_die_is_not(mexp_map):
    rows = [still("vdd", 1), moving("clk", 0, 0, 1), moving("y", 1, -0.02, 1.01), moving("n0_0_0", 1, 0.1, 1)]
    result = mexp_map(rows)
    assert values(result) == {"supply 1 V": {"n0_0_0": "900.0 mV", "vdd": "0 V"}}
    assert "2 of the nodes, such as clk" in result.stdout
    assert values(mexp_map(rows, "--nominal", "y=1"))["supply 1 V"]["y"] == "1.020 V"


@pytest.mark.parametrize("rows, doubt", [([still("a", 0.9712345)], "No source was found"),
                                         ([still("vdd", 1), still("a", 0.95)], "taken for two supplies")])
def test_a_doubtful_level_is_reported_and_can_be_stated(mexp_map, rows, doubt):
    assert doubt in mexp_map(rows, "--limit", "20m").stdout
    result = mexp_map(rows, "--limit", "20m", "--nominal", "1", status=1)
    assert list(result.nets) == ["supply 1 V"] and doubt not in result.stdout


def test_stated_levels_split_a_band_and_leave_other_supplies_to_be_found(mexp_map):
    rows = [still(f"n1_{step}_0", 1 - 0.0123 * step) for step in range(10)] + [still("vio", 3.3), still("vee", -0.9)]
    found = values(mexp_map(rows, "--nominal", "1", "--nominal", "900m", "--nominal=-950mV", "--top", "1"))
    assert found == {"supply 3.3 V": {"vio": "0 V"}, "supply 1 V": {"n1_8_0": "98.40 mV"},
                     "supply 0.9 V": {"n1_9_0": "10.70 mV"}, "supply -0.95 V": {"vee": "50.00 mV"}}


def test_names_put_nodes_on_a_net_whatever_their_level(mexp_map):
    rows = [still("n1_0_0", 0.85), still("n2_0_0", 0.85), still("bus[0]", 0.85)]
    found = values(mexp_map(rows, "--nominal", "*=0.9", "--nominal", "N2_*=1.8", "--nominal", "bus[0]=0"))
    assert found == {"supply 1.8 V": {"n2_0_0": "950.0 mV"}, "supply 0.9 V": {"n1_0_0": "50.00 mV"},
                     "ground": {"bus[0]": "850.0 mV"}}


@pytest.mark.parametrize("rows, options, net, rise", [
    ([moving("node0_1_2", 318.15, 318.15, 350.15)], [], "ambient 318.15", "32.00 K"),
    ([still("amb", 45), still("node0_1_2", 77)], [], "ambient 45", "32.00 K"),
    ([still("node0_1_2", 32.00123)], [], "ambient 0", "32.00 K"),
    ([still("node0_1_2", 332)], ["--nominal", "300"], "ambient 300", "32.00 K"),
    ([moving("junction", 300, 300, 332)], ["--thermal"], "ambient 300", "32.00 K"),
    ([moving("junction", 0, 0, 32), moving("case", 0, 0, 5), still("p0", 9)], ["--thermal"], "ambient 0", "32.00 K"),
    ([still("junction", 225), still("case", 205), still("t_amb", 25)], ["--thermal"], "ambient 25", "200.0 K"),
    ([moving("node0_1_2", 1, 0.9, 1)], ["--no-thermal"], "supply 1 V", "100.0 mV")])
def test_a_thermal_grid_shows_its_rise_over_ambient(mexp_map, rows, options, net, rise):
    assert list(values(mexp_map(rows, "--top", "1", *options))[net].values()) == [rise]


def heated(start, peak):
    return [moving("node0_1_2", start, start, peak), moving("node0_1_3", start, start, (start + peak) / 2)]


@pytest.mark.parametrize("rows, options, ambient", [
    ([*heated(318.15, 350.15), still("gnd1", 318.15), moving("p0", 9, 2, 14)], [], 318.15),
    ([*heated(318.15, 350.15), moving("p0", 0, 0, 400)], [], 318.15),
    ([*heated(333.15, 350.15), still("air", 318.15), still("p0", 9)], [], 318.15),
    ([*heated(320.1234, 350.15), moving("air", 318.15, 318.15, 319), still("p0", 9)], [], 318.15),
    ([*heated(318.15, 350.15), still("air", 318.15), still("p0", 250)], [], 318.15),
    ([*heated(318.15, 350.15), moving("p0", 9, 2, 14)], ["--nominal", "318.15"], 318.15),
    ([still("node0_1_2", 350.15), still("sink", 328.15), still("air", 318.15), still("p0", 9)], [], 318.15),
    ([*heated(301.234, 332), still("inlet", 300), still("ambient", 318.15), still("p0", 9)], [], 300),
    ([*heated(45, 77), still("air", 45), still("p0", 9)], [], 45),
    ([*heated(51.23456, 77), still("air", 45), moving("p0", 9, 2, 90)], [], 45),
    ([still("node0_1_2", 77), still("tamb", 45), still("p0", 9)], [], 45),
    ([moving("core", 333.15, 330, 350.15), still("air", 318.15), moving("p0", 9, 2, 14)], ["--thermal"], 318.15),
    ([moving("core", 318.15, 318.15, 350.15), still("p0", 9)], ["--thermal"], 318.15)])
def test_a_power_trace_is_neither_the_ambient_nor_judged(mexp_map, rows, options, ambient):
    result = mexp_map(rows, "--limit", "32.5", *options)
    (net, table), = values(result).items()
    assert (net, next(iter(table.values()))) == (f"ambient {ambient:g}", "32.00 K")
    assert "p0" not in table and "such as p0" in result.stdout


def test_of_two_possible_ambients_the_lower_is_taken_and_the_other_named(mexp_map):
    result = mexp_map([still("node0_1_2", 77), still("sink", 55), still("air", 45)], "--limit", "30", status=1)
    assert "air at 45 is taken for the ambient. If it is sink at 55" in result.stdout


def test_the_report_lists_hot_spots_but_top_lists_nodes(mexp_map):
    rows = [*hills(), moving("m1", 1, 0.921, 1), still("vdd", 1)]
    assert list(mexp_map(rows).nets["supply 1 V"]) == ["n1_500_500", "n1_2200_2400", "n1_2500_600"]
    assert list(mexp_map(rows, "--top", "3").nets["supply 1 V"]) == ["n1_500_500", "m1", "n1_400_500"]
    assert list(mexp_map([*rows, moving("pkg", 1, 0.9, 1)], "--spots", "2").nets["supply 1 V"]) == ["pkg", "n1_500_500"]


@pytest.mark.parametrize("limit, beyond", [("50m", 0), ("0.05", 0), ("1meg", 0), ("49.9mV", 1), ("4e4u", 1),
                                           ("40000µV", 1), ("29M", 2), ("0", 2)])
def test_the_limit_takes_spice_suffixes_and_judges_every_net(mexp_map, limit, beyond):
    result = mexp_map([still("vdd", 1), moving("a", 1, 0.95, 1), moving("g", 0, 0, 0.03)], "--limit", limit,
                      status=int(beyond > 0))
    assert result.stdout.count("BEYOND") == beyond
    assert result.stdout.splitlines()[-1].startswith(f"FAILED: {beyond} node" if beyond else "PASSED")


@pytest.mark.parametrize("name, options, layer", [
    ("n1_9333_17927", [], "n1"), ("xdie.n1_9333_17927", [], "n1"), ("Node_metal1_20330_22400", [], "metal1"),
    ("itermnode_top_metal_-40_22400", [], "top_metal"), ("Node3_12_7", [], "3"), ("VSS_80140_146230_7", [], "7"),
    ("vdd@M4:1.5,2e3", ["--pattern", r"@(?P<layer>m\d):(?P<x>.*),(?P<y>.*)"], "m4"),
    ("p3x4", ["--pattern", r"p(?P<x>\d)x(?P<y>\d)"], "die")])
def test_the_layer_comes_from_the_name(mexp_map, name, options, layer):
    result = mexp_map([still(name, 1), still("pkg", 1)], *options)
    assert {node: row["layer"] for table in result.nets.values() for node, row in table.items()} == {
        name: layer, "pkg": "-"}
    assert "no coordinates" not in result.stdout
