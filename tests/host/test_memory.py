"""Many runs in one process take no more memory than a few."""
import re

from harness import MEXP, RC, DeckTest, control

LADDER = "".join(f"ra{i} n{i} n{i + 1} 10\nca{i} n{i + 1} 0 1p\n" for i in range(100)) + "rb out n0 10\n"


class Memory(DeckTest):
    def growth(self, options, summaries, ask="print @c1[i]"):
        """The kilobytes that the process gains over 1,000 runs, after 100 to settle."""
        def runs(count):
            return [f"repeat {count}", "tran 200n 2u", ask, "destroy all", "end", "shell sh size.sh"]

        body = options + RC + LADDER + ".options noinit\n.save v(out) @r1[i]\n" + control(*runs(100), *runs(1000))
        # The script's parent is ngspice, or a shell between the two.
        size = "p=$PPID; grep -q ngspice /proc/$p/comm || p=$(awk '/PPid/ {print $2}' /proc/$p/status)\n"
        result = self.run_deck(body, files={"size.sh": size + "grep RssAnon /proc/$p/status\n"})
        self.assertEqual(len(result.solves), summaries, result.said)
        before, after = map(int, re.findall(r"RssAnon:\s*(\d+)", result.out))
        return after - before

    def test_a_thousand_runs_grow_the_process_no_more_than_under_trap(self):
        # ngspice itself keeps a little of each command. One run that was not freed would hold tens of kilobytes.
        self.assertLess(self.growth(MEXP, 1100), self.growth("", 0) + 200)

    def test_a_thousand_runs_with_a_block_do_not_either(self):
        clamp = "d1 in x plain\n.model plain d\nrx x 0 1k\n"
        self.assertLess(self.growth(MEXP + clamp, 1100, "print @ra5[i]"), self.growth(clamp, 0, "print @ra5[i]") + 200)
