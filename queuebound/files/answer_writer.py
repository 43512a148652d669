"""An answer as a JSON file: the keys that `--json` prints, beside its table or its region."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from queuebound.files.output import PathLike, replacing
from regions.inputs import InputError

_END = b"}\n"


def write_with_answer(path: PathLike, write: Callable[[Path], None], answer: Mapping[str, Any]) -> None:
    """`write` makes one of our JSON files, which then gains the keys of `answer`.

    They are appended to its text, because a table of millions of rows is never held as Python objects.
    """
    keys = {key: value for key, value in answer.items() if key != "format_version"}
    members = json.dumps(keys, allow_nan=False, ensure_ascii=False)[1:-1]
    with replacing(path) as scratch:
        try:
            write(scratch)
        except InputError as error:
            raise type(error)(str(error).replace(str(scratch), str(path))) from None
        with scratch.open("r+b") as file:
            # The file may end in either kind of line break.
            start = file.seek(-len(_END) - 1, os.SEEK_END)
            file.seek(start + file.read().rindex(b"}"))
            # A lone surrogate, as in an undecodable file name, becomes JSON's own escape.
            file.write(f", {members}".encode(errors="backslashreplace") + _END)
