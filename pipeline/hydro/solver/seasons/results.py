"""What a policy comes to: the cuts for today, and what it would do in each scenario."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from hydro.seasons import Season
from hydro.solver.arrays import Floats
from hydro.solver.seasons.engine import Decision
from hydro.solver.seasons.planes import highest
from hydro.solver.seasons.policy import Cut, Policy

MOST_CUTS = 50_000
"""Of all stages together. Every night's run has to find its own among them."""
MOST_CUTS_OF_A_STAGE = 2_000
FILLS = np.linspace(0, 1, 21)


class Simulation(NamedTuple):
    volumes: Floats
    """By scenario, stage and plant."""
    objectives: Floats
    """By scenario, discounted to the start."""
    plants: pl.DataFrame
    diversions: pl.DataFrame
    outcomes: pl.DataFrame


def simulate(policy: Policy, season: Season) -> Simulation:
    """The policy meets each scenario as it unfolds."""
    problem, count = policy.problem, len(season.names)
    volumes = np.tile(problem.initial, (count, 1))
    objectives, factor = np.zeros(count), 1.0
    by_stage: list[list[Decision]] = []
    for number, stage in enumerate(problem.stages):
        # Where several decisions are equally good, the same past still has to get the same one.
        known: dict[tuple[object, ...], Decision] = {}
        decided: dict[int, Decision] = {}
        # Those of probability 0 come last, so that they cannot even break a tie.
        for one in np.lexsort([volumes.sum(axis=1), season.probability == 0]).tolist():
            water = (volumes[one] + stage.inflows[one]).tobytes()
            key = water, stage.figures_of[one], problem.states.of[number + 1, one]
            if key not in known:
                known[key] = policy.decide(number, one, volumes[one])
            decided[one] = known[key]
        decisions = [decided[one] for one in range(count)]
        is_last = number == season.stages - 1
        objectives += factor * np.array([d.objective if is_last else d.cost for d in decisions])
        factor *= stage.discount
        volumes = np.array([decision.volumes for decision in decisions])
        by_stage.append(decisions)
    return _tables(policy, season, by_stage, objectives)


def cuts_for_today(
    policy: Policy, season: Season, made: Sequence[Cut], simulated: Floats
) -> pl.DataFrame:
    """Each is the mean of the states' cuts at one point, by how likely they are as seen today."""
    problem = policy.problem
    most = min(MOST_CUTS // season.stages, MOST_CUTS_OF_A_STAGE)
    levels = problem.empty + FILLS[:, None] * (problem.full - problem.empty)
    tried: list[list[Floats]] = [[] for _ in problem.stages]
    for cut in reversed(made):
        tried[cut.stage].append(cut.volumes)
    frames = []
    for stage, likelihood in enumerate(problem.states.outlook()[1:]):
        met = simulated[season.probability > 0, stage]
        points = np.vstack([problem.initial, levels, met, *tried[stage][: 2 * most]])
        if stage == season.stages - 1:
            planes = np.array([problem.terminal.tangent(point) for point in points])
        else:
            states = np.flatnonzero(likelihood).tolist()
            of_states = [highest(policy.cuts_of(stage, state).rows, points) for state in states]
            planes = np.tensordot(likelihood[states], of_states, axes=1)
        _, first = np.unique(planes, axis=0, return_index=True)
        frames.append(_cut_rows(planes[np.sort(first)[:most]], season, stage))
    cuts = pl.concat(frames)
    return cuts.insert_column(0, pl.int_range(1, cuts.height + 1, eager=True).alias("cut"))


def _cut_rows(planes: Floats, season: Season, stage: int) -> pl.DataFrame:
    # What is left of a value of 0 after rounding would look like a value below it.
    noise = 1e-10 * np.abs(planes[:, 1:]).max()
    planes[:, 1:] = np.where(np.abs(planes[:, 1:]) < noise, 0.0, planes[:, 1:])
    frame = pl.DataFrame(planes + 0.0, ["constant", *season.case.plants["plant"]], orient="row")
    when = {"period": pl.lit(int(season.edges[stage + 1]), pl.Int64)}
    when["time"] = pl.lit(season.ends[stage], pl.String)
    return frame.select(*(column.alias(name) for name, column in when.items()), pl.all())


def _tables(
    policy: Policy, season: Season, by_stage: list[list[Decision]], objectives: Floats
) -> Simulation:
    case, count = season.case, len(season.case.plants)
    found: dict[str, list[Floats]] = {}
    for stage, decisions, hours in zip(policy.problem.stages, by_stage, season.hours, strict=True):
        places = stage.places
        points = np.array([decision.point[:-1] for decision in decisions]) * stage.layout.size
        of_segments = points[:, places.discharge] @ places.share
        figures = {
            "volume": points[:, places.volume],
            "discharge": of_segments @ (places.plant_of_segment[:, None] == np.arange(count)),
            "spill": points[:, places.spill] @ places.share,
            "flow": points[:, places.diverted] @ places.share,
            "cost": np.array([decision.cost for decision in decisions]),
            "unserved_mwh": points[:, places.unserved].sum(axis=1) @ places.share * hours,
            "surplus_mwh": points[:, places.surplus].sum(axis=1) @ places.share * hours,
        }
        for name, values in figures.items():
            found.setdefault(name, []).append(values)
    columns = {name: np.stack(values, axis=1) + 0.0 for name, values in found.items()}
    columns["inflow"] = season.inflows

    scenarios = pl.DataFrame({"scenario": season.names, "probability": season.probability})
    ends = pl.DataFrame(
        {"period": season.edges[1:], "time": pl.Series(season.ends, dtype=pl.String)}
    )
    slots = scenarios.join(ends, how="cross", maintain_order="left_right")

    def table(things: pl.DataFrame, *names: str) -> pl.DataFrame:
        rows = slots.drop("probability").join(things, how="cross", maintain_order="left_right")
        return rows.with_columns(pl.Series(name, columns[name].ravel()) for name in names)

    diverting = pl.concat(
        case[f"{kind}s"].select(name=kind).select(pl.lit(kind).alias("kind"), "name")
        for kind in ("pump", "canal")
    )
    totals = ("cost", "unserved_mwh", "surplus_mwh")
    return Simulation(
        volumes=columns["volume"],
        objectives=objectives,
        plants=table(case.plants.select("plant"), "volume", "inflow", "discharge", "spill"),
        diversions=table(diverting, "flow"),
        outcomes=slots.with_columns(pl.Series(name, columns[name].ravel()) for name in totals),
    )
