"""`hydro verify`: what it reads, prints, refuses and records."""

import json
import shutil

import pytest

import hydro
from hydro.store.folders import write_case, write_run
from hydro.store.verdicts import read_verdict
from tests.command import command
from tests.store.runs import contents, day_case, edit, failed_run, make_run, stored

HYDRO = "period,plant,discharge,spill\n1,H,5,0\n2,H,5,0\n"
THERMAL = "period,unit,on,power_mw\n1,cheap,1,20\n1,dear,1,0\n2,cheap,1,20\n2,dear,1,0\n"


@pytest.fixture
def out(tmp_path, monkeypatch):
    monkeypatch.setenv("HYDRO_OUT", str(tmp_path / "out"))
    return tmp_path / "out"


@pytest.fixture
def theirs(tmp_path, out):
    """Verify another tool's files, which hold only the decisions."""
    case, folder = write_case(day_case(), tmp_path / "store"), tmp_path / "theirs"
    folder.mkdir()

    def verify(**files):
        for name, text in ({"hydro": HYDRO, "thermal": THERMAL} | files).items():
            if text is not None:
                (folder / f"{name}.csv").write_bytes(text.encode(errors="surrogateescape"))
        return command("verify", "--case", case, folder, "--json")

    return verify


def test_only_runs_that_hold_are_passed_on_and_the_first_failure_is_the_exit_code(out):
    bad, good = (write_run(make_run(dear_mw=mw), out) for mw in (-1, 0))
    result = command("verify", stdin=f"{bad}\n{out / 'nothing'}\n{good}\n")
    assert (result.returncode, result.stdout) == (1, f"{good}\n")
    assert "thermal_power_min, dear, period 2: -1, where the rule has 0" in result.stderr
    assert "nothing: no such folder" in result.stderr
    assert dict(stored(out, "SELECT run_id, verified FROM runs")) == {
        bad.name: False,
        good.name: True,
    }
    assert stored(out, "FROM violations WHERE period = 2") == [
        (bad.name, "thermal_power_min", "dear", 2, -1, 0)
    ]


def test_json_tells_of_failing_runs_too(out):
    bad = write_run(make_run(day_case(periods=1), dear_mw=-1), out)
    violation = {"rule": "thermal_power_min", "name": "dear", "period": 1, "value": -1, "limit": 0}
    assert json.loads(command("verify", bad, "--json").stdout) == {
        "path": str(bad),
        "verified": False,
        "cost": 2280,
        "objective": 2280,
        "violations": [violation],
        "penalty_cost": 0,
        "misses": [],
    }


def test_a_verdict_goes_to_the_store_that_the_run_lies_in(tmp_path, out):
    run = write_run(make_run(), tmp_path / "other")
    assert [verdict.verified for verdict in hydro.verify(run)] == [True]
    assert stored(tmp_path / "other", "SELECT verified FROM runs") == [(True,)]
    assert not out.exists()


def test_a_run_verifies_wherever_it_is_copied(tmp_path, out):
    copy = shutil.copytree(write_run(make_run(), tmp_path / "other"), tmp_path / "mailed")
    assert command("verify", copy).returncode == 0
    assert read_verdict(copy).verified


def test_a_looser_tolerance_never_makes_a_bad_run_count(out):
    run = write_run(make_run(dear_mw=-0.01), out)
    result = command("verify", run, "--tolerance", "0.001")
    assert (result.returncode, result.stdout) == (0, f"{run}\n")
    assert "fails at the tolerance 1e-06" in result.stderr
    assert stored(out, "SELECT verified FROM runs") == [(False,)]


def test_another_case_never_touches_the_verdict(tmp_path, out):
    good = write_run(make_run(), out)
    hydro.verify(good)
    heavier = write_case(day_case(load=31), tmp_path / "other")
    before = contents(out)
    assert not hydro.verify(good, case=heavier)[0].verified
    assert contents(out) == before


def test_a_runs_stated_cost_is_checked_against_its_own_case_too(out):
    run = write_run(make_run(cost=1.0), out)
    assert [v.rule for v in hydro.verify(run, case=run)[0].violations] == ["cost"]


@pytest.mark.parametrize("tolerance", ["-1", "nan", "inf"])
def test_a_senseless_tolerance_is_wrong_usage(out, tolerance):
    assert command("verify", write_run(make_run(), out), "--tolerance", tolerance).returncode == 2


def test_a_failed_run_has_nothing_to_verify(out):
    result = command("verify", write_run(failed_run(), out))
    assert (result.returncode, result.stdout) == (3, "")
    assert "found no schedule (infeasible)" in result.stderr


def test_a_runs_case_cannot_be_bent_to_fit(out):
    run = write_run(make_run(), out)
    edit(run / "case.json", '"discharge_max":[10.0]', '"discharge_max":[99.0]')
    result = command("verify", run)
    assert result.returncode == 3
    assert "no longer has its case_hash" in result.stderr


@pytest.mark.parametrize(
    "files",
    [
        {},
        {"hydro": "\ufeffSpill, Plant ,discharge,period,note\r\n0,H,5,2.0,x\r\n\r\n0,H,5e0,1,\r\n"},
        {"hydro": "period;plant;discharge;spill\n1;H;5,0;0\n2;H;5;0,0\n"},
        {"thermal": THERMAL.replace(",1,", ",TRUE,"), "system": "period,load_mw\n1,30\n2,30\n"},
    ],
)
def test_decisions_alone_are_enough(theirs, out, files):
    result = theirs(**files)
    assert (result.returncode, json.loads(result.stdout)["cost"]) == (0, 4800)
    assert "warning" not in result.stderr
    assert not out.exists()


def test_a_misspelt_column_is_not_passed_over_in_silence(theirs):
    assert (
        "the column lod_mw is not one of a run's"
        in theirs(system="period,lod_mw\n1,1\n2,1\n").stderr
    )


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (HYDRO.replace("2,H,5", "2,H,NaN"), 'row 3, discharge: "NaN" is not a finite number'),
        (HYDRO.replace("2,H,5", "2,H,1e300"), 'row 3, discharge: "1e300" is not a finite number'),
        (HYDRO.replace("2,H,5", "2,H,"), "row 3, discharge: the cell is blank"),
        (HYDRO.replace("2,H,5", "2,H,5,5"), "row 3: 5 cells for 4 columns"),
        (HYDRO.replace("2,H,5,0\n", ""), "no row for plant H in period 2"),
        (HYDRO + "2,H,5,0\n", "row 4: plant H in period 2 is in row 3 already"),
        (HYDRO + "3,H,5,0\n", "row 4: the case has no plant H in period 3"),
        (HYDRO.replace("2,H", "2.5,H"), 'row 3, period: "2.5" is not a whole number'),
        (HYDRO.replace("spill", "discharge"), "the column discharge appears twice"),
        (HYDRO.replace("spill", "spil"), "the column spill is missing"),
        ("", "the file is empty"),
        ("\udcff\udcfe", "not a CSV file in UTF-8"),
        (None, "no such file"),
    ],
)
def test_a_malformed_schedule_is_refused(theirs, text, fault):
    result = theirs(hydro=text)
    assert (result.returncode, result.stdout) == (3, "")
    assert "hydro.csv" in result.stderr
    assert fault in result.stderr


def test_faults_of_all_files_are_listed_at_once(theirs):
    result = theirs(hydro=None, thermal=THERMAL.replace("2,dear,1", "2,dear,maybe"))
    assert "hydro.csv: no such file" in result.stderr
    assert 'thermal.csv, row 5, on: "maybe" is not true or false' in result.stderr


def test_paths_that_end_in_nul_bytes_are_bad_input(tmp_path):
    result = command("verify", "--out", tmp_path, stdin="one\0two\0")
    assert result.returncode == 3
    assert result.stderr == "standard input, line 1: a NUL byte. Give one path a line.\n"
