"""Runs the deck, as its user would."""
import re
import subprocess
from pathlib import Path

from mexp_map.errors import MapError

from .files import Files

WARNING = re.compile(r"Warning: mexp: .*")
ERROR = re.compile(r"^.*\berror\b.*", re.IGNORECASE | re.MULTILINE)


def run(program: Path, files: Files) -> list[str]:
    """Returns mexp's warnings."""
    for result in files.results():
        result.unlink(missing_ok=True)  # So that none of an earlier run passes for this one's.
    with files.log.open("wb") as log:
        status = subprocess.run([program, "-b", f"./{files.deck.name}"], cwd=files.deck.parent,
                                stdin=subprocess.DEVNULL, stdout=log, stderr=subprocess.STDOUT).returncode
    text = files.log.read_text(errors="replace")
    if status or not files.envelope.exists():
        if status < 0:
            cause = f"it was ended by signal {-status}"
        else:
            cause = said[0].strip() if (said := ERROR.search(text) or WARNING.search(text)) else "it wrote no result"
        raise MapError(f"{program.name} failed on {files.deck}: {cause}; see {files.log}")
    return WARNING.findall(text)
