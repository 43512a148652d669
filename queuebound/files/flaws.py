"""Why a workbook's cell may not hold what its author meant."""

from __future__ import annotations

from enum import Enum

_RECALCULATE = "recalculate the workbook in a spreadsheet program and save it"


class Flaw(Enum):
    """A fatal one refuses the cell, and the others warn. The complaint follows the cell's value."""

    NOT_CALCULATED = True, f"is a formula whose value was never calculated; {_RECALCULATE}, or type the value"
    MAYBE_PERCENT = True, "may be a percentage or a share, as an .xls file's formats cannot be read; save it as xlsx"
    MAYBE_MINUTES = True, "may be in hours or minutes, as an .xls file's formats cannot be read; save it as xlsx"
    SCALED_TWICE = True, "is scaled by its number format and by its heading; take the scale out of the heading"
    MAYBE_STALE = False, f"is the saved value of a formula, and may be out of date; if so, {_RECALCULATE}"
    MAYBE_FORMULA = False, "may stand for a formula that was never calculated, which an .xls file does not reveal"
    HOURS = False, "was read as hours and minutes; if it is minutes and seconds, put (mm:ss) in the heading"
    MERGED = False, "is merged over several cells, and was read as the value of each"

    def __init__(self, is_fatal: bool, complaint: str) -> None:
        self.is_fatal, self.complaint = is_fatal, complaint
