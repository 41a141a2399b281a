"""Sources with random parameters have, at each time that mexp writes, the value that ngspice's load functions give."""
import random

import numpy as np
from harness import DeckTest

STOP = 1e-6
SOURCES = 12


def shape(rng, kind, is_voltage):
    def level():
        return rng.uniform(-2, 2)

    def time(share=0.3):
        return rng.choice([0, rng.uniform(0.02, 1) * share * STOP, rng.randint(1, 10) * share * STOP / 10])

    def delay():
        return time() * rng.choice([1, 1, -1])

    def frequency():
        return rng.choice([0, rng.uniform(1, 6) / STOP, rng.uniform(1, 6) / STOP])

    def phase():
        return rng.choice([0, rng.uniform(-400, 400)])

    if kind == "pwl":
        times = [delay()]
        for _ in range(rng.randint(0, 6)):
            times.append(times[-1] + time(0.15))
        text = f"pwl({' '.join(f'{t:.5g} {level():.4g}' for t in times)})"
        starts = [t for t in times if 0 <= t < times[-1]]
        if is_voltage and starts and rng.random() < 0.6:
            text += f" r={rng.choice(starts):.5g}"
        return text + (f" td={time():.5g}" if is_voltage and rng.random() < 0.5 else "")

    def duration(share):
        return time(share) * rng.choice([1] * 7 + [-1])

    numbers = {
        "pulse": [delay(), duration(0.05), duration(0.05), duration(0.1), time(), rng.choice([0, 1, 2.5, -30, 400])],
        "sin": [frequency(), delay(), rng.choice([0, 2, -1]) / STOP, phase()],
        "exp": [delay(), time(0.1), time(0.6), rng.choice([time(0.1), time(0.1), -STOP])],
        "sffm": [frequency(), rng.uniform(0, 3), frequency(), phase(), phase()],
        "am": [frequency(), frequency(), delay(), phase(), phase()],
    }[kind]
    given = [level(), level()] + numbers[: rng.choice([len(numbers), rng.randint(0, len(numbers))])]
    return f"{kind}({' '.join(f'{number:.6g}' for number in given)})"


class Sources(DeckTest):
    def check(self, kind, letter, seeds=4, spiceinit=""):
        for seed in range(seeds):
            rng = random.Random(f"{kind} {letter} {seed}")
            lines = [f"{letter}{i} n{i} 0 {rng.choice(['', 'dc 7'])} {shape(rng, kind, letter == 'v')}"
                     + (" m=2" if letter == "i" and i % 2 else "") for i in range(SOURCES)]
            loads = [f"r{i} n{i} 0 1" for i in range(SOURCES)]
            body = "\n".join(lines + loads) + f"\n.options noinit\n.tran {STOP / 100} {STOP}\n"
            files = {".spiceinit": spiceinit}
            plot = self.solve(body, files=files).plot()
            # At a vertical edge either side is right, but before the start and after the end there is no other side.
            times = np.clip(plot["time"][:, None] + np.array([0, -1, 1]) * 1e-11 * STOP, 0, STOP)
            report = self.audit(body, times.ravel(), files)
            rows = {name: int(number) for number, name in report["name"]}
            loaded = np.array(report["load"], float)
            for i, line in enumerate(lines):
                with self.subTest(seed=seed, source=line):
                    expected = loaded[:, rows[f"v{i}#branch" if letter == "v" else f"n{i}"]].reshape(times.shape)
                    error = np.abs(expected - plot[f"v(n{i})"][:, None]).min(axis=1)
                    self.assertLess(error.max(), 1e-5 * np.ptp(expected) + 1e-6, f"at {times[error.argmax(), 0]}")

    def test_pulse_voltages(self):
        self.check("pulse", "v")

    def test_pulse_currents(self):
        self.check("pulse", "i")

    def test_the_eighth_pulse_parameter_is_a_phase_in_xspice_mode(self):
        for letter in "vi":
            self.check("pulse", letter, spiceinit="set ngbehavior=xs\n")

    def test_pwl_voltages_with_repeats_and_delays(self):
        self.check("pwl", "v")

    def test_pwl_currents(self):
        self.check("pwl", "i")

    def test_smooth_voltages(self):
        for kind in ("sin", "exp", "sffm", "am"):
            self.check(kind, "v", seeds=2)

    def test_smooth_currents(self):
        for kind in ("sin", "exp", "sffm", "am"):
            self.check(kind, "i", seeds=2)
