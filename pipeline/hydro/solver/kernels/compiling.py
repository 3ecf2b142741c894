"""How a function becomes a kernel, and where its machine code is kept."""

import hashlib
import logging
import os
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event, serialize

from hydro.writable import is_writable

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
        compiled = numba.njit(
            cache=bool(folder), nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options
        )(function)
    finally:
        numba.config.CACHE_DIR = usual
    if folder and not numba.config.DISABLE_JIT:
        compiled._cache._cache_file.__class__ = _CheckedFiles
    return cast(Function, compiled)


class _CheckedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """A kernel's cache files, of which a damaged one counts as absent and is written anew.

    Numba trusts them, though a power cut can leave one empty or full of zeros, and damaged machine
    code would crash or compute nonsense. zlib's checksum tells.
    """

    def save(self, key: object, data: object) -> None:
        with suppress(OSError):  # On a full disk the next run compiles again.
            super().save(key, zlib.compress(serialize.dumps((key, data)), level=1))

    def load(self, key: object) -> object:
        with suppress(Exception):
            saved_as, data = pickle.loads(zlib.decompress(super().load(key)))
            if saved_as == key:
                return data
        return None

    def _load_index(self) -> dict[object, str]:
        with suppress(Exception):
            index = super()._load_index()
            names = map(self._data_name, range(1, len(index) + 1))
            if sorted(index.values()) == sorted(names):
                return dict(index)
        return {}


@cache
def _cache_folder() -> Path | None:
    """A writable folder named after the source of all kernels; None if there is none.

    Numba itself notices a change only in a kernel's own file, and not in one that it calls.
    """
    files = (path.read_bytes() for path in sorted(SOLVER.rglob("*.py")))
    source = b"".join(text for text in files if b"kernels.compiling" in text)
    name = f"kernels-{hashlib.sha256(source).hexdigest()[:16]}"
    user = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for parent in (numba.config.CACHE_DIR, SOLVER / "__pycache__", Path(user, "hydro")):
        if not Path(parent).parts or str(parent).startswith("~"):
            continue
        folder = Path(parent, name)
        # Numba writes in folders of its own within it, which another user may have made.
        if is_writable(folder) and all(map(is_writable, folder.glob("*/"))):
            return folder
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
