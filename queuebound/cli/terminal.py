"""What commands write to the terminal."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NoReturn, TextIO

from queuebound.result import Result
from regions.inputs import InputError
from solvers.common.progress import Progress, ignore_progress

# What a shell reports for a program that these signals end.
_INTERRUPTED, _BROKEN_PIPE = 130, 141


def emit(result: Result, as_json: bool, *written: Path | None) -> None:
    """Print the answer, and for a person the files that were written."""
    if as_json:
        _print(json.dumps(result.to_dict(), allow_nan=False) + "\n")
    else:
        _print(f"{result}\n" + "".join(f"\nWrote {path}\n" for path in written if path))


def _print(text: str) -> None:
    if sys.stdout is None:
        raise InputError("cannot write to standard output: it is closed")
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except OSError as error:
        settle(sys.stdout)
        if isinstance(error, BrokenPipeError):
            sys.exit(_BROKEN_PIPE)
        raise InputError(f"cannot write to standard output: {error.strerror or error}") from None


def settle(stream: TextIO | None) -> None:
    """Flush, or else discard what is waiting. Python would try again as it exits, and change the exit status."""
    if stream is None:
        return
    try:
        stream.flush()
    except OSError:
        with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())


def stop(message: str, cause: BaseException, status: int = 2) -> NoReturn:
    """Exit with one line on standard error, which ends with the notes that `cause` gathered."""
    settle(sys.stdout)
    if sys.stderr is not None:
        with suppress(OSError):
            sys.stderr.write(". ".join([message, *getattr(cause, "__notes__", ())]) + "\n")
        settle(sys.stderr)
    sys.exit(status)


@contextmanager
def interruption_explained() -> Iterator[None]:
    """Typer exits in silence on Ctrl-C, which would hide a note on what was saved."""
    try:
        yield
    except KeyboardInterrupt as interruption:
        stop("Interrupted", interruption, _INTERRUPTED)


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
