"""The answer of `lyapunov_functions` in words."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from queuebound.api.tails.functions import LyapunovFunctions
from queuebound.present.blocks import Block, Listing
from queuebound.present.words.wording import qualified

_TERMS_SHOWN = 4


def summary(result: LyapunovFunctions) -> Iterator[Block]:
    if (result.drifts < 0).all():
        proof = "Each function drifts down while its own queue is busy, which proves the network stable."
        yield qualified(proof, result.p_from_windows)
    else:
        yield "Not every function drifts down while its own queue is busy, so this order does not prove stability."
    yield Listing.of(["queue", "drift", "function"], len(result.names), partial(_row, result))
    yield (
        "Q[name] is a queue's length. The drifts are those of Kompalli and Mazumdar's dominant system, for any "
        "arrivals that are i.i.d. from slot to slot; in the true system they are no larger."
    )


def _row(result: LyapunovFunctions, position: int) -> list[str]:
    shown = range(position, -1, -1)[:_TERMS_SHOWN]
    terms = [f"{result.weights[position, other]:.6g} Q[{result.names[other]}]" for other in shown]
    more = " + ..." if position >= _TERMS_SHOWN else ""
    return [result.names[position], f"{result.drifts[position]:.6g}", " + ".join(terms) + more]
