"""Which attempt probabilities to use."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from queuebound.api.model_options import ModelOptions, takes_model_options, with_model
from queuebound.api.provable import provable, with_limits
from queuebound.files.figure_writer import FIGURE_FORMATS, save_figure
from queuebound.files.output import PathLike
from queuebound.result import NOT_IN_JSON, Result, presenter, reading_fields
from regions import inputs
from regions.closed_form import bottleneck_rows, closed_form_bracket
from regions.inputs import Floats, InputError
from regions.intervals import Bracket
from regions.model.network import Network
from regions.verdict import Verdict
from solvers.attempts import MAX_ALPHA, p_and_blame, p_for_fairness
from solvers.tuning.scoring import Bargain, bargain, mean_delay, require_tunable, scored_delays

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from solvers.tuning.trade_off import TradeOff

MIN_HEADROOM = 1.2
_BARELY_STABLE = 1.001


class Objective(StrEnum):
    HEADROOM = "headroom"
    DELAY = "delay"
    PROPORTIONAL = "proportional"
    ALPHA_FAIR = "alpha-fair"


@dataclass(frozen=True, eq=False)
class OptimizeResult(Result):
    """The chosen attempt probabilities, and what they achieve.

    Attributes:
        p: One for each row.
        headroom: Of the network's rates, at `p`.
        verdict: At `p`.
        objective: What was sought.
        best_headroom: At the p with the most headroom, whatever the objective.
        feasible: Whether some p within the caps is proved to carry the load.
        network: The network with the new `p`.
        bottleneck: With unequal powers or a conflict graph, the row whose traffic does most to limit the headroom.
        delays: An estimate of each row's mean delay in slots, for Poisson arrivals. None unless `p` is proved stable.
        delay_brackets: For each row, the proved bracket on that delay if it is narrow.
        mean_delay: An estimate over all packets, each counted by its row's weight.
        min_headroom: The headroom that was to be kept.
        limits_met: Whether the estimates meet every `max_delay`. None if there is none.
        clashing: The rows whose limits cannot be met together.
        nearest_max_delay: If they clash, the nearest limits that can be met, in slots. `p` is for those.
        bargain: A row whose delay would fall much for a little headroom, if there is one.
    """

    p: Floats
    headroom: Bracket
    verdict: Verdict
    objective: Objective
    best_headroom: Bracket
    feasible: bool
    network: Network = field(metadata=NOT_IN_JSON, repr=False)
    bottleneck: str | None = None
    _: KW_ONLY
    delays: Floats | None = None
    delay_brackets: tuple[Bracket | None, ...] | None = None
    mean_delay: float | None = None
    min_headroom: float | None = None
    limits_met: bool | None = None
    clashing: tuple[str, ...] = ()
    nearest_max_delay: Floats | None = None
    bargain: Bargain | None = field(default=None, metadata=NOT_IN_JSON, repr=False)
    _given: Network = field(metadata=NOT_IN_JSON, repr=False)

    def trade_off(self) -> TradeOff:
        """The least mean delay for each headroom, which `figure` draws."""
        if not self.feasible or math.isinf(self.best_headroom.lower):
            raise InputError(
                "there is no trade between delay and headroom to draw: that needs traffic which some p carries"
            )
        from solvers.tuning.trade_off import trade_off

        return trade_off(self._given, self.p)

    def figure(self) -> Figure:
        """What `--plot` draws."""
        return presenter("answer").figure(self)

    def save(self, path: PathLike, *, source: PathLike | None = None) -> None:
        """Write the tuned network, or the figure.

        Args:
            path: A table, or .png, .svg or .pdf for the figure.
            source: The table that the network was read from, whose columns are then kept.
        """
        from queuebound.api.tables import write_network

        if Path(path).suffix.lower() in FIGURE_FORMATS:
            save_figure(self.figure(), path)
        else:
            write_network(self.network, path, source=source)


@takes_model_options
def optimize(
    network: Network,
    *,
    objective: str = "headroom",
    max_p: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    alpha: float | None = None,
    max_delay: ArrayLike | None = None,
    min_headroom: float | None = None,
    **model: Unpack[ModelOptions],
) -> OptimizeResult:
    """Choose p for the most headroom, the least mean delay, or fair shares of a saturated channel.

    `max_p`, `weights` and `max_delay` hold one value for each row, or one for all, and replace the network's own.

    Args:
        objective: "headroom" or "delay", which keep to the limits on delay; or "proportional" or "alpha-fair", which do
            not look at the rates.
        max_p: Caps on p.
        weights: For the mean delay, or the fair objectives.
        alpha: For "alpha-fair": from 1 (proportional) to 100 (nearly max-min), and 2 if unset.
        max_delay: Limits on the mean delay, in slots. Infinity is no limit.
        min_headroom: The proved headroom to keep while delay is lowered. For "delay" it is 1.2 if unset.

    Returns:
        An `OptimizeResult`, whose `network` has the new p.

    Example:
        >>> result = qb.optimize(qb.Network(rates=[0.1, 0.1]))
        >>> result.p.round(3), round(result.headroom.lower, 3)
        (array([0.5, 0.5]), 2.5)
    """
    network = provable(given := with_model(network, **model), chooses_p=True)
    goal = inputs.one_of(objective, Objective, "objective")
    if alpha is not None and goal is not Objective.ALPHA_FAIR:
        raise InputError(f"alpha is {alpha}, but only --objective alpha-fair has one")
    if weights is not None and goal is Objective.HEADROOM:
        raise InputError("weights were given, but only --objective delay, proportional or alpha-fair uses them")
    alpha = 1.0 if goal is Objective.PROPORTIONAL else inputs.positive_number(2 if alpha is None else alpha, "alpha")
    if not 1 <= alpha <= MAX_ALPHA:
        raise InputError(
            f"alpha is {alpha:g}, but it must be from 1 to {MAX_ALPHA:g}; below 1 the program is not convex"
        )
    if isinstance(max_delay, list | tuple):
        max_delay = np.where([each is None for each in max_delay], math.inf, inputs.as_floats(max_delay, "max_delay"))
    for name, values in {"max_p": max_p, "weights": weights, "max_delay": max_delay}.items():
        if values is not None:
            values = inputs.as_floats(values, name)
            network = network.replace(**{name: np.full(len(network), values.item()) if values.size == 1 else values})

    has_limits = network.has_delay_limits
    for_delay = goal is Objective.DELAY or (has_limits and goal is Objective.HEADROOM)
    min_headroom = _least_headroom(min_headroom, goal, for_delay)
    if for_delay:
        require_tunable(network)

    p, blame = p_and_blame(network)
    tuned, limits = network.replace(p=p), None
    headroom = best = closed_form_bracket(tuned)
    if for_delay and (min_headroom or _BARELY_STABLE) <= best.lower < math.inf:
        from solvers.tuning.choose import tune

        p, limits = tune(tuned, min_headroom or _BARELY_STABLE, for_delay=goal is Objective.DELAY)
    elif goal in (Objective.PROPORTIONAL, Objective.ALPHA_FAIR):
        p = p_for_fairness(network, alpha)
    if is_changed := not np.array_equal(p, tuned.require_p()):
        tuned = network.replace(p=p)
        headroom = closed_form_bracket(tuned)
    is_spent = headroom.lower < 1.02 * (min_headroom or _BARELY_STABLE)
    waits: dict[str, Any] = {"limits_met": False if has_limits else None}
    if 1 < headroom.lower < math.inf:
        waits |= _delay_fields(tuned, limits, is_spent)
    if "delays" in waits and goal is Objective.HEADROOM and not has_limits:
        waits["bargain"] = bargain(tuned, headroom.lower, waits["delays"])
    return OptimizeResult(
        tuned.require_p(),
        headroom,
        Verdict.of(headroom),
        goal,
        best,
        best.lower > 1,
        with_limits(tuned, given),
        _bottleneck(tuned, blame * (not is_changed)),
        min_headroom=min_headroom,
        _given=network,
        **waits,
        **reading_fields(network.reading),
    )


def _least_headroom(given: float | None, goal: Objective, for_delay: bool) -> float | None:
    if given is None:
        return MIN_HEADROOM if goal is Objective.DELAY else None
    if not for_delay:
        raise InputError(f"min_headroom is {given}, but only --objective delay and limits on delay have one")
    if not 1 < inputs.scalar(given) < math.inf:
        raise InputError(f"min_headroom is {given}, but it must be a finite number above 1, such as 1.2")
    return float(given)


def _delay_fields(tuned: Network, met: Floats | None, is_spent: bool) -> dict[str, Any]:
    """`met` are the limits that p was chosen for, if it was. They clash with each other if the headroom `is_spent`."""
    delays, brackets = scored_delays(tuned, for_delay=met is not None)
    fields = {"delays": inputs.read_only(delays), "delay_brackets": brackets, "mean_delay": mean_delay(tuned, delays)}
    if not tuned.has_delay_limits or (asked := tuned.max_delay) is None:
        return fields
    if met is None:
        return fields | {"limits_met": bool((delays <= asked)[tuned.loaded].all())}
    if (met <= asked).all():
        return fields | {"limits_met": True}
    binding = np.flatnonzero(((delays >= 0.95 * met) & is_spent) | (met > asked))
    clashing = tuple(map(tuned.name, binding.tolist()))
    return fields | {"limits_met": False, "clashing": clashing, "nearest_max_delay": inputs.read_only(met)}


def _bottleneck(tuned: Network, blame: Floats) -> str | None:
    """Of the rows that saturate first, which at the best p are many, the one most to blame."""
    if not (tuned.channel.is_uneven and tuned.loaded.any()):
        return None
    first = bottleneck_rows(tuned)
    return tuned.name(int(first[blame[first].round(9).argmax()]))
