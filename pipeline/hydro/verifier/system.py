"""What the whole system comes to: each period's balance, and the horizon's cost."""

from dataclasses import dataclass

from hydro.case import Case, Settings
from hydro.errors import InputError
from hydro.schedule import Record, Schedule
from hydro.verifier.plants import PlantPeriod, replay_plants
from hydro.verifier.rows import Row, rows
from hydro.verifier.tolerance import Place, slack
from hydro.verifier.units import UnitPeriod, replay_units

_NO_MARKET = Row(price=0.0, buy_max_mw=0.0, sell_max_mw=0.0)


@dataclass(slots=True)
class SystemPeriod:
    place: Place
    load: Row
    market: Row
    plants: list[PlantPeriod]
    units: list[UnitPeriod]
    market_mw: float
    loss_mw: float
    stated: Row
    """Its row of `system.csv`."""


@dataclass(slots=True)
class Horizon:
    """All that the rules look at."""

    settings: Settings
    step_h: float
    plants: list[PlantPeriod]
    units: list[UnitPeriod]
    periods: list[SystemPeriod]
    zones: list[Row]
    cost: float
    objective: float
    stated: Record | None
    tolerance: float
    power_slack: float


def replay(case: Case, schedule: Schedule, tolerance: float, stated: Record | None) -> Horizon:
    plants = list(replay_plants(case, schedule.hydro, tolerance))
    units = list(replay_units(case, schedule.thermal))
    periods = _periods(case, schedule, plants, units)
    step_h = case.settings.step_minutes / 60

    cost = sum(u.cost for u in units) + sum(s.market.price * s.market_mw * step_h for s in periods)
    water_worth = sum((p.plant.water_value or 0.0) * p.growth for p in plants)
    peak_mw = max(s.load.load_mw + max(0.0, -s.market_mw) for s in periods)
    return Horizon(
        settings=case.settings,
        step_h=step_h,
        plants=plants,
        units=units,
        periods=periods,
        zones=rows(case.zones),
        cost=cost,
        objective=cost - water_worth,
        stated=stated,
        tolerance=tolerance,
        power_slack=slack(tolerance, peak_mw),
    )


def _periods(
    case: Case, schedule: Schedule, plants: list[PlantPeriod], units: list[UnitPeriod]
) -> list[SystemPeriod]:
    count, system, losses = case.settings.periods, rows(schedule.system), rows(case.losses)
    if [row.period for row in system] != list(range(1, count + 1)):
        raise InputError("The schedule does not hold exactly one row for each period.")
    markets = rows(case.market) or [_NO_MARKET] * count
    periods = []
    for t, (load, market, stated) in enumerate(zip(rows(case.load), markets, system, strict=True)):
        plants_now, units_now = plants[t::count], units[t::count]
        power = {p.plant.plant: p.power_mw for p in plants_now}
        power |= {u.unit.unit: u.power_mw for u in units_now}
        periods.append(
            SystemPeriod(
                place=(None, stated.period),
                load=load,
                market=market,
                plants=plants_now,
                units=units_now,
                market_mw=stated.market_mw or 0.0,
                loss_mw=_loss(losses, power) + case.settings.loss_constant_mw,
                stated=stated,
            )
        )
    return periods


def _loss(losses: list[Row], power: dict[str, float]) -> float:
    """Σ P[a] B[a, b] P[b] + Σ linear[a] P[a]."""
    quadratic = sum(
        power[a.name] * coefficient * power[b.name]
        for a in losses
        for b, coefficient in zip(losses, a.coefficients, strict=True)
    )
    return float(quadratic + sum(a.linear * power[a.name] for a in losses))
