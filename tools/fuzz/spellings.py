"""Writes a random linear circuit with formulas, files and code models. The reference still gets its plain elements."""
import copy
import re
from dataclasses import replace

from .deck import Composer, Deck
from .dice import rounded
from .formulas import formula_of, num, rows_of
from .netlist import Element
from .sources import PWL, Waveform, call, is_for_46

# Each is tiny, or 0 over all the values that a run sees.
NONLINEAR_TERMS = ("1e-15*{0}*{0}", "1e-12*abs({0})", "1e-9*tanh({0})", "uramp({0}-1e6)", "1e-12*time*{0}",
                   "({0}>1e9 ? 1 : 0)", "1e-12*{0}^1", "1e-12*{0}/(1e9+{0})", "1e-12*(min({0}, 1e6)-{0})",
                   "1e-12*pwl({0}, -1e6, -1e6, 1e6, 1e6, 2e6, 0)", "1e-12*u2(time*1e20)*{0}")


class SpellingComposer(Composer):
    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self.spelled: dict[str, str] = {}
        self.switches: list[tuple[Element, float, list[float]]] = []  # with its other conductance, and when it flips

    def choose_vectors(self) -> None:
        dice, net = self.dice, self.net
        has_room = not self.shunted and not net.floating
        inner = self.add_transfer() if has_room and dice.chance(0.3) else []
        if has_room and dice.chance(0.3):
            self.add_switches()
        for element in net.elements:
            if element.letter == "i" and element.waveform and element.waveform.kind == PWL and dice.chance(0.5):
                element.waveform = net.sources.pwl(1 / net.ohm, True)
                element.value, element.text = 1, element.waveform.text
        super().choose_vectors()
        share = dice.choice((0.1, 0.5, 1))
        for element in net.elements:
            if element.text and element.name not in self.spelled and not self.is_named(element) and dice.chance(share):
                self.respell(element)
        if not any(option.startswith("cshunt") for option in self.options) and dice.chance(0.3):
            one, other = dice.choices(net.nodes, k=2)
            self.cards += [f"bwatch watch 0 v=v({one})*abs(v({other}))", "ewatch twice 0 value={v(watch)*v(watch)}"]
        if dice.chance(0.15):
            self.add_nonlinear_term()
        net.nodes += inner

    def line_of(self, element: Element) -> str:
        return self.spelled.get(element.name) or element.line()

    def is_named(self, element: Element) -> bool:
        """Whether a vector or another element needs it by its name."""
        return (any(re.search(rf"\b{element.name}\b", name) for name in self.deck.wanted)
                or any(element.name in other.controls for other in self.net.elements))

    def spell(self, element: Element, *lines: str) -> None:
        self.spelled[element.name] = "\n".join(lines)
        element.plain = False

    def constant(self, name: str, value: float) -> str:
        """As a formula of the temperature, or of a node that a DC source holds."""
        if self.dice.chance(0.5):
            return f"{num(value)}*(1+(temper-{num(self.net.temperature)})/100)"
        self.cards.append(f"vset{name} set{name} 0 " + self.dice.choice(("2", "dc 2", "pwl(0 2 1 2)")))
        return self.dice.choice((f"{num(value)}*v(set{name})/2", f"{num(value)}*sqrt(v(set{name})^2/4)"))

    def respell(self, element: Element) -> None:
        """rshunt and cshunt would load the node that ngspice adds for a C or an L."""
        if element.letter in "vi":
            self.respell_source(element)
        elif element.letter in "efgh":
            self.respell_controlled(element)
        elif element.letter == "r":
            self.respell_resistor(element)
        elif element.letter in "cl" and element.value != 0 and element.initial == 0 and not self.shunted:
            self.respell_store(element)

    def respell_resistor(self, element: Element) -> None:
        name, pos, neg, ohms = element.name, element.pos, element.neg, rounded(1 / element.value, 10)
        element.value = 1 / ohms
        self.spell(element, self.dice.choice((
            f"{name} {pos} {neg} r={{{self.constant(name, ohms)}}}",
            f"b{name} {pos} {neg} i=v({pos})/{num(ohms)}-v({neg})/{num(ohms)}",
            f"b{name} {neg} {pos} i=v({neg},{pos})/{num(ohms)}/4 m=4",
            f"g{name} {pos} {neg} value={{v({pos},{neg})/{num(ohms)}}}")))

    def respell_store(self, element: Element) -> None:
        name, pos, neg = element.name, element.pos, element.neg
        element.value = rounded(element.value, 10)
        value = self.constant(name, element.value)
        charge = element.letter == "c" and self.dice.chance(0.4)
        self.spell(element, f"{name} {pos} {neg} " + (f"q={{{value}*v({pos},{neg})}}" if charge
                                                      else f"{element.letter}={{{value}}}"))

    def output(self, element: Element, formula: str) -> str:
        """The element as one that gives out this formula."""
        ends, is_voltage = f"{element.pos} {element.neg}", element.has_branch
        ways = [f"b{element.name} {ends} {'v' if is_voltage else 'i'}={formula}",
                f"{'e' if is_voltage else 'g'}{element.name} {ends} value={{{formula}}}",
                f"{'h' if is_voltage else 'f'}{element.name} {ends} value={{{formula}}}"]
        return self.dice.choice(ways)

    def port(self, element: Element) -> str:
        return f"%{'vd' if element.has_branch else 'id'}({element.pos} {element.neg})"

    def respell_controlled(self, element: Element) -> None:
        name, gain, by_voltage = element.name, element.value, element.letter in "eg"
        if not by_voltage and not element.controls[0].startswith("v"):
            return
        control = f"v({','.join(element.controls)})" if by_voltage else f"i({element.controls[0]})"
        sensed = f"%vd({' '.join(element.controls)})" if by_voltage else f"%vnam({element.controls[0]})"
        model = f"a{name} {sensed} {self.port(element)} m{name}\n.model m{name}"
        self.spell(element, self.dice.choice((
            self.output(element, f"{self.constant(name, gain)}*{control}"),
            self.output(element, f"({control}+1)*{num(gain)}*3-2*{num(gain)}*{control}-{num(gain)}*3"),
            f"{name} {element.pos} {element.neg} poly(1) {' '.join(element.controls)} 0 {gain!r} 0",
            f"{model} gain(gain={gain!r})",
            f"a{name} [{sensed} {sensed}] {self.port(element)} m{name}\n"
            f".model m{name} summer(in_gain=[3 -1] out_gain={gain / 2!r})")))

    def respell_source(self, element: Element) -> None:
        name, waveform, stop = element.name, element.waveform, self.net.sources.stop
        if not waveform:
            self.spell(element, self.output(element, self.constant(name, element.value)))
        elif waveform.kind == PWL and waveform.parameters == [0, -1] and self.dice.chance(0.5):
            rows = rows_of(waveform)
            rows = [(-stop, rows[0][1]), *rows, (rows[-1][0] + stop, rows[-1][1])]
            self.deck.files[f"{self.deck.seed}{name}.txt"] = "# time, value\n" + "".join(f"{t!r}, {value / 4!r}\n"
                                                                                         for t, value in rows)
            self.spell(element, f"a{name} [{self.port(element)}] m{name}",
                       f'.model m{name} filesource(file="{self.deck.seed}{name}.txt" '
                       f"amplscale=[{4 * element.value!r}] amploffset=[0])")
        elif self.dice.chance(0.7) and (formula := formula_of(self.dice, waveform, stop)):
            self.spell(element, self.output(element, f"{num(element.value)}*({formula})"))
        else:
            letter = "e" if element.has_branch else "g"
            plain = f"{letter}{name} {element.pos} {element.neg} 0 act{name} {-element.value!r}"
            scaled = self.output(element, f"{num(element.value)}*v(act{name})")
            # On 46 some shapes mean one thing for a voltage and another for a current. No shunt may load the copy.
            source = (f"iact{name} 0 in{name} {waveform.text}\nvin{name} in{name} 0 0\n"
                      f"hact{name} act{name} 0 vin{name} 1"
                      if is_for_46() and not element.has_branch else f"vact{name} act{name} 0 {waveform.text}")
            self.spell(element, source, self.dice.choice((plain, scaled)))

    def add_transfer(self) -> list[str]:
        """Two poles or an integrator that follow a node. Returns the nodes that only the reference has."""
        dice, net = self.dice, self.net
        source, first, second, out = dice.choice(net.nodes), "first", "second", net.node()
        slow, fast = (rounded(net.sources.stop * dice.log(0.003, 0.5), 3) for _ in range(2))
        way = dice.choice(("s_xfer", "laplace", "int"))
        for node, before, constant in ((first, source, slow), (second, first, fast)):
            net.add("g", "0", node, 1, "", before, "0")
            net.add("c", node, "0", constant, "")
            net.add("r", node, "0", 0 if way == "int" and node == first else 1, "")
            if way != "laplace" and not self.deck.uic:
                self.deck.held[node] = 0
        net.passive = False
        follower = net.add("e", out, "0", 2, "", first if way == "int" else second, "0")
        net.add("r", out, "0", 1 / 50, "50")
        self.cards.append({
            "s_xfer": f"a1 {source} {out} lag\n.model lag s_xfer(gain=2 num_coeff=[1] int_ic=[0 0] "
                      f"den_coeff=[{slow * fast!r} {slow + fast!r} 1])",
            "laplace": f"{follower.name} {out} 0 laplace {{v({source})}} = {{2/(1+s*{slow!r})/({fast!r}*s+1)}}",
            "int":
                f"a1 {source} {out} sum\n.model sum int(gain={2 / slow!r} out_lower_limit=-1e30 out_upper_limit=1e30)",
        }[way])
        return [first, second]

    def add_switches(self) -> None:
        """Resistors become switches, under a control that ramps up and down again."""
        dice, net, stop = self.dice, self.net, self.net.sources.stop
        resistors = [e for e in net.elements if e.letter == "r" and e.text and e.value > 0]
        for element in dice.sample(resistors, min(len(resistors), dice.randint(1, 2))):
            name, control = element.name, f"gate{element.name}"
            times = sorted(rounded(stop * dice.uniform(0.05, 0.95), 6) for _ in range(4))
            ramps = Waveform(call("pwl", [times[0], 0, times[1], 1, times[2], 1, times[3], 0]), PWL, [0, -1])
            level, band = rounded(dice.uniform(0.3, 0.7), 2), dice.choice((0, 0, 0.2, -0.1))
            flips = [times[0] + (level + band) * (times[1] - times[0]),
                     times[3] - (level - band) * (times[3] - times[2])]
            was, other = rounded(1 / element.value), rounded(dice.log(1e-2, 1e6) / element.value)
            element.value = 1 / was
            resistances = f"ron={other!r} roff={was!r})"
            self.spell(element, *dice.choice((
                (f"v{control} {control} {element.neg} {ramps.text}",
                 f"s{name} {element.pos} {element.neg} {control} {element.neg} m{name}",
                 f".model m{name} sw(vt={level} vh={band} {resistances}"),
                (f"v{control} {control} 0 {ramps.text}", f"r{control} {control} meter{name} 1",
                 f"vmeter{name} meter{name} 0 0", f"w{name} {element.pos} {element.neg} vmeter{name} m{name}",
                 f".model m{name} csw(it={level} ih={band} {resistances}"))))
            element.text = ""
            self.cards.append(self.spelled[name])
            self.switches.append((element, 1 / other, flips))
            self.deck.flow = "binary"

    def add_nonlinear_term(self) -> None:
        """To a resistor, of a node that no source can hold."""
        net = self.net
        tied = {node for element in net.elements if element.has_branch for node in (element.pos, element.neg)}
        nodes = [node for node in net.nodes if node not in tied and any(
            element.letter == "c" and element.value and node in (element.pos, element.neg) for element in net.elements)]
        resistors = [e for e in net.elements if e.letter == "r" and e.text and e.pos != e.neg and not self.is_named(e)]
        if nodes and resistors:
            one = self.dice.choice(resistors)
            term = self.dice.choice(NONLINEAR_TERMS).format(f"v({self.dice.choice(nodes)})")
            self.spell(one, self.output(one, f"v({one.pos},{one.neg})*{num(one.value)}+{term}"))
            self.deck.nonlinear, self.deck.flow = self.spelled[one.name].split()[0], "binary"
            self.options.append("mexp_strict")

    def write(self) -> str:
        command = super().write()
        result = self.deck.results[-1]
        for moment in sorted(time for _, _, flips in self.switches for time in flips):
            closed = {one.name: value for one, value, flips in self.switches if flips[0] <= moment < flips[1]}
            elements = [replace(e, value=closed.get(e.name, e.value)) for e in copy.deepcopy(self.net.elements)]
            result.stages.append((moment, elements))
        return command


def make_spelling(seed: int) -> Deck:
    return SpellingComposer(seed).compose()
