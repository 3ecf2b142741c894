"""Time zones, from the newer of two databases: the system's, and that of the package `tzdata`.

`zoneinfo` alone prefers the system's, however old it is.
"""

import re
import zoneinfo
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.resources import files
from pathlib import Path
from zoneinfo import ZoneInfo

import tzdata

VERSION_FILES = ("tzdata.zi", "+VERSION")
"""Where Linux and macOS name the release of their database, in the first line."""


class _PackagedZone(ZoneInfo):
    def __reduce__(self) -> tuple[Callable[[str], ZoneInfo], tuple[str]]:
        """A zone that was read from a file cannot be pickled, and a case travels to workers."""
        return load_zone, (self.key,)


@cache
def load_zone(name: str) -> ZoneInfo:
    """The zone of this IANA name, in upper or lower case. Raises what `ZoneInfo` does."""
    key = spellings().get(name.casefold())
    if key is None or _release(_system_version()) > _release(tzdata.IANA_VERSION):
        return ZoneInfo(key or name)
    with files(tzdata).joinpath("zoneinfo", *key.split("/")).open("rb") as file:
        return _PackagedZone.from_file(file, key=key)


@cache
def spellings() -> dict[str, str]:
    """Each zone's name, by its lower case. Windows opens `utc` as a file, and Linux does not."""
    names = files(tzdata).joinpath("zones").read_text(encoding="utf-8").split()
    return {name.casefold(): name for name in names}


def _system_version() -> str:
    """Blank if the system has no database, or does not say how old it is."""
    for folder in filter(Path.is_dir, map(Path, zoneinfo.TZPATH)):
        for name in VERSION_FILES:
            with suppress(OSError), (folder / name).open(errors="replace") as file:
                return file.readline()
    return ""


def _release(version: str) -> str:
    """Such as 2025b. These sort as text."""
    found = re.search(r"[0-9]{4}[a-z]+", version)
    return found[0] if found else ""
