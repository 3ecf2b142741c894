"""The small drawn cases, and the two peers that have a model of turbines of their own."""

import math

import peers
import pytest
from peers.plain_river import is_plain_river
from peers.result import verified_objective
from small_cases import Score, faults, figures, kept_optimum, proven_optimum

from tests.solver.drawn.small import small_case
from tests.support import make_case

UNITS = {"volume_unit": "hm3", "flow_unit": "m3/s", "level_unit": "m"}
POND = {"plant": "H", "volume_min": 0, "volume_max": 10, "spill": "none"}
TURBINE = {"turbine": "T", "plant": "H", "discharge_min": 10, "discharge_max": 30}


def market(*prices):
    return [{"price": price, "sell_price": price, "sell_max_mw": 100} for price in prices]


def plain_river(powers=(8, 18, 24), **turbine):
    """A unit of flow is worth 0.0036 × 10,000 = 36 an hour, and a start costs 50."""
    return make_case(
        plants=[POND],
        reservoirs=[{"plant": "H", "volume_initial": 5, "water_value": 10_000}],
        inflows={"H": [0, 0, 0]},
        turbines=[TURBINE | {"start_cost": 50, "initial_hours": -9} | turbine],
        curves=[
            {"name": "T", "discharge": flow, "power_mw": power}
            for flow, power in zip((10, 20, 30), powers, strict=True)
        ],
        market=market(100, 10, 50),
        **UNITS,
    )


# Hour 1 earns 2,400 − 1,080 at full flow, and hour 3 earns 900 − 720 at 20. Two starts cost 100.
# To run through hour 2 at 10 loses 360 − 80, and saves a start.
@pytest.mark.parametrize(("min_up_h", "objective"), [(0, -1400), (2, -1170)])
@pytest.mark.parametrize("solver", ["plain_milp.solve", "small_scip.solve"])
def test_a_peer_switches_a_turbine_as_worked_on_paper(solver, min_up_h, objective):
    pytest.importorskip("pyscipopt" if "scip" in solver else "highspy")
    case = plain_river(min_up_h=min_up_h)
    result = peers.run(solver, case, 60, 0)
    assert verified_objective(result.tables, case) == pytest.approx(objective)
    assert result.bound == pytest.approx(objective, rel=1e-4)


def test_only_a_river_with_concave_curves_goes_to_the_plain_milp():
    assert is_plain_river(plain_river())
    assert not is_plain_river(plain_river(powers=(8, 12, 24)))
    assert not is_plain_river(plain_river(power_min_mw=10))
    assert not any(is_plain_river(small_case(seed)) for seed in range(5))


def test_scip_finds_the_flow_at_which_a_lossy_penstock_gives_most():
    # (60 − 0.05 q²) q is largest at q = 20, where the head is 40 m.
    pytest.importorskip("pyscipopt")
    case = make_case(
        plants=[POND],
        reservoirs=[{"plant": "H", "volume_initial": 5}],
        inflows={"H": [0]},
        levels=[{"plant": "H", "volume": 0, "level": 160}],
        tailwater=[{"plant": "H", "outflow": 0, "level": 100}],
        turbines=[TURBINE | {"head_loss": 0.05, "efficiency": 0.9}],
        market=market(100),
        **UNITS,
    )
    assert proven_optimum(case) == pytest.approx(-100 * 0.00981 * 0.9 * 40 * 20)


def test_small_cases_are_seeded_and_small():
    cases = [small_case(seed) for seed in range(40)]
    assert len({case.hash for case in cases}) == 40
    assert small_case(7).hash == cases[7].hash
    for case in cases:
        whole_plants = (case.plants["discharge_max"] > 0).sum()
        machines = case.turbines.height + case.pumps.height + case.thermal.height + whole_plants
        assert 1 <= machines <= 3
        assert case.settings.periods <= 3


def test_an_optimum_is_kept_for_the_next_time(tmp_path, monkeypatch):
    monkeypatch.setattr("small_cases.proven_optimum", lambda case: 12.5)
    assert kept_optimum(small_case(0), tmp_path / "optima.json") == 12.5
    monkeypatch.setattr("small_cases.proven_optimum", lambda case: 99.0)
    assert kept_optimum(small_case(0), tmp_path / "optima.json") == 12.5
    assert kept_optimum(small_case(1), tmp_path / "optima.json") == 99.0


def test_misses_and_false_bounds_are_counted():
    scores = [Score(4e-4, False, 1), Score(0.02, False, 2), Score(0, True, 6)]
    assert figures(scores) == [3, 2, "2.0000%", 1, "2.00", "6.00", "9.00"]
    assert [list(faults(one)) for one in scores] == [
        [],
        ["2.000% above the optimum"],
        ["false bound"],
    ]
    assert list(faults(Score(math.inf, False, 1))) == ["no verified schedule"]
