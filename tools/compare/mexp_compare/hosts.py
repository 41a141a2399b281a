"""Chooses among the versions of ngspice that are installed."""
import argparse
import errno
from pathlib import Path

# The first that is installed is the default.
PROGRAMS = {"39": "ngspice-mexp", "46": "ngspice-mexp-46"}


def add_host_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--ngspice", choices=PROGRAMS, help="the version to run on (default: 39, if it is installed)")


def find_host(prefix: Path, version: str | None) -> Path:
    """`prefix` is the folder that holds bin."""
    programs = [prefix / "bin" / name for known, name in PROGRAMS.items() if version in (None, known)]
    for program in programs:
        if program.exists():
            return program
    raise FileNotFoundError(errno.ENOENT, "this version of ngspice is not installed", str(programs[0]))


def version_of(program: Path) -> str:
    return next(version for version, name in PROGRAMS.items() if name == program.name)
