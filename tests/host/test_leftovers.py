"""Under mexp a formula sees neither the last frequency nor the last swept value of an earlier analysis."""
from harness import HOST, MEXP, DeckTest, control

DIVIDER = MEXP + "vi in 0 dc 1 ac 1\nri in x 1k\nr1 x 0 r={1k+hertz+1k*u(time-0.5)}\n"
# ngspice 46 turns a source whose parameters it has varied into an RF port, so there only a resistor's are.
SENSITIVITY = f"sens v(x) {'' if HOST == 39 else 'ri '}ac lin 1 1k 1k"


class Leftovers(DeckTest):
    def test_of_an_earlier_command(self):
        for earlier in ("ac lin 1 1k 1k", "noise v(x) vi lin 2 1k 2k", "dc vi 1 3 1", SENSITIVITY):
            with self.subTest(earlier):
                commands = control(earlier, "op", "print v(x)", earlier, "tran 10n 1u", "print v(x)[5]")
                result = self.run_deck(DIVIDER + commands)
                self.assert_near(result.printed("v(x)") + result.printed("v(x)[5]"), [0.5, 0.5], 1e-9)

    def test_of_another_line_of_the_deck(self):
        for earlier in (".ac lin 1 1k 1k", ".dc vi 1 3 1"):
            for later in (".op", ".tran 10n 1u"):
                with self.subTest(earlier, later=later):
                    self.assert_near(self.run_deck(f"{DIVIDER}{earlier}\n{later}").plot()["v(x)"], 0.5, 1e-9)
