"""For commands that record nothing of their own: record what an earlier one could not."""

from pathlib import Path

from hydro.store import layout


def catch_up(out: str | Path | None) -> None:
    folder = layout.output_folder(out)
    if layout.pending(folder):
        from hydro.store import history  # Most of the time, DuckDB need not even be loaded.

        history.record(folder)
