"""Run the command inside the test's own process, which spares a second or two of imports."""

import io
import logging
import sys
from contextlib import redirect_stderr, redirect_stdout
from subprocess import CompletedProcess
from unittest.mock import patch

from hydro.cli.app import main


def command(*arguments, stdin=""):
    """Like `tests.support.hydro`."""
    log = logging.getLogger("hydro")
    level, argv, code = log.level, ["hydro", *map(str, arguments)], 0
    with (
        patch.multiple(sys, argv=argv, stdin=io.StringIO(stdin), excepthook=sys.excepthook),
        patch.multiple(log, handlers=[], propagate=True),
        redirect_stdout(io.StringIO()) as stdout,
        redirect_stderr(io.StringIO()) as stderr,
    ):
        try:
            main()
        except SystemExit as stop:
            code = stop.code or 0
    log.setLevel(level)
    return CompletedProcess(argv, code, stdout.getvalue(), stderr.getvalue())
