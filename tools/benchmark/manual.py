"""What the manual shows of the benchmark, and the writing of it into the pages, between their marks."""
import os
import re
from pathlib import Path

from decks import IBM, TOP

PAGES = (TOP / "docs/benchmarks.md", TOP / "docs/internals/benchmark.md")
PLOT = TOP / "docs/error-vs-time.svg"
MACHINE = "Machine"
# Each row answers a question of its own, and all together take about 25 minutes on two cores.
DECKS = ["d1-step", "d2-step", "d1-clock", IBM, "d1-random", "d2-random", "d1-cells", "line", "bus",
         "d1-random-all", "d1-random-envelope", f"{IBM}-envelope", "d1-clock-envelope", "d1-clock-currents",
         "d1-cells-envelope", "d1-cells-envelope-loose", "d2-cells-envelope-loose",
         "small-cmos", "d1-cmos", "cmos-bus", "buck-board", "clamped-line"]
TESTBENCH = ["loading", "op", "ac", "layout"]
NEIGHBOURS = ["cells", "grid", "tiny", "board"]
SHARED_DECK, RANKS = "d2-random", [2]
SECTION = re.compile(r"(?ms)^(<!-- tools/bench: (.*?) -->\n).*?^(<!-- end -->)$")


def describe_machine(host: str) -> str:
    processor = Path("/proc/cpuinfo").read_text()
    facts = dict(re.findall(r"(?m)^(model name|flags)\s*: (.*)", processor))
    flags = facts.get("flags", "").split()
    traits = [name for flag, name in (("avx512f", "AVX-512"), ("avx2", "AVX2")) if flag in flags][:1]
    for size in sorted(Path("/sys/devices/system/cpu/cpu0/cache").glob("index*/size"))[-1:]:
        traits.append(f"{int(size.read_text().strip().removesuffix('K')) / 1024:g} MB of last-level cache")
    traits.append(f"{os.sysconf('SC_PHYS_PAGES') * os.sysconf('SC_PAGE_SIZE') / 2**30:.0f} GB of memory")
    kind = "virtual machine" if "hypervisor" in flags else "machine"
    cores = f"{len(os.sched_getaffinity(0))} cores of {facts.get('model name', os.uname().machine)}"
    return f"Measured with mexp in ngspice {host}, on one {kind} with {cores} ({', '.join(traits)}).\n"


def rewritten(page: str, sections: dict[str, str]) -> str:
    """No old figure is kept beside new ones, since it may be another machine's."""
    def fill(found: re.Match[str]) -> str:
        return found[1] + "\n" + sections.get(found[2], "Not measured.\n") + "\n" + found[3]

    return SECTION.sub(fill, page)


def write(sections: dict[str, str], host: str) -> None:
    for page in PAGES:
        page.write_text(rewritten(page.read_text(), sections | {MACHINE: describe_machine(host)}))
