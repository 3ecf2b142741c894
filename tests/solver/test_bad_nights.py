"""Nights on which a limit has to give, and numbers that are hard on an engine."""

import subprocess
import sys
from dataclasses import replace

import polars as pl
import pytest

from hydro.stages.ingest import open_case
from hydro.verifier import check
from tests.solver.solving import attempt, one_plant, solved
from tests.solver.worked import BASE, SPARE, fleet
from tests.support import ROOT, make_case, reference


def advice(case):
    record = attempt(case).record
    assert record.status == "infeasible"
    assert record.diagnosis["solved"]
    assert record.diagnosis["complete"]
    return record.diagnosis["changes"]


def test_an_overload_is_cut_where_it_is_and_by_what_is_too_much():
    (change,) = advice(fleet([40, 120, 60]))  # Two units of 50 MW.
    assert (change["field"], change["periods"], change["to"]) == ("load_mw", [2], [100])
    assert "unserved_cost" in change["setting"]


def test_the_advised_target_can_be_pasted_in():
    # Without inflow, the 50 at the start is the most that can be left.
    case = one_plant(reservoir={"volume_final": 56})
    (change,) = advice(case)
    assert (change["field"], change["values"], change["to"]) == ("volume_final", [56], [50])
    assert advice(case) == [change]
    solved(one_plant(reservoir={"volume_final": change["to"][0]}))


@pytest.mark.parametrize("price", [1e4, 1e9, 1e12])
def test_an_unused_deficit_price_moves_neither_the_cost_nor_the_bound(price):
    deficit = BASE | {"unit": "deficit", "cost_linear": price}
    record = solved(make_case(load=[40, 70], thermal=[BASE, SPARE, deficit])).record
    assert record.objective == pytest.approx(400 + 500 + 400)
    assert 1299 < record.lower_bound <= 1300


def test_the_bound_holds_if_the_caller_has_used_highs_with_other_threads():
    program = """
import highspy
engine = highspy.Highs()
engine.setOptionValue("output_flag", False)
engine.setOptionValue("threads", 3)
engine.addVar(0, 1)
engine.run()
from tests.solver.solving import solved
from tests.solver.worked import fleet
print(solved(fleet([40, 55])).record.lower_bound)
"""
    done = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    # 400; then 450 for A, and 200 + 100 + 50 for B at its minimum.
    assert float(done.stdout) == pytest.approx(1200, rel=1e-4)


def test_a_flood_has_a_schedule():
    solved(open_case(reference("nights", "flood")), gap=1)


def test_a_target_that_may_give_is_kept_where_that_is_cheaper():
    # The envelopes favour a full pond and its penalty, which in truth costs 7% more.
    firm = open_case(reference("nights", "flood"))
    giving = firm.with_tables(reservoirs=firm.reservoirs.with_columns(final_penalty=200_000.0))
    kept = solved(firm, gap=1).record.objective
    assert solved(giving, generations=3, cores=2).record.objective < kept + 0.01 * abs(kept)


def test_with_penalties_an_overload_sheds_load_in_its_own_periods_alone():
    case = open_case(reference("nights", "overload"))
    priced = case.reservoirs.with_columns(final_penalty=pl.lit(200_000.0))
    settings = replace(case.settings, unserved_cost=3000.0, reserve_short_cost=500.0)
    case = replace(case, settings=settings).with_tables(reservoirs=priced)
    schedule = solved(case, gap=0.02).schedule
    assert schedule.system.filter(pl.col("unserved_mw") > 1e-4)["period"].to_list() == [19, 20]
    assert check(case, schedule).misses
