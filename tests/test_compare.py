"""`hydro compare`. Each MW on the dear unit costs 240 a day above the best, 4,800."""

import csv
import io
import json
from datetime import date

import pytest

from hydro.comparison import Trials, compare_trials
from hydro.store.folders import write_run
from tests.command import command
from tests.store.runs import day_case, failed_run, make_run, store_verified


@pytest.fixture(scope="module")
def compare(tmp_path_factory):
    """Static is dearer than dynamic by 720, 960 and 1,200 on three days."""
    out = tmp_path_factory.mktemp("out")
    for day in (1, 2, 3):
        case = day_case(f"2026-03-0{day}")
        store_verified(out, case, method="dynamic")
        store_verified(out, case, dear_mw=day + 1, seconds=1.0)
        store_verified(out, case, dear_mw=day + 3, seconds=2.0)
    store_verified(out, dear_mw=-9)
    write_run(make_run(), out)
    write_run(failed_run(method="dynamic"), out)
    store_verified(out, day_case(None, name="<b>lake</b>"))
    return lambda *arguments: command("compare", "--out", out, *arguments)


def trials(method, day, objective, *, inputs="", cost=None, **settings):
    cost, day = cost or objective, date(2026, 3, day)
    figures = (1, cost, cost, 0.0, 1.0, objective)
    return Trials("river", day, method, *figures, f"{day}{inputs}", json.dumps(settings))


def test_the_sentence_and_what_is_left_out(compare):
    # The differences have a deviation of 240, and t(2) = 4.302653: 960 ± 596.19.
    assert compare("--case", "river").stdout.splitlines()[-4:] == [
        "river: dynamic beat static on 3 of 3 days, lost on 0 and tied on 0. Its mean cost was "
        "960.00 (16.667%) lower a day (95% confidence interval 363.81 to 1,556.19), "
        "so dynamic is the better.",
        "river: 1 run of dynamic left out (found no schedule).",
        "river: 1 run of static left out (broke a rule).",
        "river: 1 run of static left out (not verified).",
    ]


def test_csv_holds_only_the_rows_of_the_days_asked_for(compare):
    result = compare("--from", "2026-03-02", "--to", "2026-03-02", "--format", "csv")
    columns = ("day", "method", "runs", "best_cost", "mean_cost", "mean_gap", "mean_seconds")
    assert [
        [row[name] for name in columns] for row in csv.DictReader(io.StringIO(result.stdout))
    ] == [
        ["2026-03-02", "dynamic", "1", "4800.0", "4800.0", "0.25", "2.0"],
        ["2026-03-02", "static", "2", "5520.0", "5760.0", "0.25", "1.5"],
    ]
    assert "one day gives no confidence interval" in result.stderr


def test_pairs_for_a_script(compare):
    [pair] = json.loads(compare("--pairs", "--format", "json").stdout)
    assert (pair["first"], pair["wins"], pair["mean_difference"]) == ("dynamic", 3, -960)
    assert pair["interval_high"] == pytest.approx(-363.81, abs=0.005)


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["--case", "rivr"], 3, "Its cases: <b>lake</b>, river."),
        (["--from", "2026-03-02", "--to", "2026-03-01"], 2, "is after"),
        (["--from", "March"], 2, "March"),
        (["--from", "2027-01-01"], 0, "no verified run"),
    ],
)
def test_a_selection_of_nothing_says_why(compare, arguments, code, message):
    result = compare(*arguments)
    assert result.returncode == code
    assert message in result.stderr


def test_the_page_says_the_same_and_keeps_names_as_text(compare, tmp_path):
    assert compare("--html", tmp_path / "page.html").returncode == 0
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "95% confidence interval 363.81 to 1,556.19" in page
    assert '["720.0", "960.0", "1,200.0"]' in page.replace('","', '", "')
    assert "&lt;b&gt;lake" in page
    assert "<b>lake" not in page
    assert compare("--html", tmp_path / "no such folder" / "page.html").returncode == 6


def test_different_inputs_are_never_paired():
    found = compare_trials(
        [
            trials("a", 1, 10),
            trials("b", 1, 11),
            trials("a", 2, 90),
            trials("b", 2, 1, inputs="new"),
        ]
    )
    assert found.pairs[0].differences == {date(2026, 3, 1): -1}
    assert "on 1 day a and b solved different inputs" in found.notes[0]


def test_revised_inputs_are_not_another_day():
    revised = [trials("a", 1, 20, inputs="new"), trials("b", 1, 23, inputs="new")]
    [pair] = compare_trials([trials("a", 1, 10), trials("b", 1, 11), *revised]).pairs
    assert (pair.wins, pair.mean_difference, pair.interval) == (1, -2, None)


def test_different_settings_are_kept_apart_and_named():
    found = compare_trials(
        [trials("a", 1, 9, bits=8, elites=1), trials("a", 1, 7, bits=16, elites=1)]
    )
    assert [(pair.first, pair.second) for pair in found.pairs] == [("a (bits=16)", "a (bits=8)")]
    assert "2 different settings" in found.notes[0]


def test_an_interval_that_holds_zero_names_no_winner():
    costs = {"a": [1e6, 1e6, 1e6], "b": [1e6 + 50, 1e6 - 20, 1e6 + 0.5]}
    [pair] = compare_trials(
        trials(method, day, cost) for method in costs for day, cost in enumerate(costs[method], 1)
    ).pairs
    assert (pair.wins, pair.losses, pair.ties) == (1, 1, 1)
    assert pair.sentence.endswith("so neither is shown to be better.")


def test_saving_fuel_by_spending_water_is_no_win():
    [pair] = compare_trials([trials("a", 1, 12, cost=5), trials("b", 1, 11, cost=9)]).pairs
    assert pair.first == "b"
    assert "mean objective was 1.00" in pair.sentence
