"""`hydro init`."""

import shutil
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import hydro
from hydro.cli.options import Quiet
from hydro.cli.terminal import log
from hydro.errors import UsageError


def _examples() -> dict[str, Path]:
    """A wheel carries them in the package; a checkout has them in `inputs`."""
    package = Path(hydro.__file__).parent
    folder = (
        package / "examples" if (package / "examples").is_dir() else package.parents[1] / "inputs"
    )
    return {
        settings.parent.name: settings.parent for settings in sorted(folder.glob("*/case.toml"))
    }


def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="A new or empty folder.")],
    example: Annotated[
        str, Option(metavar="NAME", help=f"One of: {', '.join(_examples())}.")
    ] = "paper",
    quiet: Quiet = False,
) -> None:
    """Write an example case to start from.

    \b
    Example:
      hydro init demo --example operator-day
    """
    examples = _examples()
    if example not in examples:
        raise UsageError(f"There is no example {example}. There are: {', '.join(examples)}.")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise UsageError(f"{folder} is there already. Give a new or empty folder.")
    folder.mkdir(parents=True, exist_ok=True)
    # File by file, since copying the folder would also copy an installation's read-only mode.
    for source in examples[example].iterdir():
        shutil.copyfile(source, folder / source.name)
    log.info("Wrote the example %s. Next: hydro run %s", example, folder)
    print(folder)
