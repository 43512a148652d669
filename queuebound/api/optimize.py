"""Which attempt probabilities to use."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from queuebound.api.model_options import ModelOptions, takes_model_options, with_model
from queuebound.api.provable import provable, with_limits
from queuebound.files.output import PathLike
from queuebound.result import NOT_IN_JSON, Result, reading_fields
from regions import inputs
from regions.closed_form import bottleneck_rows, closed_form_bracket
from regions.inputs import Floats, InputError
from regions.intervals import Bracket
from regions.model.network import Network
from regions.verdict import Verdict
from solvers.attempts import MAX_ALPHA, p_and_blame, p_for_fairness


class Objective(StrEnum):
    HEADROOM = "headroom"
    PROPORTIONAL = "proportional"
    ALPHA_FAIR = "alpha-fair"


@dataclass(frozen=True, eq=False)
class OptimizeResult(Result):
    p: Floats
    """One for each row."""
    headroom: Bracket
    """Of the network's rates, at `p`."""
    verdict: Verdict
    objective: Objective
    best_headroom: Bracket
    """At the p with the most headroom, whatever the objective."""
    feasible: bool
    """Whether some p within the caps is proved to carry the load."""
    network: Network = field(metadata=NOT_IN_JSON, repr=False)
    """The network with the new `p`."""
    bottleneck: str | None = None
    """With unequal powers or a conflict graph, the row whose traffic does most to limit the headroom."""

    def save(self, path: PathLike, *, source: PathLike | None = None) -> None:
        """Write the tuned network. With the table it was read from as `source`, that table's columns are kept."""
        from queuebound.api.tables import write_network

        write_network(self.network, path, source=source)


@takes_model_options
def optimize(
    network: Network,
    *,
    objective: str = "headroom",
    max_p: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    alpha: float | None = None,
    **model: Unpack[ModelOptions],
) -> OptimizeResult:
    """Choose p for the most headroom, or for weighted proportional or alpha-fair shares of a saturated channel.

    `max_p` and `weights` hold one value for each row, or one for all, and replace the network's own. The fair
    objectives do not look at the rates. `alpha` runs from 1 (proportional) to 100 (nearly max-min), and is 2 if unset.
    """
    network = provable(given := with_model(network, **model), chooses_p=True)
    goal = inputs.one_of(objective, Objective, "objective")
    if alpha is not None and goal is not Objective.ALPHA_FAIR:
        raise InputError(f"alpha is {alpha}, but only --objective alpha-fair has one")
    if weights is not None and goal is Objective.HEADROOM:
        raise InputError("weights were given, but only --objective proportional or alpha-fair uses them")
    alpha = 1.0 if goal is Objective.PROPORTIONAL else inputs.positive_number(2 if alpha is None else alpha, "alpha")
    if not 1 <= alpha <= MAX_ALPHA:
        raise InputError(
            f"alpha is {alpha:g}, but it must be from 1 to {MAX_ALPHA:g}; below 1 the program is not convex"
        )
    for name, values in {"max_p": max_p, "weights": weights}.items():
        if values is not None:
            values = inputs.as_floats(values, name)
            network = network.replace(**{name: np.full(len(network), values.item()) if values.size == 1 else values})

    p, blame = p_and_blame(network)
    tuned = network.replace(p=p)
    headroom = best = closed_form_bracket(tuned)
    if goal is not Objective.HEADROOM:
        tuned = network.replace(p=p_for_fairness(network, alpha))
        headroom = closed_form_bracket(tuned)
    bottleneck = _bottleneck(tuned, blame * (goal is Objective.HEADROOM))
    read, tuned = reading_fields(network.reading), with_limits(tuned, given)
    return OptimizeResult(
        tuned.require_p(), headroom, Verdict.of(headroom), goal, best, best.lower > 1, tuned, bottleneck, **read
    )


def _bottleneck(tuned: Network, blame: Floats) -> str | None:
    """Of the rows that saturate first, which at the best p are many, the one most to blame."""
    if not (tuned.channel.is_uneven and tuned.loaded.any()):
        return None
    first = bottleneck_rows(tuned)
    return tuned.name(int(first[blame[first].round(9).argmax()]))
