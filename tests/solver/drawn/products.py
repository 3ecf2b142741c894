"""Reserve products on top of a drawn case, which its schedule holds, often to the last MW."""

from collections import defaultdict

import numpy as np
import polars as pl

from hydro.verifier import TOLERANCE, check
from hydro.verifier.replay.horizon import replay
from hydro.verifier.replay.rooms import rooms
from hydro_schemas import outputs
from hydro_schemas.dtypes import dtypes
from tests.solver.drawn import drawn_case
from tests.solver.drawn.drawing import Drawing
from tests.support import make_case

SIDES = {"up": ("up",), "down": ("down",), "both": ("up", "down")}
MOST_HELD = 500.0


def drawn_with_products(seed, *, extreme=False):
    case, schedule = drawn_case(seed, extreme=extreme)
    case = case.with_tables(load=case.load.with_columns(reserve_mw=0.0))
    if not (names := _possible_providers(case)):
        return case, schedule
    d = Drawing(seed + 10**6)
    d.periods, d.hours = case.settings.periods, case.settings.step_minutes / 60
    free = _rooms(case, schedule)
    for number in range(d.pick(1, 2, 3)):
        _draw_product(d, f"R{number}", names, free)

    made = make_case(periods=d.periods, **d.tables)
    case = case.with_tables(**{name: made[name] for name in d.tables})
    for name, rows in d.schedule.items():
        frame = pl.DataFrame(rows, schema=dtypes(outputs.OUTPUTS[name]))
        schedule = schedule.with_tables(**{name: frame.sort("period", "product")})
    # The durations shrink until what is stored lasts for them, with no help from the tolerance.
    for factor in (*[0.3] * 6, 0.0):
        broken = check(case, schedule, tolerance=1e-13).violations
        if any(one.rule == "reserve_energy" for one in broken):
            case = case.with_tables(
                products=case.products.with_columns(pl.col("duration_h") * factor)
            )
    return case, schedule


def _possible_providers(case):
    """By name: its plant if it is a turbine, and whether it can hold reserve from a stop."""
    rated = pl.col("power_max_mw").is_not_null() & (pl.col("power_max_mw") > 0)
    plants = case.plants.join(case.turbines, on="plant", how="anti").filter(rated)
    turbines = case.turbines.filter(rated).select("turbine", "plant").rows()
    names = {name: (plant, True) for name, plant in turbines}
    names |= dict.fromkeys((*plants["plant"], *case.thermal["unit"]), (None, True))
    others = (*case.pumps["pump"], *case.renewables["source"], *case.batteries["battery"])
    return names | dict.fromkeys(others, (None, False))


def _rooms(case, schedule):
    """By name and "up", "down", "stopped" or "plant": a series."""
    horizon = replay(case, schedule, TOLERANCE, None)
    free = defaultdict(lambda: np.zeros(case.settings.periods))
    for t, period in enumerate(horizon.periods):
        for name, room in rooms(horizon, period).items():
            free[name, "up"][t] = np.clip(room.up, 0, MOST_HELD)
            free[name, "down"][t] = np.clip(room.down, 0, MOST_HELD)
            free[name, "stopped"][t] = room.is_stopped
        for plant in period.plants:
            rating = plant.state.limits.power_max_mw
            headroom = np.inf if rating is None else max(0, rating - plant.power_mw)
            free[plant.state.place[0], "plant"][t] = headroom
    return free


def _draw_product(d, product, names, free):
    direction, held = d.pick(*SIDES), d.zeros()
    chosen = [name for name in names if d.maybe(0.7)] or [d.pick(*names)]
    # Like turbines stay alike only on like terms.
    terms = {"max_mw": d.pick(None, None, 3, 20), "cost": d.pick(0, 0, 2)}
    from_stop = direction == "up" and d.maybe(0.5)
    for name in chosen:
        plant, can_start = names[name]
        pools = [free[name, side] for side in SIDES[direction]]
        if plant and direction != "down":
            pools.append(free[plant, "plant"])
        row = d.add("providers", product=product, name=name, from_stop=from_stop and can_start)
        row |= terms
        mw = np.minimum(np.min(pools, axis=0) * d.pick(1, 1, 0.4), terms["max_mw"] or np.inf)
        mw = mw * (row["from_stop"] | (free[name, "stopped"] == 0))
        for pool in pools:
            pool -= mw
        held += mw
        d.decide("provision", product=product, name=name, reserve_mw=mw)

    block = d.pick(None, None, 2, 3)
    sold = held * d.pick(0, 0.5, 1)
    for first in range(0, d.periods, block) if block else ():
        sold[first : first + block] = sold[first : first + block].min()
    short_cost = d.pick(None, None, 60, 900)
    missed = d.between(0, 30, d.periods) * d.sometimes(0.3) * (short_cost is not None)
    d.add(
        "products",
        product=product,
        direction=direction,
        sell_max_mw=sold.max() * d.pick(1, 3),
        block_h=block and block * d.hours,
        duration_h=d.pick(0, 0.25, 1),
        short_cost=short_cost,
    )
    owed = (held - sold) * d.pick(1, 1, 0.7) + missed
    d.add_series("obligations", product=product, reserve_mw=owed)
    d.add_series("reserve_prices", product=product, price=d.between(0, 60, d.periods))
    d.decide("products", product=product, sold_mw=sold)
