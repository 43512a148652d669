"""The best weighted rates that given attempt probabilities can carry."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from queuebound.api.model_options import ModelOptions, takes_model_options, with_model
from queuebound.api.provable import provable, with_limits
from queuebound.api.region import stability_region
from queuebound.files.output import PathLike
from queuebound.result import NOT_IN_JSON, Result, presenter, reading_fields
from regions import inputs
from regions.closed_form import closed_form_bracket
from regions.geometry.exchange import linear_constraint
from regions.inputs import Floats, InputError
from regions.intervals import Bracket
from regions.model.network import Network
from solvers.allocation.solve import Status, best_allocation


@dataclass(frozen=True, eq=False)
class AllocateResult(Result):
    """The best rates. `value`, `rates`, `order` and `headroom` are None if none were found.

    Attributes:
        status: "optimal" or "infeasible". With a constraint also "feasible" (not shown to be the best) or "unknown".
        value: The weighted sum of the rates.
        rates: Packets a slot, for each device of each row.
        order: The order whose closed piece holds the rates: indices here, and names in JSON.
        headroom: Of the rates in the Kompalli–Mazumdar region, by its closed form: 1 on the boundary.
        floor_headroom: The true headroom of the floors. Its lower end is that in the region.
        floors: The network with `min_rates` as its rates.
    """

    status: Status
    value: float | None
    rates: Floats | None
    order: tuple[int, ...] | None
    headroom: float | None
    floor_headroom: Bracket
    floors: Network = field(metadata=NOT_IN_JSON, repr=False)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"order": self.order and list(map(self.floors.name, self.order))}

    def save(self, path: PathLike) -> None:
        """Write the rates and p as a network table.

        Args:
            path: Its extension chooses the format.
        """
        from queuebound.api.tables import write_network

        if self.rates is None:
            raise InputError(f"cannot write {path}: {presenter('words.allocate').failure(self)}")
        write_network(self.floors.replace(rates=self.rates), path)


@takes_model_options
def allocate(
    p: ArrayLike | Network,
    *,
    weights: ArrayLike | None = None,
    min_rates: ArrayLike | None = None,
    max_rates: ArrayLike | None = None,
    constraint: Any = None,
    names: Sequence[str] | None = None,
    time_limit: float = 50.0,
    **model: Unpack[ModelOptions],
) -> AllocateResult:
    """Maximise weights·rates over the closure of the Kompalli–Mazumdar region.

    A row gets one rate for each of its devices, and its weight counts once for each. The rates returned are always
    checked against the region in closed form.

    Args:
        p: The attempt probabilities, or a network, whose rates are not used.
        weights: What a packet is worth in each row. If unset, the network's, or else equal.
        min_rates: A floor for each row, in packets a slot.
        max_rates: A cap for each row. Infinity is no cap.
        constraint: A `polytope.Polytope`, or a pair (A, b), that adds A·rates ≤ b. Only this needs a solver.
        names: A name for each row.
        time_limit: Seconds after which that solver stops.

    Returns:
        An `AllocateResult`.

    Example:
        >>> qb.allocate([0.5, 0.5], weights=[1, 3], min_rates=[0.1, 0]).rates
        array([0.1, 0.4])
    """
    given = p if isinstance(p, Network) else Network(p=p, rates=np.zeros(inputs.probabilities(p, "p").size))
    given = provable(limited := with_model(given, **model))
    if given.channel.is_uneven:
        raise InputError(
            "allocate does not cover unequal powers or a conflict graph, whose region is not made of polytopes. "
            "optimize --objective proportional shares out such a channel, and check tests any rates"
        )
    size = len(given)
    weights = given.weights if weights is None else weights
    worth = np.ones(size) if weights is None else inputs.non_negatives(weights, "weights")
    floors = np.zeros(size) if min_rates is None else inputs.non_negatives(min_rates, "min_rates")
    caps = np.full(size, np.inf) if max_rates is None else _caps(max_rates)
    inputs.require_same_length(p=given.require_p(), weights=worth, min_rates=floors, max_rates=caps)
    inputs.require_each(floors <= caps, floors, "min_rates", "no more than the same entry of max_rates")
    network = given.replace(rates=floors, names=given.names if names is None else names)
    linear = None if constraint is None else linear_constraint(constraint, size)

    found = best_allocation(network, worth, caps, linear, inputs.positive_number(time_limit, "time_limit"))
    region = stability_region(network)
    rates = found.rates
    return AllocateResult(
        status=found.status,
        value=None if rates is None else float(worth * network.counts @ rates),
        rates=None if rates is None else inputs.read_only(rates.copy()),
        order=None if rates is None else region.best_order(rates),
        headroom=None if rates is None else region.headroom(rates),
        floor_headroom=closed_form_bracket(network),
        floors=with_limits(network, limited),
        **reading_fields(given.reading),
    )


def _caps(max_rates: ArrayLike) -> Floats:
    """Infinity is no cap."""
    caps = inputs.as_floats(max_rates, "max_rates")
    return inputs.non_negatives(np.where(caps == np.inf, np.finfo(float).max, caps), "max_rates")
