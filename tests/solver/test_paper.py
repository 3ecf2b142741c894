"""The steps of the 1999 algorithm, and its published results."""

import numba
import numpy as np
import pytest

from hydro.solver.options import options_for
from hydro.solver.paper.search import Evolution
from hydro.solver.paper.selection import build_wheel, penalise
from hydro.solver.paper.textbook import Textbook
from hydro.solver.paper.variation import CUTS, cross, mutate
from hydro.stages.ingest import open_case
from tests.solver.solving import one_plant, solved
from tests.support import EXAMPLES


def callable_from_python(kernel):
    return numba.njit(lambda *arguments: kernel(*arguments))


def discharges(case, method, genes):
    """Those that a chromosome of two-bit genes stands for."""
    evolution = Evolution(Textbook.of(case), options_for([method], {"bits": 2})[0], 0, 1)
    evolution.advance(1)
    evolution.population.chromosomes[0, :, 0] = sum(gene << 2 * t for t, gene in enumerate(genes))
    return evolution.best().discharge[0].tolist()


def test_static_decoding_spans_the_discharge_limits():
    case = one_plant([50] * 3, plant={"discharge_min": 1})
    assert discharges(case, "static", [0, 1, 3]) == pytest.approx([1, 4, 10])


def test_dynamic_decoding_looks_one_period_ahead():
    # 12 above the minimum: 10 at most, then 2 − 1 so that the last period can still release 1.
    case = one_plant([50] * 3, plant={"discharge_min": 1, "volume_min": 38})
    assert discharges(case, "dynamic", [3, 3, 3]) == pytest.approx([10, 1, 1])
    # 16 will flow into a reservoir with room for 2, and the turbines pass 10: so 4 must go first.
    case = one_plant(plant={"volume_max": 52}, inflows={"H": [0, 16]})
    assert discharges(case, "dynamic", [0, 0]) == pytest.approx([4, 10])


def test_the_adaptive_penalty_ranks_feasible_then_soft_then_hard():
    # Cost, hard penalty and soft penalty of two individuals of each kind.
    scores = np.array([[10, 0, 0], [30, 0, 0], [5, 0, 2], [8, 0, 4], [1, 1, 0], [2, 3, 9]], float)
    totals, apply = np.zeros(6), callable_from_python(penalise)
    assert apply(scores, 0.5, False, totals) == 2
    assert totals.tolist() == [10, 30, 7, 12, 2, 14]
    apply(scores, 0.5, True, totals)
    assert totals.tolist() == [10, 30, 30, 35, 35, 47]


def test_linear_scaling_keeps_the_mean_and_is_never_negative():
    wheel, build = np.zeros(4), callable_from_python(build_wheel)
    # Fitness 1, 1/2, 1/2, 1/2: the best gets twice the mean of 5/8.
    build(np.array([100.0, 200, 200, 200]), 1.0, 2.0, wheel)
    assert np.diff(wheel, prepend=0) == pytest.approx([5 / 4, 5 / 12, 5 / 12, 5 / 12])
    # Fitness 1, 1, 1, 1/2: that would take the worst below 0, where it stops.
    build(np.array([100.0, 100, 100, 200]), 1.0, 2.0, wheel)
    assert np.diff(wheel, prepend=0) == pytest.approx([7 / 6, 7 / 6, 7 / 6, 0])


def test_crossover_and_mutation():
    crossing, mutating = callable_from_python(cross), callable_from_python(mutate)
    zeros, stream = np.zeros(4, np.uint64), np.array([1], np.uint64)

    def bits(words):
        return np.unpackbits(words.view(np.uint8), bitorder="little")[:200].astype(int)

    def switches(kind):
        child = zeros.copy()
        crossing(zeros, ~zeros, child, 200, CUTS[kind], stream)
        return np.abs(np.diff(bits(child))).sum()

    def flips():
        child = zeros.copy()
        mutating(child, 200, 0.05, stream)
        return bits(child).sum()

    assert {switches("one-point") for _ in range(200)} == {1}
    assert {switches("two-point") for _ in range(200)} - {0} == {2}
    assert np.mean([switches("uniform") for _ in range(200)]) == pytest.approx(99.5, abs=2)
    assert np.mean([flips() for _ in range(400)]) == pytest.approx(10, abs=0.6)


def test_the_elites_keep_the_best_from_getting_worse():
    case = open_case(EXAMPLES / "paper")
    kept, lost = (solved(case, "static", generations=100, elites=n).generations for n in (1, 0))
    assert kept["best_cost"].diff().max() <= 0 < lost["best_cost"].diff().max()


@pytest.mark.parametrize(
    ("method", "penalty", "printed_mean"),
    [
        ("dynamic", "adaptive", 936_100.9),
        ("dynamic", "fixed", 927_488.9),
        ("static", "adaptive", 933_083.4),
        ("static", "fixed", 930_069.0),
    ],
)
def test_the_means_of_the_papers_table_5_are_met(method, penalty, printed_mean):
    case = open_case(EXAMPLES / "paper")
    costs = [
        solved(case, method, seed=seed, penalty=penalty).record.cost for seed in range(500, 510)
    ]
    assert 925_866.40 <= np.mean(costs) <= printed_mean * 1.0005
