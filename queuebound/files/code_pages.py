"""Which Windows code page a file that is not UTF-8 most likely uses.

A table's few names are too little text for statistics, so the plain signs of each script come first. Any choice leaves
digits and separators as they are; only the look of names is at stake.
"""

from __future__ import annotations

import locale
import re
from collections.abc import Iterator

_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "gb18030", "cp932", "cp949", "cp950"]
_ENOUGH_FOR_STATISTICS = 100


def likeliest_code_page(block: bytes) -> str:
    lines = b"\n".join(line for line in block.split(b"\n") if not line.isascii())[:100_000]
    words = dict.fromkeys(word for word in re.findall(rb"[\x40-\xff]+", lines) if not word.isascii())
    return next((page for page in _candidates(b" ".join(words)) if _decoded(block, page)), "latin-1")


def _decoded(content: bytes, page: str) -> str:
    try:
        return content.decode(page)
    except UnicodeDecodeError:
        return ""


def _candidates(words: bytes) -> Iterator[str]:
    if (own := locale.getencoding()).startswith("cp"):
        yield own
    if re.search("[ぁ-ヶ]{2}", _decoded(words, "cp932")):
        yield "cp932"
    runs = re.findall(rb"[\x80-\xff]+", words)
    # Latin scripts have an accent here and there; the others come in runs.
    if sum(map(len, runs)) < 2 * len(runs) or re.search(rb"[a-z][\x80-\xff]{2}[a-z]", words):
        central = re.search("[A-Za-z][¹³¥£¯¿][A-Za-z]", words.decode("latin-1"))
        yield from ["cp1250"] if central else ["cp1252", "cp1250"]
    if len(words) >= _ENOUGH_FOR_STATISTICS:
        from charset_normalizer import from_bytes

        yield from (match.encoding for match in from_bytes(words, cp_isolation=_OTHER_PAGES))
    if re.fullmatch(r"(?:(?:[А-ЯЁІЇЄ]?[а-яёіїє]++|№)(?![А-Я])|[ -~])+", _decoded(words, "cp1251")):
        yield "cp1251"
    if re.fullmatch(r"[가-힣]+( [가-힣]+)+", _decoded(words, "euc_kr")):
        yield "cp949"
    if _decoded(words, "gb2312"):
        yield "gb18030"
    yield from ("cp932", "cp950", "cp1251")
