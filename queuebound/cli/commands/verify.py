from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import queuebound as qb
from queuebound.cli import options
from queuebound.cli.terminal import emit


def verify(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="What --certificate wrote.")],
    as_json: options.Json = False,
) -> None:
    """Check a saved proof, with no solver. Exits with 1 if it is rejected.

    Example: queuebound verify examples/certificate.json
    """
    result = qb.verify(file)
    emit(result, as_json)
    if not result.valid:
        raise typer.Exit(1)
