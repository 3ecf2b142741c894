"""Failures within a batch: the other items finish, and the first failure sets the exit code."""

from collections.abc import Iterator
from contextlib import contextmanager

import typer

from hydro.cli.terminal import log
from hydro.errors import HydroError


class Batch:
    def __init__(self) -> None:
        self.exit_code = 0

    def fail(self, exit_code: int, message: str) -> None:
        log.error("%s", message)
        self.exit_code = self.exit_code or exit_code

    @contextmanager
    def item(self) -> Iterator[None]:
        try:
            yield
        except HydroError as error:
            self.fail(error.exit_code, str(error))

    def finish(self) -> None:
        raise typer.Exit(self.exit_code)
