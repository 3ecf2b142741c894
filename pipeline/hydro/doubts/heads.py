"""A plant that has next to no head keeps every rule, and gives next to nothing."""

from collections import defaultdict
from collections.abc import Iterator
from statistics import median

import polars as pl

from hydro.doubts.doubt import Doubt, rough
from hydro.schedule import Schedule
from hydro.yields import Row, Yields
from hydro_schemas.settings import METRES

# Even a Kaplan turbine stops at some 40% of its rated head, so half of that is no mere flood.
_LEAST_SHARE = 0.2
# A power_max_mw may be a large figure that stands for "no limit", and then tells of a rated head
# that is far too high. So a head is near 0 only if it is below this too.
_NEAR_ZERO_M = 10.0
# No plant has more: Bieudron, the highest, has 1,883 m.
_HIGHEST_HEAD_M = 2000.0
# Without a rating: hardly any turbine runs on less.
_LEAST_HEAD_M = 1.0


def lost_heads(yields: Yields, schedule: Schedule | None) -> Iterator[Doubt]:
    unit = yields.case.settings.level_unit or "m"
    heads = _met(yields, schedule) if schedule else {}
    for name, own in (_expected(yields) | heads).items():
        rated = _rated_head(yields, name)
        if rated is None or rated * METRES[unit] > _HIGHEST_HEAD_M:
            least, need = _LEAST_HEAD_M / METRES[unit], ""
        else:
            least = min(_LEAST_SHARE * rated, _NEAR_ZERO_M / METRES[unit])
            need = f", and its power_max_mw needs {rough(rated)} {unit}"
        if 2 * sum(head < least for head in own) > len(own):
            yield Doubt(
                "the head is near or below 0 in most periods",
                (name,),
                f"It is about {rough(median(own))} {unit}{need}. "
                "Check the initial level, levels, tailwater, backwater and head_loss",
            )


def _by_head(yields: Yields, name: str) -> list[Row]:
    """The plant's turbines whose output comes from their head."""
    return [t for t in yields.turbines[name] if yields.needs_head(t) and t["discharge_max"]]


def _rated_head(yields: Yields, name: str) -> float | None:
    """H = P / (ρ g η q), at full power and flow."""
    turbines = _by_head(yields, name)
    ratings = [turbine["power_max_mw"] for turbine in turbines]
    power = yields.plants[name]["power_max_mw"] if None in ratings else sum(ratings)
    per_head = sum(map(yields.mw_per_head, turbines))
    return power / per_head if power and per_head else None


def _expected(yields: Yields) -> dict[str, list[float]]:
    """By plant and period, at the initial level, while it passes on what reaches it."""
    case = yields.case
    # What the plants above released last is the best guess at what they go on sending.
    from_above: dict[str | None, float] = defaultdict(float)
    last = case.releases.filter(period=0).select("plant", "discharge", "spill")
    for name, discharge, spill in last.rows():
        if plant := yields.plants.get(name):
            from_above[plant["downstream"]] += discharge
            from_above[plant["spill_to"] or plant["downstream"]] += spill
    # Water that a canal can take need not pass the plant.
    for name, most in case.canals.select("plant", "flow_max").rows():
        from_above[name] -= most

    heads = {}
    for name, inflows in case.inflows.group_by("plant").agg("inflow").sort("plant").rows():
        if not (turbines := _by_head(yields, name)):
            continue
        turbine = min(turbines, key=lambda turbine: turbine["discharge_min"])
        flow = turbine["discharge_min"]
        outflows = [max(flow, inflow + from_above[name]) for inflow in inflows]
        if not yields.plants[name]["spill_raises_tailwater"]:
            outflows = [min(outflow, yields.full_flow(name)) for outflow in outflows]
        own = (yields.net_head(turbine, flow, outflow) for outflow in outflows)
        heads[name] = [head for head in own if head is not None]
    return heads


def _met(yields: Yields, schedule: Schedule) -> dict[str, list[float]]:
    """By plant and period, that of its best turbine. Another tool's schedule may state none."""
    plants = {t["turbine"]: name for name in yields.plants for t in _by_head(yields, name)}
    plant = pl.col("turbine").replace_strict(plants, default=None, return_dtype=pl.String)
    rows = schedule.turbines.select("period", "head", plant=plant).drop_nulls()
    best = rows.group_by("plant", "period").agg(pl.max("head"))
    return dict(best.group_by("plant").agg("head").rows())
