"""Where the results of the other stages lie in a store: bids and water values."""

import os
from dataclasses import dataclass
from pathlib import Path

from hydro.store import layout


@dataclass(frozen=True)
class Shelf:
    """A folder of the store, and the files that each result in it has."""

    name: str
    record_file: str
    tables: tuple[str, ...]

    @property
    def files(self) -> tuple[str, ...]:
        """Those that a verdict vouches for."""
        return (self.record_file, *self.tables)

    def holds(self, path: Path) -> bool:
        """Whether this folder is such a result, wherever it lies."""
        return (path / self.record_file).is_file()

    def ids(self, out: Path) -> list[str]:
        if not (out / self.name).is_dir():
            return []
        with os.scandir(out / self.name) as entries:
            return [entry.name for entry in entries if entry.is_dir() and entry.name[0] != "."]


BIDS = Shelf(layout.BIDS, "bid.json", ("bid.csv", "scenarios.csv"))
VALUES = Shelf(
    layout.VALUES,
    "value.json",
    ("cuts.csv", "simulation.csv", "diversions.csv", "outcomes.csv", "system.json"),
)
SHELVES = (BIDS, VALUES)
