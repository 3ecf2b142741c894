"""Fit output curves to measured points."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hydro.errors import InputError
from hydro.ingestion.cells.opening import open_sheet
from hydro.ingestion.cells.values import read_values
from hydro.ingestion.findings import Findings
from hydro.ingestion.sources.folder import Location
from hydro.ingestion.sources.mapping import Mapping
from hydro.prose import counted
from hydro_schemas.inputs import POINTS

Floats = NDArray[np.float64]
# The powers of volume and discharge in the terms of c1 to c6.
POWERS = ((2, 0), (0, 2), (1, 1), (1, 0), (0, 1), (0, 0))


@dataclass(frozen=True)
class Curve:
    plant: str
    coefficients: tuple[float, ...]
    points: int
    largest_error_mw: float


class _Options(Mapping):
    """Points come without a case.toml, so what their file leaves open is settled by options."""

    def advice(self, key: str, *values: str) -> str:
        return f"give --{key} {' or '.join(values)}".rstrip()


def fit_curves(
    path: Path, *, sheet: str | None = None, encoding: str | None = None, decimal: str | None = None
) -> list[Curve]:
    """Each plant's least-squares curve through the points in a file."""
    findings, curves = Findings(), []
    with findings.gathering():
        options = _Options(POINTS.name, sheet=sheet, encoding=encoding, decimal=decimal)
        table = read_values(open_sheet(POINTS, Location(path), options, None, findings), findings)
        if table.cells.is_empty():
            raise InputError(f"{table.origin}: has a header and no rows")
        findings.stop_if_faulty()
        for part in table.cells.sort(POINTS.columns).partition_by("plant"):
            with findings.gathering():
                columns = (part[name].to_numpy() for name in ("volume", "discharge", "power_mw"))
                curves.append(_fit(table.origin, part["plant"][0], findings, *columns))
    findings.tell()
    return curves


def _fit(
    origin: str, plant: str, findings: Findings, volume: Floats, discharge: Floats, power: Floats
) -> Curve:
    # A square needs three different values, and a slope two. A run-of-river plant has one volume.
    volumes, discharges = len({*volume}), len({*discharge})
    used = [i < volumes and j < discharges for i, j in POWERS]
    # Between -1 and 1, the terms stay apart even where the volume barely moves.
    (v0, dv), (q0, dq) = ((x.mean(), np.ptp(x) or 1.0) for x in (volume, discharge))
    terms = _terms((volume - v0) / dv, (discharge - q0) / dq)[:, used]
    solution, _, rank, _ = np.linalg.lstsq(terms, power, rcond=1e-9)
    if rank < sum(used) or discharges < 3:
        raise InputError(
            f"{origin}: the {counted(len(power), 'point')} of plant {plant} cannot settle its "
            "curve. Measure three discharges at each of three volumes, or of one if it is fixed"
        )
    if not all(used):
        left_out = ", ".join(f"c{n}" for n, is_used in enumerate(used, start=1) if not is_used)
        findings.warn(f"plant {plant}: with {counted(volumes, 'volume')} measured, {left_out} = 0")

    scaled = np.zeros(len(POWERS))
    scaled[used] = solution
    a1, a2, a3, a4, a5, a6 = scaled / [dv**i * dq**j for i, j in POWERS]
    c4, c5 = a4 - 2 * a1 * v0 - a3 * q0, a5 - 2 * a2 * q0 - a3 * v0
    c6 = a6 - a4 * v0 - a5 * q0 + a1 * v0**2 + a2 * q0**2 + a3 * v0 * q0
    terms, fitted = _terms(volume, discharge), np.array([a1, a2, a3, c4, c5, c6])
    # Rounding leaves 1e-19 where a term is absent, and its sign would bend the curve.
    fitted[np.abs(terms * fitted).max(axis=0) <= 1e-10 * np.abs(power).max()] = 0
    coefficients = tuple(float(f"{c:.12g}") for c in fitted)
    error = np.abs(terms @ coefficients - power).max()
    return Curve(plant, coefficients, len(power), float(error))


def _terms(volume: Floats, discharge: Floats) -> Floats:
    return np.column_stack([volume**i * discharge**j for i, j in POWERS])
