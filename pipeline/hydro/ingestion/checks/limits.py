"""Temporary limits, outages and wishes, from periods or times to the periods of each horizon."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import groupby

from hydro.ingestion.cells.sheet import Row
from hydro.ingestion.checks.levels import Levels, lacks_unit
from hydro.ingestion.checks.names import owners, refuse_ambiguous
from hydro.ingestion.checks.system import System
from hydro.ingestion.checks.table import GIVEN, PAIRS, Checked
from hydro.ingestion.files.grid import ROW
from hydro.ingestion.timing.clock import Clock
from hydro.ingestion.timing.horizon import Horizon
from hydro.ingestion.timing.windows import read_windows
from hydro.prose import listing, named_periods, runs
from hydro_schemas import inputs
from hydro_schemas.kinds import KINDS, any_of, tables_of
from hydro_schemas.kinds.kind import Kind

OUTAGES = ("discharge_max", "power_max_mw")
InForce = dict[tuple[str, str], dict[int, Row]]


@dataclass(frozen=True)
class Limits:
    table: Checked
    rows: list[Row]
    """`first` and `last` are periods, or instants where the row `is_timed`, or None.

    `limit` and `amount` are `field` and `value`, with a level as a volume. `base` is the owner.
    """

    def within(self, horizon: Horizon) -> list[Row]:
        """The horizon's limits, of which only wishes overlap."""
        in_force: InForce = defaultdict(dict)
        kept = []
        for row in self.rows:
            periods = self._periods(row, horizon)
            if row["penalty"] is not None:
                kept += [row | {"first": periods[0], "last": periods[-1]}] if periods else []
                continue
            for period in periods:
                rows = in_force[row["name"], row["limit"]]
                rows[period] = self._tighter(rows.get(period, row), row)
        self._check_pairs(in_force)
        for (name, _), rows in in_force.items():
            stated = {period: (row["field"], row["value"]) for period, row in rows.items()}
            for (field, value), same in groupby(sorted(stated), stated.__getitem__):
                kept += [
                    {"name": name, "field": field, "first": first, "last": last, "value": value}
                    for first, last in runs(same)
                ]
        return kept

    def _tighter(self, earlier: Row, later: Row) -> Row:
        """Where two rows overlap both hold, as an outage does within a derating."""
        if earlier["amount"] != later["amount"]:
            self.table.findings.note(
                f"{self.table.sheet.origin}: where rows for {later['limit']} of {later['name']} "
                "overlap, the tighter holds"
            )
        tightest = max if "min" in later["limit"].split("_") else min
        return tightest(earlier, later, key=lambda row: row["amount"])

    def _periods(self, row: Row, horizon: Horizon) -> range:
        table, start, step = self.table, horizon.skipped + 1, 1
        if row["is_timed"]:
            start, step = horizon.dated(table.sheet.origin), horizon.step
        first = 1 if row["first"] is None else (row["first"] - start) // step + 1
        last = horizon.periods if row["last"] is None else (row["last"] - start) // step + 1
        if row["is_timed"] and (first > horizon.periods or last < 1):
            table.findings.note(f"{table.sheet.origin}: rows outside the horizon are left out")
        elif max(first, last) > horizon.periods and not (row["is_timed"] or horizon.is_cut):
            report, end = (
                (table.fault, "first") if first > horizon.periods else (table.warn, "last")
            )
            report(row, end, f"is past the horizon of {horizon.last} periods")
        return range(max(first, 1), min(last, horizon.periods) + 1)

    def _check_pairs(self, in_force: InForce) -> None:
        clashes: dict[tuple[int, str], list[int]] = defaultdict(list)
        for (name, field), rows in in_force.items():
            low, high = next((pair for pair in PAIRS.items() if field in pair), (field, field))
            for period, row in rows.items():
                now: Row = {key: row["base"].get(key) for key in (low, high, *OUTAGES)}
                for key in now:
                    if changed := in_force.get((name, key), {}).get(period):
                        now[key] = changed["amount"]
                can_stop = low in ("discharge_min", "power_min_mw")
                is_out = can_stop and any(now[key] == 0 for key in OUTAGES)
                if None not in (now[low], now[high]) and now[low] > now[high] and not is_out:
                    side, other = ("above", high) if field == low else ("below", low)
                    clash = f"is {side} {other} ({now[other]:.15g}) for {name}"
                    if row["field"] != field:
                        clash = f"is a volume of {row['amount']:.15g}, which {clash}"
                    clashes[row[ROW], clash].append(period)
        numbered = {row[ROW]: row for row in self.rows}
        for (number, clash), periods in clashes.items():
            self.table.fault(numbered[number], "value", f"{clash} in {named_periods(periods)}")


def read_limits(system: System, clock: Clock) -> Limits | None:
    if not (sheet := system.open(inputs.LIMITS, system.names(*tables_of(KINDS)))):
        return None
    table = Checked.read(sheet, system.findings)
    windows = [
        ends for _, part in sheet.split() for ends in read_windows(part, clock, system.findings)
    ]
    things = owners(system, KINDS)
    levels = Levels(system)
    present = [kind for kind in KINDS if system[kind.table.name]]
    table.check_known("name", things, any_of(present or KINDS))
    rows = []
    for row, ends in zip(table, windows, strict=True):
        if row["name"] not in things or not table.is_sound(row):
            continue
        base = _owner(table, row, things[row["name"]])
        amount = row["value"]
        is_level = inputs.CHANGEABLE[row["field"]].quantity == "level"
        if base and is_level:
            amount = levels.volume(table, row, "value", row["name"])
            if "level_unit" not in system.settings:
                lacks_unit(system)
        elif amount < 0 and not is_level:
            table.fault(row, "value", "is below 0")
            continue
        if base and ends and amount is not None:
            limit = row["field"].replace("level", "volume")
            rows.append(row | ends | {"base": base, "limit": limit, "amount": amount})
    return Limits(table, rows)


def _owner(table: Checked, row: Row, candidates: dict[Kind, Row]) -> Row | None:
    """The row of the thing that has this limit, if it may have it."""
    name, field = row["name"], row["field"]
    kinds = [kind for kind in candidates if field in kind.changeable]
    if not kinds:
        own = next(iter(candidates))
        table.findings.fault(
            f'{table.at(row, "field")}: the {own.noun} {name} has no "{field}", '
            f"only {listing(own.changeable, 10)}"
        )
        return None
    if len(kinds) > 1:
        refuse_ambiguous(table, row)
        return None
    [kind] = kinds
    if "penalty" in row[GIVEN] and not kind.takes_wishes:
        table.fault(row, "penalty", f"makes a wish, and a {kind.noun}'s limits cannot give")
        return None
    if row["penalty"] == 0:
        table.warn(row, "penalty", "makes a wish that is free to miss. Leave it blank for a limit")
    if candidates[kind].get("must_take") and field == "power_min_mw":
        table.warn(row, "field", f"has no effect, as source {name} is must_take")
    return candidates[kind]
