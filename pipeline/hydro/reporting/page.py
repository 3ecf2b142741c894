"""Fill a template. Whatever is put into one is escaped, so that users' text stays text."""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from hydro.prose import counted, runs
from hydro.reporting.charts import SIDE, Axis, Range
from hydro.reporting.numbers import number, percent
from hydro.reporting.scale import Scale
from hydro.reporting.template_cache import TemplateCache


def render(template: str, **values: object) -> str:
    """The template extends `page.html`, which gives it the macros of `charts.html` as `draw`."""
    # Hundreds of charts may share an axis, whose slots are named once at the end of the page.
    axes: dict[Axis, int] = {}
    page = _environment().get_template(template)
    return page.render(values, axes=axes, axis_id=lambda axis: axes.setdefault(axis, len(axes)))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("hydro.reporting"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        extensions=["jinja2.ext.do"],
        bytecode_cache=TemplateCache(options=Path(__file__).read_bytes()),
    )
    environment.filters |= {"number": number, "percent": percent, "counted": counted}
    environment.filters |= {"css": _css, "runs": runs, "changes": _changes}
    environment.globals |= {"side": SIDE, "scale_of": _scale_of}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    return environment


def _css(share: float) -> str:
    return f"{100 * share:.4g}%"


def _changes(readings: Sequence[str]) -> list[str | int]:
    """A reading that repeats the one before is 0, or is left out at the end."""
    changes = [0 if now == before else now for before, now in pairwise(["", *readings])]
    while changes and changes[-1] == 0:
        changes.pop()
    return changes


def _scale_of(ranges: Sequence[Range], reference: float | None) -> Scale:
    return Scale.around([reference, *(end for row in ranges for end in (row.low, row.high))])
