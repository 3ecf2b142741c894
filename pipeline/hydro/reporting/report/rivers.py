"""Plants grouped by river, and each river laid out like a metro line that runs down the page."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from hydro.reporting.report.view import Generator


@dataclass(frozen=True)
class Stop:
    """A plant's row in the diagram. The main stem is lane 0, and tributaries run beside it."""

    plant: Generator
    lane: int
    joining: Sequence[int]
    """The lanes that end in this plant."""
    passing: Sequence[int]
    """The lanes that carry water past this row."""


@dataclass(frozen=True)
class River:
    name: str
    stops: Sequence[Stop]
    """Upstream first."""

    @property
    def plants(self) -> list[Generator]:
        return [stop.plant for stop in self.stops]

    @property
    def energy(self) -> float:
        return sum(plant.energy for plant in self.plants)


def rivers_of(plants: Sequence[Generator]) -> list[River]:
    """The river with the most output first; plants that stand alone make one group, last."""
    upstream: dict[str | None, list[Generator]] = defaultdict(list)
    for plant in plants:
        upstream[plant.data["downstream"]].append(plant)
    # A river may be deeper than Python's stack, so neither pass recurses.
    order = list(upstream[None])
    for plant in order:
        order += upstream[plant.name]
    size: dict[str, int] = {}
    for plant in reversed(order):
        upstream[plant.name].sort(key=lambda source: -size[source.name])
        size[plant.name] = 1 + sum(size[source.name] for source in upstream[plant.name])

    def upwards(mouth: Generator) -> Iterator[Stop]:
        waiting: list[tuple[Generator, int, list[int]]] = [(mouth, 0, [])]
        while waiting:
            plant, lane, passing = waiting.pop()
            sources = upstream[plant.name]
            lanes = list(range(lane, lane + len(sources)))
            yield Stop(plant, lane, lanes, passing)
            waiting += [(source, lanes[n], passing + lanes[:n]) for n, source in enumerate(sources)]

    rivers = [
        River(f"River to {mouth.name}", list(upwards(mouth))[::-1])
        for mouth in upstream[None]
        if size[mouth.name] > 1
    ]
    rivers.sort(key=lambda river: -river.energy)
    if alone := [Stop(plant, 0, [], []) for plant in upstream[None] if size[plant.name] == 1]:
        rivers.append(River("Plants on their own", alone))
    return rivers
