"""The schedule as tables for the control room, each narrow enough for a sheet of paper."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from hydro.reporting.charts import Marks
from hydro.reporting.numbers import Values, known, number, numbers
from hydro.reporting.report.assets import Asset
from hydro.reporting.report.rivers import River
from hydro.reporting.report.strips import idle
from hydro.reporting.report.view import TRACE_MW, View
from hydro_schemas.fields import Field
from hydro_schemas.kinds import BY_NOUN, KINDS

# In characters: what a portrait page holds beside the period, and the space between two columns.
_PAGE_WIDTH, _GAP = 116, 2
# The width of a character of a heading, which is set in bold and often in capitals.
_BOLD = 1.2


@dataclass(frozen=True)
class Column:
    title: str
    unit: str
    cells: Sequence[str]
    marks: Marks = field(default_factory=dict)
    start: str = ""
    """The value before the first period."""


Group = tuple[str, list[Column]]
"""Columns under one heading, which stay on one sheet."""


def timetables(view: View, rivers: Sequence[River]) -> dict[str, list[list[Group]]]:
    """The sheets of each river and its turbines, and then those of the system and the grid."""
    tables: dict[str, list[Group]] = {}
    for river in rivers:
        tables[river.name] = [_of_asset(view, stop.asset) for stop in river.stops]
        tables[f"{river.name}: turbines"] = [_of_asset(view, one) for one in river.turbines]
    units = [_of_asset(view, unit) for unit in view.units]
    tables["Units and system" if units else "System"] = [*units, *_of_system(view)]
    for kind in KINDS:
        if not (kind.passes_water or kind.noun == "unit"):
            title = kind.table.name.capitalize()
            tables[title] = [_of_asset(view, one) for one in view.all(kind.noun)]
    tables["Reserve by provider"] = list(_of_providers(view))
    tables["Buses"] = [_of_bus(view, bus) for bus in view.buses]
    width = _PAGE_WIDTH - max(map(len, view.clock.times), default=0)
    return {title: list(_sheets(groups, width)) for title, groups in tables.items() if groups}


def _of_asset(view: View, asset: Asset) -> Group:
    schedule, marks = asset.schedule, view.marks("row", asset.name)
    match asset.kind:
        case "plant":
            columns = list(_of_plant(view, asset))
        case "line":
            columns = [Column("Flow", "MW", _megawatts(schedule["flow_mw"]), marks)]
        case "product":
            columns = list(_of_product(view, asset))
        case "source":
            output = Column("Output", "MW", _megawatts(schedule["power_mw"]), marks)
            columns = [output, *_if_any("Curtailed", schedule["curtailed_mw"])]
        case _:
            columns = [_of_figure(view, asset, figure) for figure in BY_NOUN[asset.kind].figures]
            columns[0] = replace(columns[0], marks=marks)
    return asset.name, columns


def _of_figure(view: View, asset: Asset, figure: Field) -> Column:
    kind = BY_NOUN[asset.kind]
    values = asset.schedule[figure.name]
    if kind.stored and figure.name == kind.stored.measured.name:
        start, *cells = numbers([asset.data[kind.stored.initial], *values])
        return Column("Energy", figure.unit, cells, view.marks("volume", asset.name), start)

    # Only a machine is ever off. Anything else at rest shows a 0.
    off = {t for t, on in enumerate(asset.on) if not on} if kind.is_machine else set()
    if figure.quantity == "flow":
        cells = ["" if t in off else flow for t, flow in enumerate(numbers(values))]
        return Column("Flow", view.flow_unit, cells)
    resting = off if kind.is_machine else asset.out
    cells = [idle(asset, t) if t in resting else mw for t, mw in enumerate(_megawatts(values))]
    return Column("Takes" if kind.power and kind.power.is_load else "Output", "MW", cells)


def _of_plant(view: View, plant: Asset) -> Iterator[Column]:
    schedule, name = plant.schedule, plant.name
    yield Column("Inflow", view.flow_unit, numbers(view.inflows[name]["inflow"]))
    flow_marks = view.marks("discharge", name)
    yield Column("Discharge", view.flow_unit, numbers(schedule["discharge"]), flow_marks)
    if plant.spilling:
        yield Column("Spill", view.flow_unit, numbers(schedule["spill"]))
    volumes = [plant.data["volume_initial"], *schedule["volume"]]
    start, *cells = numbers(volumes)
    yield Column("Volume", view.volume_unit, cells, view.marks("volume", name), start)
    if plant.levels:
        start, *cells = (number(plant.level_at(volume), 2) for volume in volumes)
        yield Column("Level", view.level_unit, cells, start=start)
    power = enumerate(_megawatts(schedule["power_mw"]))
    cells = ["outage" if t in plant.out and not plant.on[t] else mw for t, mw in power]
    yield Column("Output", "MW", cells, view.marks("output", name))


def _of_product(view: View, product: Asset) -> Iterator[Column]:
    schedule, name, price = product.schedule, product.name, f"{view.currency}/MW/h"
    yield from _if_any("Owed", view.obligations[name]["reserve_mw"])
    yield from _if_any("Sold", schedule["sold_mw"])
    yield Column("Held", "MW", _megawatts(schedule["held_mw"]), view.marks("row", name))
    yield from _if_any("Short", schedule["short_mw"])
    if any(prices := view.reserve_prices[name]["price"]):
        yield Column("Price", price, _money(prices))
    yield Column("Marginal", price, _money(schedule["marginal_cost"]))


def _of_providers(view: View) -> Iterator[Group]:
    columns: dict[str, list[Column]] = defaultdict(list)
    for figure, megawatts in view.solution.provision.items():
        columns[figure.name] += _if_any(figure.kind, megawatts)
    return ((name, columns[name]) for name in view.assets if columns.get(name))


def _of_system(view: View) -> Iterator[Group]:
    system, case, price = view.system, view.case, f"{view.currency}/MWh"
    powers = [kind.power for kind in KINDS if kind.power]
    titles = {
        **{power.title: power.total.name for power in powers if not power.is_load},
        "Bought": "market_mw",
        "Unserved": "unserved_mw",
        **{power.title: power.total.name for power in powers if power.is_load},
        "Loss": "loss_mw",
    }
    columns = [column for title, key in titles.items() for column in _if_any(title, system[key])]
    load = Column("Load", "MW", _megawatts(system["load_mw"]), view.marks("system"))
    yield "System", [*columns, load]
    if needed := _if_any("Needed", case.load["reserve_mw"].to_list()):
        yield "Reserve", [*needed, *_if_any("Held", view.reserve)]
    prices = {
        "Market": case.market["price"].to_list(),
        "Sale": case.market["sell_price"].to_list(),
        "Marginal": system["marginal_cost"],
    }
    if columns := [Column(title, price, _money(v)) for title, v in prices.items() if known(v)]:
        yield "Price", columns


def _of_bus(view: View, name: str) -> Group:
    bus = view.buses[name]
    price = Column("Price", f"{view.currency}/MWh", _money(bus["marginal_cost"]))
    return name, [*_if_any("Load", bus["load_mw"]), *_if_any("Unserved", bus["unserved_mw"]), price]


def _if_any(title: str, megawatts: Values) -> list[Column]:
    used = any(abs(mw) > TRACE_MW for mw in known(megawatts))
    return [Column(title, "MW", _megawatts(megawatts))] if used else []


def _megawatts(values: Values) -> list[str]:
    return [number(value, 1) for value in values]


def _money(values: Values) -> list[str]:
    return [number(value, 2) for value in values]


def _sheets(groups: Iterable[Group], width: int) -> Iterator[list[Group]]:
    sheet: list[Group] = []
    used = 0.0
    for group in groups:
        needed = _width(group)
        if sheet and used + needed > width:
            yield sheet
            sheet, used = [], 0.0
        sheet.append(group)
        used += needed
    yield sheet


def _width(group: Group) -> float:
    name, columns = group
    needed = sum(max(_BOLD * len(c.title), *map(len, (c.unit, *c.cells))) + _GAP for c in columns)
    # A heading wraps between words.
    return max([needed, *(_BOLD * len(word) + _GAP for word in name.split())])
