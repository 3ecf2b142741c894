"""Conflicts that involve power or discrete choices, from the relaxation made elastic."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from hydro.solver.arrays import Flags, Floats
from hydro.solver.budget import Budget
from hydro.solver.conflicts.wording import Conflict, Limit, broken_limits, limits_of
from hydro.solver.convex.conic import solve_conic
from hydro.solver.convex.integer import solve_integer
from hydro.solver.convex.model import Model
from hydro.solver.convex.pieces import stated_pieces, trimmed
from hydro.solver.convex.program import Rule
from hydro.solver.convex.ranges import stated_ranges
from hydro.solver.convex.region import Region
from hydro.solver.system import System

RELUCTANCE = {
    "reserve_mw": 1.0,
    "load_mw": 2.0,
    "ramp_up_mw": 100.0,
    "ramp_down_mw": 100.0,
    "power_min_mw": 100.0,
    "power_max_mw": 100.0,
}
"""Per MW. The other rules give way only where no change of these would do."""
LAST_RESORT = 1000.0


def commitment_conflict(system: System) -> Conflict | None:
    """A unit that has to run, and has to rest."""
    fleet = system.fleet
    period = np.arange(system.periods)
    went_out = fleet.outage & np.column_stack([fleet.on_before, ~fleet.outage[:, :-1]])
    since = period - np.maximum.accumulate(np.where(went_out, period, -2 * len(period)), axis=1)
    torn = fleet.must_run & (fleet.held_off | (since < fleet.min_down[:, None]))
    resting = (
        list(limits_of(Rule("min_down_h", 1.0, system.units), torn[: len(system.units)]))
        if system.units
        else []
    )
    running = [Limit(limit.name, "committable false", limit.periods) for limit in resting]
    return Conflict(resting, running, resting) if resting else None


def zone_conflict(system: System) -> Conflict | None:
    """A plant that has to run, and whose zones cover every discharge within its limits."""
    river = system.river
    barred = ~river.can_stop & (river.band_low > river.band_high).all(axis=2)
    zones = list(limits_of(Rule("zones", 1.0, system.plants), barred)) if barred.any() else []
    ranges = [Limit(one.name, "discharge_min to discharge_max", one.periods) for one in zones]
    return Conflict(zones, ranges, zones) if zones else None


def power_conflict(whole: Region, budget: Budget) -> Conflict | None:
    """Narrowed ranges hide which limit narrowed them, so they are taken only as far as needed."""
    system = whole.system
    ranges, stated = stated_ranges(system) if whole.empty else whole.ranges, stated_pieces(system)
    for pieces in (stated, trimmed(stated, system, ranges)):
        if conflict := _least_change(Region.within(system, ranges, pieces), budget):
            return conflict
    return None


def _least_change(region: Region, budget: Budget) -> Conflict | None:
    system, river = region.system, region.system.river

    power = max(system.power_scale, float(river.power_max.sum(axis=0).max()))

    def price(rule: Rule) -> Floats | float:
        if rule.field in RELUCTANCE:
            return RELUCTANCE[rule.field]
        # As if all of a plant's flow, or a unit's being on, were worth all the power there is.
        scale = (
            river.flow_scale[:, None] * river.step if rule.field == "water_balance" else rule.scale
        )
        return LAST_RESORT * power / np.asarray(scale, np.float64) / system.periods

    model = Model(region, elastic=price)
    model.curves.envelop(None, from_below=True)
    program = model.program
    whole_first = bool(program.whole) and system.size < 3000
    for whole in (whole_first, not whole_first):
        solve = partial(solve_integer, nodes=300, gap=0.05) if whole else solve_conic
        point = solve(program, budget).point
        if point is not None and (broken := broken_limits(program, point, system.hours)):
            return Conflict(broken, list(dict.fromkeys(_holding(model, point, broken))), broken)
    return None


def _holding(model: Model, point: Floats, broken: list[Limit]) -> Iterator[Limit | str]:
    """The limits that stand in the way of the broken ones."""
    system = model.system
    short, spare = np.zeros((2, system.periods), np.bool_)
    for limit in broken:
        if limit.field in ("load_mw", "reserve_mw"):
            change, periods = np.array(limit.change), np.array(limit.periods) - 1
            short[periods[change < 0]] = spare[periods[change > 0]] = True
        elif limit.name in system.plants:
            yield _plant_rules(system, limit.name)
        elif limit.name in system.units:
            yield f"{limit.name} initial_mw, its power limits and its outages"
    for_reserve = all(limit.field != "load_mw" for limit in broken)
    if for_reserve:
        yield from limits_of(Rule("load_mw", 1.0, stated=system.grid.load), short)
    yield from _units_at_limits(model, point, short, spare, for_reserve)
    output = model.curves.output.at(point).sum(axis=0)
    for periods, most in ((short, "at most"), (spare, "at least")):
        if system.plants and periods.any():
            rule = Rule(
                f"the plants' water and limits, by which their MW are {most}",
                1.0,
                stated=output.round(1),
            )
            yield from limits_of(rule, periods)


def _units_at_limits(
    model: Model, point: Floats, short: Flags, spare: Flags, for_reserve: bool
) -> Iterator[Limit]:
    system, fleet, count = model.system, model.system.fleet, len(model.system.units)
    power, on = model.units.power.at(point), model.units.on.at(point) > 0.5
    near = 1e-4 * system.power_scale
    ramped = np.isfinite(np.minimum(fleet.ramp_up, fleet.ramp_down))[:, None] & (not for_reserve)
    below, above = ramped & (power < fleet.power_max - near), power > fleet.power_min + near
    reasons: list[tuple[str, Floats | float, Flags]] = [
        ("power_max_mw", fleet.power_max, short & ((on & ~below) | fleet.outage)),
        ("ramp_up_mw", fleet.ramp_up[:, None] / system.hours, short & on & below),
        ("min_down_h or station_starts_max", np.nan, short & ~on & ~fleet.outage),
        ("power_min_mw", fleet.power_min, spare & on & ~above),
        ("ramp_down_mw", fleet.ramp_down[:, None] / system.hours, spare & on & above),
    ]
    for field, stated, where in reasons if count else []:
        values = np.broadcast_to(stated, where.shape)[:count]
        yield from limits_of(
            Rule(field, 1.0, system.units, values), where[:count] & (values != np.inf)
        )
    if count < len(power):
        yield from limits_of(Rule("buy_max_mw", 1.0, stated=fleet.power_max[-1]), short)
        yield from limits_of(Rule("sell_max_mw", 1.0, stated=-fleet.power_min[-1]), spare)


def _plant_rules(system: System, name: str) -> str:
    river, j = system.river, system.plants.index(name)
    rules = {
        "volume_final": not np.isnan(river.volume_final[j]),
        "zones": name in system.case.zones["plant"],
        "discharge_ramp": np.isfinite(river.ramp[j]),
        "spill overflow": river.overflows[j],
        "spill none": river.spill_max[j] == 0,
    }
    return f"{name} " + ", ".join(
        [*(rule for rule in rules if rules[rule]), "its limits of volume, discharge and output"]
    )
