"""What a case carries of the run that it follows, and when that is part of its hash."""

import json
from dataclasses import replace

import polars as pl
import pytest

from hydro.case import Case
from tests.ingestion.folders import UNITS, read, refusal, write
from tests.ingestion.test_chaining import DAYS, following, source  # noqa: F401

PRICE = UNITS + "replan_cost = 50\n"


@pytest.fixture
def files(source):  # noqa: F811
    return source


def plan_of(case, name, *columns):
    return case.earlier_plan.filter(name=name).select("period", *columns).rows()


def replanned(files, hour, **options):
    return read(
        files, start=f"{DAYS[0]} {hour}", after=following(read(files, day=DAYS[0])), **options
    )


def test_the_plan_runs_from_the_period_before_to_the_end_of_the_run(files):
    case = replanned(files, "21:00", hours=10)
    assert plan_of(case, "A", "on", "discharge", "spill") == [
        (t, True, 21 + t, 1) for t in range(4)
    ]
    assert plan_of(case, "Stopped", "on", "power_mw") == [
        (0, True, 210),
        (1, True, 220),
        (2, False, 0),
        (3, False, 0),
    ]
    # It has no minimum, and so no starts.
    assert plan_of(case, "B", "on") == [(t, None) for t in range(4)]


def test_a_run_that_ends_at_the_start_leaves_no_plan(files):
    case = read(files, day=DAYS[1], after=following(read(files, day=DAYS[0])))
    assert case.earlier_plan.is_empty()
    assert "earlier_plan" not in case.json


@pytest.mark.parametrize(
    ("step", "rows"),
    [
        (
            30,
            [(0, True, 210), (1, True, 220), (2, True, 220), *((t, False, 0) for t in range(3, 7))],
        ),
        (180, [(0, True, 210), (1, False, pytest.approx(220 / 3))]),
    ],
)
def test_the_plan_is_brought_to_the_new_step(files, step, rows):
    after = following(read(files, day=DAYS[0]))
    write(files, case_toml=f"{UNITS}step_minutes = {step}\n")
    case = read(files, start=f"{DAYS[0]} 21:00", after=after)
    assert plan_of(case, "Stopped", "on", "power_mw") == rows


@pytest.mark.parametrize(("settings", "is_hashed"), [(UNITS, False), (PRICE, True)])
def test_the_plan_is_stored_and_is_hashed_only_with_a_price(files, settings, is_hashed):
    case = replanned(write(files, case_toml=settings), "21:00")
    other = replace(case, earlier_plan=case.earlier_plan.with_columns(~pl.col("on")))
    assert (other.hash != case.hash) == is_hashed
    restored = Case.from_document(json.loads(case.json))
    assert restored.earlier_plan.equals(case.earlier_plan)
    assert restored.hash == case.hash


def test_a_price_without_a_plan_is_said_to_have_no_effect(files, caplog):
    read(write(files, case_toml=PRICE), day=DAYS[0])
    assert "replan_cost has no effect without --after" in caplog.text


def test_a_price_below_0_is_refused(files):
    assert "replan_cost" in refusal(write(files, case_toml=UNITS + "replan_cost = -1"), day=DAYS[0])
