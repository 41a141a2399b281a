#!/usr/bin/env python3
"""tidy.py BUILD FILE... runs clang-tidy on all cores, and skips each file that passed before with the same input."""
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

SETTINGS = Path(__file__).resolve().parent.parent / ".clang-tidy"


def fingerprint(entry: dict[str, str]) -> str:
    """A hash of the checks, the compile command and the preprocessed source with its comments."""
    command = shlex.split(entry["command"])
    command[command.index("-o") + 1] = "-"
    source = subprocess.run(command + ["-E", "-C"], cwd=entry["directory"], capture_output=True).stdout
    return hashlib.sha256(SETTINGS.read_bytes() + entry["command"].encode() + source).hexdigest()


def sources(entry: dict[str, str]) -> list[Path]:
    """The files that a command compiles: in a unity build, those that its generated file includes."""
    file = Path(entry["file"])
    names = re.findall(r'#include "(.*)"', file.read_text()) if file.parent.name == "Unity" else [file]
    return [Path(name).resolve() for name in names]


def merged(build: Path, entries: list[dict[str, str]]) -> dict[str, str]:
    """One command for the unity files of a target, since the checks spend most of their time in Eigen's headers."""
    if len(entries) == 1:
        return entries[0]
    text = "".join(f'#include "{entry["file"]}"\n' for entry in entries)
    file = build.resolve() / "tidy" / (hashlib.sha256(text.encode()).hexdigest() + Path(entries[0]["file"]).suffix)
    file.write_text(text)
    command = shlex.split(entries[0]["command"])[:-1] + [str(file)]
    return entries[0] | {"file": str(file), "command": shlex.join(command)}


def tidy(build: Path, entry: dict[str, str]) -> bool:
    passed = build / "tidy" / fingerprint(entry)
    if passed.exists():
        return True
    flags = shlex.split(entry["command"])
    # Templates that nothing uses, which is most of Eigen, are not parsed.
    flags = flags[1 : flags.index("-o")] + ["-Wno-error", "-fdelayed-template-parsing"]
    run = subprocess.run(["clang-tidy", "--quiet", f"--config-file={SETTINGS}", entry["file"], "--", *flags],
                         cwd=entry["directory"], capture_output=True, text=True)
    if run.returncode:
        print(run.stdout or run.stderr, flush=True)
        return False
    passed.touch()
    return True


def main() -> int:
    build = Path(sys.argv[1])
    database = build / "compile_commands.json"
    if not database.exists():
        sys.exit(f"lint: there is no {database}; run tools/build first")
    entries = {source: entry for entry in json.loads(database.read_text()) for source in sources(entry)}
    wanted = {Path(name).resolve() for name in sys.argv[2:]}
    for file in sorted(wanted - entries.keys()):
        print(f"lint: {file} is not compiled in {build}, so clang-tidy skips it")
    units = {entries[file]["file"]: entries[file] for file in sorted(wanted & entries.keys())}
    targets: dict[Path, list[dict[str, str]]] = {}
    for name, entry in units.items():
        file = Path(name)
        targets.setdefault(file.with_stem("all") if file.parent.name == "Unity" else file, []).append(entry)
    (build / "tidy").mkdir(exist_ok=True)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = list(pool.map(lambda group: tidy(build, merged(build, group)), targets.values()))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
