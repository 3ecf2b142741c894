"""The `hydro` command, and the exit code of whatever escapes its subcommands."""

import atexit
import codecs
import gc
import io
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

import hydro
from hydro.cli import terminal
from hydro.cli.options import Quiet
from hydro.errors import HydroError, UnreachableError

COMMANDS = [
    "ingest",
    "solve",
    "verify",
    "report",
    "run",
    "compare",
    "sql",
    "study",
    "init",
    "fit",
    "schema",
]

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"hydro {hydro.__version__}")
        raise typer.Exit


@app.callback()
def root(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
    quiet: Quiet = False,
) -> None:
    """Schedule a river cascade and its thermal units at least cost, and prove how near that is.

    \b
    Example:
      hydro init demo
      hydro ingest demo | hydro solve | hydro verify | hydro report
    """


for name in COMMANDS:
    app.command(name)(getattr(import_module(f"hydro.cli.{name}"), name))


def _speak_utf8() -> None:
    """In an ASCII locale, as under some crons, names in other scripts must still pass through."""
    for stream in (sys.stdin, sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and codecs.lookup(stream.encoding).name == "ascii":
            stream.reconfigure(encoding="utf-8", errors="surrogateescape")


def main() -> None:
    # The libraries' objects live to the end. Sweeping them, as they are imported and again at
    # exit, would take a good part of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    _speak_utf8()
    terminal.attach()
    try:
        app()
    except SystemExit as stop:
        # Typer makes exit 1 of a closed pipe, which here would mean a broken rule.
        if not isinstance(stop.__context__, BrokenPipeError):
            raise
        # The reader has what it wanted. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except HydroError as error:
        terminal.log.error("%s", error)
        sys.exit(error.exit_code)
    except OSError as error:
        terminal.log.error("%s: %s", error.filename or "output", error.strerror or error)
        sys.exit(UnreachableError.exit_code)
    except Exception as error:
        if os.environ.get("HYDRO_DEBUG"):
            raise
        terminal.log.error(
            "This is a bug in hydro (%r). Set HYDRO_DEBUG=1 for the traceback.", error
        )
        sys.exit(HydroError.exit_code)
