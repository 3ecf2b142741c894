"""`hydro fit`."""

import csv

import pytest
from typer.testing import CliRunner

from hydro.cli.app import app
from hydro.errors import InputError
from hydro.ingestion.fitting import fit_curves

H1 = (-0.0042, -0.42, 0.03, 0.9, 10, -50)


def points(folder, coefficients, volumes, discharges):
    c1, c2, c3, c4, c5, c6 = coefficients
    rows = [
        f"007,{v},{q},{c1 * v * v + c2 * q * q + c3 * v * q + c4 * v + c5 * q + c6!r}"
        for v in volumes
        for q in discharges
    ]
    path = folder / "measured.csv"
    path.write_text("\n".join(["plant,volume,discharge,power_mw", *rows]))
    return path


def test_the_command_prints_the_papers_curve_from_its_points(tmp_path, told):
    path = points(tmp_path, H1, [80, 100, 150], [5, 9, 15])
    header, (plant, *fitted) = csv.reader(
        CliRunner().invoke(app, ["fit", str(path)]).stdout.splitlines()
    )
    assert (header, plant) == (["plant", "c1", "c2", "c3", "c4", "c5", "c6"], "007")
    assert list(map(float, fitted)) == pytest.approx(H1)
    assert "007: largest error" in told.text


def test_a_large_reservoir_that_barely_moves(tmp_path):
    known = (0, -1e-5, 7e-6, 0, 0.95, 0)
    (curve,) = fit_curves(points(tmp_path, known, [27695, 27700, 27710], [0, 6000, 13000]))
    assert curve.coefficients == pytest.approx(known, rel=1e-6, abs=1e-4)
    assert curve.largest_error_mw < 1e-6


def test_at_one_volume_the_curve_ignores_volume(tmp_path):
    (curve,) = fit_curves(points(tmp_path, (0, -0.5, 0, 0, 10, 3), [100], [1, 2, 4]))
    assert curve.coefficients == pytest.approx((0, -0.5, 0, 0, 10, 3))


def test_the_largest_error_is_that_of_the_worst_point(tmp_path):
    path = points(tmp_path, (0, 0, 0, 0, 1, 0), [100], [1, 2, 4])
    # Two readings at one discharge, 2 MW apart: the curve passes between them.
    path.write_text(path.read_text() + "\n007,100,2,4")
    assert fit_curves(path)[0].largest_error_mw == pytest.approx(1)


def test_points_that_cannot_settle_a_curve_are_refused(tmp_path):
    with pytest.raises(InputError, match="the 4 points of plant 007 cannot settle"):
        fit_curves(points(tmp_path, H1, [80, 150], [5, 15]))
