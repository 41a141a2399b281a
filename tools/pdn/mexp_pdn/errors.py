"""Says where an input is at fault."""
from pathlib import Path

from mexp_map.errors import MapError


class BadInput(MapError):
    def __init__(self, path: Path, line: int, cause: str) -> None:
        super().__init__(f"{path}, line {line}: {cause}")


def quoted(text: str) -> str:
    """Enough of a piece of input to find it by."""
    return repr(text[:60] + "..." * (len(text) > 60))
