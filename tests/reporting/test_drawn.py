"""Any mix of rules gets a page."""

import re
from dataclasses import replace

import polars as pl
import pytest

from hydro.reporting.report import report_page
from hydro.verifier import check, reserve_held
from tests.reporting.valley import words
from tests.solver.drawn import drawn_case
from tests.store.runs import make_run


@pytest.mark.parametrize("seed", range(24))
def test_a_drawn_case_names_all_its_assets_and_misses(seed):
    case, schedule = drawn_case(seed, extreme=seed % 2 == 1)
    verdict = check(case, schedule)
    # A run states these totals, and a drawn schedule does not.
    system = schedule.system.with_columns(case.load["load_mw"], loss_mw=pl.lit(0.0))
    run = replace(make_run(), case=case, schedule=schedule.with_tables(system=system))
    page = report_page(run, verdict, reserve_held(case, schedule))

    assert not re.search(r"\b(None|nan|inf)\b", page)
    top, _, tables = words(page).partition("The run's CSV files hold every digit.")
    things = "plants", "turbines", "pumps", "canals", "thermal", "renewables", "lines"
    names = {name for table in things for name in getattr(case, table)[:, 0]}
    assert names <= set(top.split()) & set(tables.split())
    attention = top.partition("Needs attention")[2].partition("Lower bound")[0].split()
    assert {miss.name or "System" for miss in verdict.misses} <= set(attention)
