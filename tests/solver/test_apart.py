"""A large trial in a process of its own: the same result, and an end whatever its engine does."""

import logging
import threading

import pytest

from hydro.solver.options import options_for
from hydro.solver.running import apart
from hydro.solver.running.trial import Trial, run_trial
from hydro.verifier import check
from tests.solver.worked import BASE, fleet
from tests.support import make_case

# A gives 130 MWh for 1,300, and B's hour costs 350.
CASE, OPTIMUM = fleet([40, 60, 40]), 1650
STUCK = "log.handlers[0].show('stuck', 0); threading.Event().wait()"
PROGRAM = """
import importlib, logging, os, signal, threading
from hydro.solver.running import apart_main

def mishap(*_):
    log = logging.getLogger("hydro")
    {does}

setattr(importlib.import_module("hydro.solver.{module}"), "{function}", mishap)
apart_main.main()
"""


def trial(case=CASE, **options):
    return Trial(case, options_for(["memetic"], options)[0], 0)


@pytest.fixture
def replacing(monkeypatch):
    """Replaces a function in the trial's process by these statements."""

    def replace(module, function, does):
        program = PROGRAM.format(module=module, function=function, does=does)
        monkeypatch.setattr(apart, "PROGRAM", ("-c", program))
        monkeypatch.setattr(apart, "GRACE", 0.0)

    return replace


def interrupted_once_stuck(asked):
    flag = threading.Event()
    return apart.run_apart(asked, 1, flag, lambda text, _: text == "stuck" and flag.set())


def test_the_result_is_that_of_this_process():
    there, here = apart.run_apart(trial()), run_trial(trial())
    assert there.case is CASE
    assert there.record.objective == pytest.approx(OPTIMUM)
    assert there.record.message == here.record.message
    assert there.schedule.thermal.equals(here.schedule.thermal)


def test_a_step_that_never_looks_at_the_clock_is_ended_at_the_time_limit(replacing):
    replacing("solving", "model_of", "threading.Event().wait()")
    record = apart.run_apart(trial(time_limit=0.01)).record
    assert record.status == "not_found"
    assert record.message.endswith("The search reached the time limit.")


def test_the_best_schedule_outlives_a_process_that_has_to_be_ended(replacing):
    replacing("memetic.search", "repriced", STUCK)
    run = interrupted_once_stuck(trial())
    assert (run.record.status, run.record.message) == ("solved", "The search was interrupted.")
    assert check(CASE, run.schedule, stated=run.record).verified


def test_a_proof_that_there_is_no_schedule_outlives_its_diagnosis(replacing):
    replacing("running.trial", "diagnose", STUCK)
    record = interrupted_once_stuck(trial(fleet([500]))).record
    assert (record.status, record.diagnosis["complete"]) == ("infeasible", False)


@pytest.mark.parametrize(
    ("module", "function", "status"),
    [("solving", "model_of", "error"), ("memetic.search", "repriced", "solved")],
)
def test_a_process_that_dies_leaves_what_it_had(replacing, module, function, status):
    replacing(module, function, "os._exit(9)")
    record = apart.run_apart(trial()).record
    assert (record.status, record.message) == (
        status,
        "The search ended abruptly; is memory short?",
    )


def test_a_bug_and_the_log_come_back_and_sigterm_is_left_to_the_parent(replacing, caplog):
    says = "signal.raise_signal(signal.SIGTERM); log.info('Alive')"
    replacing("solving", "model_of", f"{says}; 1 / 0")
    with caplog.at_level(logging.INFO, "hydro"):
        record = apart.run_apart(trial()).record
    assert record.status == "error"
    assert "ZeroDivisionError" in record.message
    assert "Alive" in caplog.messages


def test_only_a_large_case_runs_apart():
    units = [BASE | {"unit": f"U{n}"} for n in range(100)]
    assert not apart.is_large(make_case(load=[40] * 24, thermal=units))
    assert apart.is_large(make_case(load=[40] * 168, thermal=units))
