"""The network. Lines declare the buses: with them everything has one, and without them nothing."""

import re
from collections import Counter
from collections.abc import Collection

from hydro.ingestion.checks.system import System
from hydro.ingestion.findings import quoted, suggestion
from hydro.ingestion.spelling import folded, is_slip, keyword
from hydro_schemas.kinds import KINDS, tables_of

ENDS = ("from_bus", "to_bus")


def buses_of(system: System) -> list[str]:
    return sorted({row[end] for row in system["lines"] for end in ENDS} - {None})


def check_lines(system: System) -> None:
    lines = system["lines"]
    for row in lines:
        if row["to_bus"] and row["to_bus"] == row["from_bus"]:
            lines.fault(row, "to_bus", "is from_bus too")
        if row["reactance"] == 0:
            lines.fault(row, "reactance", "ties no flow to the angles. Leave it blank for a link")
    if lines and "losses" in system:
        system.findings.fault(f"{lines.sheet.origin}: a case with lines cannot have a table losses")
    if lines and system.settings.get("loss_constant_mw"):
        system.findings.fault("case.toml, loss_constant_mw: a case with lines cannot have this")


def check_buses(system: System) -> None:
    buses, findings = buses_of(system), system.findings
    for name in tables_of(kind for kind in KINDS if "bus" in kind.table.columns):
        with findings.gathering():
            table = system[name]
            if buses:
                table.check_known("bus", buses, "bus")
                for row in table:
                    table.require(row, "bus")
            elif placed := [row for row in table if row["bus"]]:
                table.fault(placed[0], "bus", "is a bus, and the case has no table lines")

    place, bus = "case.toml, market_bus", system.settings.get("market_bus")
    if bus and not buses:
        findings.fault(f"{place}: {quoted(bus)} is a bus, and the case has no table lines")
    elif bus and bus not in buses:
        findings.fault(f"{place}: there is no bus {quoted(bus)}{suggestion(bus, buses)}")
    elif buses and "market" in system and "market_bus" not in system.settings:
        findings.fault(f"{place}: is required with lines and a market")


def check_spellings(system: System, loaded: Collection[str]) -> None:
    """A slip in `lines` declares a bus of its own, at which there is nothing."""
    lines = system["lines"]
    used = {*loaded, system.settings.get("market_bus")}
    for name in tables_of(kind for kind in KINDS if "bus" in kind.table.columns):
        used |= {row["bus"] for row in system[name]}
    ends = Counter(row[end] for row in lines for end in ENDS if row[end])
    # Of two spellings, the doubt falls on the one that is used less, or else on the later.
    ranked = sorted(ends, key=lambda bus: (bus not in used, -ends[bus]))
    spellings: dict[str, str] = {}
    twins = {bus: spellings.setdefault(_letters(bus), bus) for bus in ranked}
    places = {row[end]: (row, end) for row in lines for end in ENDS}
    for rank, bus in enumerate(ranked):
        if bus in used:
            continue
        meant = twins[bus] if twins[bus] != bus else None
        if ends[bus] == 1 and not meant:
            meant = next((other for other in ranked[:rank] if is_slip(bus, other)), None)
        row, end = places[bus]
        if meant:
            lines.fault(
                row,
                end,
                f"is a bus with nothing at it (did you mean {quoted(meant)}?). "
                "If it is a bus of its own, give it a load of 0",
            )
        elif ends[bus] == 1:
            hint = "" if re.search(r"\d", bus) else suggestion(bus, ranked[:rank])
            lines.warn(row, end, f"has nothing at it and no other line, so no power flows{hint}")


def _letters(name: str) -> str:
    """A name whatever its capitals and spaces. The marks between digits count, as in 1.12."""
    return re.sub(r"(?<!\d)_|_(?!\d)", "", keyword(name)) or folded(name)
