"""What heads the page: misses, outages, spill, full lines and curtailment, or a diagnosis."""

from dataclasses import astuple, replace
from pathlib import Path

import pytest

from hydro.reporting.report import report_page
from hydro.reporting.report.attention import notices
from hydro.schedule import Miss, Verdict
from tests.reporting.valley import page_of, valley, view_of, words
from tests.store.runs import failed_run, make_run


def noticed(noun, case=None, misses=(), **changes):
    found = notices(view_of(case, **changes), misses)
    return [astuple(notice) for notice in found.get(noun, ())]


def test_a_quiet_night_needs_no_attention():
    assert "Needs attention" not in words(report_page(make_run(), None))


def test_misses_are_grouped_and_the_dearest_comes_first():
    misses = [
        Miss("outflow_min", "Pond", 1, 5, 6, 10),
        Miss("outflow_min", "Pond", 2, 5, 8, 30),
        Miss("outflow_min", "Pond", 4, 5, 6, 10),
        Miss("power_balance", "Town", 3, 45, 60, 900),
        Miss("volume_final", "Lake", 4, 49.8, 52, 200),
    ]
    outflow = "20:00–22:00, 23:00–24:00", "at worst 5.00 against 8.00 m³/s"
    assert noticed("miss", misses=misses) == [
        ("Load not served", "Town", "22:00–23:00", "15.00 of 60.00 MW", 900),
        ("Final level missed", "Lake", "at the end", "424.90 against 426.00 m", 200),
        ("Outflow below its wished minimum", "Pond", *outflow, 50),
    ]


def test_a_missed_change_says_what_changed():
    changes = [
        {"plant": "Lake", "field": "level", "hours": 1, "fall_max": 0.1, "penalty": 1},
        {"plant": "Lake", "field": "outflow", "hours": 1, "rise_max": 15, "penalty": 1},
    ]
    misses = [Miss("change", "Lake", 3, -0.15, -0.1, 0.05), Miss("change", "Lake", 3, 20, 15, 5)]
    assert [(row[0], row[3]) for row in noticed("miss", valley(changes=changes), misses)] == [
        ("Outflow changes too fast", "20.00 against 15.00 m³/s"),
        ("Level changes too fast", "−0.15 against −0.10 m"),
    ]


def test_misses_head_the_page_and_enter_its_objective():
    verdict = Verdict(Path(), 100.0, 1000.0, (), (Miss("reserve", None, 2, 4, 10, 900),))
    text = words(page_of(verdict=verdict))
    assert text.index("Verified, but it misses 1 limit") < text.index("Reserve not held System")
    assert text.index("Reserve not held") < text.index("Cost 100.00 Penalties 900.00 Objective 1,0")
    assert "keeps every rule" not in text


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ([("T2", "power_max_mw", 1, 2, 0)], [("turbine", "T2", "20:00–22:00")]),
        ([("Lake", "discharge_max", 1, 1, 0)], [("plant", "Lake", "20:00–21:00")]),
        (
            [("T1", "discharge_max", 1, 1, 0), ("T2", "discharge_max", 1, 2, 0)],
            [("plant", "Lake", "20:00–21:00"), ("turbine", "T2", "20:00–22:00")],
        ),
        ([("L", "limit_mw", 1, 4, 0)], [("line", "L", "throughout")]),
        ([("Wind", "power_max_mw", 3, 3, 0)], [("source", "Wind", "22:00–23:00")]),
        ([("P", "discharge_max", 2, 4, 0)], [("pump", "P", "21:00–24:00")]),
        ([("Lake", "discharge_max", 1, 1, 0, 50), ("T1", "discharge_max", 1, 2, 15)], []),
    ],
)
def test_outages_are_named(limits, expected):
    found = [row[:3] for row in noticed("outage", valley(*limits))]
    assert found == [(f"Outage of a {kind}", name, when) for kind, name, when in expected]


def test_spill_is_summed_to_a_volume():
    # 250 m³/s for an hour in all.
    [spill] = noticed("spilling plant", Pond_spill=[0, 100, 150, 0])
    assert spill[:4] == ("Spill", "Pond", "21:00–23:00", "0.900 hm³, at up to 150.00 m³/s")


def test_a_full_line_and_the_wind_that_it_holds_back():
    assert noticed("full line") == [("Line at its limit", "L", "20:00–22:00", "50 MW", None)]
    assert noticed("full line", L_flow_mw=[49, -50, 0, 0])[0][2] == "21:00–22:00"
    assert noticed("curtailment") == [("Curtailment", "Wind", "20:00–22:00", "20 of 132 MWh", None)]


def failure(case=None, **diagnosis):
    limits = [{"text": f"limit {n};", "setting": None} for n in range(15)]
    whole = {"conflict": limits, "changes": limits[:1], "solved": True, "complete": True}
    run = failed_run(message="limit 0; and 14 more", diagnosis=whole | diagnosis)
    return words(report_page(replace(run, case=case or run.case), None))


def test_a_failure_lists_its_whole_diagnosis():
    text = failure(changes=[{"text": "to 90", "field": "load_mw", "setting": "unserved_cost"}] * 2)
    assert "to 90 to 90 To let load_mw give way at a price instead, set unserved_cost. The" in text
    assert " ".join(f"limit {n};" for n in range(15)) in text
    assert "14 more" not in text
    assert "The case was solved with" in text
    assert "cut short" not in text


def test_a_failure_owns_up_to_what_it_did_not_check():
    text = failure(solved=False, complete=False)
    assert "was not solved with these changes" in text
    assert "The diagnosis was cut short" in text


def test_a_failure_names_the_outages():
    assert "Outage of a turbine T1 21:00–23:00" in failure(valley(("T1", "discharge_max", 2, 3, 0)))
