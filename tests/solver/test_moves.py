"""Moves that only large cases call for, tried on small ones."""

from dataclasses import replace

import numpy as np
import pytest

from hydro.solver.budget import Budget
from hydro.solver.memetic import breeding, construction, repertoire
from hydro.solver.memetic.breeding import Breeder
from hydro.solver.memetic.child import Task
from hydro.solver.memetic.construction import Constructor
from hydro.solver.memetic.diving import Diver
from hydro.solver.memetic.genome import Genome
from hydro.solver.memetic.valves import ValveMoves
from hydro.solver.model import model_of
from hydro.solver.program import problem as problems
from hydro.solver.program.candidate import Candidate
from hydro.solver.search import relaxation as relaxations
from hydro.solver.search.neighbourhood import Neighbourhood
from hydro.solver.search.refinement import refine
from hydro.solver.search.relaxation import relax
from hydro.stages.ingest import open_case
from hydro.verifier import check
from tests.solver.drawn import drawn_case
from tests.solver.solving import solved
from tests.solver.worked import BASE, PEAKER
from tests.support import EXAMPLES, make_case


def task_for(mother):
    return Task(mother, mother, np.random.default_rng(0), 0, 0, np.inf, frozenset(), Budget(60))


@pytest.mark.parametrize("move", ["quick_dive", "thorough_dive", "outcross"])
def test_a_dive_runs_a_peaker_only_at_the_peak(move):
    # A gives 130 MWh at 10. B gives 20 at 20, with 100 for its hour and 50 for its start.
    units = [BASE, PEAKER, PEAKER | {"unit": "C", "cost_fixed": 600}]
    problem = model_of(make_case(load=[40, 70, 40], thermal=units)).problem
    relaxation = relax(problem, Budget(60))
    assert not relaxation.is_integral
    start = relaxation.rounded
    always_on = refine(
        Candidate.at(problem, start.point * ~problem.genes + problem.genes, start.duals), Budget(60)
    )
    assert always_on.objective == pytest.approx(1300 + 1600 + 1300 + 100)
    diver = Diver(Breeder(Genome(problem, 3), relaxation), start, relaxation.optimum)
    assert getattr(diver, move)(task_for(always_on)).refined.objective == pytest.approx(1850)


def test_regrouping_changes_the_bands_and_keeps_every_rule():
    case = open_case(EXAMPLES / "valve-zones")
    model = model_of(case)
    genome, relaxation = Genome(model.problem, 24), relax(model.problem, Budget(60))
    constructor = Constructor(genome, relaxation, relaxation.rounded, model.balance_rows)
    first = constructor.complete(replace(task_for(relaxation.rounded), size=1)).refined
    valves = ValveMoves.of(model, Breeder(genome, relaxation))
    child = valves.regroup(replace(task_for(first), size=96)).refined
    assert genome.differing(first.point, child.point).any()
    assert check(case, model.system.outputs.schedule(child)).violations == ()


@pytest.fixture
def neighbourhoods(monkeypatch):
    """Each one that a search restricts a problem to."""
    seen, restrict = [], Neighbourhood.restrict

    def noting(neighbourhood, *arguments, **options):
        seen.append(neighbourhood)
        return restrict(neighbourhood, *arguments, **options)

    monkeypatch.setattr(Neighbourhood, "restrict", noting)
    return seen


@pytest.fixture
def many_curves(monkeypatch):
    monkeypatch.setattr(problems, "MANY_CURVES", 0)


@pytest.mark.usefixtures("many_curves")
def test_a_long_river_is_decided_and_improved_plant_by_plant(monkeypatch, neighbourhoods):
    monkeypatch.setattr(repertoire, "LONG_RIVER", 0)
    record = solved(open_case(EXAMPLES / "three-plants"), generations=1).record
    assert any(one.traded is not None for one in neighbourhoods)
    assert any(one.traded is None and one.owners is not None for one in neighbourhoods)
    assert record.gap < 0.01


def test_a_large_fleet_moves_only_its_marginal_units(monkeypatch, neighbourhoods):
    for module in (breeding, construction):
        monkeypatch.setattr(module, "MANY_VARIABLES", 0)
    monkeypatch.setattr(relaxations, "MANY_WEIGHTS", 0)
    record = solved(open_case(EXAMPLES / "ten-unit"), generations=3).record
    assert any(one.components is not None for one in neighbourhoods)
    # The optimum that Kazarlis, Bakirtzis and Petridis's case is known to have.
    assert record.lower_bound <= 563_937.69 < record.objective + 0.01 < 1.005 * 563_937.69


@pytest.mark.usefixtures("many_curves")
@pytest.mark.parametrize("seed", range(12))
def test_the_moves_for_many_curves_solve_a_drawn_case(seed, monkeypatch):
    monkeypatch.setattr(repertoire, "LONG_RIVER", 0)
    case, schedule = drawn_case(seed)
    record = solved(case, generations=2, population=4).record
    assert record.lower_bound <= check(case, schedule).objective
