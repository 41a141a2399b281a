"""Every deck in netlists/ runs on mexp, and makes the point that its comment claims."""
import csv
import math
import re
import subprocess
from pathlib import Path

import pytest

DECKS = sorted(path.name for path in (Path(__file__).resolve().parents[2] / "netlists").glob("*.cir"))
# mexp's straight lines follow a waveform to this share of its swing, and .meas reads those lines.
RELTOL = 1e-3


@pytest.fixture
def measure(build, netlists, folder):
    """Runs a deck as a user would. Gives each printed name's values in order, and the solves of mexp's runs."""

    def run(name):
        result = subprocess.run([build / "bin/ngspice-mexp", "-b", netlists / name], capture_output=True, text=True,
                                timeout=120, check=True)
        assert not re.search("Warning|Error|failed", result.stdout + result.stderr)
        values = {"solves": [int(count) for count in re.findall(r"^mexp: .*?(\d+) solves", result.stdout, re.M)]}
        for key, value in re.findall(r"^(\w+) *= +(\S+)", result.stdout, re.M):
            values.setdefault(key, []).append(float(value))
        return values

    return run


@pytest.mark.parametrize("name", DECKS)
def test_a_deck_runs_on_mexp_and_measures_something(measure, name):
    values = measure(name)
    assert values["solves"] and set(values) - {"solves", "Stack"}


@pytest.mark.parametrize("name", ["pdn_step.cir", "clocked_load.cir", "coupled_lines.cir", "decap_sweep.cir"])
def test_waveforms_and_measurements_agree_with_fine_trap(compare, netlists, name):
    for run in compare(netlists / name, "--reference").figures["runs"]:
        # The reference has errors too.
        assert max(vector["errors"]["mexp"]["relative"] for vector in run["vectors"]) < 5e-4
        swing = max(vector["swing"] for vector in run["vectors"])
        for key, values in run["measures"].items():
            allowed = 1e-12 if key == "delay" else 2 * RELTOL * swing
            assert values["mexp"] == pytest.approx(values["reference"], abs=allowed), key


def test_a_weak_header_first_holds_the_rush_current_down(measure):
    values = measure("power_gate.cir")
    # All four headers at once would draw over 5 A, and the weak one alone at most 0.9 V / 4 ohm.
    assert 0.9 / 4 < values["rush"][0] < 0.7
    assert values["dip"][0] > 0.85
    # To charge a capacitor through a resistor loses as much as it stores.
    assert values["header_loss"][0] == pytest.approx(1.2e-9 * 0.9**2 / 2, rel=0.05)


def test_cells_that_switch_at_their_own_times_leave_the_envelope_of_every_node(measure, folder):
    values = measure("switching_cells.cir")
    with (folder / "cells.csv").open(newline="") as file:
        rows = {row["vector"]: row for row in csv.DictReader(file)}
    swing = max(float(row["max"]) - float(row["min"]) for row in rows.values())
    assert len(rows) > 256
    assert float(rows["v(n88)"]["min"]) == pytest.approx(values["vmin"][0], abs=1e-2 * swing)
    assert float(rows["v(die)"]["mean"]) == pytest.approx(values["vavg"][0], abs=1e-2 * swing)


def test_the_grid_droops_below_where_it_settles(measure):
    values = measure("pdn_step.cir")
    assert values["droop"][0] == pytest.approx(1 - values["vmin"][0], rel=1e-4)
    assert values["droop"][0] > 1.5 * (1 - values["vsettled"][0])


def test_the_clock_pumps_the_resonance_and_costs_few_solves(measure):
    values = measure("clocked_load.cir")
    assert values["last_ripple"][0] > 3 * values["first_ripple"][0]
    assert values["mean_supply"][0] == pytest.approx(1 - 5e-3 * 0.2 * 0.9 / 6.25, abs=2e-4)
    assert values["solves"][0] < 40


def test_four_times_the_capacitance_halves_the_droop(measure):
    droops = [1 - value for value in measure("decap_sweep.cir")["vmin"]]
    assert droops == pytest.approx([math.sqrt(1e-9 / farads) for farads in (25e-9, 100e-9, 400e-9)], rel=0.05)


def test_crosstalk_is_what_transmission_line_theory_says(measure):
    values = measure("coupled_lines.cir")
    assert values["delay"][0] == pytest.approx(1e-9, rel=0.02)
    assert values["near_end"][0] == pytest.approx(0.5 * (0.15 + 0.05) / 4, rel=0.02)
    assert values["far_end"][0] == pytest.approx(0.5 * (0.05 - 0.15) / 2 * 1e-9 / 0.3e-9, rel=0.2)


def test_the_bus_delays_by_its_time_of_flight_and_disturbs_its_victim(measure):
    values = measure("cmos_bus.cir")
    flight = 80 * math.sqrt(0.17e-9 * 58e-15)
    assert flight < values["delay"][0] < flight + 0.2e-9
    assert 0.05 < values["crosstalk"][0] < 0.6


def test_the_regulator_settles_near_its_reference_and_droops_under_the_step(measure):
    values = measure("buck_board.cir")
    assert values["before"][0] == pytest.approx(1.2, abs=0.05)
    assert 0.01 < values["before"][0] - values["droop"][0] < 0.1


def test_the_crystal_keeps_its_phase_and_its_envelope(measure):
    values = measure("crystal.cir")
    quality = 1 / (2 * math.pi * 32768 * 3e-15 * 30e3)
    assert values["cycle_1000"][0] == pytest.approx(999.25 / 32768, abs=0.01 / 32768)
    assert values["envelope"][0] == pytest.approx(math.exp(-1000 * math.pi / quality), abs=2 * RELTOL)


def test_the_junction_follows_the_thermal_impedance(measure):
    def impedance(seconds):
        terms = ((0.02, 5e-3), (0.08, 50e-3), (0.2, 0.5), (1, 300))
        return sum(r * (1 - math.exp(-seconds / (r * c))) for r, c in terms) if seconds > 0 else 0

    def temperature(t):
        return 25 + 40 * (impedance(t) - impedance(t - 1800)) + 400 * (
            impedance(t - 1700.00005) - impedance(t - 1700.00505))

    values = measure("thermal.cir")
    for key, time in (("before_overload", 1690), ("peak", 1700.005), ("cooled", 2400)):
        assert values[key][0] == pytest.approx(temperature(time), abs=90 * RELTOL), key


def test_plain_control_shows_mexp_nearer_the_closed_form_than_trap(measure):
    values = measure("ab_control.cir")
    ringing = math.sqrt(1 - 0.05**2)
    crossing = 1e-9 * (20 * math.pi - math.acos(0.05)) / ringing + 0.5e-12
    trap, mexp = values["crossing"]
    assert len(values["solves"]) == 1
    assert abs(mexp - crossing) < abs(trap - crossing) / 20
    assert values["peak"][1] == pytest.approx(1 + math.exp(-math.pi * 0.05 / ringing), abs=2 * RELTOL)
    assert 0.01 < values["largest_difference"][0] < 0.05
