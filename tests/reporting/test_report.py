"""What the report says at the top, and the command that writes it."""

import json
from dataclasses import replace

import pytest

import hydro
from hydro.reporting.report import report_page
from hydro.reporting.report.rules import RULES
from hydro.schedule import Verdict, Violation
from hydro.store.folders import write_run
from hydro.verifier import RULES as VERIFIED_RULES
from tests.command import command
from tests.reporting.valley import words
from tests.store.runs import day_case, edit, failed_run, make_run, store_verified


def read(run):
    return words(hydro.report(run)[0].read_text(encoding="utf-8"))


def test_a_verified_run_gives_its_cost_and_gap(tmp_path):
    text = read(store_verified(tmp_path))
    assert "Verified: this schedule keeps every rule" in text
    assert "Cost 4,800.00 Lower bound 3,600.00 Gap 25.0% Gap in money 1,200.00" in text
    assert "No schedule can beat this one by more than 1,200.00." in text


def test_the_table_has_a_row_for_each_period(tmp_path):
    text = read(store_verified(tmp_path))
    assert "Start 50.00 1 00:00 5.00 5.00 50.00 10.0 2 12:00 5.00 5.00 50.00 10.0" in text
    assert "1 00:00 20.0 0.0 10.0 20.0 30.0" in text


def test_a_run_that_was_never_verified_says_so(tmp_path):
    text = read(write_run(make_run(), tmp_path))
    assert text.index("Not verified: do not use it yet") < text.index("Cost")
    assert "Verified" not in text


def test_an_edit_voids_the_verdict(tmp_path):
    run = store_verified(tmp_path)
    edit(run / "hydro.csv", "H,5.0", "H,6.0")
    assert "Not verified" in read(run)


def test_a_broken_run_lists_its_violations_and_claims_no_gap(tmp_path):
    text = read(store_verified(tmp_path, dear_mw=-1.0))
    assert text.index("Broken: do not use this schedule") < text.index("Cost")
    assert "Output below its minimum dear 2 −1.00 0.00 thermal_power_min" in text
    assert "Gap" not in text
    assert "Verified" not in text


def test_a_long_list_of_violations_is_cut_short(tmp_path):
    text = read(store_verified(tmp_path, day_case(periods=8), dear_mw=-1.0))
    assert "It has 8 violations" in text
    assert "and 3 more of thermal_power_min" in text


def test_a_run_without_a_bound_claims_no_gap(tmp_path):
    text = read(store_verified(tmp_path, lower_bound=None, gap=None))
    assert "No lower bound was proven" in text
    assert "Gap" not in text


@pytest.mark.parametrize(
    ("status", "headline"),
    [("infeasible", "No schedule exists"), ("not_found", "No schedule was found")],
)
def test_a_failed_run_gets_a_page(status, headline):
    run = failed_run(message="The reason.")
    text = words(report_page(replace(run, record=replace(run.record, status=status)), None))
    assert f"{headline} The reason." in text


def test_every_rule_of_the_verifier_has_its_words():
    assert [*RULES] == [*(rule.__name__ for rule in VERIFIED_RULES), "bid_curve", "bid_clearing"]


def test_a_narrow_miss_is_shown_to_enough_decimals(tmp_path):
    verdict = Verdict(tmp_path, 1.0, 1.0, (Violation("volume_final", "H", 2, 50.0004, 50.0),))
    assert "H 2 50.0004 50.0000" in words(report_page(make_run(), verdict))


def test_the_command_finishes_the_batch_after_a_bad_run(tmp_path):
    run = store_verified(tmp_path)
    done = command("report", "--json", "--out", tmp_path, stdin=f"{tmp_path / 'absent'}\n{run}\n")
    assert done.returncode == 3
    assert "absent" in done.stderr
    assert json.loads(done.stdout)["path"] == str(run / "report.html")


def test_the_page_leaves_the_verdict_standing(tmp_path):
    run = store_verified(tmp_path)
    assert command("report", run, "--out", tmp_path).stdout == f"{run / 'report.html'}\n"
    assert "Verified" in read(run)
