"""Plants, pumps and canals grouped by river, and each river laid out like a metro map.

Each has a row, and water runs down the page. A waterway keeps a lane for the rows that it passes.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import count
from typing import NamedTuple

from hydro.reporting.report.assets import Asset


class Track(NamedTuple):
    """A waterway in its lane."""

    lane: int
    kind: str
    """river, spill, canal or pump."""


@dataclass(frozen=True)
class Stop:
    """A row of the map. The main stem is lane 0."""

    asset: Asset
    lane: int
    joining: Sequence[Track]
    passing: Sequence[Track]
    leaving: Sequence[Track]
    upward: bool
    """Whether it sends its water up the page."""


@dataclass(frozen=True)
class River:
    name: str
    stops: Sequence[Stop]
    """Upstream first."""

    @property
    def plants(self) -> list[Asset]:
        return [stop.asset for stop in self.stops if stop.asset.kind == "plant"]

    @property
    def turbines(self) -> list[Asset]:
        return [turbine for plant in self.plants for turbine in plant.turbines]

    @property
    def energy(self) -> float:
        return sum(plant.energy for plant in self.plants)

    @property
    def lanes(self) -> int:
        return 1 + max(stop.leaving[-1].lane if stop.leaving else stop.lane for stop in self.stops)


class _Link(NamedTuple):
    origin: str
    target: str
    kind: str


def rivers_of(assets: Mapping[str, Asset]) -> list[River]:
    """The river with the most output first; plants that stand alone make one group, last."""
    links = [link for asset in assets.values() for link in _links(asset, assets)]
    rivers, alone = [], []
    for names in _connected(_rows(assets, links), links):
        stops = list(_stops([assets[name] for name in names], links))
        plants = [name for name in names if assets[name].kind == "plant"]
        if len(plants) > 1:
            rivers.append(River(f"River to {plants[-1]}", stops))
        else:
            alone += stops
    rivers.sort(key=lambda river: -river.energy)
    return [*rivers, River("Plants on their own", alone)] if alone else rivers


def drawn_from(pump: Asset, assets: Mapping[str, Asset]) -> str | None:
    source: str | None = pump.data["source"] or assets[pump.data["plant"]].data["downstream"]
    return source


def _links(asset: Asset, assets: Mapping[str, Asset]) -> list[_Link]:
    name, data = asset.name, asset.data
    ends: list[tuple[str | None, str | None, str]] = []
    if asset.kind == "plant":
        ends = [(name, data["downstream"], "river")]
        if data["spill_to"] != data["downstream"]:
            ends.append((name, data["spill_to"], "spill"))
    elif asset.kind == "canal":
        ends = [(data["plant"], name, "canal"), (name, data["to"], "canal")]
    elif asset.kind == "pump":
        ends = [(drawn_from(asset, assets), name, "pump"), (name, data["plant"], "pump")]
    return [_Link(origin, target, kind) for origin, target, kind in ends if origin and target]


def _rows(assets: Mapping[str, Asset], links: Sequence[_Link]) -> list[str]:
    """Each plant comes after all that flows into it, its longest branch first."""
    upstream: dict[str, list[str]] = {
        name: [] for name, asset in assets.items() if asset.kind in ("plant", "canal")
    }
    for link in links:
        if link.kind != "pump":
            upstream[link.target].append(link.origin)
    size: dict[str, int] = {}
    for name in TopologicalSorter(upstream).static_order():
        size[name] = 1 + sum(size[above] for above in upstream[name])

    # A river may be deeper than Python's stack, so this does not recurse.
    order: dict[str, int] = {}
    waiting = sorted(upstream, key=lambda name: -size[name])[::-1]
    while waiting:
        if above := [name for name in upstream[waiting[-1]] if name not in order]:
            waiting.append(max(above, key=size.__getitem__))
        else:
            order.setdefault(waiting.pop(), len(order))

    def place(asset: Asset) -> tuple[int, bool]:
        """A canal follows its plant, and a pump the upper of its two."""
        if asset.kind == "plant":
            return order[asset.name], False
        ends = [asset.data["plant"], asset.kind == "pump" and drawn_from(asset, assets)]
        return min(order[end] for end in ends if end), True

    rows = [asset for asset in assets.values() if asset.kind in ("plant", "pump", "canal")]
    return [asset.name for asset in sorted(rows, key=place)]


def _connected(names: Sequence[str], links: Sequence[_Link]) -> list[list[str]]:
    """The groups that are linked, each in the order of `names`."""
    group = {name: {name} for name in names}
    for link in links:
        smaller, larger = sorted((group[link.origin], group[link.target]), key=len)
        larger |= smaller
        group |= dict.fromkeys(smaller, larger)
    found = defaultdict(list)
    for name in names:
        found[id(group[name])].append(name)
    return list(found.values())


def _stops(assets: Sequence[Asset], links: Sequence[_Link]) -> Iterator[Stop]:
    row = {asset.name: n for n, asset in enumerate(assets)}
    below = defaultdict(list)
    for link in links:
        if link.origin in row:
            upper, lower = sorted((link.origin, link.target), key=row.__getitem__)
            below[upper].append((lower, link.kind))

    running: dict[Track, str] = {}
    for asset in assets:
        joining = sorted(track for track, end in running.items() if end == asset.name)
        running = {track: end for track, end in running.items() if end != asset.name}
        passing, taken = sorted(running), {track.lane for track in running}
        lane = joining[0].lane if joining else next(n for n in count() if n not in taken)
        free = (n for n in count(lane) if n not in taken)
        leaving = {Track(next(free), kind): end for end, kind in below[asset.name]}
        running |= leaving
        upward = asset.kind == "pump" and row[asset.data["plant"]] < row[asset.name]
        yield Stop(asset, lane, joining, passing, list(leaving), upward)
