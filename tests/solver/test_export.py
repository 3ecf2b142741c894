"""`hydro export RUN --to model.mps`, read back by HiGHS."""

import highspy
import pytest

import hydro
from hydro.solver.export import program_file
from hydro.stages.ingest import open_case
from hydro.store.folders import write_run
from hydro.verifier import check
from tests.command import command
from tests.solver.drawn import drawn_case
from tests.solver.solving import PLANT, attempt, one_plant, solved
from tests.solver.worked import BASE, fleet
from tests.support import make_case, reference

SUFFIXES = (".mps", ".lp")


def read(path, **options):
    engine = highspy.Highs()
    for name, value in {"output_flag": False, "mip_rel_gap": 0.0, **options}.items():
        engine.setOptionValue(name, value)
    assert engine.readModel(str(path)) != highspy.HighsStatus.kError
    engine.run()
    return engine


def exported(case, path, **options):
    path.write_text(program_file(case, path.suffix).text)
    return read(path, **options)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_linear_case_is_exact_and_in_its_own_units(suffix, tmp_path):
    # A gives 130 MWh at 10. B gives 20 at 20, with 100 for its hour and 50 for its start.
    run = write_run(solved(fleet([40, 70, 40])), tmp_path)
    result = command("export", run, "--to", path := tmp_path / f"model{suffix}")
    assert (result.returncode, result.stdout.strip(), result.stderr) == (0, str(path), "")
    assert "It is exact" in path.read_text()
    engine = read(path)
    assert engine.getObjectiveValue() == pytest.approx(1850)
    values = dict(zip(engine.getLp().col_names_, engine.getSolution().col_value, strict=True))
    at_the_peak = "unit_power_above_min[B,2]" if suffix == ".mps" else "unit_power_above_min(B,2)"
    assert values[at_the_peak] == pytest.approx(10)


def test_the_file_and_the_command_say_when_it_is_a_relaxation(tmp_path):
    # H gives 20 MWh, which levels A at 35 MW: 2 × (350 + 122.5).
    run = write_run(solved(one_plant()), tmp_path)
    result = command("export", run, "--to", path := tmp_path / "model.mps")
    assert "It is a relaxation" in result.stderr
    assert "* It is a relaxation" in path.read_text()
    assert "water_balance[H,2]" in path.read_text()
    assert 944.9 < read(path).getObjectiveValue() <= 945 + 1e-4


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_names_that_a_solver_would_refuse_are_spelt_out_and_kept_apart(suffix, tmp_path):
    units = [BASE | {"unit": name} for name in ("Båt 1", "Bat:1", "水")]
    engine = exported(make_case(load=[120], thermal=units), tmp_path / f"model{suffix}")
    names = [name.replace("(", "[").replace(")", "]") for name in engine.getLp().col_names_]
    ends = ["[Bat_1,1]", "[Bat_1,1]~2", "[u6c34,1]"]
    assert names == [f"unit_power_above_min{end}" for end in ends]
    assert engine.getObjectiveValue() == pytest.approx(1200)


def test_a_run_without_a_schedule_is_exported_too(tmp_path):
    run = write_run(attempt(fleet([500])), tmp_path)
    engine = read(hydro.export(run, to=tmp_path / "model.lp"))
    assert engine.getModelStatus() == highspy.HighsModelStatus.kInfeasible


def test_curves_without_a_range_are_left_out_and_the_file_says_so():
    impossible = one_plant(plants=[PLANT | {"discharge_min": 6}])
    assert "leaves out the curves (hydro_output" in program_file(impossible, ".mps").caveat


def test_a_program_needs_a_run(tmp_path):
    with pytest.raises(hydro.UsageError, match="that of one run"):
        hydro.export(to=tmp_path / "model.mps", out=tmp_path)


@pytest.mark.parametrize("seed", range(20))
def test_the_program_of_a_drawn_case_admits_its_schedule(seed, tmp_path):
    case, schedule = drawn_case(seed)
    objective = check(case, schedule).objective
    engine = exported(case, tmp_path / f"model{SUFFIXES[seed % 2]}", solve_relaxation=True)
    assert engine.getModelStatus() == highspy.HighsModelStatus.kOptimal
    assert engine.getObjectiveValue() <= objective + 1e-6 * abs(objective)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_highs_reaches_the_optimum_of_a_real_river(suffix, tmp_path):
    engine = exported(open_case(reference("cases", "skellefte")), tmp_path / f"model{suffix}")
    assert engine.getObjectiveValue() == pytest.approx(-890_280.83, abs=0.01)
