"""A re-plan from end to end: its penalty is that of the changes that `diff` lists."""

import hydro
from hydro.store.folders import read_case
from tests.ingestion.folders import write

DAY = "2026-03-02"
THERMAL = (
    "unit,power_min_mw,power_max_mw,cost_linear,cost_fixed,committable,initial_hours\n"
    "Base,0,50,10,0,false,\nPeak,10,50,20,100,true,-5\n"
)


def day(folder, peak_hour, settings=""):
    load = "".join(f"{DAY} {hour:02}:00,{60 if hour == peak_hour else 40}\n" for hour in range(24))
    return write(folder, thermal_csv=THERMAL, load_csv="time,load_mw\n" + load, case_toml=settings)


def scheduled(source, out, **horizon):
    [run] = hydro.solve(*hydro.ingest(source, out=out, **horizon), out=out)
    return run


def test_a_peak_that_moves_costs_four_changes(tmp_path):
    out, source = tmp_path / "out", tmp_path / "source"
    old = scheduled(day(source, 18), out, day=DAY)
    day(source, 20, "replan_cost = 30")
    new = scheduled(source, out, start=f"{DAY} 14:00", after=old.path)
    # Base gives 410 MWh for 4,100, and Peak's hour costs 300.
    assert (round(new.cost), round(new.penalty_cost)) == (4400, 120)
    [verdict] = hydro.verify(new.path, out=out)
    switches = hydro.diff(old.path, new.path, out=out).switches
    assert verdict.verified
    assert [miss.period for miss in verdict.misses] == [s.period for s in switches] == [5, 6, 7, 8]
    [page] = hydro.report(new.path)
    assert "Departs from the earlier plan" in page.read_text(encoding="utf-8")


def test_two_cases_of_one_hash_keep_their_own_earlier_plans(tmp_path):
    out, source = tmp_path / "out", tmp_path / "source"
    olds = [scheduled(day(source, hour), out, day=DAY) for hour in (18, 20)]
    cases = [
        read_case(*hydro.ingest(source, start=f"{DAY} 14:00", after=old.path, out=out))
        for old in olds
    ]
    assert cases[0].hash == cases[1].hash
    running = [case.earlier_plan.filter(name="Peak", on=True)["period"].item() for case in cases]
    assert running == [5, 7]
