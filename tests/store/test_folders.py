"""Cases and runs come back as they were written, and damage is named."""

import json
from dataclasses import replace
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from hydro import InputError
from hydro.errors import UnreachableError
from hydro.store.atomic import write_file
from hydro.store.folders import is_stored, read_case, read_run, write_case, write_run
from hydro.store.layout import RUN_FILES
from hydro.store.verdicts import read_verdict
from tests.store.runs import day_case, edit, failed_run, make_run, store_verified


def test_a_run_comes_back_to_the_last_bit(tmp_path):
    run = make_run(dear_mw=1 / 3)
    back = read_run(write_run(run, tmp_path))
    assert (back.record, back.case.hash) == (run.record, run.case.hash)
    for table in ("hydro", "thermal", "system"):
        assert_frame_equal(
            getattr(back.schedule, table), getattr(run.schedule, table), check_exact=True
        )
    assert_frame_equal(back.generations, run.generations, check_exact=True)


def test_a_failed_run_is_kept_without_a_schedule(tmp_path):
    back = read_run(write_run(failed_run(message="no water"), tmp_path))
    assert (back.schedule, back.record.status, back.record.message) == (
        None,
        "infeasible",
        "no water",
    )


def test_a_figure_that_could_not_be_computed_is_blank(tmp_path):
    run = make_run()
    run = replace(run, generations=run.generations.with_columns(mean_cost=pl.lit(float("inf"))))
    assert read_run(write_run(run, tmp_path)).generations["mean_cost"].to_list() == [None]


def test_a_case_is_stored_once_and_a_damaged_copy_is_replaced(tmp_path):
    path = write_case(day_case(), tmp_path)
    (path / "case.json").write_text("{")
    assert write_case(day_case(), tmp_path) == path != write_case(day_case(load=31), tmp_path)
    assert read_case(path).hash == day_case().hash
    assert is_stored(path)
    assert not is_stored(tmp_path)


def test_a_name_never_steers_a_path(tmp_path):
    names = ["../../up", "/etc/x", "소양강", "충주", "A", "a", "n" * 999]
    paths = [write_case(day_case(name=name), tmp_path) for name in names]
    assert {path.parent for path in paths} == {tmp_path / "cases"}
    assert [read_case(path).name for path in paths] == names


@pytest.mark.parametrize("name", RUN_FILES)
def test_any_edit_voids_the_verdict(tmp_path, name):
    run = store_verified(tmp_path)
    write_file(run / "report.html", "A report is no edit.")
    assert read_verdict(run).verified
    with (run / name).open("ab") as file:
        file.write(b"\n")
    assert read_verdict(run) is None


def test_a_damaged_verdict_is_none(tmp_path):
    run = store_verified(tmp_path)
    (run / "verdict.json").write_text('{"format_version": 1}')
    assert read_verdict(run) is None


@pytest.mark.parametrize(
    ("file", "old", "new", "fault"),
    [
        ("run.json", "{", "", "run.json is damaged"),
        ("run.json", '"cost": 4800.0', '"cost": NaN', "run.json, cost: nan"),
        ("run.json", '"cost": 4800.0', '"cost": null', "run.json, cost: None"),
        ("run.json", '"solved"', '"fine"', "run.json, status: 'fine'"),
        ("run.json", '"day": "2026-03-01"', '"day": "2026-03-02"', "but its case has 2026-03-01"),
        ("run.json", '"format_version": 3', '"format_version": 4', "upgrade hydro"),
        ("case.json", '"format_version":3', '"format_version":4', "upgrade hydro"),
        ("case.json", '"tables"', '"chairs"', "the key 'tables' is missing"),
        ("case.json", '"c5":[2.0]', '"c5":[2.0,2.0]', "case.json is damaged"),
        ("hydro.csv", "50.0", "", "hydro.csv, row 2, volume: the cell is blank"),
    ],
)
def test_damage_is_named(tmp_path, file, old, new, fault):
    run = write_run(make_run(), tmp_path)
    edit(run / file, old, new)
    with pytest.raises(InputError, match=fault):
        read_run(run)


def test_keys_that_a_later_release_adds_do_no_harm(tmp_path):
    run = make_run()
    path = write_run(run, tmp_path)
    write_file(path / "run.json", json.dumps(vars(run.record) | {"weather": "fine"}))
    assert read_run(path).record == run.record


def test_a_file_is_not_written_over_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(UnreachableError, match="cannot be written: it is a folder"):
        write_file(Path(), "a page")
    assert not any(tmp_path.iterdir())
