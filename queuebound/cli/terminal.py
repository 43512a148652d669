"""What commands write to the terminal."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from queuebound.result import Result
from solvers.common.progress import Progress, ignore_progress


def emit(result: Result, as_json: bool, *written: Path | None) -> None:
    """Print the answer, and for a person the files that were written."""
    if as_json:
        sys.stdout.write(json.dumps(result.to_dict(), allow_nan=False) + "\n")
    else:
        sys.stdout.write(f"{result}\n" + "".join(f"\nWrote {path}\n" for path in written if path))


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on standard error that appears at the first report, and only on a terminal."""
    if not sys.stderr.isatty():
        yield ignore_progress
        return
    from rich import console, progress

    bar = progress.Progress(
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
        console=console.Console(stderr=True),
        transient=True,
    )
    task = bar.add_task("", total=1.0)

    def report(done: float, status: str) -> None:
        bar.start()
        bar.update(task, completed=done, description=status)

    try:
        yield report
    finally:
        bar.stop()
