"""Writing a file so that a failure leaves neither half of it nor harm to an earlier one."""

from __future__ import annotations

import json
import os
import shutil
import uuid
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from queuebound.result import format_version, plain
from regions.inputs import InputError

PathLike = str | os.PathLike[str]


def output_format(path: PathLike, allowed: Collection[str]) -> str:
    """The extension of `path` in lower case, such as ".csv". Call it before long work, so that a slip costs nothing."""
    path = Path(path)
    if path.suffix.lower() not in allowed:
        raise InputError(f"cannot write {path}: its extension must be one of {', '.join(allowed)}")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: the folder {path.parent} does not exist")
    return path.suffix.lower()


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A scratch path with the same extension, which takes the place of `path` once the block succeeds."""
    target = Path(path).resolve()
    scratch = target.with_name(f".{uuid.uuid4().hex}{Path(path).suffix}")
    try:
        yield scratch
        if target.is_file():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        if scratch.exists():
            scratch.unlink()


def write_json(path: PathLike, kind: str, content: Mapping[str, Any]) -> None:
    """Write one of our JSON files. `kind` tells a reader what it holds, such as "region"."""
    document = {"format": f"queuebound-{kind}", "format_version": format_version(f"queuebound-{kind}")} | plain(content)
    with replacing(path) as scratch:
        scratch.write_text(json.dumps(document, allow_nan=False, ensure_ascii=False) + "\n", encoding="utf-8")
