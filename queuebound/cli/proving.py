"""Running a command whose answer can be tightened and certified."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from queuebound.api.proved import ProvedResult
from queuebound.cli.terminal import emit, progress_bar
from queuebound.files.certificates import CERTIFICATE_FORMATS
from queuebound.files.output import output_format

CertificateFile = Annotated[
    Path | None, typer.Option("--certificate", metavar="FILE", help="Save the proof as JSON, for queuebound verify.")
]
_Answer = TypeVar("_Answer", bound=ProvedResult)


def answer(prove: Callable[..., _Answer], certificate: Path | None, as_json: bool) -> _Answer:
    if certificate is not None:
        output_format(certificate, CERTIFICATE_FORMATS)
    with progress_bar() as progress:
        result = prove(progress=progress)
    if certificate is not None:
        result.save_certificate(certificate)
    emit(result, as_json, certificate)
    return result
