"""The power system in each period: who gives and takes what, and where."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from hydro.case import Case
from hydro.errors import InputError
from hydro.limits import Limits, in_force
from hydro.schedule import Schedule
from hydro.verifier.replay.batteries import BatteryPeriod, replay_batteries
from hydro.verifier.replay.plants import PlantPeriod
from hydro.verifier.replay.products import ProductPeriod, replay_products
from hydro.verifier.replay.rows import Row, rows, series
from hydro.verifier.replay.turbines import Hydraulic, TurbinePeriod
from hydro.verifier.replay.units import UnitPeriod
from hydro_schemas.kinds.line import LINE
from hydro_schemas.kinds.source import SOURCE

_NO_MARKET = Row(price=0.0, sell_price=None, buy_max_mw=0.0, sell_max_mw=0.0, position_mw=None)


@dataclass(slots=True)
class Scheduled:
    """A source or a line in one period."""

    place: tuple[str, int]
    thing: Row
    """Its row of the case."""
    limits: Row
    stated: Row


class CostItem(NamedTuple):
    place: tuple[str, int]
    cost: float
    stated: float | None = None
    """What the schedule says that it costs, if it has a column for that."""


@dataclass(slots=True)
class BusPeriod:
    """A case without lines is one bus, which has no name."""

    name: str | None
    load_mw: float
    unserved_mw: float
    stated_load_mw: float | None = None


@dataclass(slots=True)
class SystemPeriod:
    period: int
    step_h: float
    load: Row
    market: Row
    plants: list[PlantPeriod]
    pumps: list[Hydraulic]
    units: list[UnitPeriod]
    sources: list[Scheduled]
    batteries: list[BatteryPeriod]
    products: list[ProductPeriod]
    lines: list[Scheduled]
    buses: list[BusPeriod]
    market_mw: float
    loss_mw: float
    stated: Row
    """Its row of `system.csv`."""

    @property
    def turbines(self) -> list[TurbinePeriod]:
        return [turbine for plant in self.plants for turbine in plant.turbines]

    @property
    def pump_mw(self) -> float:
        return sum(pump.power_mw for pump in self.pumps)

    @property
    def taken_mw(self) -> float:
        """Load, pumping, charging and sales together."""
        charging = sum(max(0.0, -battery.power_mw) for battery in self.batteries)
        return float(self.load.load_mw + self.pump_mw + charging + max(0.0, -self.market_mw))

    @property
    def imbalance_mw(self) -> float | None:
        """The shortfall: the position less the net sales. None without a position."""
        position = self.market.position_mw
        return None if position is None else float(position + self.market_mw)

    @property
    def market_cost(self) -> float:
        """Δ (price × bought − sell_price × sold) or, with a position:

        Δ (−price × position + (price or sell_price) × shortfall + imbalance_cost × |shortfall|)
        """
        market, shortfall = self.market, self.imbalance_mw
        traded = self.market_mw if shortfall is None else shortfall
        selling = traded < 0 and market.sell_price is not None
        cost = self.step_h * (market.sell_price if selling else market.price) * traded
        if shortfall is None:
            return float(cost)
        sold_ahead = market.price * market.position_mw
        return float(cost + self.step_h * (market.imbalance_cost * abs(shortfall) - sold_ahead))

    @property
    def cost_items(self) -> Iterator[CostItem]:
        """What each thing costs in this period."""
        for unit in self.units:
            yield CostItem(unit.state.place, unit.cost, unit.stated_cost)
        for plant in self.plants:
            if not plant.turbines:
                yield CostItem(plant.state.place, plant.state.start_cost)
        for machine in (*self.turbines, *self.pumps):
            yield CostItem(machine.state.place, machine.state.start_cost, machine.stated.cost)
        for source in self.sources:
            energy_mwh = self.step_h * source.stated.power_mw
            yield CostItem(source.place, source.thing.cost_linear * energy_mwh)
        for battery in self.batteries:
            yield CostItem(battery.place, battery.cost, battery.stated_cost)
        for product in self.products:
            yield CostItem(product.place, product.holding_cost - product.revenue)

    @property
    def cost(self) -> float:
        return self.market_cost + sum(item.cost for item in self.cost_items)


def _scheduled(
    things: pl.DataFrame, stated: dict[str, list[Row]], limits: Limits
) -> list[Scheduled]:
    """Thing after thing, each in the order of time."""
    return [
        Scheduled((name, now.period), thing, Row(**limits[now.period, name]), now)
        for name, thing in zip(things[:, 0], rows(things), strict=True)
        for now in stated[name]
    ]


def replay_system(
    case: Case,
    schedule: Schedule,
    plants: list[PlantPeriod],
    pumps: list[Hydraulic],
    units: list[UnitPeriod],
    tolerance: float,
) -> Iterator[SystemPeriod]:
    count = case.settings.periods
    system = rows(schedule.system)
    if [row.period for row in system] != list(range(1, count + 1)):
        raise InputError("The schedule does not hold exactly one row for each period.")
    taken = series(schedule.renewables, "source", count, case.renewables["source"])
    carried = series(schedule.lines, "line", count, case.lines["line"])
    sources = _scheduled(case.renewables, taken, in_force(case, SOURCE))
    lines = _scheduled(case.lines, carried, in_force(case, LINE))
    batteries = list(replay_batteries(case, schedule, tolerance))
    products = list(replay_products(case, schedule))
    losses = rows(case.losses)
    buses = list(_buses(case, schedule.buses))
    markets = rows(case.market) or [_NO_MARKET] * count

    for t, (load, market, stated) in enumerate(zip(rows(case.load), markets, system, strict=True)):
        power = {p.state.place[0]: p.power_mw for p in plants[t::count]}
        power |= {u.state.place[0]: u.power_mw for u in units[t::count]}
        power |= {s.place[0]: s.stated.power_mw for s in sources[t::count]}
        yield SystemPeriod(
            period=stated.period,
            step_h=case.settings.step_minutes / 60,
            load=load,
            market=market,
            plants=plants[t::count],
            pumps=pumps[t::count],
            units=units[t::count],
            sources=sources[t::count],
            batteries=batteries[t::count],
            products=products[t::count],
            lines=lines[t::count],
            buses=buses[t::count] or [BusPeriod(None, load.load_mw, stated.unserved_mw or 0.0)],
            market_mw=stated.market_mw or 0.0,
            loss_mw=_loss(losses, power) + case.settings.loss_constant_mw,
            stated=stated,
        )


def _buses(case: Case, table: pl.DataFrame) -> Iterator[BusPeriod]:
    """Bus after bus, each in the order of time. Without rows, all load is served."""
    count = case.settings.periods
    stated = series(table, "bus", count, case.buses) if table.height else {}
    for load in rows(case.bus_loads.sort("bus", "period")):
        now = stated[load.bus][load.period - 1] if stated else Row(unserved_mw=0.0, load_mw=None)
        yield BusPeriod(load.bus, load.load_mw, now.unserved_mw or 0.0, now.load_mw)


def _loss(losses: list[Row], power: dict[str, float]) -> float:
    """Σ P[a] B[a, b] P[b] + Σ linear[a] P[a]."""
    quadratic = sum(
        power[a.name] * coefficient * power[b.name]
        for a in losses
        for b, coefficient in zip(losses, a.coefficients, strict=True)
    )
    return float(quadratic + sum(a.linear * power[a.name] for a in losses))
