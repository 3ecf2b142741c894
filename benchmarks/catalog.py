"""The cases of the comparison, and where each comes from.

`cases.csv` has their time limits, and the lowest objectives known from other solvers and earlier
releases.
"""

import csv
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import synthetic
from measuring import EXAMPLES

from hydro.stages.ingest import open_case

UNLISTED_SECONDS = 60


@dataclass(frozen=True)
class Entry:
    name: str
    make: Callable
    seconds: float = UNLISTED_SECONDS
    best_known: float | None = None

    def case(self):
        return replace(self.make(), name=self.name)


def catalog(pglib=None, folders=()):
    """The entries under each heading. Of two with one name, the first stays."""
    with Path(__file__).with_name("cases.csv").open() as file:
        listed = {
            name: (float(seconds), float(best) if best else None)
            for name, seconds, best in list(csv.reader(file))[1:]
        }

    def listed_in(*folders):
        paths = [folder / name for name in listed for folder in folders]
        return {path.name: partial(open_case, path) for path in paths if path.is_dir()}

    made = {
        "pumped-storage-15min": partial(synthetic.in_quarter_hours, EXAMPLES / "pumped-storage"),
        "hundred-unit": synthetic.hundred_units,
    }
    library = {
        path.relative_to(pglib).with_suffix("").as_posix(): partial(open_case, path)
        for path in (sorted(pglib.rglob("*.json")) if pglib else ())
    }
    others = listed_in(*folders)
    if day := others.get("iguacu-turbines"):
        others["iguacu-turbines-week"] = lambda: synthetic.repeated(day(), 7)

    groups = {
        "The examples, and cases made from them": listed_in(EXAMPLES) | made,
        "pglib-uc": library,
        "Cases that are not distributed": others,
    }
    entries, seen = {}, set()
    for heading, makers in groups.items():
        names = [name for name in listed | makers if name in makers and name not in seen]
        entries[heading] = [Entry(name, makers[name], *listed.get(name, ())) for name in names]
        seen.update(names)
    return entries
