"""Temporary limits and outages, from periods or times to the periods of each horizon."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import groupby

from hydro.ingestion.cells.references import check_known
from hydro.ingestion.cells.sheet import Row, Sheet
from hydro.ingestion.cells.values import read_values
from hydro.ingestion.checks.system import PAIRS, System
from hydro.ingestion.files.grid import ROW
from hydro.ingestion.findings import Findings
from hydro.ingestion.timing.clock import Clock
from hydro.ingestion.timing.horizon import Horizon
from hydro.ingestion.timing.windows import ENDS, read_windows
from hydro.prose import named_periods, runs
from hydro_schemas.inputs import UNIT_LIMITS

OUTAGES = ("discharge_max", "power_max_mw")


@dataclass(frozen=True)
class Limits:
    sheet: Sheet
    system: System
    rows: list[Row]
    """`first` and `last` are periods, or instants where the row `is_timed`."""

    def within(self, horizon: Horizon, findings: Findings, *, is_cut: bool) -> list[Row]:
        """The horizon's limits, without overlaps. `is_cut`: periods past its end are no fault."""
        in_force: dict[tuple[str, str], dict[int, Row]] = defaultdict(dict)
        for row in self.rows:
            for period in self._periods(row, horizon, findings, is_cut):
                other = in_force[row["name"], row["field"]].setdefault(period, row)
                if other["value"] != row["value"]:
                    findings.fault(
                        f"{self.sheet.at(row[ROW], 'value')}: {row['value']:.15g} overlaps "
                        f"the {other['value']:.15g} of row {other[ROW]}"
                    )
        self._check_pairs(in_force, findings)
        merged = []
        for (name, field), rows in in_force.items():
            values = {period: row["value"] for period, row in rows.items()}
            for value, periods in groupby(sorted(values), values.__getitem__):
                merged += [
                    {"name": name, "field": field, "first": first, "last": last, "value": value}
                    for first, last in runs(periods)
                ]
        return merged

    def _periods(self, row: Row, horizon: Horizon, findings: Findings, is_cut: bool) -> range:
        first, last = row["first"], row["last"]
        if row["is_timed"]:
            start = horizon.dated(self.sheet.origin)
            first, last = ((instant - start) // horizon.step + 1 for instant in (first, last))
            if first > horizon.periods or last < 1:
                findings.note(f"{self.sheet.origin}: rows outside the horizon are left out")
        elif last > horizon.periods and not is_cut:
            end = "first" if first > horizon.periods else "last"
            report = findings.fault if end == "first" else findings.warn
            place = self.sheet.at(row[ROW], end)
            report(f"{place}: {row[end]} is past the horizon of {horizon.periods} periods")
        return range(max(first, 1), min(last, horizon.periods) + 1)

    def _check_pairs(
        self, in_force: dict[tuple[str, str], dict[int, Row]], findings: Findings
    ) -> None:
        clashes: dict[str, list[int]] = defaultdict(list)
        for (name, field), rows in in_force.items():
            base = (self.system.plants or {}).get(name) or (self.system.units or {}).get(name, {})
            low, high = next((pair for pair in PAIRS.items() if field in pair), (field, field))
            for period, row in rows.items():
                now: Row = {
                    key: in_force.get((name, key), {}).get(period, {}).get("value", base.get(key))
                    for key in (low, high, *OUTAGES)
                }
                is_out = low != "volume_min" and any(now[key] == 0 for key in OUTAGES)
                if None not in (now[low], now[high]) and now[low] > now[high] and not is_out:
                    side, other = ("above", high) if field == low else ("below", low)
                    clashes[
                        f"{self.sheet.at(row[ROW], 'value')}: {row['value']:.15g} is {side} "
                        f"{other} ({now[other]:.15g}) for {name}"
                    ].append(period)
        for clash, periods in clashes.items():
            findings.fault(f"{clash} in {named_periods(periods)}")


def read_limits(sheet: Sheet, system: System, clock: Clock, findings: Findings) -> Limits:
    plain = replace(sheet.table, fields=tuple(f for f in sheet.table.fields if f.name not in ENDS))
    values = read_values(replace(sheet, table=plain), findings)
    check_known(values, "name", system.generators, "plant or unit", findings)
    rows = []
    for row, ends in zip(values.rows(), read_windows(sheet, clock, findings), strict=True):
        name, field = row["name"], row["field"]
        if field in UNIT_LIMITS:
            system.check_unambiguous(sheet, row, findings)
        elif field and name in (system.units or ()) and name not in (system.plants or ()):
            findings.fault(f'{sheet.at(row[ROW], "field")}: the unit {name} has no "{field}"')
        if ends and None not in (name, field, row["value"]):
            rows.append(row | ends)
    return Limits(sheet, system, rows)
