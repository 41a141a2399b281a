"""Puts a random sequence of .control commands round a random circuit."""
import copy

from .deck import Composer, Deck, Pause
from .dice import rounded


class ScriptComposer(Composer):
    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self.deck.flow = "script"

    def control(self) -> list[str]:
        if self.deck.flow != "script":
            return super().control()
        self.as_loaded = copy.deepcopy(self.net.elements)
        # `savecurrents` saves the nodes too only in a deck without any `save`.
        self.cards += [".save all"] * ("savecurrents" in self.options)
        commands = []
        if self.dice.chance(0.5):
            self.options.remove("method=mexp")
            commands.append("option method=mexp")
        steps = (self.run, self.pause, self.pause, self.abandon, self.change, self.reset, self.analyse,
                 self.switch_interp,
                 self.look)
        for step in [*self.dice.choices(steps, k=self.dice.randint(2, 7)), self.dice.choice((self.run, self.pause))]:
            commands += step()
        return commands + ["quit"]

    def run(self) -> list[str]:
        return [self.dice.choice(("run", self.transient()[1:])), self.write()]

    def stop(self) -> list[str]:
        """Runs up to a pause."""
        moment = rounded(self.net.sources.stop * self.dice.uniform(0.1, 0.6), 3)
        # Under interp, ngspice compares only the times of the grid.
        conditions = [f"when time > {moment!r}", f"after {self.dice.randint(1, 4)}"]
        conditions += [] if self.deck.interp else [f"when time = {moment!r}"]
        return [f"stop {self.dice.choice(conditions)}", "run", "delete all", *self.saves()]

    def saves(self) -> list[str]:
        """`delete all` takes the saves with the stops."""
        saves = [card[1:] for card in self.cards if card.startswith(".save")]
        return (saves or ["save all"]) + [f"save {name}" for name in self.deck.wanted if name[0] == "@"]

    def pause(self) -> list[str]:
        commands = self.stop() + self.look() * self.dice.randint(0, 1)
        pause = Pause(f"pause{len(self.deck.results)}.raw", copy.deepcopy(self.net.elements))
        changes = self.change() if self.dice.chance(0.6) else []
        commands += [f"write {pause.file}", *changes, "resume", self.write()]
        self.deck.results[-1].pause = pause if changes else None
        return commands + self.look() * self.dice.randint(0, 1)

    def abandon(self) -> list[str]:
        return self.stop()

    def change(self) -> list[str]:
        return [command for _ in range(self.dice.randint(1, 2)) for command in self.alter("rcl")]

    def reset(self) -> list[str]:
        self.net.elements = copy.deepcopy(self.as_loaded)
        return [self.dice.choice(("reset", "reset", "mc_source"))]

    def analyse(self) -> list[str]:
        stop, output = self.net.sources.stop, self.deck.wanted[0]
        brief = rounded(stop * 1e-3)
        analyses = [["op"], [f"ac lin 2 {1 / stop!r} {9 / stop!r}"], ["destroy all", "op"],
                    [f"option method={self.dice.choice(('trap', 'gear'))}", f"tran {brief!r} {brief * 2!r} uic",
                     "option method=mexp"]]
        for source in [element.name for element in self.net.elements if element.letter in "vi"][:1]:
            analyses += [[f"dc {source} 0 1 0.5"], [f"tf {output} {source}"]]
        return self.dice.choice(analyses)

    def switch_interp(self) -> list[str]:
        self.deck.interp = not self.deck.interp
        return ["set interp" if self.deck.interp else "unset interp"]

    def look(self) -> list[str]:
        names = [element.name for element in self.net.elements if element.letter in "rl" and element.text]
        return [self.dice.choice((f"print @{name}[i]", f"show {name}"))
                for name in self.dice.sample(names, len(names[:1]))]


def make_script(seed: int) -> Deck:
    return ScriptComposer(seed).compose()
