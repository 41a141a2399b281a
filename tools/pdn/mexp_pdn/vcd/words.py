"""A dump as a stream of words. Its lines mean nothing, and may have any length."""
import itertools
import operator
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from ..errors import BadInput

CHUNK = 1 << 18
# Far beyond the widest vector, which is one word.
LONGEST_WORD = 1 << 24


class Words:
    """Holds one chunk of the file at a time. A word's line is only counted if it is asked for."""

    def __init__(self, path: Path, file: TextIO) -> None:
        self.path = path
        self.text, self.lines_before = "", 0
        self.unread: Iterator[str] = iter([])
        self.stream = itertools.chain.from_iterable(self.chunks(file))

    def chunks(self, file: TextIO) -> Iterator[Iterator[str]]:
        rest = ""
        while text := rest + (more := file.read(CHUNK)):
            words = text.split()
            rest = words.pop() if more and not text[-1].isspace() else ""
            self.lines_before += self.text.count("\n")
            self.text, self.unread = text.removesuffix(rest), iter(words)
            if len(rest) > LONGEST_WORD:
                raise self.fault("this is not a VCD: it has megabytes with no space")
            yield self.unread

    def fault(self, cause: str) -> BadInput:
        """The error for the word that was read last."""
        ends = [0, *(word.end() for word in re.finditer(r"\S+", self.text))]
        end = ends[-1 - operator.length_hint(self.unread)]
        return BadInput(self.path, self.lines_before + self.text.count("\n", 0, end) + 1, cause)

    def take(self, within: str) -> str:
        if word := next(self.stream, ""):
            return word
        raise self.fault(f"the file ends within {within}, so it was cut short")

    def until_end(self, keyword: str) -> Iterator[str]:
        while (word := self.take(keyword)) != "$end":
            yield word

    def skip(self, keyword: str) -> None:
        for _ in self.until_end(keyword):
            pass
