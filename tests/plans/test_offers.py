"""Offers, against paper and against solving the case again with each step forced."""

import csv
import io
import json
from itertools import groupby, pairwise

import polars as pl
import pytest

from hydro.plans.figures import Solution
from hydro.plans.margins.ladder import ladders
from hydro.stages.ingest import open_case
from hydro.store.folders import write_run
from tests.command import command
from tests.solver.solving import solved
from tests.solver.test_worked_plants import COLD, RISING, SHARED, parts
from tests.solver.worked import cascade, fleet, limit, producer, table
from tests.store.runs import failed_run
from tests.support import reference

# A unit of water is worth 40 and gives 2 MWh, so H runs at prices above 20.
VALUED = {"water": None, "reservoir": {"water_value": 40}}
CURVE = table("name discharge power_mw", ("H", 0, 0), ("H", 5, 12), ("H", 10, 20))
POND = {"volume_max": 4, "discharge_max": 3, "power_max_mw": 99, "c5": 1, "spill": "controlled"}
FCR = {
    "products": [{"product": "FCR", "direction": "both"}],
    "providers": [{"product": "FCR", "name": "H"}],
    "obligations": table("period product reserve_mw", (1, "FCR", 3), (2, "FCR", 3)),
    "reserve_prices": table("period product price", (1, "FCR", 0), (2, "FCR", 0)),
}


def cuts(*pieces):
    rows = [(f"c{n}", constant, "H", value) for n, (constant, value) in enumerate(pieces)]
    return table("cut constant plant coefficient", *rows)


def two_turbines(prices=(10, 30, 10), **others):
    starts = (COLD | {"start_cost": cost} for cost in (12, 36))
    return producer(prices, **VALUED, **parts(*starts, **others))


CASES = {
    "a water value": producer(**VALUED),
    "a final volume": producer((10, 30, 20), water=14),
    "a final volume at a price": producer(reservoir={"final_penalty": 25}),
    "a curve": producer(**VALUED, plant={"c5": 0}, curves=CURVE),
    "a polynomial": producer((10, 60), **VALUED, plant={"c2": -0.05}),
    "a table of values": producer(
        water=None, water_values=table("plant volume water_value", ("H", 0, 50), ("H", 36, 30))
    ),
    "cuts": producer(water=None, cuts=cuts((3000, 50), (2280, 30))),
    "turbines with start costs": two_turbines(),
    "a shared penstock": producer(
        (10, 40), **VALUED, **parts(SHARED | {"start_cost": 5} | COLD, tailwater=RISING)
    ),
    "a small pond below": cascade(
        POND,
        lower_end={"water_value": 15},
        prices=(10, 12, 30, 11),
        plant={"downstream": "L", "delay_h": 1.5},
        **VALUED,
    ),
    "a pond that overflows": producer(
        **VALUED, plant={"volume_max": 52, "spill": "controlled"}, inflows={"H": [6, 0]}
    ),
    "a wished outflow": producer(**VALUED, limits=limit("H", "outflow_min", 1, 4, penalty=100)),
    "reserve": producer(**VALUED, plant={"power_max_mw": 20}, **FCR),
}


def offers_of(case, **options):
    run = solved(case, **options)
    return ladders(Solution("", case, run.schedule), case.plants["plant"].to_list())


def ladder(case, period):
    """Of H: from MW, to MW and cost."""
    own = [o for o in offers_of(case) if (o.plant, o.period) == ("H", period)]
    return [tuple(round(x, 3) for x in (o.from_mw, o.to_mw, o.cost)) for o in own]


def forced(case, offer, mw):
    """The least objective with the plant at so many MW, which earn nothing."""
    fields = ("power_min_mw", "power_max_mw")
    rows = [(offer.plant, field, offer.period, offer.period, mw, 1e4) for field in fields]
    wishes = pl.DataFrame(rows, schema=case.limits.schema, orient="row")
    run = solved(case.with_tables(limits=case.limits.vstack(wishes)), gap=1e-8, generations=10)
    reached = run.schedule.hydro.filter(plant=offer.plant, period=offer.period)["power_mw"].item()
    assert reached == pytest.approx(mw, abs=1e-4)
    return run.record.objective + case.market["price"][offer.period - 1] * mw


def assert_rising(offers):
    assert offers
    for _, own in groupby(offers, key=lambda offer: (offer.plant, offer.period)):
        for lower, upper in pairwise(own):
            assert max(lower.from_mw, lower.to_mw) == min(upper.from_mw, upper.to_mw)
            assert lower.price <= upper.price
    for offer in offers:
        gain = (offer.price - offer.cost) * (1 if offer.direction == "up" else -1)
        assert gain > -1e-4


@pytest.mark.parametrize("name", CASES)
def test_each_offer_costs_what_forcing_its_step_does(name):
    case = CASES[name]
    offers = offers_of(case)
    assert_rising(offers)
    for offer in offers:
        change = forced(case, offer, offer.to_mw) - forced(case, offer, offer.from_mw)
        assert offer.price == pytest.approx(change / (offer.to_mw - offer.from_mw), abs=0.01), offer


def test_a_start_is_spread_over_its_step():
    # G1 and G2 run in hour 2, so to start in hour 1 only moves the start. In hour 4 it adds one.
    case = two_turbines((10, 30, 10, 10))
    assert ladder(case, 1) == [(0, 12, 20), (12, 24, 20)]
    assert ladder(case, 4) == [(0, 12, 20 + 12 / 12), (12, 24, 20 + 36 / 12)]
    assert [o.starts for o in offers_of(case) if o.period == 4] == [("G1",), ("G2",)]


def test_a_stop_between_two_running_periods_pays_for_the_new_start():
    # Down to the lowest flows saves the water. A stop then gives up 8 MW.
    steps = [(8, 0, 20 - 36 / 8), (16, 8, 20 - 12 / 8), (24, 16, 20)]
    assert ladder(two_turbines((30, 30, 30)), 2) == steps


def test_a_step_past_a_cut_is_priced_by_the_next():
    # The plan ends at 40. The cuts meet at 36, below which a unit is worth 50 and not 30.
    # So the first 8 MW cost 15 and the rest 25: from 5 to 10, (3 × 15 + 2 × 25) / 5.
    assert ladder(CASES["cuts"], 1) == [(0, 5, 15), (5, 10, 19), (10, 20, 25)]


def test_reserve_that_is_held_is_not_offered():
    assert ladder(CASES["reserve"], 1) == [(3, 17, 20)]
    assert ladder(CASES["reserve"], 2) == [(17, 3, 20)]


def test_the_headroom_that_reserve_mw_needs_is_not_offered():
    plant = {"power_max_mw": 20, "reserve_max_mw": 20, "discharge_min": 1}
    case = producer(**VALUED, plant=plant)
    case = case.with_tables(load=case.load.with_columns(reserve_mw=pl.lit(6.0)))
    assert ladder(case, 1) == [(2, 14, 20)]


def test_outages_ramps_and_minimum_times_shorten_a_ladder():
    out = two_turbines((10, 10, 10), limits=limit("G1", "power_max_mw", 2, 0))
    assert ladder(out, 2) == [(0, 12, 23)]
    assert ladder(producer((10, 10), **VALUED, plant={"discharge_ramp": 3}), 1) == [(0, 6, 20)]
    slow = producer((10, 10, 10), **VALUED, **parts(COLD | {"min_up_h": 2}))
    assert [offer.period for offer in offers_of(slow)] == [3]


def test_a_turbine_in_maintenance_offers_nothing():
    case = two_turbines((10, 10, 10), maintenance=table("name hours first last", ("G1", 1, 2, 2)))
    assert ladder(case, 2) == [(0, 12, 23)]


def test_no_more_is_offered_than_there_is_water_for():
    case = producer((10, 10), **VALUED, plant={"volume_min": 47})
    assert ladder(case, 1) == [(0, 6, 20)]


def test_a_step_up_is_never_offered_below_a_step_down():
    # H passes 4 for 4 MW. The next 2 units cost 2 × 40 for 6 MW; a stop saves 4 × 40 for 4 MW.
    curves = table("name discharge power_mw", ("H", 4, 4), ("H", 6, 10))
    plant = {"c5": 0, "discharge_min": 4, "discharge_max": 6, "can_stop": True}
    wish = limit("H", "discharge_min", 1, 4, penalty=35)
    case = producer((10,), **VALUED, plant=plant, curves=curves, limits=wish)
    run = solved(case)
    assert run.schedule.hydro["discharge"].item() == pytest.approx(4, abs=1e-4)
    # The same schedule, in a case that no longer wishes it.
    plain = case.with_tables(limits=case.limits.clear())
    down, up = ladders(Solution("", plain, run.schedule), ["H"])
    assert (down.cost, up.cost) == pytest.approx((40, 80 / 6), abs=1e-3)
    assert down.price == up.price == pytest.approx(80 / 6, abs=1e-3)


@pytest.mark.parametrize("name", ["skellefte", "skellefte-reserves", "iguacu-turbines", "paper"])
def test_prices_never_fall_as_power_rises_in_real_cases(name):
    assert_rising(offers_of(open_case(reference("cases", name)), generations=0, gap=0.02))


def test_the_command_prints_a_table_csv_or_json(tmp_path):
    path = write_run(solved(two_turbines((10, 30, 10, 10))), tmp_path)
    last = command("offers", stdin=f"{path}\n").stdout.splitlines()[-1]
    assert " ".join(last.split()) == "H 4 up 12.00 12.00 24.00 12.00 23.00 23.00 G2"
    *_, row = csv.DictReader(io.StringIO(command("offers", path, "--format", "csv").stdout))
    assert (float(row["price"]), row["starts"]) == (pytest.approx(23), "G2")
    item = json.loads(command("offers", path, "--json", "--plant", "H").stdout.splitlines()[-1])
    assert (item["price"], item["starts"], item["run_id"]) == (pytest.approx(23), ["G2"], path.name)


def test_the_command_says_what_it_cannot_price(tmp_path):
    def refusal(*arguments):
        done = command("offers", *arguments)
        assert done.stdout == ""
        return done.returncode, done.stderr

    path = write_run(solved(producer(**VALUED)), tmp_path)
    assert refusal(path, "--plant", "X") == (2, f"--plant X: {path} has no such plant. It has H.\n")
    assert refusal(path, "--json", "--format", "csv")[0] == 2
    assert "no hydro plant" in refusal(write_run(solved(fleet([10])), tmp_path))[1]
    assert "found no schedule" in refusal(write_run(failed_run(), tmp_path))[1]

    hydro = pl.read_csv(path / "hydro.csv")
    hydro.with_columns(marginal_water_value=None).write_csv(path / "hydro.csv")
    assert "need a marginal_water_value" in refusal(path)[1]
    hydro.with_columns(discharge=11.0).write_csv(path / "hydro.csv")
    assert refusal(path) == (1, f"{path} has no offers: it breaks the rule water_balance.\n")
