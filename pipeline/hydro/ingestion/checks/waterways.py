"""The river as a graph: discharge, spill and canals, none of which may lead back."""

from collections.abc import Iterator
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from hydro.ingestion.checks.system import System
from hydro.ingestion.checks.table import GIVEN

FAULTS_LISTED = 20


@dataclass(frozen=True)
class Waterway:
    place: str
    above: str
    below: str
    by: str = ""
    """Blank for the river itself."""


def check_loops(system: System) -> None:
    for row in (canals := system["canals"]):
        if "to" not in row[GIVEN]:
            canals.idle(row, "delay_h", "the canal leads out of the system")
    ways = {(way.above, way.below): way for way in reversed(list(_waterways(system)))}
    for _ in range(FAULTS_LISTED):
        if not (course := _loop(ways)):
            return
        loop = [ways[step] for step in pairwise(course)]
        # A canal or a spillway is likelier at fault than the river.
        blamed = next((way for way in loop if way.by), loop[0])
        steps = "".join(f" → {way.below}{way.by}" for way in loop)
        system.findings.fault(f"{blamed.place}: the river runs in a loop, {course[0]}{steps}")
        del ways[blamed.above, blamed.below]


def _waterways(system: System) -> Iterator[Waterway]:
    plants, canals = system["plants"], system["canals"]
    for column, by in (("downstream", ""), ("spill_to", " (by spill)")):
        for name, row in plants.named().items():
            if row[column]:
                yield Waterway(plants.at(row, column), name, row[column], by)
    for name, row in canals.named().items():
        if row["plant"] and row["to"]:
            yield Waterway(canals.at(row, "to"), row["plant"], row["to"], f" (by canal {name})")


def _loop(ways: dict[tuple[str, str], Waterway]) -> list[str]:
    """The plants of a loop, from the first by name and back to it."""
    graph: TopologicalSorter[str] = TopologicalSorter()
    for above, below in sorted(ways):
        graph.add(below, above)
    try:
        graph.prepare()
    except CycleError as error:
        ring: list[str] = error.args[1][:-1]
        first = ring.index(min(ring))
        return ring[first:] + ring[: first + 1]
    return []
