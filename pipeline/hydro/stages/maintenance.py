"""When a stored run has its maintenance, in words."""

from pathlib import Path

from hydro.store.folders import read_case
from hydro.store.maintenance import read_in_maintenance
from hydro_schemas.maintenance import IN_MAINTENANCE


def chosen_times(run: Path) -> list[str]:
    """A line for each machine that has maintenance."""
    file = run / f"{IN_MAINTENANCE.name}.csv"
    if not file.exists():
        return []
    case = read_case(run)
    rows = read_in_maintenance(file, case, may_be_left_out=False)
    by_name = rows.group_by("name", maintain_order=True).agg("period")
    return [f"Maintenance of {name}: {case.when(periods)}" for name, periods in by_name.iter_rows()]
