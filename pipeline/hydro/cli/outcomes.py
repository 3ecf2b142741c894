"""How the commands tell of a run and of its verdict."""

from dataclasses import asdict
from typing import TYPE_CHECKING

from hydro.cli.batch import Batch
from hydro.cli.streams import emit
from hydro.cli.terminal import log
from hydro.errors import EXIT_CODES, RULE_BROKEN

if TYPE_CHECKING:
    from hydro.schedule import Verdict
    from hydro.stages.bid import StoredBid
    from hydro.stages.run import Checked
    from hydro.stages.solve import Solved
    from hydro.stages.value import StoredValues


def tell(step: "Solved | Checked", batch: Batch) -> "Checked | None":
    """Tell of one step of `run` or `replay`, and return it if it is a run found to hold."""
    from hydro.stages.run import Checked

    if isinstance(step, Checked):
        return step if holds(step.verdict, batch) else None
    summarise(step, batch)
    return None


def summarise(run: "Solved", batch: Batch) -> bool:
    """Tell of the run on standard error, and return whether it has a schedule."""
    from hydro.stages.maintenance import chosen_times

    title = " ".join(filter(None, (run.case_name, run.day, run.method)))
    if run.status != "solved":
        batch.fail(EXIT_CODES[run.status], f"{title}: {run.message}")
        return False
    figures = _money(run)
    if run.penalty_cost:
        figures.append(f"penalties {run.penalty_cost:,.2f}")
    if f"{run.objective:.2f}" != f"{run.cost:.2f}":
        figures.append(f"objective {run.objective:,.2f}")
    if run.gap is not None and run.objective is not None and run.lower_bound is not None:
        # Once the power is sold the objective may be near 0, and a share of it says little.
        figures.append(f"proven gap {run.objective - run.lower_bound:z,.2f} ({run.gap:.4%})")
    log.info("%s: %s, in %.2f s. %s", title, ", ".join(figures), run.seconds, run.message)
    for line in chosen_times(run.path):
        log.info("%s", line)
    return True


def _money(run: "Solved") -> list[str]:
    """A producer is told what it earns, and not a cost below 0."""
    from hydro.store.solutions import read_solution

    cost = run.cost or 0.0
    if cost < 0 and (revenue := read_solution(run.path).takings):
        return [f"revenue {revenue:,.2f}", f"running costs {revenue + cost:z,.2f}"]
    return [f"cost {cost:,.2f}"]


def holds(verdict: "Verdict", batch: Batch) -> bool:
    """Fail the batch with the rules that are broken, and return whether there are none."""
    from hydro.verifier.wording import broken

    if not verdict.verified:
        batch.fail(RULE_BROKEN, broken(verdict))
    return verdict.verified


def emit_result(result: "StoredBid | StoredValues", *, as_json: bool) -> None:
    """Of one that has been found to hold."""
    details = {key: own for key, own in vars(result).items() if key not in ("path", "verdict")}
    emit(result.path, details | {"verified": True}, as_json=as_json)


def emit_run(run: "Solved", *, as_json: bool) -> None:
    details = asdict(run)
    emit(details.pop("path"), details, as_json=as_json)
