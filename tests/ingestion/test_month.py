"""The example of 30 days, and the stage that stores them."""

import json
import runpy
import subprocess
import sys

from typer.testing import CliRunner

import hydro
from hydro.cli.app import app
from hydro.stages.ingest import ingest, open_case
from tests.support import EXAMPLES, ROOT

MONTH = EXAMPLES / "month"


def test_the_script_makes_the_example(tmp_path):
    runpy.run_path(str(ROOT / "scripts" / "make_month.py"))["make_month"](tmp_path)
    made, kept = ({p.name: p.read_text() for p in folder.iterdir()} for folder in (tmp_path, MONTH))
    assert made == kept


def test_each_day_is_stored_as_a_case_of_its_own(tmp_path):
    options = ["--day", "2026-03-01", "--days", "30", "--json", "--out", str(tmp_path)]
    done = CliRunner().invoke(app, ["ingest", str(MONTH), *options])
    cases = [json.loads(line) for line in done.stdout.splitlines()]
    assert [case["day"] for case in cases] == [f"2026-03-{day:02}" for day in range(1, 31)]
    assert len({case["case_hash"] for case in cases}) == 30
    assert str(*ingest(MONTH, day="2026-03-30", out=tmp_path)) == cases[-1]["path"]


def test_every_day_has_a_schedule(tmp_path):
    runs = hydro.solve(*ingest(MONTH, days=30, out=tmp_path), workers=1, out=tmp_path)
    verdicts = hydro.verify(*(run.path for run in runs), out=tmp_path)
    assert [verdict.verified for verdict in verdicts] == [True] * 30


def test_a_stored_case_opens_without_pandera(tmp_path):
    (path,) = ingest(MONTH, out=tmp_path)
    program = (
        "import sys, pathlib; from hydro.stages.ingest import open_case; "
        "print(open_case(pathlib.Path(sys.argv[1])).hash, 'pandera' in sys.modules)"
    )
    printed = subprocess.check_output([sys.executable, "-c", program, path], text=True)
    assert printed.split() == [open_case(MONTH).hash, "False"]
