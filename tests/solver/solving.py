"""Solve a case in this process, and hold the result against the verifier."""

from hydro.solver.options import options_for
from hydro.solver.running.trial import Trial, run_trial
from hydro.verifier import check
from tests.support import make_case

PLANT = {
    "plant": "H",
    "volume_min": 0,
    "volume_max": 100,
    "discharge_min": 0,
    "discharge_max": 10,
    "power_max_mw": 100,
    "c5": 2,
    "spill": "none",
}
UNIT = {
    "unit": "A",
    "power_min_mw": 0,
    "power_max_mw": 100,
    "cost_linear": 10,
    "cost_quadratic": 0.1,
}


def attempt(case, method="memetic", seed=0, cores=1, **options):
    return run_trial(Trial(case, options_for([method], options)[0], seed), cores)


def solved(case, method="memetic", **options):
    """A verified run. The verifier also holds the stated cost and bound against its own sums."""
    run = attempt(case, method, **options)
    assert run.record.status == "solved", run.record.message
    # The search drops a bound that its own schedule disproves, which would hide a false one.
    assert "discarded" not in run.record.message
    assert check(case, run.schedule, stated=run.record).violations == ()
    return run


def one_plant(load=(40, 50), water=10, plant=(), reservoir=(), unit=(), **parts):
    """A plant of 2 MW per unit of flow with `water` to release, beside a unit at 10 P + 0.1 P²."""
    tables = {
        "plants": [PLANT | dict(plant)],
        "reservoirs": [
            {"plant": "H", "volume_initial": 50, "volume_final": 50 - water} | dict(reservoir)
        ],
        "inflows": {"H": [0] * len(load)},
        "thermal": [UNIT | dict(unit)],
    }
    return make_case(load=list(load), **tables | parts)
