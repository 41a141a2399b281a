"""Large models as vendors and fitting tools write them, against the eigenvectors of their own state equations."""
import numpy as np
from harness import DeckTest


def pwl(breakpoints):
    return "pwl(" + " ".join(f"{time} {value}" for time, value in breakpoints) + ")"


def response(a, b, c, d, breakpoints, times):
    """Of x' = a x + b u, y = c x + d u from rest, with u straight between the breakpoints. By time, then by output."""
    rates, shapes = np.linalg.eig(a)
    weights = c @ shapes * np.linalg.solve(shapes, b)
    starts, values = np.transpose(breakpoints)
    total = 0
    for start, bend in zip(starts, np.diff(np.diff(values) / np.diff(starts), prepend=0, append=0)):
        since = np.maximum(times - start, 0)[:, None]
        total += bend * ((((np.expm1(rates * since) - rates * since) / rates**2) @ weights.T).real + since * d)
    return total


class Models(DeckTest):
    def check(self, got, expected):
        self.assert_near(got, expected, max(1e-6, 1e-5 * np.ptp(expected)))

    def test_a_vector_fitted_model_of_480_states(self):
        """S = c (s - a)^-1 b + d at 50 ohms, with a farad for each state and controlled sources for all else."""
        dice, ports, pairs = np.random.default_rng(2), 8, 30
        omegas = np.tile(2 * np.pi * np.linspace(0.2e9, 20e9, pairs) * dice.uniform(0.98, 1.02, pairs), ports)
        dampings = omegas / np.tile(dice.uniform(10, 60, pairs), ports) + 3e8
        a = np.kron(np.diag(-dampings), np.eye(2)) + np.kron(np.diag(omegas), [[0, 1], [-1, 0]])
        b = np.kron(np.repeat(np.eye(ports), pairs, axis=0), [[2], [0]])
        c = dice.normal(size=(ports, len(a))) * np.repeat(dampings, 2) * 0.014
        d = dice.normal(size=(ports, ports)) * 0.05
        ends = dice.uniform(20, 200, ports)
        breakpoints = [(0, 0), (1e-10, 0), (1.5e-10, 1), (3e-9, 1), (3.05e-9, 0)]
        lines = [f"v1 in 0 {pwl(breakpoints)}", ".tran 5p 6n"]
        for j in range(ports):
            lines += [f"rt{j} p{j} {'0' if j else 'in'} {ends[j]}", f"vs{j} p{j} s{j} 0", f"rz{j} s{j} 0 50",
                      f".save v(p{j})"]
            for k in range(ports):
                lines += [f"gd{j}_{k} 0 s{j} p{k} 0 {d[j, k] / 50}", f"fd{j}_{k} 0 s{j} vs{k} {d[j, k]}"]
            lines += [f"gc{j}_{i} 0 s{j} x{i} 0 {gain / 25}" for i, gain in enumerate(c[j])]
        for i in range(len(a)):
            lines += [f"cx{i} x{i} 0 1", f"rx{i} x{i} 0 {-1 / a[i, i]}", f"ga{i} 0 x{i} x{i ^ 1} 0 {a[i, i ^ 1]}"]
            for j in np.flatnonzero(b[i]):
                lines += [f"gb{i} 0 x{i} p{j} 0 1", f"fb{i} 0 x{i} vs{j} 50"]
        plot = self.solve("\n".join(lines)).plot()

        # The waves that go in are of_states x + of_source u.
        reflections = np.diag((ends - 50) / (ends + 50))
        loop = np.linalg.inv(np.eye(ports) - reflections @ d)
        of_states, of_source, both = loop @ reflections @ c, loop[:, 0] * 50 / (ends[0] + 50), np.eye(ports) + d
        exact = response(a + b @ of_states, b @ of_source, both @ of_states + c, both @ of_source, breakpoints,
                         plot["time"])
        for j in range(ports):
            self.check(plot[f"v(p{j})"], exact[:, j])

    def test_a_rail_with_sixty_vendors_capacitors(self):
        """Each is a chain of its inductance, its capacitance with a leak, five RC cells, three RL cells and its ESR."""
        dice, count, rail = np.random.default_rng(9), 60, 0.05
        breakpoints = [(0, 0), (1e-8, 0), (1.2e-8, 1), (5e-6, 1), (5.01e-6, 0)]
        lines = [f"i1 0 rail {pwl(breakpoints)}", f"rv rail 0 {rail}", ".tran 10n 20u"]
        a, b, c = np.zeros((10 * count, 10 * count)), np.zeros(10 * count), np.zeros((1, 10 * count))
        c[0, ::10] = -rail
        for first in range(0, len(a), 10):
            farads, esr, esl = 10 ** dice.uniform([-7, -2.7, -10], [-4.5, -1.7, -9])
            lines += [f"l{first} rail a{first + 1} {esl}", f"r{first} a{first + 10} 0 {esr}"]
            a[first], b[first] = c[0] / esl, rail / esl
            a[first, first] -= esr / esl
            for i in range(first + 1, first + 7):
                ohms, cell = 10 ** dice.uniform([-3, 1.5], [2, 2.5]) if i > first + 1 else (1e9, 1)
                lines += [f"r{i} a{i} a{i + 1} {ohms}", f"c{i} a{i} a{i + 1} {cell * farads}"]
                a[first, i], a[i, [first, i]] = -1 / esl, np.array([1, -1 / ohms]) / (cell * farads)
            for i in range(first + 7, first + 10):
                ohms, henries = 10 ** dice.uniform([-2, -11], [0, -10])
                lines += [f"r{i} a{i} a{i + 1} {ohms}", f"l{i} a{i} a{i + 1} {henries}"]
                a[first, [first, i]] += np.array([-ohms, ohms]) / esl
                a[i, [first, i]] = np.array([ohms, -ohms]) / henries
        plot = self.solve("\n".join(lines)).plot()
        self.check(plot["v(rail)"], response(a, b, c, np.array([rail]), breakpoints, plot["time"])[:, 0])
