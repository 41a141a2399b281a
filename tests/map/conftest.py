"""MEXP_BUILD names the build folder."""
import csv
import os
import re
import subprocess
from pathlib import Path

import pytest

BUILD = Path(os.environ.get("MEXP_BUILD", Path(__file__).resolve().parents[2] / "build")).resolve()


@pytest.fixture
def mexp_map(tmp_path):
    """Runs mexp-map on rows, or on a file's bytes. The result's `tables` hold each table under its heading, by first
    cell and column, and its `nets` those of the nets."""

    def run(rows, *options, status=0):
        if isinstance(rows, bytes):
            (tmp_path / "grid.csv").write_bytes(rows)
        else:
            with open(tmp_path / "grid.csv", "w", newline="", encoding="utf-8") as file:
                csv.writer(file).writerows(["vector initial min min_time max max_time mean".split(), *rows])
        result = subprocess.run([BUILD / "bin/mexp-map", "grid.csv", *options], cwd=tmp_path, capture_output=True,
                                text=True, timeout=300)
        assert result.returncode == status, result.stdout + result.stderr
        assert len(result.stderr.splitlines()) == (status == 2), result.stderr
        result.tables = {}
        for heading, table in re.findall(r"^(\S.*)\n((?:  .*\n)+)", result.stdout, re.MULTILINE):
            header, *lines = (re.split(" {2,}", line.strip()) for line in table.splitlines())
            result.tables[heading] = {line[0]: dict(zip(header, line)) for line in lines}
        result.nets = {heading.partition(":")[0]: rows for heading, rows in result.tables.items() if "worst" in heading}
        return result

    return run
