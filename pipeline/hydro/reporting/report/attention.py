"""What the operator on duty should know before anything else."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from hydro.case import Case
from hydro.doubts import doubtful_figures
from hydro.prose import counted, listing
from hydro.reporting.numbers import number
from hydro.reporting.report.assets import Asset
from hydro.reporting.report.clock import Clock
from hydro.reporting.report.grid import curtailed, directed_limits, full
from hydro.reporting.report.power import total
from hydro.reporting.report.view import TRACE_MW, View
from hydro.schedule import Miss, Schedule


@dataclass(frozen=True)
class Notice:
    what: str
    where: str
    when: str
    size: str = ""
    penalty: float | None = None


def notices(view: View, misses: Sequence[Miss]) -> dict[str, list[Notice]]:
    """By the noun for their kind, the gravest kind first."""
    kinds = {
        "miss": _misses(view, misses),
        "imbalance": list(_imbalances(view)),
        "doubt": doubts(view.case, view.solution.schedule),
        "outage": outages(view.assets, view.clock),
        "maintenance stop": list(_maintenance(view)),
        "spilling plant": list(_spills(view)),
        "full line": list(_full_lines(view)),
        "curtailment": list(_curtailment(view)),
    }
    return {noun: found for noun, found in kinds.items() if found}


def doubts(case: Case, schedule: Schedule | None = None) -> list[Notice]:
    """A verdict says that the rules hold, and nothing of whether the input was meant."""
    return [
        Notice(f"In doubt: {doubt.what}", listing(doubt.plants) or "Market", "", f"{doubt.why}.")
        for doubt in doubtful_figures(case, schedule)
    ]


def outages(assets: Mapping[str, Asset], clock: Clock) -> list[Notice]:
    """A turbine that is out only with its whole plant is not named again."""
    named = [
        asset
        for asset in assets.values()
        if asset.out
        and not (asset.kind == "turbine" and asset.out == assets[asset.data["plant"]].out)
    ]
    named.sort(key=lambda asset: min(asset.out))
    return [Notice(f"Outage of a {a.kind}", a.name, clock.when(a.out)) for a in named]


def _misses(view: View, misses: Sequence[Miss]) -> list[Notice]:
    """One for each limit, the dearest first."""
    groups = defaultdict(list)
    for miss in misses:
        groups[view.told(miss)[0], miss.name].append(miss)
    found = []
    for (_, name), group in groups.items():
        worst = max(group, key=lambda miss: abs(miss.value - miss.limit))
        slots = {miss.period - 1 for miss in group if miss.period}
        when = view.clock.when(slots) if slots and worst.rule != "volume_final" else "at the end"
        what, size = view.told(worst)
        if len(group) > 1:
            size = f"{len(group)} times" if worst.rule == "replan" else f"at worst {size}"
        penalty = sum(miss.cost for miss in group)
        found.append(Notice(what, name or "System", when, size, penalty))
    return sorted(found, key=lambda notice: -(notice.penalty or 0))


def _imbalances(view: View) -> Iterator[Notice]:
    imbalances = [mw or 0.0 for mw in view.solution.imbalances]
    for what, sign in (("Short of the position", 1), ("Beyond the position", -1)):
        if off := {slot: sign * mw for slot, mw in enumerate(imbalances) if sign * mw > TRACE_MW}:
            size = f"{number(view.step_h * sum(off.values()))} MWh"
            size += f", by up to {number(max(off.values()))} MW"
            yield Notice(what, "Market", view.clock.when(off), size)


def _maintenance(view: View) -> Iterator[Notice]:
    """The earliest first."""
    rows = view.solution.schedule.in_maintenance
    for name, periods in rows.group_by("name", maintain_order=True).agg("period").iter_rows():
        when = view.clock.when([period - 1 for period in periods])
        yield Notice("Maintenance", name, when, f"{view.step_h * len(periods):g} h")


def _spills(view: View) -> Iterator[Notice]:
    """The most first. A reservoir without turbines has no other way to pass its water."""
    plants = [p for p in view.plants if p.spilling and p.data["discharge_max"] != 0]
    for plant in sorted(plants, key=lambda plant: -sum(plant.schedule["spill"])):
        spill = plant.schedule["spill"]
        size = f"{number(view.volume_of(spill))} {view.volume_unit}"
        size += f", at up to {number(max(spill))} {view.flow_unit}"
        yield Notice("Spill", plant.name, view.clock.when(plant.spilling), size)


def _full_lines(view: View) -> Iterator[Notice]:
    for line in sorted(view.all("line"), key=lambda line: -len(full(line))):
        if slots := full(line):
            yield Notice("Line at its limit", line.name, view.clock.when(slots), _met(line, slots))


def _met(line: Asset, slots: Sequence[int]) -> str:
    """The highest limit that it meets, or each way's if those differ."""
    limits = directed_limits(line)
    towards: dict[str, float] = {}
    for slot in slots:
        bus = line.data["to_bus" if line.schedule["flow_mw"][slot] > 0 else "from_bus"]
        towards[bus] = max(limits[slot], towards.get(bus, 0.0))
    if len(set(towards.values())) == 1:
        return f"{number(max(towards.values()), 0)} MW"
    return ", ".join(f"{number(mw, 0)} MW to {bus}" for bus, mw in sorted(towards.items()))


def _curtailment(view: View) -> Iterator[Notice]:
    """One for all sources, since the chart of renewables has the rest."""
    lost = {source: mwh for source in view.all("source") if (mwh := curtailed(view, source))}
    if lost:
        slots = [t for t, mw in enumerate(total(list(lost), "curtailed_mw")) if mw > TRACE_MW]
        where = listing(s.name for s in lost) if len(lost) < 3 else counted(len(lost), "source")
        available = sum(lost.values()) + sum(source.energy for source in view.all("source"))
        size = f"{number(sum(lost.values()), 0)} of {number(available, 0)} MWh"
        yield Notice("Curtailment", where, view.clock.when(slots), size)
