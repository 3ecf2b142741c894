"""`hydro study`: its statistics on synthetic trials, and the command on short searches."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from hydro.experiments import claims, printed
from hydro.experiments.design import VARIANTS, Variant
from hydro.experiments.results import Result, Sample, Study
from hydro.reporting.study import study_page
from hydro.stages.ingest import open_case
from hydro.verifier import check
from tests.command import command
from tests.store.runs import day_case, edit, failed_run, make_run
from tests.support import EXAMPLES, make_case, reference

OPTIMUM = 925_866.41
SHORT = ("--trials", 2, "--generations", 20, "--workers", 1)


def claim_on(*samples, **claimed):
    tests = [claims.Test("", "%", figures, **claimed) for figures in samples]
    return claims.Claim.tested("", tests)


def synthetic(trial):
    """A study of five seeds, whose objective, late gain and feasible count `trial` gives."""
    study = Study(day_case(), range(5), 100, 10, None)
    for variant, sample in study.samples.items():
        for seed in study.seeds:
            objective, gain, feasible = trial(variant)
            course = [2000.0] * 2 + [1000.0] * 8 + [1000.0 - gain]
            sample.results[seed] = Result(objective + seed, None, 1.0, course, [feasible] * 11)
    return study


def outcomes(study):
    return [claim.outcome for claim in claims.claims_of(study)]


def test_the_interval_is_students():
    # Mean 3, standard error √(2.5 / 5), and t = 2.776 with 4 degrees of freedom.
    [finding] = claim_on([1, 2, 3, 4, 5]).findings
    assert finding.interval == pytest.approx((1.037, 4.963), abs=1e-3)


def test_the_intervals_of_one_claim_hold_together():
    # Five tests leave 1% to each, for which t = 4.604.
    claim = claim_on(*[[1, 2, 3, 4, 5]] * 5)
    assert claim.findings[0].interval == pytest.approx((-0.256, 6.256), abs=1e-3)
    assert claim.outcome == "undecided"


@pytest.mark.parametrize(
    ("samples", "claimed", "outcome"),
    [
        ([[9, 10, 11]], {}, "confirmed"),
        ([[-9, -10, -11]], {}, "refuted"),
        ([[9, 10, 11]], {"side": "below", "threshold": 20}, "confirmed"),
        ([[9, 10, 11]], {"side": "below", "threshold": 5}, "refuted"),
        ([[9, 10, 11], [-1, 0, 2]], {}, "undecided"),
        ([[9, 10, 11], [-9, -10, -11]], {}, "refuted"),
        ([[1e-9, 1e-9]], {}, "undecided"),
        ([[10]], {}, "undecided"),
        ([[]], {}, "undecided"),
    ],
)
def test_verdicts(samples, claimed, outcome):
    assert claim_on(*samples, **claimed).outcome == outcome


def test_a_world_as_the_paper_has_it_confirms_every_claim():
    def trial(v):
        objective = 1000 + 10 * (v.decoding == "static") + 10 * (v.elites == 1)
        feasible = 6 + 30 * (v.decoding == "dynamic") + 10 * (v.crossover == "one-point")
        return objective, 5 * (v.penalty == "adaptive"), feasible

    assert outcomes(synthetic(trial)) == ["confirmed"] * 5


def test_the_opposite_world_refutes_every_claim():
    def trial(v):
        objective = 1000 - 10 * (v.decoding == "static") - 10 * (v.elites == 1)
        feasible = 60 - 30 * (v.decoding == "dynamic") - 10 * (v.crossover == "one-point")
        return objective, 5 * (v.penalty == "fixed"), feasible

    assert outcomes(synthetic(trial)) == ["refuted"] * 5


def test_a_case_without_plants_decides_nothing():
    study = replace(synthetic(lambda _: (1000, 0, 100)), case=make_case(load=[10]))
    assert outcomes(study) == ["undecided"] * 5


def test_a_missing_trial_drops_its_pair_and_shifts_no_other():
    study = synthetic(lambda _: (1000, 0, 0))
    del study.samples[Variant("static", "fixed")].results[0]
    assert claims.claims_of(study)[0].findings[0].test.figures == [0, 0, 0, 0]


def test_only_verified_trials_count():
    study, sample = Study(day_case(), range(4), 30, 0, None), Sample()
    for seed, dear_mw in enumerate((1.0, 0.0, -1.0)):
        run = make_run(seed=seed, dear_mw=dear_mw)
        sample.add(run, check(run.case, run.schedule))
    sample.add(failed_run(seed=3), None)
    assert sample.spread == (4800, 4920, 5040)
    assert sample.best.record.seed == 1

    study.samples[Variant("static")] = sample
    page = study_page(study, claims.claims_of(study))
    assert "left out 1 of 4 trials, which broke a rule" in page
    assert "left out 1 of 4 trials, which found no schedule" in page


def test_the_printed_figures_are_the_papers():
    rows = [line.split("|")[2:-1] for line in reference("paper.md").read_text().splitlines()]
    table = {
        Variant(*map(str.strip, row[:3]), int(row[3])): tuple(
            float(cost.replace(",", "")) for cost in row[4:]
        )
        for row in rows
        if len(row) == 7 and row[3].strip().isdigit()
    }
    assert table == printed.COSTS
    assert {variant.crossover for variant in set(VARIANTS) - set(table)} == {"two-point"}


def test_the_printed_figures_belong_to_the_shipped_example():
    assert open_case(EXAMPLES / "paper").hash == printed.CASE_HASH


def run_study(source, out, *options):
    done = command("study", source, *SHORT, "--out", out, *options)
    assert done.returncode == 0, done.stderr
    page = Path(done.stdout.strip())
    return done, page, json.loads(page.with_name("study.json").read_text())


def objectives(figures):
    return [[trial["objective"] for trial in v["trials"]] for v in figures["variants"]]


@pytest.fixture(scope="module")
def renamed(tmp_path_factory):
    """The study of the paper's case under another name."""
    folder = tmp_path_factory.mktemp("study")
    source = shutil.copytree(EXAMPLES / "paper", folder / "mine")
    return run_study(source, folder / "outputs")


def test_the_papers_case_is_known_by_its_content(renamed):
    done, page, figures = renamed
    assert figures["default"]["objective"] == pytest.approx(OPTIMUM, abs=1)
    assert [len(trials) for trials in objectives(figures)] == [2] * 12
    assert min(map(min, objectives(figures))) > OPTIMUM
    for text in (done.stderr, page.read_text(encoding="utf-8")):
        assert "945,682.1" in text
        assert "Orero and Irving" in text
        assert "Claim 5" in text
        assert "this study ran 2 of 20" in text


def test_the_trials_stay_out_of_the_history(renamed):
    out = renamed[1].parents[2]
    done = command("sql", "SELECT count(*) AS runs FROM runs", "--format", "csv", "--out", out)
    assert done.stdout.split() == ["runs", "0"]


def test_the_seed_alone_decides(renamed, tmp_path):
    *_, later = run_study(EXAMPLES / "paper", tmp_path, "--seed", 1, "--trials", 1)
    assert objectives(later) == [trials[1:] for trials in objectives(renamed[2])]
    assert {claim["outcome"] for claim in later["claims"]} == {"undecided"}


def test_another_case_of_the_same_name_gets_no_printed_figures(tmp_path):
    source = shutil.copytree(EXAMPLES / "paper", tmp_path / "paper")
    edit(source / "load.csv", "22,2120", "22,2210")
    done, page, figures = run_study(source, tmp_path / "outputs", "--trials", 1)
    assert figures["default"]["objective"] == pytest.approx(928_194.81, abs=1)
    assert "printed" not in done.stderr + page.read_text(encoding="utf-8")


def test_an_impossible_case_is_exit_4(tmp_path):
    source = shutil.copytree(EXAMPLES / "paper", tmp_path / "paper")
    edit(source / "load.csv", "22,2120", "22,9000")
    done = command("study", source, *SHORT, "--out", tmp_path / "outputs")
    assert (done.returncode, done.stdout) == (4, "")
    assert "load_mw 9000 in period 22" in done.stderr.replace(",", "")


@pytest.mark.parametrize("option", ["--trials", "--seed", "--generations", "--workers"])
def test_a_negative_option_is_wrong_usage(option, tmp_path):
    done = command("study", EXAMPLES / "paper", option, -1, "--out", tmp_path)
    assert done.returncode == 2
    assert option in done.stderr
