"""The store's JSON files, each of which says what format it is in."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hydro.errors import InputError, UnreachableError


class NewerFormatError(InputError):
    """A later release wrote this. Unlike damage, it is never set aside or passed over."""


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise UnreachableError(f"{path} cannot be read: {error.strerror}") from error


def dump(document: Mapping[str, object]) -> str:
    return json.dumps(document, ensure_ascii=False, allow_nan=False, indent=2) + "\n"


def load(path: Path, known_format: int) -> dict[str, Any]:
    with parsing(path):
        document: dict[str, Any] = json.loads(read_bytes(path))
        check_format(path, document["format_version"], known_format)
    return document


def check_format(path: Path, found: int, known: int) -> None:
    if found > known:
        raise NewerFormatError(
            f"{path} is in format {found}, and this release of hydro reads up to format {known}. "
            "It is left as it is: upgrade hydro."
        )


@contextmanager
def parsing(path: Path) -> Iterator[None]:
    """Report a document of the wrong shape as damaged."""
    try:
        yield
    except KeyError as error:
        raise InputError(f"{path} is damaged: the key {error} is missing") from None
    except (TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged: {error}") from None
