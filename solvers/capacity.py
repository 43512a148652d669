"""The largest number of devices in one class. More devices never help, so each proof settles all counts on one side."""

from __future__ import annotations

import math
from collections.abc import Callable

from regions.inputs import MAX_COUNT
from regions.intervals import Bracket
from regions.verdict import Verdict


def count_bracket(verdict_at: Callable[[int], Verdict]) -> Bracket:
    """From the largest count proved stable to the largest not proved unstable. Both are 0 if none is."""
    beyond = 1
    while verdict_at(beyond) is not Verdict.UNSTABLE:
        if beyond == MAX_COUNT:
            return Bracket(_last(lambda count: verdict_at(count) is Verdict.STABLE, 0, MAX_COUNT + 1), math.inf)
        beyond = min(4 * beyond, MAX_COUNT)
    return narrow(Bracket(0, beyond - 1), verdict_at)


def narrow(known: Bracket, verdict_at: Callable[[int], Verdict]) -> Bracket:
    """Bisect a finite bracket from both ends. `verdict_at` is asked once for each count."""
    verdicts: dict[int, Verdict] = {}

    def verdict(count: int) -> Verdict:
        if count not in verdicts:
            verdicts[count] = verdict_at(count)
        return verdicts[count]

    stable, beyond = int(known.lower), int(known.upper) + 1
    lower = _last(lambda count: verdict(count) is Verdict.STABLE, stable, beyond)
    return Bracket(lower, _last(lambda count: count <= lower or verdict(count) is not Verdict.UNSTABLE, stable, beyond))


def _last(holds: Callable[[int], bool], low: int, high: int) -> int:
    """A count at which `holds` is true (or `low`), and false at the next (or that is `high`)."""
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low
