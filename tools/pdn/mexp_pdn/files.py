"""The names of the deck and of what its run writes."""
import os
import re
from dataclasses import dataclass
from pathlib import Path

from mexp_map.errors import MapError

COMPRESSED = (".gz", ".xz", ".bz2")


@dataclass(frozen=True)
class Files:
    """The results lie beside the deck. It names them without a folder, so that it can be moved."""
    deck: Path

    @classmethod
    def for_export(cls, export: Path) -> "Files":
        """In the current folder."""
        plain = export.with_suffix("") if export.suffix in COMPRESSED else export
        return cls(Path(plain.stem + (".pdn.cir" if plain.suffix == ".cir" else ".cir")))

    def result(self, ending: str) -> Path:
        """Its name has no letter that a deck would have to quote."""
        return self.deck.with_name(re.sub(r"[^\w.-]|^-", "_", self.deck.stem, flags=re.ASCII) + ending)

    @property
    def envelope(self) -> Path:
        return self.result(".nodes.csv")

    @property
    def causes(self) -> Path:
        return self.result(".causes.csv")

    @property
    def decap(self) -> Path:
        return self.result(".decap.csv")

    @property
    def raw(self) -> Path:
        return self.result(".raw")

    @property
    def instances(self) -> Path:
        return self.result(".instances.csv")

    @property
    def log(self) -> Path:
        return self.result(".log")

    def results(self) -> list[Path]:
        return [self.envelope, self.causes, self.decap, self.raw, self.instances, self.log]

    def check(self, inputs: list[Path], pictures: list[Path]) -> None:
        """No output may be an input, or another output."""
        if not self.deck.name or self.deck.is_dir():
            raise MapError(f"cannot write {self.deck}: it is a folder")
        if not self.deck.parent.is_dir():
            raise MapError(f"cannot write {self.deck}: there is no folder {self.deck.parent}")
        outputs = [self.deck, *self.results(), *pictures]
        for count, output in enumerate(outputs):
            if output.exists() and any(map(output.samefile, inputs)):
                raise MapError(f"will not write over the input {output}")
            if any(os.path.realpath(output) == os.path.realpath(other) for other in outputs[:count]):
                raise MapError(f"two of the outputs would be {output}")
