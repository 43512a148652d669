"""The largest number of devices in one class. More devices never help, so each proof settles all counts on one side."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

from regions.bisection import bisect
from regions.inputs import MAX_COUNT
from regions.intervals import Bracket
from regions.verdict import Verdict


def count_bracket(verdict_at: Callable[[int], Verdict]) -> Bracket:
    """From the largest count proved stable to the largest not proved unstable. Both are 0 if none is."""
    beyond = 1
    while verdict_at(beyond) is not Verdict.UNSTABLE:
        if beyond == MAX_COUNT:
            return Bracket(bisect(lambda count: verdict_at(count) is Verdict.STABLE, 0, MAX_COUNT + 1)[0], math.inf)
        beyond = min(4 * beyond, MAX_COUNT)
    return narrow(Bracket(0, beyond - 1), verdict_at)


def narrow(known: Bracket, verdict_at: Callable[[int], Verdict]) -> Bracket:
    """Bisect a finite bracket from both ends. `verdict_at` is asked once for each count."""
    verdict = functools.cache(verdict_at)
    stable, beyond = int(known.lower), int(known.upper) + 1
    lower, _ = bisect(lambda count: verdict(count) is Verdict.STABLE, stable, beyond)
    upper, _ = bisect(lambda count: count <= lower or verdict(count) is not Verdict.UNSTABLE, stable, beyond)
    return Bracket(lower, upper)
