"""The map of a river."""

import random
from collections import Counter
from types import SimpleNamespace

import pytest

from hydro.reporting.report.rivers import rivers_of


def asset(kind, name, **data):
    """Each gives 1 MWh."""
    blank = dict.fromkeys(("downstream", "spill_to", "to", "source"))
    return {name: SimpleNamespace(kind=kind, name=name, data=blank | data, energy=1.0)}


def plants(**downstream):
    found = {}
    for name, below in downstream.items():
        found |= asset("plant", name, downstream=below)
    return found


def drawn(river):
    """Follow each lane down the page: the rows that it joins, and its kind."""
    lanes, ways = {}, []
    for stop in river.stops:
        ways += [(lanes.pop(track), stop.asset.name, track.kind) for track in stop.joining]
        assert sorted(lanes) == stop.passing
        assert stop.lane not in {track.lane for track in lanes}
        lanes |= dict.fromkeys(stop.leaving, stop.asset.name)
        assert len({track.lane for track in lanes}) == len(lanes)
        assert all(track.lane < river.lanes for track in (stop, *lanes))
    assert lanes == {}
    return ways


def test_the_longer_branch_is_the_main_stem():
    main, alone = rivers_of(plants(side="mouth", top="mid", mid="mouth", mouth=None, lone=None))
    rows = [(stop.asset.name, stop.lane) for stop in main.stops]
    assert rows == [("top", 0), ("mid", 0), ("side", 1), ("mouth", 0)]
    assert (alone.name, alone.energy) == ("Plants on their own", 1.0)


def test_the_longest_river_allowed_can_be_laid_out():
    [chain] = rivers_of(plants(**{f"P{n}": f"P{n + 1}" for n in range(999)}, P999=None))
    assert [plant.name for plant in chain.plants] == [f"P{n}" for n in range(1000)]


def test_a_canal_joins_two_rivers_and_a_pump_points_the_way_it_lifts():
    [river] = rivers_of(
        plants(A="B", B=None, C=None)
        | asset("canal", "cut", plant="B", to="C")
        | asset("pump", "back", plant="A")
        | asset("pump", "over", plant="C", source="A")
    )
    assert [stop.asset.name for stop in river.stops] == ["A", "back", "over", "B", "cut", "C"]
    assert [stop.asset.name for stop in river.stops if stop.upward] == ["back"]


@pytest.mark.parametrize("seed", range(30))
def test_every_waterway_is_drawn_once_and_water_runs_down(seed):
    rng = random.Random(seed)
    names = rng.sample([f"P{n}" for n in range(9)], 9)
    assets, falling, lifting = {}, [], []
    for n, name in enumerate(names):
        below, spill_to, to = (rng.choice([None, *names[n + 1 :]]) for _ in range(3))
        assets |= asset("plant", name, downstream=below, spill_to=spill_to)
        falling += [(name, below, "river"), (name, spill_to != below and spill_to, "spill")]
        if rng.random() < 0.3:
            assets |= asset("canal", f"C{n}", plant=name, to=to)
            falling += [(name, f"C{n}", "canal"), (f"C{n}", to, "canal")]
        if rng.random() < 0.3:
            source = rng.choice([None, *names[:n], *names[n + 1 :]])
            assets |= asset("pump", f"U{n}", plant=name, source=source)
            lifting += [{f"U{n}", end} for end in (name, source or below) if end]

    ways = [way for river in rivers_of(dict(sorted(assets.items()))) for way in drawn(river)]
    assert Counter(way for way in ways if way[2] != "pump") == Counter(w for w in falling if w[1])
    assert sorted(sorted(way[:2]) for way in ways if way[2] == "pump") == sorted(
        map(sorted, lifting)
    )
