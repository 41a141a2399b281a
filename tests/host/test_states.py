"""The table of states in the docs is the adapter's, and a paused run survives the other analyses of its deck."""
import re

from harness import MEXP, TOP, DeckTest, control

LADDER = "v1 n0 0 pwl(0 0 1u 1)\nd1 n300 0 plain\n.model plain d\n" + "".join(
    f"r{k} n{k} n{k + 1} 5\nc{k} n{k + 1} 0 3p\n" for k in range(300))


class States(DeckTest):
    def test_the_docs_give_every_transition(self):
        coded = re.findall(r"\{(\w+), (\w+), (\w+)\}", (TOP / "plugin/ngspice/run/states.c").read_text())
        page = (TOP / "docs/internals/states.md").read_text()
        self.assertGreater(len(coded), 20)
        self.assertCountEqual(re.findall(r"(?m)^\| `(\w+)` \| `(\w+)` \| `(\w+)` \|", page), coded)
        self.assertEqual(len({row[:2] for row in coded}), len(coded))

    def test_paused_blocks_are_resumed_after_two_other_transients(self):
        deck = MEXP + LADDER + ".tran 10n 2u\n.tran 10n 0.2u\n.tran 10n 0.3u\n"
        late = "meas tran late find v(n150) at=1.8u"
        plain = self.run_deck(deck + control("run", late))
        paused = self.run_deck(deck + control("stop when time > 1u", "run", "delete all", "resume", late))
        self.assertEqual(paused.errors, [])
        self.assert_near(paused.printed("late"), plain.printed("late"), 1e-4)
