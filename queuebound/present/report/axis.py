"""Every bound's headroom on one axis, as positions in percent. The page draws it, so that it fits any width."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

from queuebound.api.compare import CompareResult
from queuebound.present.words import wording
from regions.intervals import Bracket

_PADDING = 0.06
_WIDEST_LINEAR_RATIO = 10


@dataclass(frozen=True)
class Mark:
    name: str
    standing: str
    text: str
    start: float
    end: float


class Axis:
    """It always reaches 1. Zero and an unbounded value sit at its two ends."""

    def __init__(self, values: Iterable[float]) -> None:
        shown = [1.0, *(value for value in values if 0 < value < math.inf)]
        self.least, self.most = min(shown), max(shown)
        if self.most < 1.01 * self.least:
            self.least, self.most = self.least * 0.99, self.most * 1.01
        self.logarithmic = self.most > _WIDEST_LINEAR_RATIO * self.least

    def place(self, value: float) -> float:
        if not 0 < value < math.inf:
            return 100.0 if value else 0.0
        low, high, here = map(math.log if self.logarithmic else float, (self.least, self.most, value))
        return round(100 * (_PADDING + (1 - 2 * _PADDING) * (here - low) / (high - low)), 3)

    def ticks(self) -> list[tuple[str, float]]:
        from matplotlib.ticker import MaxNLocator

        if self.logarithmic:
            powers = MaxNLocator(4, integer=True).tick_values(math.log10(self.least), math.log10(self.most))
            values = [10.0**power for power in powers if abs(power) < 308]
        else:
            values = list(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(self.least, self.most))
        return [(f"{value:g}", place) for value in values if 2 < (place := self.place(value)) < 98]


def headroom_axis(headroom: Bracket, bounds: CompareResult) -> tuple[Axis, list[Mark]]:
    """The axis, with a mark for the proved bracket and then one for each bound."""
    axis = Axis([headroom.lower, headroom.upper, *bounds.headroom.values()])
    ends = axis.place(headroom.lower), axis.place(headroom.upper)
    marks = [Mark("true headroom", "proved bracket", wording.headroom_text(headroom), *ends)]
    for name, value in bounds.headroom.items():
        marks.append(Mark(name, bounds.standing[name], wording.number(value), axis.place(value), axis.place(value)))
    return axis, marks
