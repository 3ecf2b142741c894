"""What the control room dispatches from: each period's outputs and sales, and who starts when."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from hydro.plans.figures import Figure, Solution
from hydro.plans.in_force import Slot
from hydro.reporting.report.assets import assets_of
from hydro.reporting.report.rivers import rivers_of
from hydro_schemas.kinds import BY_NOUN, KINDS

# By period of a run. None where the run has no such thing.
Reading = Callable[[Solution], Sequence[float | None] | None]


@dataclass(frozen=True)
class Track:
    """A column of the sheet, with a value for each slot."""

    title: str
    unit: str
    values: Sequence[float | None]
    role: Literal["output", "total", "trade", "price", "reserve"] = "output"


@dataclass(frozen=True)
class Switch:
    row: int
    """The slot at whose start it happens."""
    is_start: bool
    machine: str
    track: str
    """The title of the column that holds its power."""
    power_mw: float


@dataclass(frozen=True)
class Dispatch:
    case_name: str
    slots: Sequence[Slot]
    tracks: Sequence[Track]
    switches: Sequence[Switch]


def dispatch_of(slots: Sequence[Slot], runs: Mapping[str, Solution]) -> Dispatch:
    plan = _Plan(slots, runs)
    outputs = list(_outputs(plan))
    tracks = [*outputs, *_trade(plan), *_reserve(plan)]
    place = {track.title: at for at, track in enumerate(outputs)}
    switches = sorted(_switches(plan), key=lambda one: (one.row, place.get(one.track, 0)))
    return Dispatch(plan.last.case.name, slots, tracks, switches)


class _Plan:
    def __init__(self, slots: Sequence[Slot], runs: Mapping[str, Solution]) -> None:
        self.slots, self.runs, self.last = slots, runs, runs[slots[-1].run_id]
        self.figures = list(dict.fromkeys(key for run in runs.values() for key in run.figures))

    def values(self, read: Reading) -> list[float | None]:
        by_run = {run_id: read(run) for run_id, run in self.runs.items()}
        return [
            series[slot.run_period - 1] if (series := by_run[slot.run_id]) else None
            for slot in self.slots
        ]

    def figure(self, kind: str, name: str, column: str) -> list[float | None]:
        return self.values(lambda run: run.figures.get(Figure(kind, name, column)))

    def names(self, kind: str, column: str) -> list[str]:
        return [one.name for one in self.figures if (one.kind, one.column) == (kind, column)]

    def power(self, kind: str, name: str) -> Track:
        """What a pump takes is negative, so that a total is the sum of its columns."""
        power = BY_NOUN[kind].power
        values = self.figure(kind, name, "power_mw")
        if power and power.is_load:
            values = _negated(values)
        return Track(name, "MW", values)


def _outputs(plan: _Plan) -> Iterator[Track]:
    """River by river and downstream, then each other kind, then the total of all."""
    groups = {
        title: [plan.power("plant", name) for name in names] for title, names in _rivers(plan)
    }
    for kind in KINDS:
        if kind.power and kind.noun != "plant":
            names = plan.names(kind.noun, "power_mw")
            groups[kind.power.title] = [plan.power(kind.noun, name) for name in names]
    groups = {title: tracks for title, tracks in groups.items() if tracks}
    for title, tracks in groups.items():
        yield from tracks
        if len(tracks) > 1 and len(groups) > 1:
            yield _total(title, tracks)
    yield _total("Total", [track for tracks in groups.values() for track in tracks])


def _rivers(plan: _Plan) -> Iterator[tuple[str, list[str]]]:
    """The plants in the report's order. A reservoir without turbines has no output to set."""
    assets = assets_of(plan.last.case, plan.last.schedule)
    for river in rivers_of(assets):
        names = [p.name for p in river.plants if p.data["discharge_max"] != 0 or p.energy]
        yield river.name, names
    yield "Former plants", [name for name in plan.names("plant", "power_mw") if name not in assets]


def _total(title: str, tracks: Sequence[Track]) -> Track:
    rows = zip(*(track.values for track in tracks), strict=True)
    return Track(title, "MW", [sum(mw or 0.0 for mw in row) for row in rows], "total")


def _trade(plan: _Plan) -> Iterator[Track]:
    load = plan.values(lambda run: run.case.load["load_mw"].to_list())
    unserved = plan.figure("load", "unserved load", "power_mw")
    for title, values in (("Load", load), ("Unserved", unserved)):
        if any(round(mw or 0.0, 1) for mw in values):
            yield Track(title, "MW", values, "trade")
    if not plan.names("market", "power_mw"):
        return
    yield Track("Sold", "MW", _negated(plan.figure("market", "market", "power_mw")), "trade")
    for title, column in (("Position", "position_mw"), ("Short", "imbalance_mw")):
        if plan.names("market", column):
            yield Track(title, "MW", plan.figure("market", "market", column), "trade")
    unit = f"{plan.last.case.settings.currency or ''}/MWh"
    prices = plan.values(lambda run: run.case.market["price"].to_list())
    yield Track("Price", unit, prices, "price")
    sale_prices = plan.values(lambda run: run.case.market["sell_price"].to_list())
    if any(sale not in (None, price) for sale, price in zip(sale_prices, prices, strict=True)):
        yield Track("Sale price", unit, sale_prices, "price")


def _reserve(plan: _Plan) -> Iterator[Track]:
    spinning = plan.values(lambda run: run.case.load["reserve_mw"].to_list())
    if any(spinning):
        yield Track("Reserve to hold", "MW", spinning, "reserve")
    for product in plan.names("product", "held_mw"):
        yield Track(f"{product} held", "MW", plan.figure("product", product, "held_mw"), "reserve")


def _negated(values: Sequence[float | None]) -> list[float | None]:
    return [None if value is None else 0.0 - value for value in values]


def _switches(plan: _Plan) -> Iterator[Switch]:
    """Where one run takes over from another, a machine comes from the state that the other left."""
    plant_of = {
        turbine: plant
        for run in plan.runs.values()
        for turbine, plant in run.case.turbines.select("turbine", "plant").rows()
    }
    before: dict[tuple[str, str], bool | None] = {}
    for row, slot in enumerate(plan.slots):
        run = plan.runs[slot.run_id]
        if row and plan.slots[row - 1].end < slot.begin:
            before = {}
        for (kind, name), states in run.running.items():
            was = before.get((kind, name), states[slot.run_period - 1])
            # A blank initial_hours means on, but a plant seldom has that column to begin with.
            if was is None and kind != "plant":
                was = True
            now = before[kind, name] = bool(states[slot.run_period])
            if was not in (None, now):
                power = run.at(Figure(kind, name, "power_mw"), slot.run_period) or 0.0
                yield Switch(row, now, name, plant_of.get(name, name), power)
