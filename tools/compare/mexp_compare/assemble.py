"""What it takes to make one HTML file of a page's parts and its curves. mexp-map's page is made so too."""
import base64
import html
import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from .difference import Indices
from .record import Array


def keep_peaks(values: Array, limit: int) -> Indices:
    """About `limit` indices: both ends, and the lowest and the highest point of each stretch of equally many."""
    count = len(values)
    if count <= limit:
        return np.arange(count)
    size = -(-2 * count // limit)
    stretches = np.pad(values, (0, -count % size), "edge").reshape(-1, size)
    starts = size * np.arange(len(stretches))
    chosen = np.concatenate([[0, count - 1], starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1)])
    kept: Indices = np.unique(np.minimum(chosen, count - 1))
    return kept


def as_base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


def assemble(folder: Path, title: str, data: dict[str, Any]) -> str:
    """The folder's page.html, with each {{name}} replaced by the title, the data, or a file from there or here."""
    def part(name: str) -> str:
        if name == "title":
            return html.escape(title)
        if name == "data":
            return json.dumps(data).replace("<", "\\u003c")  # With no "<" in it, no name can end the script element.
        text = (folder / name if (folder / name).exists() else Path(__file__).with_name(name)).read_text("utf-8")
        # The libraries point to source maps that are not here.
        return html.escape(text) if name.endswith(".copyright") else re.sub(r"/[/*]# sourceMappingURL=.*", "", text)

    return re.sub(r"\{\{([\w.]+)\}\}", lambda match: part(match[1]), part("page.html"))
