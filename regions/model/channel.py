"""The channel: which attempts get through."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Channel:
    """One collision channel: a slot succeeds when exactly one device sends."""

    @property
    def features(self) -> frozenset[str]:
        """The ways in which it differs from one collision channel. A method gets it only if it covers them all."""
        return frozenset()
