"""Against trap at a much finer step, a run with blocks is no further off than trap itself."""
import os
import re
import subprocess
import sys

import numpy as np
from harness import TOP
from mixed import DIODE, MixedTest, ladder


def example(name, tran):
    """A deck of netlists/, without its title, method and measurements, over a shorter time."""
    lines = (TOP / "netlists" / name).read_text().splitlines()[1:]
    kept = [line for line in lines if not re.match(r"\.(options|meas|tran|end$)", line)]
    return "\n".join([*kept, f".tran {tran}", ""])


def random_deck(seed):
    """A mesh or a tree of R, RL and C with sources in it, and a few clamps, switches and inverters on it."""
    dice = np.random.default_rng(seed)

    def around(value):
        return f"{value * 10 ** dice.uniform(-0.5, 0.5):.4g}"

    count, width = int(dice.integers(260, 340)), int(dice.choice([1, 2, 4]))
    ohms, henries = 10 ** dice.uniform(-1, 1), dice.choice([0, 0.02e-9, 0.2e-9])
    lines = [f"v1 in 0 pulse({around(0.3)} {around(2)} {around(1e-9)} {around(5e-10)} {around(5e-10)} 4n 9n)",
             f"rin in n0 {around(20)}", "vdd vdd 0 2", ".model n1 nmos vto=0.5 kp=1m cgso=1n",
             ".model p1 pmos vto=-0.5 kp=1m cgso=1n"]
    for node in range(1, count):
        in_mesh = dice.random() < 0.9
        earlier = {max(0, node - width), node - 1} if in_mesh else {int(dice.integers(max(0, node - 9), node))}
        for other in earlier:
            if henries and other == node - 1:
                lines += [f"r{node}_{other} n{other} m{node} {around(ohms)}",
                          f"l{node} m{node} n{node} {around(henries)}"]
            else:
                lines.append(f"r{node}_{other} n{other} n{node} {around(5 * ohms)}")
        if dice.random() < 0.9:
            lines.append(f"c{node} n{node} 0 {around(5e-14)}")
    near, far = (dice.integers(low, high, 3) for low, high in ((0, 9), (count - 9, count)))
    extras = [f"d1 n{far[0]} 0 plain", f"i1 n{count // 2} 0 sin(0 {around(2e-3)} {around(3e8)} 2n)",
              f"mn y n{far[1]} 0 0 n1 w=5u l=1u\nmp y n{far[1]} vdd vdd p1 w=5u l=1u\ncy y 0 0.1p\n.save v(y)",
              f"md n{near[0]} clk vdd vdd p1 w=9u l=1u\nvclk clk 0 pulse(2 0 3n 0.3n 0.3n 2n 7n)",
              f"b1 n{far[2]} 0 i=2m*tanh(3*v(n{near[1]}))", f".ic v(n{count // 3})=1",
              f"lload n{far[2]} z {around(2e-8)}\ndz z 0 plain\nrz z 0 1k"]
    lines += [extras[0]] + [extra for extra in extras[1:] if dice.random() < 0.5]
    saves = " ".join(f"v(n{node})" for node in {near[2], count // 4, far[0]})
    return "\n".join([*lines, DIODE, f".save {saves}", f".tran {dice.choice([20, 50, 100])}p 12n", ""])


class Accuracy(MixedTest):
    def test_cmos_drivers_and_receivers_on_a_coupled_bus(self):
        self.check_against_trap(example("cmos_bus.cir", "10p 3n"), "8")

    def test_a_switching_regulator_feeding_a_board(self):
        body = example("buck_board.cir", "10n 2u").replace("0 0 10u 1.2", "0 0 0.5u 1.2").replace("1 30u", "1 1.3u")
        self.check_against_trap(body, "2", factor=10)

    def test_a_diode_clamp_on_a_long_ladder(self):
        clamp = "rin in n0 50\nd1 n{0} 0 plain\n" + DIODE + ".save v(n0) v(n150) v(n{0}) i(v1)\n"
        self.check_against_trap("v1 in 0 pulse(0 3 1n 1n 1n 100n 200n)\n" + ladder(1000, resistance=0.5)
                                + clamp.format(1000) + ".tran 0.5n 150n\n", "1")
        self.check_against_trap("v1 in 0 pulse(0 3 0.1n 0.5n 0.5n 3n 8n)\n" + ladder(300, "0.5n", resistance=0.05)
                                + clamp.format(300) + ".tran 20p 9n\n", "1")

    def test_gates_on_a_power_grid(self):
        command = [sys.executable, TOP / "tools/make_pdn.py", "tiny", "cmos", "--tran", "10p 1.2n"]
        deck = subprocess.check_output(command, text=True)
        self.check_against_trap(re.sub(r"method=mexp|\.end\n", "", deck.split("\n", 1)[1]), "8")

    def test_seeded_decks(self):
        first = int(os.environ.get("MEXP_FIRST_SEED", 0))
        for seed in range(first, first + 8 * int(os.environ.get("MEXP_SEEDS", 1))):
            with self.subTest(seed=seed):
                self.check_against_trap(random_deck(seed), floor=1e-4)
