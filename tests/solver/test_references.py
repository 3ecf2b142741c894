"""The benchmark cases, against what SCIP, IPOPT or Clarabel found on models of their own."""

import numpy as np
import pytest

from hydro.solver.memetic.search import Search
from hydro.stages.ingest import open_case
from tests.solver.solving import solved
from tests.support import EXAMPLES, reference

# The best objective known from elsewhere, the floor, the allowance, and the gap to prove.
TARGETS = {
    "paper": (925_866.41, 925_866.40, 1e-6, 1e-5),
    "paper-as-printed": (928_194.81, 928_194.80, 1e-6, 1e-5),
    "paper-clipped": (922_319.74, 922_319.73, 1e-5, 1e-3),
    "zones": (926_536.13, 926_505.69, 1e-5, 1e-3),
    "valve": (926_539.15, 925_866.41, 1e-4, 1e-3),
    "valve-zones": (927_546.56, 926_505.69, 5e-4, 2e-3),
    "three-thermal": (39_879.61, 39_728.56, 1e-3, 1e-2),
    "five-unit-losses": (42_984.48, 40_916.11, 1e-3, 3e-2),
    "ten-unit": (563_937.69, 563_937.68, 1e-6, 1e-3),
    "cascade-ten-unit": (523_286.05, 522_008.94, 5e-4, 1e-2),
    "operator-day": (383_887.93, 382_462.77, 1e-3, 5e-3),
    "iguacu": (51_509_354.23, 51_479_936.15, 1e-5, 1e-3),
    "week-40": (61_109_688.53, 61_109_688.52, 1e-6, 1e-5),
    "iguacu-turbines": (8_264_838.41, 0, 2e-4, 5e-3),
    "pumped-week": (-177_623.21, -np.inf, 5e-4, 1e-2),
    "rts-grid": (921_666.49, 921_666.48, 5e-4, 5e-3),
    "skellefte": (-890_280.83, -890_280.84, 1e-6, 1e-5),
}


def benchmark(name):
    return open_case(EXAMPLES / name if (EXAMPLES / name).exists() else reference("cases", name))


@pytest.mark.parametrize("name", TARGETS)
def test_the_default_method_meets_the_reference(name, monkeypatch):
    best, floor, allowance, gap = TARGETS[name]
    enough, why_stop = best + allowance * abs(best), Search.why_stop

    def stop_when_met(search):
        found = search.incumbent.best
        met = found and found.objective <= enough and search.incumbent.gap <= gap
        return "met the target" if met else why_stop(search)

    monkeypatch.setattr(Search, "why_stop", stop_when_met)
    record = solved(benchmark(name), generations=60).record
    assert floor <= record.objective <= enough
    assert record.lower_bound <= best
    assert record.gap <= gap


@pytest.mark.parametrize(("name", "allowance"), [("paper", 1e-4), ("zones", 5e-4), ("valve", 1e-3)])
def test_a_cold_start_comes_near(name, allowance):
    record = solved(benchmark(name), cold=True, generations=5).record
    assert record.objective <= TARGETS[name][0] * (1 + allowance)


@pytest.mark.parametrize("name", ["paper-as-printed", "iguacu", "operator-day"])
@pytest.mark.parametrize("method", ["static", "dynamic"])
def test_the_papers_methods_give_verified_schedules(name, method):
    best, floor, *_ = TARGETS[name]
    run = solved(benchmark(name), method, generations=200)
    assert run.record.lower_bound <= best
    assert floor <= run.record.objective
    assert run.schedule.system["marginal_cost"].min() > 0


@pytest.mark.parametrize("method", ["memetic", "static"])
def test_the_seed_alone_decides(method):
    case = benchmark("valve-zones" if method == "memetic" else "operator-day")
    options = {"generations": 2 if method == "memetic" else 30}
    one, two, other = (
        solved(case, method, seed=s, cores=c, **options) for s, c in ((1, 1), (1, 3), (2, 1))
    )
    assert one.schedule.hydro.equals(two.schedule.hydro)
    assert one.generations.equals(two.generations)
    assert not one.generations.equals(other.generations)
