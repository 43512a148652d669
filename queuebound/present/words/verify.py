"""The answer of `verify` in words."""

from __future__ import annotations

from collections.abc import Iterator

from queuebound.api.verify import Claim, VerifyResult
from queuebound.present.blocks import Block, Listing
from queuebound.present.words import wording


def summary(result: VerifyResult) -> Iterator[Block]:
    yield (
        "The certificate is valid." if result.valid else "The certificate is rejected: it claims more than it proves."
    )
    for claim in result.claims:
        yield from _about(claim)


def _about(claim: Claim) -> Iterator[Block]:
    network, p = claim.network, claim.network.require_p()
    claimed = "" if claim.valid else f" It claims a headroom of {claim.claimed_headroom}."
    yield (
        f"For {claim.arrivals} arrivals it proves a headroom of {wording.headroom_text(claim.headroom)} "
        f"({claim.verdict}) for this network.{claimed}"
    )

    def row(i: int) -> list[str]:
        backlog = [f"{claim.backlogs[i]:5}"] if claim.backlogs else []
        return [network.name(i), f"{network.counts[i]:,}", f"{p[i]:.6g}", f"{network.rates[i]:.6g}", *backlog]

    yield Listing.of(["name", "devices", "p", "rate", *(["mean backlog"] if claim.backlogs else [])], len(network), row)
