"""Which run `--after latest` takes."""

from datetime import datetime

import pytest

from hydro import InputError
from hydro.store.folders import write_run
from hydro.store.lookup import latest_run
from tests.store.runs import day_case, edit, failed_run, make_run, store_verified

MARCH_2 = datetime(2026, 3, 2)


def test_the_best_verified_run_of_the_day_before(tmp_path):
    best = store_verified(tmp_path, dear_mw=1)
    store_verified(tmp_path, dear_mw=2)
    store_verified(tmp_path, dear_mw=-1)
    write_run(make_run(), tmp_path)
    edit(store_verified(tmp_path) / "hydro.csv", "50.0", "51.0")
    store_verified(tmp_path, day_case(name="another river"))
    store_verified(tmp_path, day_case("2026-03-02"))
    assert latest_run(tmp_path, "river", MARCH_2) == best


def test_revised_inputs_beat_a_lower_cost(tmp_path):
    store_verified(tmp_path)
    revised = store_verified(tmp_path, day_case(load=40))
    assert latest_run(tmp_path, "river", MARCH_2) == revised


def test_a_long_horizon_bridges_a_failed_night_until_that_is_made_good(tmp_path):
    write_run(failed_run(), tmp_path)
    long = store_verified(tmp_path, day_case("2026-02-28", periods=4))
    assert latest_run(tmp_path, "river", MARCH_2) == long
    repeated = store_verified(tmp_path, day_case(load=90))
    assert latest_run(tmp_path, "river", MARCH_2) == repeated


def test_a_run_that_ends_too_early_is_never_taken(tmp_path):
    store_verified(tmp_path, day_case("2026-02-28"))
    store_verified(tmp_path, day_case(periods=1))
    with pytest.raises(
        InputError, match=r"reaches 2026-03-02 00:00. Its last solved day is 2026-03-01"
    ):
        latest_run(tmp_path, "river", MARCH_2)


def test_the_day_that_the_clocks_change_has_23_hours(tmp_path):
    zone = {"start": "2026-03-29T00:00:00+01:00", "timezone": "Europe/Oslo", "step_minutes": 60}
    run = store_verified(tmp_path, day_case(periods=23, **zone))
    assert latest_run(tmp_path, "river", datetime.fromisoformat("2026-03-30T00:00+02:00")) == run


@pytest.mark.parametrize(("start", "advice"), [(None, "give --day"), (MARCH_2, "no solved run")])
def test_nothing_to_follow_is_said_clearly(tmp_path, start, advice):
    with pytest.raises(InputError, match=advice):
        latest_run(tmp_path, "river", start)
