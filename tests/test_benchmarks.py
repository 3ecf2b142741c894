"""The benchmarks' own cases, peers and sums. Nothing here is timed."""

import math

import peers
import polars as pl
import pytest
import synthetic
from bad_nights import FAILED, NONE_EXISTS, VERIFIED, bad_night, outcome
from catalog import catalog
from peers.classic import is_classic
from peers.result import Result, verified_objective
from side_by_side import Attempt, figures

from hydro.stages.ingest import open_case
from tests.solver.solving import UNIT, one_plant
from tests.support import EXAMPLES, make_case

NEEDS = {"scip": "pyscipopt", "ipopt": "casadi", "genetic": "pymoo"}


def result_of(solver, case, **options):
    pytest.importorskip(NEEDS.get(solver.split(".")[0], "hydro"))
    return peers.run(solver, case, 60, 0, **options)


def outage(name, field, period):
    return [{"name": name, "field": field, "first": period, "last": period, "value": 0}]


@pytest.mark.parametrize("solver", ["ours.solve", "highs.solve", "scip.relaxed", "ipopt.solve"])
def test_a_solver_hands_in_the_optimum_and_tells_when_it_had_it(solver):
    # 20 MWh of water level the unit at 35 MW: 2 × (350 + 122.5).
    case = one_plant()
    result = result_of(solver, case)
    assert verified_objective(result.tables, case) == pytest.approx(945)
    assert min(value for _, value in result.progress) == pytest.approx(945, rel=1e-3)
    assert result.bound is None or result.bound <= 945 + 1e-3


def test_pymoo_counts_the_worth_of_water():
    # A unit of flow saves at most 2 × 20 and is worth 1,000, so the unit gives all: 560 + 750.
    case = one_plant(reservoir={"volume_final": None, "water_value": 1000})
    result = result_of("genetic.solve", case, generations=40)
    assert verified_objective(result.tables, case) == pytest.approx(result.progress[-1][1])
    assert result.progress[-1][1] == pytest.approx(1310, rel=0.01)


@pytest.mark.parametrize("solver", ["highs.solve", "scip.exact"])
def test_a_peer_commits_units_and_proves_it(solver):
    # B saves 10 × 30 in each period, which pays for its start: 60 × 20 + 20 × 30 + 500.
    cheap = {"unit": "B", "power_min_mw": 20, "power_max_mw": 30, "cost_linear": 20}
    cheap |= {"committable": True, "start_cost": 500, "initial_hours": -1}
    dear = UNIT | {"cost_linear": 30, "cost_quadratic": 0}
    case = make_case(load=[40, 40], thermal=[dear, cheap])
    result = result_of(solver, case)
    assert verified_objective(result.tables, case) == pytest.approx(2300)
    assert result.bound == pytest.approx(2300, rel=1e-4)


def test_in_the_peers_model_a_trip_does_not_ramp():
    # All the water goes in period 1: the unit gives 20 and 50 MW, for 240 + 750.
    case = one_plant(plant={"discharge_ramp": 1}, limits=outage("H", "discharge_max", 2))
    assert verified_objective(result_of("scip.exact", case).tables, case) == pytest.approx(990)


def test_in_the_peers_model_a_unit_that_must_run_rests_after_an_outage():
    # A is off in periods 1 and 2, where B gives the 10 MW at 50; then A gives them at 10.
    units = [UNIT | {"cost_quadratic": 0, "min_down_h": 2}]
    units.append(UNIT | {"unit": "B", "cost_linear": 50, "cost_quadratic": 0})
    case = make_case(load=[10] * 3, thermal=units, limits=outage("A", "power_max_mw", 1))
    assert verified_objective(result_of("scip.exact", case).tables, case) == pytest.approx(1100)


def test_a_schedule_that_breaks_a_rule_has_no_objective():
    case = make_case(load=[10], thermal=[UNIT])
    holds, short = ({"thermal": f"period,unit,on,power_mw\n1,A,true,{mw}\n"} for mw in (10, 9))
    assert verified_objective(holds, case) == pytest.approx(110)
    assert verified_objective(short, case) is None


def test_only_the_classic_problem_goes_to_the_peers_with_a_model_of_their_own():
    assert is_classic(one_plant(limits=outage("H", "discharge_max", 2)))
    assert not is_classic(one_plant(unserved_cost=100))
    assert not is_classic(one_plant(reservoir={"final_penalty": 5}))
    assert not is_classic(one_plant(limits=outage("H", "outflow_max", 2)))
    assert not is_classic(one_plant(canals=[{"canal": "C", "plant": "H", "flow_max": 1}]))


def test_the_figures_of_a_profit_are_those_of_the_median_seed():
    def attempt(objective, moment, bound=-1010):
        progress = [(0.5, -900), (moment, objective)]
        return Attempt(objective, Result({}, bound, progress, 9), 100)

    seeds = [attempt(-1000, 1), attempt(-990, 2), attempt(-999.5, 3)]
    assert figures(seeds, -1000) == ["-999.50", "0.0500%", "1.0505%", "3.00", "9.00", "100"]
    assert figures([attempt(-990, 2)], -1000)[3] == "never"
    assert figures([attempt(-990, 2, bound=-995)], -1000)[2] == "false bound"
    assert figures([attempt(math.inf, 2)], -1000)[0] == "none verified"


def test_the_catalog_has_every_example_of_one_horizon():
    names = {entry.name for entries in catalog().values() for entry in entries}
    assert {path.name for path in EXAMPLES.iterdir() if path.is_dir()} - names == {
        "month",
        "producer",
    }


def test_copies_have_their_own_names_and_one_grid():
    one = open_case(EXAMPLES / "windy-grid")
    case = synthetic.varied(synthetic.repeated(synthetic.copies(one, 3), 2))
    assert len(case.buses) == 3 * len(one.buses)
    assert case.lines["line"].n_unique() == 3 * (one.lines.height + 1)
    assert set(case.plants["downstream"].drop_nulls()) < set(case.plants["plant"])
    by_period = case.bus_loads.group_by("period", maintain_order=True).agg(pl.sum("load_mw"))
    assert by_period["period"].to_list() == list(range(1, 49))
    assert by_period["load_mw"].to_list() == pytest.approx(case.load["load_mw"].to_list())


def test_bad_nights_are_seeded_and_their_hard_limits_never_overlap():
    usual = open_case(EXAMPLES / "operator-day")
    nights = [bad_night(usual, seed) for seed in range(40)]
    assert len({kind for kind, _ in nights}) == 6
    assert len({case.hash for _, case in nights}) == 40
    assert bad_night(usual, 7)[1].hash == nights[7][1].hash
    for _, case in nights:
        rows = case.limits.iter_rows()
        slots = [(*row[:2], period) for row in rows for period in range(row[2], row[3] + 1)]
        assert len(slots) == len(set(slots))


def test_a_night_is_counted_by_its_answer(monkeypatch):
    assert outcome(one_plant(), 60)[0] == VERIFIED
    assert outcome(make_case(load=[101], thermal=[UNIT]), 60)[0] == NONE_EXISTS
    monkeypatch.setattr("bad_nights.run_trial", lambda *_: 1 / 0)
    assert outcome(one_plant(), 60)[0] == FAILED
