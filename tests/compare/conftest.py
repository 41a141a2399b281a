"""MEXP_BUILD names the build folder."""
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

TOP = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(TOP / "tools/compare"))
sys.path.append(str(TOP / "tests/map"))  # For chromium.py.


@pytest.fixture(scope="session")
def build():
    return Path(os.environ.get("MEXP_BUILD", TOP / "build"))


@pytest.fixture(scope="session")
def netlists():
    return TOP / "netlists"


@pytest.fixture
def rc():
    """The first lines of a deck whose v(out) is nearly 1 - exp(-t / 1 us)."""
    return "An RC filter\nv1 in 0 pwl(0 0 1n 1)\nr1 in out 1k\nc1 out 0 1n\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The user's current folder. Their home and their temporary folder are beside it, and empty."""
    for name, variable in (("home", "HOME"), ("scratch", "TMPDIR"), ("work", "PWD")):
        (tmp_path / name).mkdir()
        monkeypatch.setenv(variable, str(tmp_path / name))
    monkeypatch.chdir(tmp_path / "work")
    return tmp_path / "work"


@pytest.fixture
def compare(build, folder):
    """Runs mexp-compare on a deck's text, bytes or path. The result's `figures` are its JSON, and `run` the first."""

    def run(deck, *options, status=0):
        if not isinstance(deck, Path):
            (folder / "deck.cir").write_bytes(deck.encode() if isinstance(deck, str) else deck)
            deck = "deck.cir"
        figures = folder.parent / "figures.json"
        figures.unlink(missing_ok=True)
        result = subprocess.run([build / "bin/mexp-compare", deck, "--json", figures, *options],
                                capture_output=True, text=True, timeout=300)
        assert result.returncode == status, result.stdout + result.stderr
        assert "Traceback" not in result.stderr and "Warning" not in result.stderr.partition("ngspice says")[0]
        assert not list((folder.parent / "scratch").glob("mexp-compare*"))
        if figures.exists():
            result.figures = json.loads(figures.read_text())
            result.run = result.figures["runs"][0]
            result.vectors = {vector["name"]: vector for vector in result.run["vectors"]}
        return result

    return run
