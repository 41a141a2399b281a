"""The loads' pulses, and the droop that they cause."""
import example
import numpy as np
import pytest
import scipy.linalg
from exports import Cell, Grid

CELLS = [Cell("a", 0, 9, 2e-5), Cell("b", 1, 3, 1e-5), Cell("c", 1, 8, 3e-5), Cell("tap", 1, 0, 0)]


def dense_waveforms(grid, loads, farads, ohms, henries, step, stop):
    """Each loaded cell's voltage. The nodes with no capacitor are eliminated, and the rest is stepped exactly."""
    pins = [grid.pin(cell) for cell in grid.cells if cell.amperes]
    nodes = pins + sorted({node for *ends, _ in grid.resistors for node in ends} - set(pins))
    count, bumps = len(pins), len(grid.bumps)
    # The unknowns are the pins' voltages, the bumps' currents, and the other voltages: mass x' = -matrix x - loads.
    index = {node: k + bumps * (k >= count) for k, node in enumerate(nodes)}
    matrix = np.zeros((len(nodes) + bumps,) * 2)
    for one, other, resistance in grid.resistors:
        matrix[np.ix_(*[[index[one], index[other]]] * 2)] += np.array([[1, -1], [-1, 1]]) / resistance
    for k, node in enumerate(grid.bumps, count):
        matrix[k, k], matrix[k, index[node]], matrix[index[node], k] = ohms, 1, -1
    n = count + bumps
    reduced = matrix[:n, :n] - matrix[:n, n:] @ np.linalg.solve(matrix[n:, n:], matrix[n:, :n])
    mass = np.array([farads] * count + [henries] * bumps)[:, None]
    whole = np.zeros((n + 2 * count,) * 2)
    whole[:n, :n], whole[:n, n:-count] = -reduced / mass * step, -np.eye(n, count) / mass * step
    whole[n:-count, -count:] = np.eye(count)
    advance = scipy.linalg.expm(whole)[:n]
    times = np.arange(round(stop / step) + 1) * step
    currents = np.array([np.interp(times, *loads[cell.name]) for cell in grid.cells if cell.amperes]).T
    states = [np.linalg.solve(reduced, -np.eye(n, count) @ currents[0])]
    for now, then in zip(currents, currents[1:]):
        states.append(advance @ np.concatenate([states[-1], now, then - now]))
    return grid.volts + np.array(states)[:, :count]


def test_the_droop_is_that_of_a_dense_solution_and_starts_from_the_static_drop(bench):
    grid = bench.put(Grid(CELLS))
    bench.run("--clock 1n --cycles 5 --activity 40% --cell-cap 200f --bump 2,500p")
    volts = dense_waveforms(grid, bench.loads(), 200e-15, 2, 500e-12, 0.25e-12, 5e-9)
    assert bench.column("worst") == pytest.approx(dict(zip("abc", volts.min(axis=0))), abs=2e-3 * np.ptp(volts))
    static = grid.static(bump_ohms=2)
    assert bench.column("static") == pytest.approx({cell.name: static[grid.pin(cell)] for cell in CELLS[:3]}, abs=1e-8)
    assert 1.1 - volts.min() > 10 * (1.1 - min(static.values()))


def test_with_no_capacitance_the_droop_is_the_peak_current_through_the_grid(bench):
    grid = bench.put(Grid(CELLS[:1]))
    assert "no capacitance" in bench.run("--clock 2ns --cycles 10 --activity 0.5 --pulse 80ps")
    # Five triangles of 80 ps have the charge of 20 ns, but for the fall from the mean in the first 40 ps.
    peak_to_mean = (20e-9 - 20e-12) / (5 * 40e-12)
    assert bench.column("drop")["a"] == pytest.approx((1.1 - min(grid.static().values())) * peak_to_mean, rel=2e-3)


@pytest.mark.parametrize("flags", ["--clock 1n", "--clock 3.33n --cycles 7 --pulse 130p --activity 1",
                                   "--clock 1n --cycles 1 --pulse 1n --activity 1%"])
def test_each_load_keeps_its_mean(bench, flags):
    bench.put(Grid(example.cells()))
    bench.run(flags + " --cell-cap 5f")
    assert bench.means() == pytest.approx({cell.name: cell.amperes for cell in example.cells() if cell.amperes},
                                          rel=1e-9, abs=0)
    assert all((np.diff(times) > 0).all() and currents.min() == 0 and currents.max() > currents[0]
               for times, currents in bench.loads().values())


def test_the_seed_decides_the_activity(bench):
    bench.put(Grid(CELLS))
    decks = []
    for seed in (1, 2, 1):
        assert "each switches in 5 of the cycles (--activity)" in (report := bench.run(f"--clock 1n --seed {seed}"))
        assert f"The seed is {seed}." in report
        decks.append({name: times[currents > currents.max() / 2].tolist()
                      for name, (times, currents) in bench.loads().items()})
    assert decks[0] == decks[2] != decks[1]
    assert len({tuple(peaks) for peaks in decks[0].values()}) == 3
    for peaks in decks[0].values():
        assert len(peaks) == 5 and np.diff(peaks) * 1e9 == pytest.approx(np.round(np.diff(peaks) * 1e9))


def test_a_ground_net_bounces_as_its_supply_droops(bench):
    drops = []
    for volts in (1.1, 0):
        bench.put(Grid(CELLS, volts))
        report = bench.run("--clock 1n --cell-cap 20f --bump 50m,200p")
        drops.append(bench.column("drop"))
    assert drops[1] == pytest.approx(drops[0], rel=2e-3)
    assert min(bench.column("worst").values()) > 0.01 and "Causes of the bounce" in report


def test_an_instances_terminals_switch_together_and_share_its_capacitance(bench):
    bench.put(Grid([Cell("ram", 0, 2, 1e-5), Cell("ram", 1, 2, 1e-5), Cell("gate", 1, 7, 1e-5)]))
    assert "has 10.0 fF to ground, 20.0 fF in all" in bench.run("--clock 1n --cell-cap 10fF")
    deck = bench.read("vdd.cir")
    assert [float(line.split()[-1]) for line in deck.splitlines() if line.startswith("C")] == [5e-15, 5e-15, 1e-14]
    first, second, other = (source.partition(")")[0] for source in deck.split("PWL(")[1:])
    assert first == second != other


def test_an_older_exports_load_is_shared_by_the_instances_on_its_node(bench):
    bench.put(Grid([Cell("a", 0, 9, 1e-5), Cell("b", 0, 9, 3e-5), Cell("c", 0, 4, 1e-5)], older=True))
    assert "Each of them has an equal part" in bench.run("--instances voltages.csv --clock 1n")
    assert bench.means() == pytest.approx({"a": 2e-5, "b": 2e-5, "c": 1e-5}, rel=1e-9, abs=0)
