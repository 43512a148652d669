"""What the answer of `optimize` says about delay."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import compress, repeat

import numpy as np

from queuebound.api.optimize import Objective, OptimizeResult
from queuebound.present.words import wording
from queuebound.units import Rounding, first_few, format_duration
from regions.intervals import round_down, round_up
from regions.model.network import Network
from solvers.tuning.scoring import SPENT


def wait(slots: float, network: Network, rounding: Rounding = "nearest") -> str:
    if network.slot is not None:
        return format_duration(slots * network.slot, rounding, 3)
    number = {"up": round_up, "down": round_down}.get(rounding, lambda value, digits: f"{float(f'{value:.3g}'):,.15g}")
    return f"{number(slots, 3)} slots"


def delay_cell(result: OptimizeResult, row: int) -> str:
    network = result.network
    if result.delays is None or not (network.loaded[row] and math.isfinite(result.delays[row])):
        return ""
    if result.delay_brackets and (proved := result.delay_brackets[row]):
        return f"{wait(proved.lower, network, 'down').removesuffix(' slots')} to {wait(proved.upper, network, 'up')}"
    return f"about {wait(result.delays[row], network)}"


def standing(result: OptimizeResult) -> str:
    """Of the column of delays."""
    is_proved = [bool(each) for each in compress(result.delay_brackets or repeat(None), result.network.loaded[:1000])]
    kinds = ["a range is proved"] * any(is_proved) + ['"about" marks an estimate'] * (not all(is_proved))
    return f"Delays are means for independent Poisson arrivals: {', and '.join(kinds)}."


def about_headroom(result: OptimizeResult) -> Iterator[str]:
    if result.feasible and result.min_headroom and result.best_headroom.lower < result.min_headroom:
        yield f"No p is proved to have a headroom of {result.min_headroom:g}, so this is the p of most headroom."


def about_limits(result: OptimizeResult) -> Iterator[str]:
    network, nearest = result.network, result.nearest_max_delay
    if result.limits_met:
        yield "Every limit on delay is met, by estimate."
    elif nearest is None and network.has_delay_limits and result.delays is not None:
        late = np.flatnonzero(network.loaded & ~np.less_equal(result.delays, np.asarray(network.max_delay)))
        yield f"This p misses the limit on delay of {wording.row_names(network, late)}, by estimate."
        if result.objective not in (Objective.HEADROOM, Objective.DELAY):
            yield "The fair objectives do not look at limits."
        elif result.min_headroom is None:
            yield "There is no headroom to spend on it."
    elif nearest is not None and network.max_delay is not None:
        asked, rows = network.max_delay, network.rows(result.clashing)
        limits = [f"{wording.row_name(network, row)} within {wait(asked[row], network)}" for row in rows]
        eased = [f"{wait(nearest[row], network, 'up')} for {wording.row_name(network, row)}" for row in rows]
        keeps = "the network stable" if result.min_headroom is None else f"a headroom of {result.min_headroom:g}"
        yield f"No p{wording.within_caps(network)} keeps {keeps} with proof and has {first_few(limits)}."
        yield f"The nearest that can be met{' is' if rows.size == 1 else ' are'} {first_few(eased)}."


def trade(result: OptimizeResult) -> Iterator[str]:
    network = result.network
    if result.objective is Objective.DELAY and result.mean_delay is not None:
        yield f"A packet's mean delay is about {wait(result.mean_delay, network)}."
        yield f"The most headroom that any p is proved to have is {round_down(result.best_headroom.lower, 4)}."
    elif result.bargain is not None and result.delays is not None:
        name, row = wording.row_name(network, result.bargain.row), result.bargain.row
        yield f"{name[0].upper()}{name[1:]} waits about {wait(result.delays[row], network)}, far longer than it need:"
        yield f"{wait(result.bargain.delay, network)} would cost {SPENT:.1%} of the headroom."
        yield "Give it a max_delay, or try --objective delay."
    elif result.objective is Objective.HEADROOM and 1.3 < result.headroom.lower < math.inf:
        yield "--objective delay spends some of the headroom on shorter waits."
