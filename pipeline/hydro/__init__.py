"""Short-term hydrothermal scheduling: ingest, solve, verify, report, publish.

The names below are the whole public surface. Each is imported on first use, so that a stage loads
only the libraries that it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hydro.errors import HydroError, InputError, UnreachableError, UsageError

if TYPE_CHECKING:
    from hydro.plans.difference import Difference
    from hydro.schedule import Verdict, Violation
    from hydro.stages.bid import StoredBid, bid
    from hydro.stages.diff import diff
    from hydro.stages.export import export
    from hydro.stages.ingest import ingest
    from hydro.stages.publish import Published, publish
    from hydro.stages.report import report
    from hydro.stages.solve import Solved, solve
    from hydro.stages.value import StoredValues, value
    from hydro.stages.verify import verify

__version__ = "0.1.0"

__all__ = [
    "Difference",
    "HydroError",
    "InputError",
    "Published",
    "Solved",
    "StoredBid",
    "StoredValues",
    "UnreachableError",
    "UsageError",
    "Verdict",
    "Violation",
    "bid",
    "diff",
    "export",
    "ingest",
    "publish",
    "report",
    "solve",
    "value",
    "verify",
]

_HOMES = {
    "Difference": "hydro.plans.difference",
    "Published": "hydro.stages.publish",
    "Solved": "hydro.stages.solve",
    "StoredBid": "hydro.stages.bid",
    "StoredValues": "hydro.stages.value",
    "Verdict": "hydro.schedule",
    "Violation": "hydro.schedule",
    "bid": "hydro.stages.bid",
    "diff": "hydro.stages.diff",
    "export": "hydro.stages.export",
    "ingest": "hydro.stages.ingest",
    "publish": "hydro.stages.publish",
    "report": "hydro.stages.report",
    "solve": "hydro.stages.solve",
    "value": "hydro.stages.value",
    "verify": "hydro.stages.verify",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'hydro' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)
