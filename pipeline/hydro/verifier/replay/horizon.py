"""The whole horizon, with its cost and its tolerances."""

import math
from collections import defaultdict
from dataclasses import dataclass

from hydro.case import Case, Settings
from hydro.schedule import Record, Schedule
from hydro.verifier.replay.physics import metres_per_level
from hydro.verifier.replay.plants import PlantPeriod, replay_plants
from hydro.verifier.replay.pumps import replay_pumps
from hydro.verifier.replay.river import River
from hydro.verifier.replay.rows import Row, rows
from hydro.verifier.replay.states import State
from hydro.verifier.replay.system import SystemPeriod, replay_system
from hydro.verifier.replay.turbines import Hydraulic, TurbinePeriod, replay_turbines
from hydro.verifier.replay.units import UnitPeriod, replay_units
from hydro.verifier.replay.worth import worth_of_water
from hydro.verifier.tolerance import (
    IDLE_SCALE_MW,
    LEVEL_SCALE_M,
    Breaches,
    Place,
    at_least,
    at_most,
    priced,
    slack,
)


@dataclass(slots=True)
class Horizon:
    """All that the rules look at."""

    settings: Settings
    step_h: float
    river: River
    plants: list[PlantPeriod]
    turbines: list[TurbinePeriod]
    pumps: list[Hydraulic]
    units: list[UnitPeriod]
    machines: list[State]
    """Of all that has minimum times: units, plants without turbines, turbines and pumps."""
    periods: list[SystemPeriod]
    zones: list[Row]
    changes: list[Row]
    wishes: dict[tuple[Place, str], list[Row]]
    planned_on: dict[Place, bool]
    """Whether each machine runs in the earlier plan, from period 0."""
    maintenance: list[Row]
    in_maintenance: set[Place]
    """When the schedule says that it is done. Another tool's need not say."""
    cost: float
    water_worth: float
    stated: Record | None
    tolerance: float
    power_slack: float
    reserve_slack: float
    level_slack: float
    penalty_cost: float = 0.0
    """Known once the rules have named the misses."""

    @property
    def objective(self) -> float:
        return self.cost + self.penalty_cost - self.water_worth

    def machine_slack(self, on: bool, rating_mw: float | None) -> float:
        """A large system's tolerance must not let a machine that stands still give power."""
        if on:
            return self.power_slack
        scale = min(IDLE_SCALE_MW, math.inf if rating_mw is None else rating_mw)
        return min(self.power_slack, slack(self.tolerance, scale))

    def wished(self, place: Place, field: str, value: float, within: float) -> Breaches:
        """The misses of the wishes on one field."""
        for wish in self.wishes.get((place, field), ()):
            holds = at_least if "_min" in field else at_most
            yield from priced(holds(place, value, wish.value, within), wish.penalty, self.step_h)


def replay(case: Case, schedule: Schedule, tolerance: float, stated: Record | None) -> Horizon:
    river = River(case, schedule, tolerance)
    turbines, pumps = list(replay_turbines(case, river)), list(replay_pumps(case, river))
    plants = list(replay_plants(case, river, turbines))
    units = list(replay_units(case, schedule.thermal))
    periods = list(replay_system(case, schedule, plants, pumps, units, tolerance))
    hydraulic = [p.state for p in plants if not p.turbines] + [m.state for m in (*turbines, *pumps)]

    peak_mw = max(period.taken_mw for period in periods)
    most_held_mw = max((abs(p.held_mw) for s in periods for p in s.products), default=0.0)
    start = {name: own.plant.volume_initial for name, own in river.reservoirs.items()}
    grown = {name: sum(own.growth) for name, own in river.reservoirs.items()}
    return Horizon(
        settings=case.settings,
        step_h=river.step_h,
        river=river,
        plants=plants,
        turbines=turbines,
        pumps=pumps,
        units=units,
        machines=[u.state for u in units] + hydraulic,
        periods=periods,
        zones=rows(case.zones),
        changes=rows(case.changes),
        wishes=_wishes(case),
        planned_on={(r.name, r.period): r.on for r in rows(case.earlier_plan.drop_nulls("on"))},
        maintenance=rows(case.maintenance),
        in_maintenance={(r.name, r.period) for r in rows(schedule.in_maintenance)},
        cost=sum(period.cost for period in periods),
        water_worth=worth_of_water(case, start, grown),
        stated=stated,
        tolerance=tolerance,
        power_slack=slack(tolerance, peak_mw),
        reserve_slack=slack(tolerance, max(peak_mw, most_held_mw)),
        level_slack=slack(tolerance, LEVEL_SCALE_M / metres_per_level(case.settings)),
    )


def _wishes(case: Case) -> dict[tuple[Place, str], list[Row]]:
    wishes: dict[tuple[Place, str], list[Row]] = defaultdict(list)
    for wish in rows(case.limits.drop_nulls("penalty")):
        for period in range(wish.first, wish.last + 1):
            wishes[(wish.name, period), wish.field].append(wish)
    return wishes
