"""The best weighted rates that given attempt probabilities can carry."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from queuebound.files.output import PathLike
from queuebound.result import NOT_IN_JSON, Block, Listing, Result
from regions import inputs
from regions.bounds.kompalli_mazumdar import KompalliMazumdar
from regions.closed_form import closed_form_bracket
from regions.geometry.exchange import linear_constraint
from regions.inputs import Floats, InputError
from regions.intervals import Bracket, round_down
from regions.model.network import Network
from regions.region import BOUNDARY_TOLERANCE
from solvers.allocation.solve import Status, best_allocation


@dataclass(frozen=True, eq=False)
class AllocateResult(Result):
    """`value`, `rates`, `order` and `headroom` are None if no rates were found."""

    status: Status
    value: float | None
    rates: Floats | None
    order: tuple[int, ...] | None
    """The order whose closed piece holds the rates: indices here, and names in JSON."""
    headroom: float | None
    """Of the rates in the Kompalli–Mazumdar region, by its closed form: 1 on the boundary."""
    floor_headroom: Bracket
    """The true headroom of the floors. Its lower end is that in the region."""
    floors: Network = field(metadata=NOT_IN_JSON, repr=False)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"order": self.order and list(map(self.floors.name, self.order))}

    def save(self, path: PathLike) -> None:
        """Write the rates and p as a network table."""
        from queuebound.api.tables import write_network

        if self.rates is None:
            raise InputError(f"cannot write {path}: {self._failure()}")
        write_network(self.floors.replace(rates=self.rates), path)

    def _summary(self) -> Iterator[Block]:
        rates, name, p = self.rates, self.floors.name, self.floors.require_p()
        if rates is None or self.order is None or self.headroom is None:
            yield f"There is no allocation: {self._failure()}."
            yield self._remedy()
            return
        if self.status is Status.OPTIMAL:
            yield f"The best weighted sum of rates is {self.value:.6g}."
        else:
            yield f"These rates have the weighted sum {self.value:.6g}. They were not shown to be the best."
        yield Listing.of(["queue", "p", "rate"], len(p), lambda i: [name(i), f"{p[i]:.6g}", f"{rates[i]:.6g}"])
        piece = f"the Kompalli–Mazumdar piece for the order {', '.join(map(name, self.order))}"
        arrivals = "for any arrivals that are i.i.d. from slot to slot"
        if self.headroom > 1 + BOUNDARY_TOLERANCE:
            yield f"The rates, in packets a slot, lie inside {piece}, so they are stable {arrivals}."
        else:
            yield (
                f"The rates, in packets a slot, lie on the boundary of {piece}. Any smaller multiple of them is stable "
                f"{arrivals}, so leave a margin."
            )
        yield "queuebound optimize chooses p as well."

    def _floors_fit(self) -> bool:
        return KompalliMazumdar(self.floors.require_p()).headroom(self.floors.rates) >= 1 - BOUNDARY_TOLERANCE

    def _failure(self) -> str:
        if not self._floors_fit():
            share = round_down(100 * self.floor_headroom.lower, 4)
            return f"the floors cannot be met in the Kompalli–Mazumdar region, which holds {share}% of them"
        if self.status is Status.INFEASIBLE:
            return "the solver found that no rates in the region, between the floors and caps, meet the constraint"
        return "no rates that meet the constraint were found, though some may exist"

    def _remedy(self) -> str:
        if self._floors_fit():
            return "Loosen the constraint" + (", or raise the time limit." if self.status is Status.UNKNOWN else ".")
        verdict = "are proved unstable" if self.floor_headroom.upper < 1 else "are not proved unstable"
        return f"At these p the floors {verdict}. Lower them, or let queuebound optimize choose p for them."


def allocate(
    p: ArrayLike,
    *,
    weights: ArrayLike,
    min_rates: ArrayLike | None = None,
    max_rates: ArrayLike | None = None,
    constraint: Any = None,
    names: Sequence[str] | None = None,
    time_limit: float = 50.0,
) -> AllocateResult:
    """Maximise weights·rates over the closure of the Kompalli–Mazumdar region.

    `constraint` is a `polytope.Polytope`, or a pair (A, b), that adds A·rates ≤ b. Only that needs a solver, which
    stops after `time_limit` seconds. The rates returned are always checked against the region in closed form.
    """
    region = KompalliMazumdar(p)
    size = region.dimension
    weights = inputs.non_negatives(weights, "weights")
    floors = np.zeros(size) if min_rates is None else inputs.non_negatives(min_rates, "min_rates")
    caps = np.full(size, np.inf) if max_rates is None else _caps(max_rates)
    inputs.require_same_length(p=region.p, weights=weights, min_rates=floors, max_rates=caps)
    inputs.require_each(floors <= caps, floors, "min_rates", "no more than the same entry of max_rates")
    network = Network(p=region.p, rates=floors, names=names)
    linear = None if constraint is None else linear_constraint(constraint, size)

    found = best_allocation(region, weights, floors, caps, linear, inputs.positive_number(time_limit, "time_limit"))
    rates = found.rates
    return AllocateResult(
        status=found.status,
        value=None if rates is None else float(weights @ rates),
        rates=None if rates is None else inputs.read_only(rates.copy()),
        order=None if rates is None else region.best_order(rates),
        headroom=None if rates is None else region.headroom(rates),
        floor_headroom=closed_form_bracket(region.p, floors, region.counts),
        floors=network,
    )


def _caps(max_rates: ArrayLike) -> Floats:
    """Infinity is no cap."""
    caps = inputs.as_floats(max_rates, "max_rates")
    return inputs.non_negatives(np.where(caps == np.inf, np.finfo(float).max, caps), "max_rates")
