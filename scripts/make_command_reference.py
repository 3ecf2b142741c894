"""Print docs/commands.md from the commands' own help."""

from typer.testing import CliRunner

from hydro.cli.app import COMMANDS, app

INTRODUCTION = """\
# Commands

`python scripts/make_command_reference.py` makes this page from the commands' help.

The stages `ingest`, `solve`, `verify`, `report` and `publish` take paths as arguments or, one a
line, from standard input. They print the paths that they produce, and nothing else, on standard
output; with `--json`, one JSON object a line, which the next stage reads as well. Summaries and
errors go to standard error, as does a progress bar if that is a terminal. `NO_COLOR` is honoured.

In a batch the other items still finish, and the first failure sets the
[exit code](nightly.md#what-each-exit-code-should-trigger).
"""


def reference() -> str:
    sections = [INTRODUCTION]
    for words in [[], *([name] for name in COMMANDS)]:
        shown = CliRunner().invoke(app, [*words, "--help"], prog_name="hydro", terminal_width=96)
        sections.append(f"## {' '.join(['hydro', *words])}\n\n```text\n{shown.output}```\n")
    return "\n".join(sections)


if __name__ == "__main__":
    print(reference(), end="")
