"""JSON files that hold one document or several. A server's export may have a document for each event."""

from __future__ import annotations

import itertools
import re
from typing import Any

from queuebound.files.documents import parse_joined_json
from queuebound.files.headings import is_called
from queuebound.files.sources.base import Source
from queuebound.files.sources.records import DEEPEST, Record, document_source, is_nested, rows_within
from regions.inputs import InputError

_WITHIN_AN_EVENT = re.compile(r"(?i)rx_?info|rx_?metadata|gateways|hotspots|identifiers|object|decoded_?payload")


def json_source(text: str, file: str, expected: frozenset[str], has_header: bool | None, *, events: bool) -> Source:
    """The rows of every document in `text`. With `events`, a document may be one row that has lists of its own."""
    documents = parse_joined_json(text, file, numbers_as_text=True)
    if len(documents) == 1 and not (events and _is_event(documents[0], expected)):
        return document_source(documents[0], file, expected, has_header)
    if not events and any(isinstance(one, dict) and any(map(is_nested, one.values())) for one in documents):
        raise InputError(f"{file} holds {len(documents):,} JSON documents, one after another; keep one")
    parts = ([one] if _is_event(one, expected) else rows_within(one, file, expected) for one in documents)
    return document_source(list(itertools.chain.from_iterable(parts)), file, expected, has_header)


def _is_event(document: Any, expected: frozenset[str]) -> bool:
    """Whether it is one record of a log. A list of the gateways that heard it does not make it a table."""

    def holds_table(record: Record, depth: int = 0) -> bool:
        return depth < DEEPEST and any(
            holds_table(value, depth + 1)
            if isinstance(value, dict)
            else isinstance(value, list) and (any(map(is_nested, value[:1])) or is_called(key, expected))
            for key, value in record.items()
            if not _WITHIN_AN_EVENT.fullmatch(key)
        )

    if not isinstance(document, dict):
        return False
    inner = document["result"] if isinstance(document.get("result"), dict) else document
    named = any(is_called(key, expected) and not is_nested(value) for key, value in inner.items())
    return named and not holds_table(inner)
