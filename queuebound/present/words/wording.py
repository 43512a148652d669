"""Phrases that several answers share, in the user's units where the slot's length is known."""

from __future__ import annotations

import math

import numpy as np

from queuebound.units import Rounding, first_few, format_duration
from queuebound.units import counted as counted
from regions.inputs import Ints
from regions.intervals import Bracket, round_down, round_up
from regions.model.channel import REDUCIBLE
from regions.model.network import Network

_WINDOW_P = (
    "p = 2/(W + 1), an approximation that fits a window of W slots only if devices wait at random before every "
    "attempt, the first included."
)
WINDOWS = f"The windows stand for {_WINDOW_P}"
NO_OTHER_P = "That no other p is stable is a conjecture for three or more devices."
NEGLIGIBLE = 1e-6
"""A headroom below this means nothing as a figure, so only JSON has it."""


def headroom_text(headroom: Bracket) -> str:
    """With enough digits to show which side of 1 each end is on."""
    if 0 < headroom.upper < NEGLIGIBLE:
        return "under a millionth"
    if 0 < headroom.lower < NEGLIGIBLE:
        headroom = Bracket(0.0, headroom.upper)
    nearest = min(abs(headroom.lower - 1), abs(headroom.upper - 1))
    if headroom.relative_width < 1e-9 and headroom.lower <= 1 <= headroom.upper:
        return "1, to within rounding"
    return format(headroom, "6" if nearest > 1e-5 else "12")


def may_rule_out_every_p(network: Network, best: Bracket) -> bool:
    """Whether it is proved, and not just conjectured, that no p is stable. `best` is the headroom at the best p."""
    few = network.counts[network.loaded].sum(dtype=float) <= 2 and best.upper < 1
    if network.channel.features - REDUCIBLE:
        return bool(few)
    # A channel carries at most one packet a slot.
    loads = np.bincount(network.channel.groups(len(network)), network.counts * network.rates)
    return bool(few or loads.max() > network.channel.channels * (1 + 1e-9))


def within_caps(network: Network) -> str:
    """Follows "p" where the choice of p was limited by `max_p`."""
    return "" if network.max_p is None else " within the caps"


def number(value: float) -> str:
    return "unbounded" if math.isinf(value) else f"{value:.6g}"


def load_change(headroom: float) -> str:
    """What a proved lower bound on the headroom lets the load do."""
    if headroom > 2:
        return f"the load can grow {round_down(headroom, 3)} times"
    if headroom > 1:
        return f"the load can grow by {round_down(100 * (headroom - 1), 3)}%"
    if headroom < NEGLIGIBLE:
        return "the load must fall to almost nothing"
    if headroom < 0.01:
        return f"the load must fall to under {round_down(100 * headroom, 3)}% of what it is"
    return f"the load must fall by more than {round_up(100 * (1 - headroom), 3)}%"


def pace(rate: float, slot: float | None, rounding: Rounding = "nearest") -> str:
    """A device's rate as "every 41 s" or "0.02 a slot". Round the interval "up" for a proved limit."""
    if rate == 0:
        return "never"
    if slot is not None and math.isfinite(interval := slot / float(rate)):
        return f"every {format_duration(interval, rounding, 3)}"
    return f"{round_down(rate, 4) if rounding == 'up' else format(rate, '.4g')} a slot"


def limit(network: Network, row: int, headroom: Bracket) -> str:
    """The pace that a row's devices are proved to manage, when all rows grow together."""
    if not (network.loaded[row] and 0 < headroom.lower < math.inf):
        return ""
    if headroom.lower < NEGLIGIBLE:
        return "almost nothing"
    return pace(network.rates[row] * headroom.lower * (1 - 1e-9), network.slot, "up")


def window(p: float) -> str:
    """The backoff window that sends about as often as `p`."""
    if p == 0 or not math.isfinite(slots := 2 / float(p) - 1):
        return "none"
    return f"about {float(f'{slots:.3g}' if slots >= 100 else f'{slots:.2g}'):,.15g} slot{'' if slots < 1.05 else 's'}"


def row_name(network: Network, row: int) -> str:
    if network.names is not None:
        return f"'{network.names[row]}'"
    return f"{'queue' if network.counts[row] == 1 else 'row'} {row + 1}"


def row_names(network: Network, rows: Ints) -> str:
    return first_few([row_name(network, row) for row in rows])


def qualified(conclusion: str, p_from_windows: bool, subject: str = "The proof") -> str:
    """A device that sends at once, and backs off only after a failure, can be unstable where its p is stable."""
    return f"{conclusion} {subject} is about {_WINDOW_P}" if p_from_windows else conclusion
