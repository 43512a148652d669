"""A number such as 1,000 or 0,25 that lacks its quotation marks, so that its end falls into the next column."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import numpy as np

from queuebound.files.column import Column
from queuebound.files.network.roles import ROLE
from queuebound.files.sources.base import LONG
from queuebound.files.table import Table
from queuebound.files.text import note

_ENDING = r"(\.[0-9]+)? ?[a-zµ/%]*$"


def refuse_spills(table: Table, roles: Mapping[str, int], used: Collection[int]) -> None:
    """A row that grows past the header is refused as it is read. Here an empty last column took the excess."""
    if table.row_widths is None:
        return
    is_ragged = len(table.row_widths) > 1
    if not is_ragged and table.width - 1 in used and table.column(table.width - 1).filled().all():
        return
    for index in sorted(index for role, index in roles.items() if ROLE[role].read and index + 1 < table.width):
        left, right, last = (table.column(each) for each in (index, index + 1, table.width - 1))
        if not is_ragged:
            left, right, last = left.head(LONG), right.head(LONG), last.head(LONG)
        whole = left.matches(r"^[0-9]{1,3}$") & last.filled()
        if not whole.any():
            continue
        thousands = whole & right.matches(rf"^[0-9]{{3}}{_ENDING}")
        padded = thousands & right.matches("^0")
        decimals = left.matches("^0$") & right.matches(r"^[0-9]*[1-9][0-9]*%?$") & last.filled()
        if right.index in used:
            sure = padded | (decimals & right.matches("^0"))
            likely = (thousands | decimals) & last.matches("^[0-9]") & is_ragged
        else:
            sure = (thousands | decimals) if is_ragged else thousands & right.matches("^000")
            likely = padded | decimals
        if sure.any():
            raise left.error(position := int(np.argmax(sure)), _complaint(left, right, position, "looks like"))
        if likely.any():
            note(f"{left.error(position := int(np.argmax(likely)), _complaint(left, right, position, 'may be'))}.")


def _complaint(left: Column, right: Column, position: int, verb: str) -> str:
    return (
        f"{verb} the start of {left.text(position)},{right.text(position)}, a number that the separator has split over "
        "two columns; write numbers as 1000 and 0.25, and give every row all its cells"
    )
