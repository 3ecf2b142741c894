"""Water values against whole scenario trees, and against paper."""

import numpy as np
import polars as pl
import pytest

import hydro
from tests.command import command
from tests.ingestion.folders import PLANTS, write
from tests.seasons.tree import VOLUME_MAX, Valley


@pytest.mark.parametrize(("seed", "scenarios"), [(0, 3), (1, 3), (2, 2), (3, 4), (4, 11)])
def test_the_bound_is_the_trees_optimum_and_no_cut_lies_above_the_future(seed, scenarios, tmp_path):
    valley = Valley.drawn(seed, scenarios, stages=3 if scenarios < 9 else 2)
    found = hydro.value(valley.write(tmp_path / "in"), workers=1, time_limit=60, out=tmp_path)
    assert found.verdict.verified
    assert found.lower_bound == pytest.approx(valley.optimum(), rel=1e-6)
    cuts = pl.read_csv(found.path / "cuts.csv")
    for volumes in np.random.default_rng(seed).uniform(0, VOLUME_MAX, (4, 2)):
        for period in range(1, len(valley.load)):
            own = cuts.filter(period=period)
            highest = (own["constant"] - own["A"] * volumes[0] - own["B"] * volumes[1]).max()
            assert highest <= valley.optimum(period, volumes) + 1e-4


def test_with_persistence_a_drought_lasts(tmp_path):
    inflows = np.array([[[1, 0]] * 4, [[11, 3]] * 4])
    valley = Valley(inflows, np.array([30, 35, 45, 45]), np.array([0.5, 0.5]))
    found = hydro.value(valley.write(tmp_path / "in", "persistence = true"), out=tmp_path)
    assert valley.optimum(lasts=True) > 1.05 * valley.optimum()
    assert found.lower_bound == pytest.approx(valley.optimum(lasts=True), rel=1e-6)
    assert found.simulated == pytest.approx(found.lower_bound, rel=1e-6)


@pytest.mark.parametrize("persistence", ["true", "false"])
def test_the_same_first_half_gets_the_same_decisions(persistence, tmp_path):
    valley = Valley.drawn(5, scenarios=8, stages=6)
    valley.inflows[1, :3] = valley.inflows[0, :3]
    valley.inflows[0, 3:], valley.inflows[1, 3:] = 0, 13
    found = hydro.value(valley.write(tmp_path / "in", f"persistence = {persistence}"), out=tmp_path)
    simulation = pl.read_csv(found.path / "simulation.csv")
    first, second = (simulation.filter(scenario=name).drop("scenario") for name in ("s0", "s1"))
    assert first.head(6).equals(second.head(6))
    assert not first.equals(second)


def test_a_scenario_of_probability_0_changes_nothing(tmp_path):
    valley = Valley.drawn(1)
    valley.probability = np.array([0.4, 0.6, 0])
    found = []
    for inflow in (0, 90):
        valley.inflows[2] = inflow
        source = valley.write(tmp_path / str(inflow), "persistence = true")
        found.append(hydro.value(source, workers=1, out=tmp_path))
    assert len({(one.path / "cuts.csv").read_text() for one in found}) == 1


def test_workers_find_the_same_optimum(tmp_path):
    valley = Valley.drawn(0)
    found = hydro.value(valley.write(tmp_path / "in"), workers=2, out=tmp_path)
    assert found.lower_bound == pytest.approx(valley.optimum(), rel=1e-6)


def seller(folder, prices, **files):
    """H has 30 MWh in store and no inflow, and gives up to 10 MW. A stage is two hours."""
    tables = {
        "case_toml": 'volume_unit = "m3"\nflow_unit = "m3/h"\nstage_h = 2\n'
        "sell_max_mw = 99\nbuy_max_mw = 99",
        "plants_csv": f"{PLANTS}\nH,0,100,0,10,10,1",
        "reservoirs_csv": "plant,volume_initial\nH,30",
        "inflows_csv": "H\n0",
        "market_csv": "period,price\n" + "".join(f"{t},{p}\n" for t, p in enumerate(prices, 1)),
    }
    return write(folder, **tables | files)


LIMITS = "name,field,first,last,value,penalty\n"


@pytest.mark.parametrize(
    ("files", "revenue"),
    [
        # The three dearest hours are 80, 60 and 50.
        ({}, 1900),
        # Without the last stage, they are 60, 50 and 20.
        ({"limits_csv": LIMITS + "H,discharge_max,5,6,0,"}, 1300),
        # 5 an hour have to leave in the first stage, at 20 and 60. So 5 fewer are sold at 50.
        ({"limits_csv": LIMITS + "H,outflow_min,1,2,5,"}, 1900 - 150),
        # To miss that wish in hour 1 costs only 5 × 10.
        ({"limits_csv": LIMITS + "H,outflow_min,1,2,5,10"}, 1900 - 50),
        # 10 are left at the end.
        ({"reservoirs_csv": "plant,volume_initial,volume_final_min\nH,30,10"}, 1400),
        # The first 10 are worth 70 and stay. The 20 above them go for 80 and 60, and were worth 15.
        ({"water_values_csv": "plant,volume,water_value\nH,0,70\nH,10,15"}, 1400 - 300),
        # A pump lifts 10 for 2 × 10 each, which sell at 30. At a price of 20 it does not pay.
        (
            {"pumps_csv": "pump,plant,discharge_min,discharge_max,mw_per_flow\nP,H,0,10,2"},
            1900 + 100,
        ),
        # At a trickle it gives 1 MW, in every hour.
        ({"plants_csv": f"{PLANTS},c6\nH,0,100,0,10,11,1,1"}, 1900 + 250),
        # A canal takes 1 an hour, so 6 fewer are sold at 50.
        ({"canals_csv": "canal,plant,flow_min,flow_max\nC,H,1,1"}, 1900 - 300),
    ],
)
def test_a_producer_sells_in_the_dearest_hours(files, revenue, tmp_path):
    found = hydro.value(seller(tmp_path / "in", [20, 60, 10, 50, 30, 80], **files), out=tmp_path)
    assert found.verdict.verified
    assert not found.verdict.misses
    assert (found.lower_bound, found.simulated) == pytest.approx((-revenue, -revenue))


@pytest.mark.parametrize(
    ("files", "rule"),
    [
        ({"plants_csv": f"{PLANTS}\nH,0,100,9,10,10,1"}, "discharge_min|volume_min"),
        ({"canals_csv": "canal,plant,flow_min,flow_max\nC,H,9,9"}, "canal_flow|volume_min"),
    ],
)
def test_a_minimum_flow_that_the_water_cannot_keep_is_refused(files, rule, tmp_path):
    with pytest.raises(hydro.HydroError, match=rule):
        hydro.value(seller(tmp_path / "in", [20, 60, 10, 50], **files), out=tmp_path)


def test_a_limit_that_one_drought_breaks_is_a_warning_and_that_all_break_an_error(tmp_path):
    files = {"limits_csv": LIMITS + "H,outflow_min,,,8,", "inflows_csv": "scenario,H\ndry,0\nwet,9"}
    source = seller(tmp_path / "in", [20, 60, 10, 50], **files)
    some = command("value", source, "--quiet", "--out", tmp_path)
    assert some.returncode == 0
    assert "scenario dry, H" in some.stderr
    (source / "inflows.csv").write_text("scenario,H\ndry,0\nwet,0.1")
    every = command("value", source, "--out", tmp_path)
    assert (every.returncode, every.stdout) == (4, "")


@pytest.mark.parametrize(
    ("column", "rule"),
    [("volume", "water_balance"), ("discharge", "discharge_max"), ("cost", "cost")],
)
def test_the_check_finds_an_edit(column, rule, tmp_path):
    found = hydro.value(seller(tmp_path / "in", [20, 60, 10, 50]), out=tmp_path)
    file = found.path / ("outcomes.csv" if column == "cost" else "simulation.csv")
    pl.read_csv(file).with_columns(pl.col(column) + 11).write_csv(file)
    query = ("sql", "SELECT verified FROM valuations", "--format", "csv", "--out", tmp_path)
    assert command(*query).stdout == 'verified\n""\n'
    assert rule in {one.rule for one in hydro.verify(found.path, out=tmp_path)[0].violations}
    assert command(*query).stdout == "verified\nfalse\n"
