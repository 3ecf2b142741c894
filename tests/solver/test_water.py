"""Where schedulers lose or invent water."""

import dataclasses

import polars as pl
import pytest

from hydro.stages.ingest import open_case
from tests.solver.solving import PLANT, UNIT, attempt, one_plant, solved
from tests.support import EXAMPLES, make_case

METHODS = pytest.mark.parametrize("method", ["memetic", "static", "dynamic"])
RUN_OF_RIVER = {"volume_min": 50, "volume_max": 50}


def two_plants(inflow, delay_h):
    """The upper plant has no storage; the lower one, which cannot release, counts what arrives."""
    upper = PLANT | RUN_OF_RIVER | {"downstream": "L", "delay_h": delay_h}
    return make_case(
        load=[50] * len(inflow),
        plants=[upper, PLANT | {"plant": "L", "discharge_max": 0}],
        reservoirs=[{"plant": "H", "volume_initial": 50}, {"plant": "L", "volume_initial": 0}],
        inflows={"H": inflow, "L": [0] * len(inflow)},
        thermal=[UNIT],
    )


def column(run, plant, name):
    return run.schedule.hydro.filter(plant=plant)[name].to_list()


@METHODS
@pytest.mark.parametrize(
    ("inflow", "delay_h", "arrived"),
    [
        ([10, 0, 0, 0, 0, 0], 3.2, [0, 0, 0, 8, 10, 10]),
        ([10], 1, [0]),
        ([10, 4], 30, [0, 0]),
        ([10, 4], 0, [10, 14]),
    ],
)
def test_water_arrives_after_its_delay(method, inflow, delay_h, arrived):
    run = solved(two_plants(inflow, delay_h), method, generations=10)
    assert column(run, "H", "discharge") == pytest.approx(inflow, abs=1e-5)
    assert column(run, "L", "volume") == pytest.approx(arrived, abs=1e-5)


@pytest.mark.parametrize("shortfall", [1e-12, 5e-5])
def test_a_volume_just_below_its_minimum_solves(shortfall):
    reservoir = {"volume_initial": 50 - shortfall, "volume_final": None}
    run = solved(one_plant(plant={"volume_min": 50}, reservoir=reservoir))
    assert run.record.cost == pytest.approx(900 + 160 + 250, rel=1e-5)


@METHODS
def test_a_flood_spills_only_while_full(method):
    # With the turbines wide open, 50 + 2 × 40 − 20 overtops 100 by 10 in the second hour.
    case = one_plant(
        load=[50] * 4,
        plant={"spill": "overflow"},
        reservoir={"volume_final": None},
        inflows={"H": [40, 40, 30, 0]},
    )
    run = solved(case, method)
    assert column(run, "H", "spill") == pytest.approx([0, 10, 20, 0], abs=1e-4)
    assert column(run, "H", "volume") == pytest.approx([80, 100, 100, 90], abs=1e-4)


def test_a_budget_too_small_is_no_proof():
    record = attempt(open_case(EXAMPLES / "operator-day"), time_limit=1e-9).record
    assert (record.status, record.cost) == ("not_found", None)
    assert "one may exist" in record.message


def test_quarter_hours_give_the_same_day():
    def day(parts):
        load = [mw for mw in (40, 50, 45) for _ in range(parts)]
        inflows = {"H": [flow for flow in (1, 0, 3) for _ in range(parts)]}
        return solved(
            one_plant(load, plant={"c2": -0.05}, inflows=inflows, step_minutes=60 // parts)
        )

    hourly, quarterly = day(1), day(4)
    assert quarterly.record.cost == pytest.approx(hourly.record.cost, rel=1e-7)
    assert column(quarterly, "H", "volume")[3::4] == pytest.approx(
        column(hourly, "H", "volume"), abs=1e-3
    )
    prices = [run.schedule.system["marginal_cost"].to_list() for run in (hourly, quarterly)]
    assert prices[1][::4] == pytest.approx(prices[0], rel=1e-4)


@pytest.mark.parametrize(
    ("volume_unit", "volume", "flow_unit", "flow"),
    [("hm3", 0.01, "m3/s", 1e4 / 3600), ("acre-ft", 8.107131938, "cfs", 98.09629645)],
)
def test_other_units_give_the_same_cost(volume_unit, volume, flow_unit, flow):
    case = open_case(EXAMPLES / "paper")
    curve = {"c1": volume**2, "c2": flow**2, "c3": volume * flow, "c4": volume, "c5": flow}
    converted = dataclasses.replace(
        case,
        settings=dataclasses.replace(case.settings, volume_unit=volume_unit, flow_unit=flow_unit),
    ).with_tables(
        plants=case.plants.with_columns(
            pl.col("volume_min", "volume_max") * volume,
            pl.col("discharge_min", "discharge_max") * flow,
            *(pl.col(name) / factor for name, factor in curve.items()),
        ),
        reservoirs=case.reservoirs.with_columns(pl.col("volume_initial", "volume_final") * volume),
        inflows=case.inflows.with_columns(pl.col("inflow") * flow),
    )
    assert solved(converted).record.cost == pytest.approx(925_866.41, abs=0.01)
