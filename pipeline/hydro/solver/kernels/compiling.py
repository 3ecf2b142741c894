"""How a function becomes a kernel, and where its machine code is kept."""

import hashlib
import logging
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])
SOLVER = Path(__file__).parents[1]


def kernel(function: Function) -> Function:
    """Compile without reference counts, which threads would fight over; so it cannot allocate."""
    return _compiled(function, _nrt=False)


def inner_kernel(function: Function) -> Function:
    """A kernel that only other kernels call, which saves compiling its way in from Python."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))


def allocating_kernel(function: Function) -> Function:
    return _compiled(function)


def _compiled(function: Function, **options: bool) -> Function:
    folder, usual = _cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or usual)
    try:
        compile_ = numba.njit(
            cache=bool(folder), nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options
        )
        return cast(Function, compile_(function))
    finally:
        numba.config.CACHE_DIR = usual


@cache
def _cache_folder() -> Path | None:
    """A writable folder named after the solver's source; None if there is none.

    Numba itself notices a change only in a kernel's own file, and not in one that it calls.
    """
    source = b"".join(path.read_bytes() for path in sorted(SOLVER.rglob("*.py")))
    name = f"kernels-{hashlib.sha256(source).hexdigest()[:16]}"
    user = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for parent in (numba.config.CACHE_DIR, SOLVER / "__pycache__", Path(user, "hydro")):
        if not Path(parent).parts or str(parent).startswith("~"):
            continue
        try:
            Path(parent, name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=Path(parent, name)).close()
        except OSError:
            continue
        return Path(parent, name)
    return None


class _Announcer(event.Listener):  # type: ignore[misc]
    announced = False

    def on_start(self, started: Any) -> None:
        if not self.announced and started.data["dispatcher"].__module__.startswith("hydro."):
            self.announced = True
            then = "later runs skip this" if _cache_folder() else "set NUMBA_CACHE_DIR to keep them"
            logging.getLogger("hydro").info("Compiling the solver's kernels; %s.", then)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
