"""The network. Lines declare the buses: with them everything has one, and without them nothing."""

from hydro.ingestion.checks.system import System
from hydro.ingestion.findings import quoted, suggestion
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
