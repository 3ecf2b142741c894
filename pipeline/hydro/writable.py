"""Whether a cache can be kept in a folder."""

from pathlib import Path
from secrets import token_hex


def is_writable(folder: Path) -> bool:
    """Makes the folder if need be, and tries one file.

    Ask before `tempfile` gets there. On Windows it takes a refusal for a name that is in use, and
    tries others for ever (CPython issue 66305).
    """
    probe = folder / f".{token_hex(8)}.probe"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError:
        return False
    return True
