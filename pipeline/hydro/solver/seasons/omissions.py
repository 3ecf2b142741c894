"""What the stages leave out of a case, in words."""

import polars as pl

from hydro.seasons import Season


def left_out(season: Season) -> list[str]:
    case = season.case
    plants, units = case.plants, case.thermal

    def has(table: pl.DataFrame, *columns: str) -> bool:
        return any(table[name].fill_null(0).cast(pl.Float64).abs().sum() for name in columns)

    machines = (plants, units, case.turbines, case.pumps)
    by_head = has(plants, "c1", "c3", "c4") or case.curves["volume"].n_unique() > 1
    may_stop = plants.filter("can_stop")
    found = {
        "the order of the periods within a stage": (season.edges[1:] - season.edges[:-1]).max() > 1,
        "changes of head": by_head or (case.levels.height and case.turbines.height),
        "the fine shape of curves": has(plants, "c2")
        or has(units, "cost_quadratic", "valve_amplitude")
        or any(table.height for table in (case.turbines, case.curves, case.cost_curves)),
        "travel times": has(plants, "delay_h", "spill_delay_h") or has(case.canals, "delay_h"),
        "starts and lowest loads": has(units, "committable")
        or has(may_stop, "discharge_min")
        or any(has(table, "start_cost", "min_up_h", "min_down_h") for table in machines)
        or has(case.turbines, "discharge_min")
        or has(case.pumps, "discharge_min"),
        "ramps": has(plants, "discharge_ramp")
        or has(units, "ramp_up_mw", "ramp_down_mw")
        or case.changes.height,
        "prohibited zones": case.zones.height,
        "crests of spillways": has(plants, "volume_crest") or "overflow" in plants["spill"],
        "maintenance": case.maintenance.height,
        "losses": case.losses.height or case.settings.loss_constant_mw,
        "reserve": season.has_reserve,
        "the energy that batteries carry between stages": case.batteries.height,
        "limits of sources": case.limits["name"].is_in(case.renewables["source"].to_list()).any(),
    }
    return [words for words, is_there in found.items() if is_there]
