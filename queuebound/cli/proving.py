"""Running a command whose answer can be tightened and certified."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from queuebound.api.proved import ProvedResult
from queuebound.cli.outputs import check_output
from queuebound.cli.terminal import emit, progress_bar
from queuebound.files.certificates import CERTIFICATE_FORMATS

CertificateFile = Annotated[
    Path | None, typer.Option("--certificate", metavar="FILE", help="Save the proof as JSON, for queuebound verify.")
]
_Answer = TypeVar("_Answer", bound=ProvedResult)


def answer(
    prove: Callable[..., _Answer], certificate: Path | None, as_json: bool, source: Path | None = None
) -> _Answer:
    check_output(certificate, CERTIFICATE_FORMATS, source)
    with progress_bar() as progress:
        result = prove(progress=progress)
    if certificate is not None:
        result.save_certificate(certificate)
    emit(result, as_json, certificate)
    return result
