"""With no options the search ends by its counted work. Options keep their meaning."""

import pytest

from hydro.solver.memetic import stopping
from hydro.solver.options import options_for
from hydro.solver.running.trial import Trial, run_trial
from hydro.stages.ingest import open_case
from tests.solver.solving import solved
from tests.support import EXAMPLES

CEASED_TO_PAY = "The search stopped when more work had ceased to pay."


@pytest.fixture(scope="module")
def case():
    return open_case(EXAMPLES / "valve-zones")


@pytest.fixture(autouse=True)
def short_stretches(monkeypatch):
    monkeypatch.setattr(stopping, "LEAST_STRETCH", 0.3)
    monkeypatch.setattr(stopping, "STRETCH_PER_WEIGHT", 0.0)


def test_the_seed_decides_where_it_stops_on_any_number_of_cores(case):
    one, two = (solved(case, seed=3, cores=cores).record for cores in (1, 2))
    assert one.message == CEASED_TO_PAY
    assert (one.objective, one.evaluations) == (two.objective, two.evaluations)


@pytest.mark.parametrize(
    "given", [{"gap": 0.01}, {"abs_gap": 5}, {"time_limit": 300}, {"generations": 1000}]
)
def test_whoever_names_an_end_is_taken_at_their_word(given):
    assert options_for(["memetic"], {})[0].stops_by_itself
    assert not options_for(["memetic"], given)[0].stops_by_itself


def test_a_gap_in_money_ends_it(case):
    record = solved(case, abs_gap=2300).record
    assert record.message == "The search reached the gap."
    assert 1e-5 * record.objective < record.objective - record.lower_bound <= 2300


def test_the_display_shows_the_gap_in_money(case):
    shown = []
    trial = Trial(case, options_for(["memetic"], {"abs_gap": 2300})[0], 0)
    record = run_trial(trial, progress=lambda text, _: shown.append(text)).record
    assert f"gap {record.objective - record.lower_bound:,.2f} (" in shown[-1]
