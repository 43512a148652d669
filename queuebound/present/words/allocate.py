"""The answer of `allocate` in words."""

from __future__ import annotations

from collections.abc import Iterator

from queuebound.api.allocate import AllocateResult
from queuebound.api.provable import provable
from queuebound.api.region import stability_region
from queuebound.present.blocks import Block, Listing
from queuebound.present.words.model import model_line
from queuebound.present.words.wording import qualified
from regions.geometry.region import BOUNDARY_TOLERANCE
from regions.intervals import round_down
from solvers.allocation.solve import Status


def summary(result: AllocateResult) -> Iterator[Block]:
    rates, name, p = result.rates, result.floors.name, result.floors.require_p()
    if rates is None or result.order is None or result.headroom is None:
        yield f"There is no allocation: {failure(result)}."
        yield _remedy(result)
        return
    if result.status is Status.OPTIMAL:
        conclusion = f"The best weighted sum of rates is {result.value:.6g}."
    else:
        conclusion = f"These rates have the weighted sum {result.value:.6g}. They were not shown to be the best."
    yield qualified(conclusion, result.floors.p_from_windows)
    yield Listing.of(["name", "p", "rate"], len(p), lambda i: [name(i), f"{p[i]:.6g}", f"{rates[i]:.6g}"])
    piece = f"the Kompalli–Mazumdar piece for the order {', '.join(map(name, result.order))}"
    arrivals = "for any arrivals that are i.i.d. from slot to slot"
    if result.headroom > 1 + BOUNDARY_TOLERANCE:
        yield f"The rates, in packets a slot, lie inside {piece}, so they are stable {arrivals}."
    else:
        yield (
            f"The rates, in packets a slot, lie on the boundary of {piece}. Any smaller multiple of them is stable "
            f"{arrivals}, so leave a margin."
        )
    yield f"{model_line(result.floors)} queuebound optimize chooses p as well."


def _floors_fit(result: AllocateResult) -> bool:
    region = stability_region(provable(result.floors))
    return region.headroom(result.floors.rates) >= 1 - BOUNDARY_TOLERANCE


def failure(result: AllocateResult) -> str:
    if not _floors_fit(result):
        share = round_down(100 * result.floor_headroom.lower, 4)
        return f"the floors cannot be met in the Kompalli–Mazumdar region, which holds {share}% of them"
    if result.status is Status.INFEASIBLE:
        return "the solver found that no rates in the region, between the floors and caps, meet the constraint"
    return "no rates that meet the constraint were found, though some may exist"


def _remedy(result: AllocateResult) -> str:
    if _floors_fit(result):
        return "Loosen the constraint" + (", or raise the time limit." if result.status is Status.UNKNOWN else ".")
    verdict = "are proved unstable" if result.floor_headroom.upper < 1 else "are not proved unstable"
    return f"At these p the floors {verdict}. Lower them, or let queuebound optimize choose p for them."
