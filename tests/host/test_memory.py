"""Many runs in one process take no more memory than a few."""
import re

from harness import BUILD, MEXP, RC, DeckTest, control

LADDER = "".join(f"ra{i} n{i} n{i + 1} 10\nca{i} n{i + 1} 0 1p\n" for i in range(100)) + "rb out n0 10\n"
CLAMP = "d1 in x plain\n.model plain d\nrx x 0 1k\n"
# The smallest block that each of the runs could lose takes 32 bytes. Resident pages also show stacks and mappings.
RUNS, SPARE_ALLOCATED, SPARE_RESIDENT = 1000, 8_000, 200 * 1024


class Memory(DeckTest):
    def growth(self, options, *commands):
        """The allocated and the resident bytes that the process gains over the runs, after 100 to settle."""
        def runs(count):
            return [f"repeat {count}", "tran 200n 2u", *commands, "end", "shell measure"]

        body = options + RC + LADDER + ".options noinit\n.save v(out) @r1[i]\n" + control(*runs(100), *runs(RUNS))
        # A free block in a thread's cache would count as allocated.
        result = self.run_deck(body, LD_PRELOAD="./meter.so", GLIBC_TUNABLES="glibc.malloc.tcache_count=0",
                               files={"meter.so": (BUILD / "tests/host/heap_meter.so").read_bytes()})
        self.assertEqual(len(result.solves), 100 + RUNS if MEXP in options else 0, result.said)
        allocated = [int(count) for count in re.findall(r"Allocated: (\d+)", result.err)]
        resident = [1024 * int(count) for count in re.findall(r"RssAnon:\s*(\d+)", result.err)]
        self.assertEqual((len(allocated), len(resident)), (2, 2), result.said)
        return allocated[1] - allocated[0], resident[1] - resident[0]

    def assert_grows_as_trap(self, more, ask):
        ours, traps = (self.growth(method + more, ask, "destroy all") for method in (MEXP, ""))
        self.assertLess(ours[0], traps[0] + SPARE_ALLOCATED)
        self.assertLess(ours[1], traps[1] + SPARE_RESIDENT)

    def test_a_thousand_runs_grow_the_process_no_more_than_under_trap(self):
        self.assert_grows_as_trap("", "print @c1[i]")

    def test_a_thousand_runs_with_a_block_do_not_either(self):
        self.assert_grows_as_trap(CLAMP, "print @ra5[i]")

    def test_the_meter_sees_plots_that_are_kept(self):
        allocated, resident = self.growth("")
        self.assertGreater(allocated, 2 * SPARE_ALLOCATED)
        self.assertGreater(resident, 2 * SPARE_RESIDENT)
