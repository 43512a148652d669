"""The answer of `verify` in words."""

from __future__ import annotations

import math
from collections.abc import Iterator

from queuebound.api.verify import Claim, Failure, VerifyResult
from queuebound.present.blocks import Block, Listing
from queuebound.present.words import wording
from queuebound.present.words.model import model_line

_FAILURES_SHOWN = 5


def summary(result: VerifyResult) -> Iterator[Block]:
    yield (
        "The certificate is valid." if result.valid else "The certificate is rejected: it claims more than it proves."
    )
    for claim in result.claims:
        yield from _about(claim)


def _failure(failure: Failure) -> str:
    what = "the headroom" if failure.row is None else f"the mean backlog of '{failure.row}'"
    side = "at least" if failure.end == "lower" else "at most"
    digits = next((n for n in range(6, 17) if f"{failure.claimed:.{n}g}" != f"{failure.proved:.{n}g}"), 17)
    nothing = failure.proved in (0, math.inf)
    proved = "no such bound is proved" if nothing else f"only {side} {failure.proved:.{digits}g} is proved"
    return f"Failed: it claims that {what} is {side} {failure.claimed:.{digits}g}, but {proved}."


def _about(claim: Claim) -> Iterator[Block]:
    network, p = claim.network, claim.network.require_p()
    yield (
        f"For {claim.assumes} it proves a headroom of {wording.headroom_text(claim.headroom)} "
        f"({claim.verdict}) for this network. {model_line(network)}"
    )
    yield from map(_failure, claim.failures[:_FAILURES_SHOWN])
    if hidden := len(claim.failures[_FAILURES_SHOWN:]):
        yield f"Another {wording.counted(hidden, 'claim')} failed; --json lists them all."

    def row(i: int) -> list[str]:
        backlog = [f"{claim.backlogs[i]:5}"] if claim.backlogs else []
        return [network.name(i), f"{network.counts[i]:,}", f"{p[i]:.6g}", f"{network.rates[i]:.6g}", *backlog]

    yield Listing.of(["name", "devices", "p", "rate", *(["mean backlog"] if claim.backlogs else [])], len(network), row)
