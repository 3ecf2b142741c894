"""Wind and sun, the lines that hold them back, and the price at each bus."""

from statistics import fmean

from hydro.prose import counted
from hydro.reporting.charts import Chart, Range, Strip
from hydro.reporting.numbers import known, number
from hydro.reporting.report.assets import Asset
from hydro.reporting.report.binding import meets
from hydro.reporting.report.power import stacked, total
from hydro.reporting.report.view import TRACE_MW, View


def renewables(view: View) -> Chart | None:
    if not (sources := view.all("source")):
        return None
    layers = [
        ("Taken", total(sources, "power_mw"), "green"),
        ("Curtailed", total(sources, "curtailed_mw"), "mint"),
    ]
    return Chart("Available", "MW", view.clock.periods, list(stacked(layers)), "small")


def source_strips(view: View) -> list[Strip]:
    """The most curtailed first, and then those that give the most."""
    sources = sorted(view.all("source"), key=lambda s: (-round(curtailed(view, s)), -s.energy))
    return [_source_strip(view, source) for source in sources]


def curtailed(view: View, source: Asset) -> float:
    """In MWh."""
    return view.step_h * float(sum(mw for mw in source.schedule["curtailed_mw"] if mw > TRACE_MW))


def line_strips(view: View) -> list[Strip]:
    """Those that bind for longest come first, and then the most heavily loaded."""
    strips = {line: _line_strip(view, line) for line in view.all("line")}
    order = sorted(strips, key=lambda n: (-len(full(n)), -max(known(strips[n].tint), default=0)))
    return [strips[line] for line in order]


def directed_limits(line: Asset) -> list[float]:
    """In each period, the limit in the direction of its flow. Without a flow, the larger one."""
    periods = zip(
        line.schedule["flow_mw"],
        line.limits["limit_mw"],
        line.limits["reverse_limit_mw"],
        strict=True,
    )
    return [
        max(forward, reverse) if abs(flow) <= TRACE_MW else forward if flow > 0 else reverse
        for flow, forward, reverse in periods
    ]


def full(line: Asset) -> list[int]:
    """The slots in which it binds."""
    periods = enumerate(zip(line.schedule["flow_mw"], directed_limits(line), strict=True))
    return [slot for slot, (flow, limit) in periods if limit and meets(abs(flow), limit)]


def bus_prices(view: View) -> list[Range]:
    """The dearest bus first."""
    ranges = [
        Range(name, min(prices), fmean(prices), max(prices), number(fmean(prices)))
        for name, bus in view.buses.items()
        if (prices := known(bus["marginal_cost"]))
    ]
    return sorted(ranges, key=lambda row: -row.middle)


def _source_strip(view: View, source: Asset) -> Strip:
    taken, left = source.schedule["power_mw"], source.schedule["curtailed_mw"]
    available = [a + b for a, b in zip(taken, left, strict=True)]
    peak = max(TRACE_MW, *available)
    note = f"{number(source.energy, 0)} MWh"
    if lost := curtailed(view, source):
        note = f"{number(lost, 0)} MWh curtailed · {note}"
    return Strip(
        source.name,
        [mw / peak for mw in taken],
        [f"{number(a, 1)} of {number(b, 1)} MW" for a, b in zip(taken, available, strict=True)],
        note,
        "green",
        view.marks("row", source.name),
        source.out,
        tint=[mw / peak for mw in available],
    )


def _line_strip(view: View, line: Asset) -> Strip:
    periods = list(zip(line.schedule["flow_mw"], directed_limits(line), strict=True))
    shares = [abs(flow) / limit if limit else None for flow, limit in periods]
    ends = line.data["from_bus"], line.data["to_bus"]
    readings = [
        f"{number(abs(flow), 1)} of {number(limit, 0)} MW, to {ends[flow >= 0]}"
        if limit
        else "open"
        for flow, limit in periods
    ]
    binding = set(full(line))
    note = f"peak {max(known(shares), default=0):.0%}"
    return Strip(
        f"{line.name} ({ends[0]} – {ends[1]})",
        [share if slot in binding else None for slot, share in enumerate(shares)],
        readings,
        f"full in {counted(len(binding), 'period')}" if binding else note,
        "ink",
        view.marks("row", line.name),
        line.out,
        tint=shares,
    )
