"""A task: a call that can be sent to another process."""

from collections.abc import Callable
from typing import TypeVar

from hydro.solver.running.interrupts import Flag

Result = TypeVar("Result")

Task = Callable[[int, Flag], Result]
"""It takes the cores that it may use, and a flag that is set by Ctrl-C. It has to pickle."""
