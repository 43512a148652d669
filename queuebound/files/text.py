"""Any text file as UTF-8 with plain line ends: gzipped or not, with a byte-order mark, in UTF-16 or in a code page."""

from __future__ import annotations

import codecs
import itertools
import os
import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from queuebound.files.code_pages import likeliest_code_page
from queuebound.files.output import PathLike
from queuebound.files.strings import count_lines
from regions.inputs import InputError, LimitError
from solvers.common.progress import Progress, ignore_progress

MAX_BYTES = 256 * 10**6
"""The default limit on a file that is read whole, after unpacking."""
BLOCK_BYTES = 4 * 2**20

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an .xls workbook or another old Office file",
    b"%PDF-": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"PAR1\x15": "a Parquet file",
    b"\xfd7zXZ": "an xz archive",
    b"\x28\xb5\x2f\xfd": "a zstd archive",
    b"\xd4\xc3\xb2\xa1": "a packet capture",
    b"\x0a\x0d\x0d\x0a\x1c": "a packet capture",
}
_QUIET = ContextVar("quiet", default=False)
_GATHERED: ContextVar[tuple[list[str], ...]] = ContextVar("gathered", default=())
_WITHHELD: ContextVar[list[str] | None] = ContextVar("withheld", default=None)


def read_text(path: PathLike, *, max_bytes: int = MAX_BYTES) -> str:
    """The whole text of a file, with "\\n" for every line end. An empty or unreadable file raises `InputError`."""
    return b"".join(utf8_blocks(byte_blocks(path, max_bytes), path)).decode()


def extension(path: PathLike) -> str:
    """In lower case, and looking past ".gz"."""
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix


def note(message: str) -> None:
    """Say, in a sentence, how a file was read where that was a choice.

    It goes to the logger "queuebound", and so to standard error unless logging is set up, and to `gathering_warnings`.
    """
    import logging

    gathering = _GATHERED.get()
    if _QUIET.get() or (gathering and message in gathering[-1]):
        return
    for warnings in gathering:
        if message not in warnings:
            warnings.append(message)
    if gathering and (withheld := _WITHHELD.get()) is not None:
        withheld.append(message)
    else:
        logging.getLogger("queuebound").warning("note: %s", message)


@contextmanager
def gathering_warnings() -> Iterator[list[str]]:
    """The notes of every reader inside, each once, for a `Reading`. An outer gathering gets them as well."""
    warnings: list[str] = []
    with _setting(_GATHERED, (*_GATHERED.get(), warnings)):
        yield warnings


@contextmanager
def warnings_left_to_the_answer() -> Iterator[None]:
    """For the command, whose answer shows the gathered notes: they are kept from the logger.

    A refusal has no answer, so it names the columns that were left out, which may be its cause.
    """
    withheld: list[str] = []
    try:
        with _setting(_WITHHELD, withheld):
            yield
    except InputError as error:
        if unread := [warning for warning in withheld if warning.startswith("The column") and " not read" in warning]:
            error.args = (f"{error}. {' '.join(unread[:3]).removesuffix('.')}",)
        raise


def without_notes() -> AbstractContextManager[None]:
    """For a second reading of a file, whose notes have been given."""
    return _setting(_QUIET, True)


@contextmanager
def _setting(variable: ContextVar[Any], value: Any) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def require_size(path: PathLike, size: int, max_bytes: int) -> None:
    if size > max_bytes:
        raise LimitError(f"{path} holds at least {size:,} bytes, past the limit of {max_bytes / 1e6:,g} MB")


def byte_blocks(path: PathLike, max_bytes: int, progress: Progress = ignore_progress) -> Iterator[bytes]:
    """The file's bytes, unpacked if it is gzipped. It is read once, so it may be a pipe."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a file must be given by its path, not as a {type(path).__name__}")
    if "\0" in str(path):
        raise InputError(f"cannot read {str(path)!r}: a file's name cannot hold a NUL character")
    try:
        with ExitStack() as stack:
            stored = stack.enter_context(Path(path).open("rb"))
            stored_size = os.fstat(stored.fileno()).st_size
            require_size(path, stored_size, max_bytes)
            file: Any = stored
            if file.peek(2).startswith(b"\x1f\x8b"):
                import gzip

                file = stack.enter_context(gzip.open(file))
            size = 0
            while block := file.read(BLOCK_BYTES):
                size += len(block)
                require_size(path, size, max_bytes)
                if stored_size > BLOCK_BYTES:
                    progress(stored.tell() / stored_size, f"read {size / 1e6:,.0f} MB")
                yield block
    except (EOFError, zlib.error) as error:
        raise InputError(f"cannot read {path}: the gzip file is damaged or cut short ({error})") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None


def utf8_blocks(blocks: Iterable[bytes], path: PathLike) -> Iterator[bytes]:
    """`blocks` as valid UTF-8 in whole lines. The first one is not blank."""
    blocks = iter(blocks)
    first = next(blocks, b"")
    for mark, kind in _NOT_TEXT.items():
        if first.startswith(mark):
            raise InputError(f"{path} is {kind}, which cannot be read here; save it as text, such as CSV")
    blocks = itertools.chain([first.removeprefix(codecs.BOM_UTF8)], blocks)
    if wide := _wide_encoding(first):
        blocks = _transcoded(blocks, wide, path)
    elif len(re.findall(rb"[\x00-\x08\x0e-\x19]", first[:4096])) > max(4, len(first[:4096]) // 20):
        raise InputError(f"{path} is not a text file; save it as text, such as CSV")
    encoding = "utf-8" if wide or first.startswith(codecs.BOM_UTF8) else None
    lines, blank, started = 0, b"", False
    for block in _whole_lines(blocks, path):
        if not block.isascii():
            encoding = encoding or _encoding(block, path)
            block = _as_utf8(block, encoding, path, lines)
        lines += count_lines(block)
        if started or block.strip():
            yield blank + block
            blank, started = b"", True
        else:
            blank += block
    if not started:
        raise InputError(f"{path} is empty")


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0:400:2], start[1:400:2]
    for encoding, low, high in ("utf-16-le", even, odd), ("utf-16-be", odd, even):
        if high.count(0) > 0.6 * len(high) and low.count(0) <= 0.05 * len(low):
            return encoding
    return None


def _transcoded(blocks: Iterable[bytes], encoding: str, path: PathLike) -> Iterator[bytes]:
    try:
        for text in codecs.iterdecode(blocks, encoding):
            yield text.encode()
    except UnicodeError:
        raise InputError(f"{path} starts as {encoding.upper()} but is damaged; save it again as UTF-8") from None


def _whole_lines(blocks: Iterable[bytes], path: PathLike) -> Iterator[bytes]:
    rest = b""
    for block in blocks:
        rest += block
        # A final "\r" may be half of a line end. A short block waits for more, so that a small file is one block.
        end = max(rest.rfind(b"\n"), rest.rfind(b"\r", 0, -1)) + 1 if len(block) >= BLOCK_BYTES // 4 else 0
        if end:
            yield _plain_line_ends(rest[:end])
            rest = rest[end:]
        require_size(f"one line of {path}", len(rest), MAX_BYTES)
    if rest:
        yield _plain_line_ends(rest.removesuffix(b"\x1a"))


def _plain_line_ends(block: bytes) -> bytes:
    return block.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in block else block


def _as_utf8(block: bytes, encoding: str, path: PathLike, lines_before: int) -> bytes:
    try:
        # Files that were joined keep a byte-order mark at each seam.
        return block.decode(encoding).replace("\ufeff", "").encode()
    except UnicodeDecodeError as error:
        line = lines_before + block.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: the byte 0x{block[error.start]:02X} does not fit the encoding of the rest "
            f"({encoding}); save the file as UTF-8"
        ) from None


def _encoding(block: bytes, path: PathLike) -> str:
    """UTF-8 if most of the block's accents are; otherwise the likeliest Windows code page, and a note says so."""
    text = block.decode(errors="replace")
    bad = text.count("\ufffd") - block.count("\ufffd".encode())
    if not bad or len(text) - len(text.encode("ascii", "ignore")) >= 3 * bad:
        return "utf-8"
    encoding = likeliest_code_page(block)
    note(f"{path} is not in UTF-8, so its encoding was taken to be {encoding}. If names look wrong, save it as UTF-8.")
    return encoding
