"""Which attempt probabilities to use."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike

from queuebound.api import wording
from queuebound.files.output import PathLike
from queuebound.result import NOT_IN_JSON, Block, Listing, Result
from regions import inputs
from regions.closed_form import closed_form_bracket
from regions.inputs import Floats, InputError
from regions.intervals import Bracket
from regions.model.network import Network
from regions.verdict import Verdict
from solvers.attempts import MAX_ALPHA, p_for_fairness, p_for_most_headroom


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

    def save(self, path: PathLike, *, source: PathLike | None = None) -> None:
        """Write the tuned network. With the table it was read from as `source`, that table's columns are kept."""
        from queuebound.api.tables import write_network

        write_network(self.network, path, source=source)

    def _summary(self) -> Iterator[Block]:
        yield " ".join(conclusion(self))
        yield _listing(self)
        notes = ["The headroom is proved for any arrivals that are i.i.d. from slot to slot.", wording.WINDOWS]
        if self.objective is Objective.HEADROOM and self.p.max() > 10 * self.p[self.p > 0].min(initial=1.0):
            notes.append(wording.RARE_SENDERS)
        if ((self.p == 0) & (self.network.p_caps > 0)).any():
            notes.append("Rows with no traffic or no weight get p = 0, so they can never send.")
        yield " ".join(notes)
        if self.verdict is Verdict.STABLE:
            yield "--out TABLE saves the tuned network, and queuebound delay TABLE gives its delays."


def conclusion(result: OptimizeResult) -> Iterator[str]:
    headroom, within = wording.headroom_text(result.headroom), wording.within_caps(result.network)
    if math.isinf(result.headroom.lower):
        yield "There is no traffic, so any p is stable."
    elif result.verdict is Verdict.STABLE:
        kind = "best" if result.objective is Objective.HEADROOM else "fairest"
        yield f"At the {kind} p{within} the network is stable (proved), with a headroom of {headroom}:"
        yield f"{wording.load_change(result.headroom.lower)}."
    elif result.feasible:
        yield f"The fairest p{within} is not proved to carry the load: its headroom is {headroom}."
        yield f"--objective headroom would reach {wording.headroom_text(result.best_headroom)}."
    else:
        yield from _overload(result, within)


def _overload(result: OptimizeResult, within: str) -> Iterator[str]:
    network, best = result.network, result.best_headroom
    muted = np.flatnonzero(network.loaded & (network.p_caps == 0))
    if muted.size:
        yield f"No p can carry this load: {wording.row_name(network, muted[0])} has traffic and a max_p of 0."
        return
    certain = wording.may_rule_out_every_p(network, best)
    yield f"No p{within} can carry this load{'' if certain else ' with proof'}:"
    yield f"the most headroom is {wording.headroom_text(best)}, so {wording.load_change(best.lower)}."
    if not certain:
        yield wording.NO_OTHER_P


def _listing(result: OptimizeResult) -> Listing:
    network = result.network

    def row(index: int) -> list[str]:
        p, limit = result.p[index], wording.limit(network, index, result.headroom)
        return [network.name(index), f"{network.counts[index]:,}", f"{p:.6g}", wording.window(p), limit]

    return Listing.of(["name", "devices", "p", "window", "can send (all together)"], len(network), row)


def optimize(
    network: Network,
    *,
    objective: str = "headroom",
    max_p: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    alpha: float | None = None,
) -> OptimizeResult:
    """Choose p for the most headroom, or for weighted proportional or alpha-fair shares of a saturated channel.

    `max_p` and `weights` hold one value for each row, or one for all, and replace the network's own. The fair
    objectives do not look at the rates. `alpha` runs from 1 (proportional) to 100 (nearly max-min), and is 2 if unset.
    """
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

    rates, counts = network.rates, network.counts
    p = p_for_most_headroom(rates, counts, network.p_caps)
    headroom = best = closed_form_bracket(p, rates, counts)
    if goal is not Objective.HEADROOM:
        shares = np.ones(len(network)) if network.weights is None else network.weights
        p = p_for_fairness(shares, counts, network.p_caps, alpha)
        headroom = closed_form_bracket(p, rates, counts)
    tuned = network.replace(p=p)
    return OptimizeResult(tuned.require_p(), headroom, Verdict.of(headroom), goal, best, best.lower > 1, tuned)
