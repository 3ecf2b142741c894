"""What changed, in words and tables: for the terminal, for its own page, and for the report."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from operator import attrgetter

from hydro.plans.changed_inputs import InputChange
from hydro.plans.difference import SMALLEST_MW, Change, Difference
from hydro.prose import counted, listing
from hydro.reporting.charts import Axis, Chart, Series
from hydro.reporting.page import render
from hydro.reporting.report.clock import Clock

_MOST_CHARTS = 12
_MOST_CELLS = 50_000

Cell = str | float | None


@dataclass(frozen=True)
class Table:
    title: str
    columns: list[str]
    rows: list[list[Cell]]
    style: str = ",.7g"
    """Of its numbers."""


class Changes:
    def __init__(self, difference: Difference) -> None:
        self.difference, self.clock = difference, Clock(difference.case)

    @property
    def scope(self) -> str:
        found = self.difference
        whole = len(found.periods) == found.case.settings.periods
        when = self.clock.when([period - 1 for period in found.periods])
        over = counted(len(found.periods), "period") if whole else f"what both cover, {when}"
        return f"Against {listing(found.against, 3)}, over {over}."

    @property
    def summary(self) -> list[str]:
        found, lines = self.difference, []
        if found.inputs:
            names = (
                f"{one.field or one.table} {(one.name and f'of {one.name}') or ''}".strip()
                for one in found.inputs
            )
            lines.append(f"Inputs that differ: {listing(names, 5)}.")
        if found.switches:
            machines = dict.fromkeys(switch.name for switch in found.switches)
            lines.append(f"Starts and stops change for {listing(machines, 5)}.")
        if found.power:
            most = max(found.power, key=lambda change: abs(change.by))
            when = self.clock.when([most.period - 1])
            lines.append(f"The largest change of power is {most.by:+,.1f} MW: {most.name}, {when}.")
        if found.reserve:
            products = dict.fromkeys(change.product for change in found.reserve)
            lines.append(f"The sales or the providers of {listing(products, 5)} change.")
        totals = {"cost goes": found.cost, "penalties go": found.penalty_cost}
        if self._has_position:
            totals = {"imbalance, in MWh, goes": found.imbalance_mwh} | totals
        for noun, change in totals.items():
            if None not in (change.old, change.new) and abs(change.by) >= 0.005:
                lines.append(
                    f"The {noun} from {change.old:,.2f} to {change.new:,.2f} ({change.by:+,.2f})."
                )
        return lines or ["No input, start, stop, output or cost changes."]

    def tables(self, most_names: int) -> list[Table]:
        """Those with rows. That of power has a column for the things that change most."""
        found, unit = self.difference, self.difference.case.settings.volume_unit
        switches: list[list[Cell]] = [
            [self._start(each.period), each.name, each.kind, each.event, each.change]
            for each in found.switches
        ]
        totals = (("cost", found.cost), ("penalties", found.penalty_cost))
        sold = (
            ("position, MWh", found.position_mwh),
            ("imbalance, MWh", found.imbalance_mwh),
            ("revenue", found.revenue),
        )
        sides = ["old", "new", "change"]
        tables = [
            Table(
                "Inputs that differ (a series where it differs most)",
                ["table", "name", "field", "when", "old", "new"],
                list(map(self._input, found.inputs)),
            ),
            Table("Starts and stops", ["from", "name", "kind", "event", "change"], switches),
            self._power(most_names),
            Table(
                "Reserve, in MW (where it differs most)",
                ["product", "held by", "when", *sides],
                list(self._reserve()),
                "z,.1f",
            ),
            Table(
                f"Volumes at the end, in {unit}",
                ["plant", *sides],
                [[each.plant, *_sides(each)] for each in found.volumes],
                "z,.3f",
            ),
            Table(
                "Energy stored at the end, in MWh",
                ["name", *sides],
                [[each.name, *_sides(each)] for each in found.energies],
                "z,.3f",
            ),
            Table(
                "The market",
                ["", *sides],
                [[name, *_sides(change)] for name, change in sold if self._has_position],
                "z,.2f",
            ),
            Table(
                "Cost",
                [found.case.settings.currency or "", *sides],
                [[name, *_sides(c)] for name, c in totals if name == "cost" or c.old or c.new],
                "z,.2f",
            ),
        ]
        return [table for table in tables if table.rows]

    @property
    def charts(self) -> list[Chart]:
        periods = range(1, self.difference.case.settings.periods + 1)
        axis: Axis = self.clock.periods
        return [
            Chart(name, "MW more", axis, [Series("change", values, kind="area")], "small")
            for name in self._most_changed(_MOST_CHARTS)
            for values in [[self._by_name[name].get(period, 0.0) for period in periods]]
        ]

    @property
    def _has_position(self) -> bool:
        totals = (self.difference.position_mwh, self.difference.imbalance_mwh)
        return any(total.old or total.new for total in totals)

    @cached_property
    def _by_name(self) -> dict[str, dict[int, float]]:
        things = groupby(self.difference.power, attrgetter("kind", "name"))
        return {
            f"{name} (pump)" if kind == "pump" else name: {each.period: each.by for each in changes}
            for (kind, name), changes in things
        }

    def _most_changed(self, count: int) -> list[str]:
        moved = {name: sum(map(abs, by.values())) for name, by in self._by_name.items()}
        chosen = set(sorted(moved, key=moved.__getitem__, reverse=True)[:count])
        return [name for name in moved if name in chosen]

    def _power(self, most_names: int) -> Table:
        names = self._most_changed(most_names)
        periods = sorted({period for name in names for period in self._by_name[name]})
        title = f"Changes of power of {SMALLEST_MW} MW or more"
        if len(names) < len(self._by_name):
            title += f": the largest {len(names)} of {len(self._by_name):,} (--json has all)"
        rows: list[list[Cell]] = [
            [self._start(period), *(self._by_name[name].get(period) for name in names)]
            for period in periods
        ]
        return Table(title, ["from", *names], rows, "+,.1f")

    def _reserve(self) -> Iterator[list[Cell]]:
        for (product, name), group in groupby(
            self.difference.reserve, attrgetter("product", "name")
        ):
            changes = list(group)
            when = self.clock.when([change.period - 1 for change in changes])
            largest = max(changes, key=lambda change: abs(change.by))
            yield [product, name or "(sold)", when, *_sides(largest)]

    def _input(self, change: InputChange) -> list[Cell]:
        when = self.clock.when([period - 1 for period in change.periods]) if change.periods else ""
        old, new = (
            "none" if v is None else str(v).lower() if isinstance(v, bool) else v
            for v in (change.old, change.new)
        )
        return [
            change.table,
            change.name,
            change.field,
            when,
            old,
            "another" if old == new else new,
        ]

    def _start(self, period: int) -> str:
        return self.clock.times[period - 1] if self.clock.times else f"period {period}"


def difference_page(difference: Difference) -> str:
    changes = Changes(difference)
    tables = changes.tables(max(_MOST_CHARTS, _MOST_CELLS // len(difference.periods)))
    return render(
        "difference.html", changes=changes, tables=tables, case=difference.case, format=format
    )


def _sides(change: Change) -> list[Cell]:
    return [change.old, change.new, None if None in (change.old, change.new) else change.by]
