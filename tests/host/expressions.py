"""Random formulas of time and of held nodes, with extreme constants and with values that sit on a threshold."""
import random
from fractions import Fraction

STOP = 1e-5
# Each node's source, and the same as a formula of time.
HELD = {
    "dc": ("vdc dc 0 3.3000000000e+00", "3.3"),
    "pulse": ("vpulse pulse 0 pulse(0 1.8000000000e+00 2u 0.5u 0.5u 3u 20u)",
              "pwl(time, 0, 0, 2u, 0, 2.5u, 1.8, 5.5u, 1.8, 6u, 0, 1, 0)"),
    "sine": ("vsine sine 0 sin(0.5 1 300k)", "(0.5+sin(2*pi*300k*time))"),
    "third": ("bthird third 0 v=v(pulse)/3\nrthird third 0 1k", "(v(pulse)/3)"),
    "unit": ("eunit unit 0 value={v(dc)/3.3}", "(v(dc)/3.3)"),
}
PLATEAUS = {"v(dc)": "3.3", "v(pulse)": "1.8", "v(third)": "0.6", "v(unit)": "1", "floor(time/1u)": "3",
            "u(time-4u)": "1", "temper": "27", "min(time*1e6, 7)": "7", "pwl(v(pulse), 0, 0, 1, 0.3, 3, 0.9)": "0.54"}
PLAIN = ("0.1", "0.3", "0.7", "1.1", "1.8", "2", "3", "3.3", "10", "49")
EXTREME = ("1e-300", "1e-100", "1e-30", "1e-15", "1e-9", "1e9", "1e15", "1e30", "1e100", "0")
SMOOTH = ("sin", "cos", "exp", "tanh", "atan", "sinh", "cosh", "asinh", "-")
KINKED = ("abs", "sgn", "u", "u2", "uramp", "floor", "ceil", "nint", "!")
RELATIONS = ("<", "<=", ">", ">=", "==", "!=")


def in_time_alone(formula):
    for node, (_, same) in reversed(HELD.items()):
        formula = formula.replace(f"v({node})", same)
    return formula


class Grower:
    def __init__(self, seed):
        self.dice = random.Random(seed)

    def pick(self, *choices):
        return self.dice.choice(choices)

    def constant(self):
        return self.pick(*(EXTREME if self.dice.random() < 0.15 else PLAIN))

    def line(self):
        """It passes 0 within the run, and may reach hundreds."""
        return f"({self.pick('', '-')}(time-{self.pick(0, 1, 3, 8)}u)/{self.pick('10n', '14n', '20n', '0.3u', '2u')})"

    def on_threshold(self):
        """In exact arithmetic it would be on its threshold for a time. Rounding decides on which side it is."""
        text = self.pick(*PLATEAUS)
        value = Fraction(PLATEAUS[text])
        for _ in range(self.dice.randint(1, 3)):
            sign, number = self.pick(*"+-*/"), self.pick(*PLAIN)
            text = f"({text}{sign}{number})"
            other = Fraction(number)
            value = {"+": value + other, "-": value - other, "*": value * other, "/": value / other}[sign]
        level = f"({value.numerator}/{value.denominator})"
        return self.pick(f"({text}{self.pick(*RELATIONS)}{level})", f"{self.pick('u', 'sgn')}({text}-{level})",
                         f"{self.pick('floor', 'ceil')}({text}-{level})", f"nint({text}-{level}+0.5)",
                         f"(({text}-{level}) ? 2 : 3)")

    def exponential(self):
        line = self.line()
        rising = self.pick(f"exp({line})", f"(e^{line})", f"pow(2, {line})", f"pwr(0.5, {line})", f"cosh({line})",
                           f"(exp({line}/4)^4)", f"(exp({line}/2)*exp({line}/3))", f"exp(-abs({line}))")
        return self.pick(f"(1/(1+{rising}))", f"ln({rising})", f"min({rising}*{self.constant()}, 2)", rising,
                         f"({rising}>{self.constant()})", f"({rising}/({rising}+{self.constant()}))")

    def tree(self, depth):
        if depth == 0:
            return self.pick(self.constant, self.line, self.on_threshold, self.exponential, lambda: "(time*1e6)",
                             lambda: f"v({self.pick(*HELD)})")()
        one, other, third = (self.tree(self.dice.randrange(depth)) for _ in range(3))
        # ngspice's parser crashes on a pwl() of a bare number.
        return self.pick(
            *(f"({one}{sign}{other})" for sign in "+-**/"), f"({self.pick(*SMOOTH)}({one}))",
            f"({self.pick(*KINKED)}({one}))", f"({one}{self.pick(*RELATIONS, '&&', '||')}{other})",
            f"{self.pick('min', 'max')}({one}, {other})", f"({one} ? {other} : {third})",
            f"{self.pick('pow', 'pwr')}({one}, {self.pick(1, 2, 3, 0.5, -1)})", f"pwl(0+{one}, -1, 0, 0.3, 1, 2, -3)",
            f"{self.pick('sqrt', 'ln', 'log10')}({self.constant()}+abs({one}))")


def formula_of(seed):
    return Grower(seed).tree(seed % 4)
