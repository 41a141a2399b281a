#!/usr/bin/env python3
"""layers.py [TOP] checks that each folder of the engine and the adapter uses only those before it in the lists below,
and that no files use each other in a circle. A header and its source file count as one."""
import graphlib
import re
import sys
from pathlib import Path

LAYERS = {
    "plugin": ["support", "waveform", "waveform/shapes", "waveform/formula", "waveform/files", "waveform/measure",
               "transfer", "circuit", "linalg/simd", "linalg", "krylov", "modal", "system",
               "transient/tuning", "transient/tolerance", "transient/plan", "transient/model", "transient/error",
               "transient/control", "transient/output", "transient/envelope", "transient/whole", "transient/march",
               "transient/slices", "transient/run", "transient/switches", "transient", "split/partition",
               "split/reduced", "split", "steady", "answers", "entry", "mpi", "mpi/worker"],
    "plugin/ngspice": [".", "release", "base", "repairs", "dialects", "elements", "linear", "translate", "stimuli",
                       "measure", "files", "envelope", "answers", "steady", "run", "matrix", "blocks", "entry"],
}
DEFINITION = re.compile(r"^(?!static)\w[\w *]*?\b(\w+)\([^;{]*\) \{", re.M)
COMMENT_OR_TEXT = re.compile(r'/\*.*?\*/|"(?:\\.|[^"\\\n])*"', re.S)


def unit_of(path: Path) -> Path:
    """The adapter's headers are its folders', and so are units of their own."""
    return path if path.suffix in (".c", ".h") else path.with_suffix("")


def uses(root: Path) -> dict[Path, set[Path]]:
    """By what a file includes, and in C also by the functions that it names."""
    texts = {path.relative_to(root): path.read_text() for path in root.rglob("*")
             if path.suffix in (".c", ".h", ".cpp", ".hpp") and not path.is_relative_to(root / "ngspice")}
    code = {path: COMMENT_OR_TEXT.sub("", text) for path, text in texts.items() if path.suffix == ".c"}
    homes = {name: path for path, text in code.items() for name in DEFINITION.findall(text)}
    graph: dict[Path, set[Path]] = {}
    for path, text in texts.items():
        used = {Path(name) for name in re.findall(r'#include "(.*)"', text) if Path(name) in texts}
        used |= {homes[name] for name in re.findall(r"(?<![.>\w])\w+", code.get(path, "")) if name in homes}
        graph.setdefault(unit_of(path), set()).update({unit_of(other) for other in used} - {unit_of(path)})
    return graph


def layer_of(unit: Path) -> str:
    """A folder within a release's is part of the adapter's folder of that name."""
    return re.sub(r"^release/\d+$", "release", re.sub(r"^release/\d+/", "", str(unit.parent)))


def faults(root: Path, layers: list[str]) -> list[str]:
    graph = uses(root)
    found = [f"{unit} is in no layer" for unit in graph if layer_of(unit) not in layers]
    if found:
        return found
    for unit, used in graph.items():
        found += [f"{unit} uses {other}, which comes after it" for other in used
                  if layers.index(layer_of(other)) > layers.index(layer_of(unit))]
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as circle:
        found.append("a circle: " + ", ".join(map(str, circle.args[1])))
    return sorted(found)


def main() -> int:
    top = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parent.parent
    found = [f"{root}: {fault}" for root, layers in LAYERS.items() for fault in faults(top / root, layers)]
    print(*found, sep="\n", end="\n" if found else "")
    return int(bool(found))


if __name__ == "__main__":
    sys.exit(main())
