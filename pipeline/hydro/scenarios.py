"""Scenarios: the ways in which a horizon may turn out, each a case of its own."""

from typing import NamedTuple

from hydro.case import Case


class Scenario(NamedTuple):
    """The cases of one horizon's scenarios differ only in their series."""

    name: str
    case: Case
    probability: float
    """One of 0 is evaluated, and has no influence on any decision."""
