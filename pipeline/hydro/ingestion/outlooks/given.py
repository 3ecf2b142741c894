"""A case for each of the scenarios that the series give."""

from hydro.case import Case
from hydro.ingestion.building.daily_tables import DailyTables
from hydro.ingestion.checks.scenarios import AllSeries, probabilities
from hydro.scenarios import Scenario

ONLY_SCENARIO = "forecast"
"""The name of the one scenario of series that have none."""


def given_scenarios(tables: DailyTables, series: AllSeries) -> list[list[Scenario]]:
    """For each horizon."""
    system, findings = tables.system, tables.system.findings
    by_name: dict[str, list[Case]] = {}
    likelihood = {ONLY_SCENARIO: 1.0}
    with findings.gathering():
        if series.names or system["scenarios"]:
            likelihood = probabilities(system, series)
    for name in series.names or [ONLY_SCENARIO]:
        with findings.of_scenario(name if series.names else None):
            varied = list(series.of(name).values())
            if by_name:
                by_name[name] = tables.with_series(next(iter(by_name.values())), varied)
            else:
                by_name[name] = tables.cases([*series.common.values(), *varied])
    findings.stop_if_faulty()
    return [
        [Scenario(name, cases[day], likelihood[name]) for name, cases in by_name.items()]
        for day in range(len(tables.horizons))
    ]
