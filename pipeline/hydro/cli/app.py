"""The `hydro` command, and the exit code of whatever escapes its subcommands."""

import atexit
import codecs
import errno
import gc
import io
import os
import signal
import sys
import traceback
from importlib import import_module
from typing import Annotated, Any, NoReturn, TextIO

import typer
from typer.core import TyperGroup

import hydro
from hydro.cli import terminal
from hydro.cli.options import Quiet
from hydro.cli.streams import feeds_a_pipe
from hydro.ctrl_c import ctrl_c_unmasked
from hydro.errors import HydroError, UnreachableError, bug_report

JOBS = {
    "Set up": {
        "init": "Write an example case to start from.",
        "schema": "Print the columns of every table, and the settings.",
        "fit": "Fit output curves to measured points.",
    },
    "Schedule": {
        "run": "The next four stages in one.",
        "ingest": "Check the input files, and write a case for each day.",
        "solve": "Find a schedule for each case.",
        "verify": "Check every rule of a run, a bid or water values.",
        "report": "Write the page of a run, a bid or water values.",
    },
    "Decide before prices and inflows are known": {
        "value": "Work out what the water is worth over a season.",
        "bid": "Make a day's bid curves.",
        "offers": "Price each plant's steps up and down from a run.",
    },
    "Operate": {
        "publish": "Put verified runs in force.",
        "diff": "Show what a run changes, or how the meters differ.",
        "export": "Write a schedule, a bid or a program to a file.",
    },
    "Look back": {
        "sql": "Query the history.",
        "backtest": "Say what bidding curves would have earned.",
        "replay": "Compare methods over chained days.",
        "compare": "Compare the methods in the history, day by day.",
        "study": "Repeat the experiments of the 1999 paper.",
    },
}
"""The commands by what they are for, each with its line in the help."""
COMMANDS = [name for commands in JOBS.values() for name in commands]
INTERRUPTED = 128 + signal.SIGINT
"""The exit code by which a shell knows a process that Ctrl-C has ended."""


class _ByJob(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, COMMANDS))
        for job, commands in JOBS.items():
            with formatter.section(job):
                formatter.write_dl([(name.ljust(width), line) for name, line in commands.items()])


app = typer.Typer(
    cls=_ByJob, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)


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
    """Names in any script must pass through: in cron's ASCII locale, and in a pipe on Windows."""
    for stream in (sys.stdin, sys.stdout, sys.stderr):
        if not isinstance(stream, io.TextIOWrapper):
            continue
        encoding, of_paths = (
            codecs.lookup(name).name for name in (stream.encoding, sys.getfilesystemencoding())
        )
        if encoding in ("ascii", "utf-8") or not (stream.isatty() or encoding == of_paths):
            errors = "backslashreplace" if stream is sys.stderr else "surrogateescape"
            stream.reconfigure(encoding="utf-8", errors=errors)
        else:
            # A terminal, or a whole locale, in an older encoding could not show UTF-8.
            stream.reconfigure(errors="backslashreplace")


def main() -> None:
    # The libraries' objects live to the end. Sweeping them, as they are imported and again at
    # exit, would take a good part of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    _speak_utf8()
    terminal.attach()
    try:
        with ctrl_c_unmasked():
            _dispatch()
    except HydroError as error:
        _fail(error.exit_code, str(error))
    except OSError as error:
        where = error.filename or "output"
        _fail(UnreachableError.exit_code, f"{where}: {error.strerror or error}")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except SystemExit:
        raise
    except BaseException as error:  # A panic in a library written in Rust is no Exception.
        if os.environ.get("HYDRO_DEBUG"):
            traceback.print_exc()
        _fail(HydroError.exit_code, bug_report(error))


def _dispatch() -> None:
    """Typer makes exit 1 of a closed pipe and of any EOFError. Here that means a broken rule."""
    command = next((word for word in sys.argv[1:] if not word.startswith("-")), None)
    try:
        # On Windows Typer expands *, ~ and $ as a shell would. That suits paths, and spoils SQL.
        app(prog_name="hydro", windows_expand_args=command != "sql")
    except OSError as error:
        if not _is_closed_pipe_on_windows(error):
            raise
        _discard(sys.stdout)
    except SystemExit as stop:
        cause = stop.__context__
        if isinstance(cause, typer.Abort):
            raise (cause.__cause__ or cause) from None
        if not isinstance(cause, BrokenPipeError):
            raise
        # The reader has what it wanted.
        _discard(sys.stdout)


def _is_closed_pipe_on_windows(error: OSError) -> bool:
    """Windows calls it an invalid argument. So it does a bad name, but then it gives the name."""
    is_nameless = error.errno == errno.EINVAL and error.filename is None
    return sys.platform == "win32" and is_nameless and feeds_a_pipe()


def _fail(exit_code: int, message: str) -> NoReturn:
    try:
        terminal.log.error("%s", message)
    except OSError:
        _discard(sys.stderr)
    sys.exit(exit_code)


def _discard(stream: TextIO) -> None:
    """Python would complain again, and change the exit code, when it flushes at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
