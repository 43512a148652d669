"""The proved bracket on one network's headroom, and the witness from which it can be checked again."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from regions.bounds.one_channel import one_channel_bracket
from regions.conflicts.checks import Inner, Outer, harshest, kindest
from regions.conflicts.rivalry import Rivalry
from regions.conflicts.search import HeldSearch, find_cliques, find_shares
from regions.inputs import Floats, Ints
from regions.intervals import Bracket
from regions.model.network import Network

MAX_STEPS = 8
_MOST_PARTS_TO_COMPARE = 1_000
# Covers the three roundings in a rate on the one channel.
_MARGIN = 1 + 8 * sys.float_info.epsilon


def _no_rows() -> Ints:
    return np.zeros(0, np.int64)


@dataclass(frozen=True, eq=False)
class Witness:
    """Rows are counted among those with traffic."""

    shares: Floats
    """β, for the lower end."""
    held: Ints = field(default_factory=_no_rows)
    """Held busy, these rows are fed faster than served."""
    followed: Ints = field(default_factory=_no_rows)
    """The rows, held ones included, whose packets are counted against them."""
    load: float = 0.0
    """The load at which the busy shares of the followed rows are bounded."""
    steps: int = 0
    """How often those bounds are fed back into each other."""
    clique: Ints = field(default_factory=_no_rows)
    """These rows obey the outer bounds of one channel."""


class Traffic:
    """The rows of a network that have traffic."""

    def __init__(self, network: Network) -> None:
        self.rows = np.flatnonzero(network.loaded)
        self.p, self.rates = network.require_p()[self.rows], network.rates[self.rows]
        self.rivalry = (
            Rivalry.of(network.take(self.rows)) if self.rows.size else Rivalry.of(network.take(np.array([0])))
        )

    def evident(self) -> Bracket | None:
        """The bracket, if there is no traffic or some row is shut out for good."""
        if not self.rows.size:
            return Bracket(math.inf, math.inf)
        rivalry = self.rivalry
        if not (self.p > 0).all() or not rivalry.heard.all():
            return Bracket(0.0, 0.0)
        if (self.p == 1).any():
            certain = (rivalry.hits(self.p, -1) == 1) & (rivalry.devices > 0)
            victims, rivals = rivalry.victims[certain], rivalry.rivals[certain]
            if np.isin(victims * len(rivalry) + rivals, rivals * len(rivalry) + victims).any():
                return Bracket(0.0, 0.0)
        return None

    def bracket(self, witness: Witness) -> Bracket:
        """What the witness proves. A wrong one gives a wide bracket, never a false one."""
        return self.evident() or Bracket(self._lower(witness.shares), self._upper(witness))

    def search(self) -> Witness:
        if self.evident():
            return Witness(np.ones(self.rows.size))
        rivalry, rates = self.rivalry, self.rates[None]
        inner = Inner(rivalry, self.p)
        unscaled = np.maximum(find_shares(inner, rates)[0], 1e-300)
        shares = unscaled / rivalry.most_in_part(unscaled)
        lower = inner.loads(rates, shares[None]).min(axis=1)
        found = HeldSearch(rivalry, self.p, rates, lower)
        clique = _no_rows()
        if found.upper[0] > lower[0] * (1 + 1e-9):
            clique = min(find_cliques(rivalry, self.p, unscaled / unscaled.max()), key=self._clique_limit)
        return Witness(shares, found.rows[found.held[0]], found.rows, float(found.load[0]), found.outer.steps, clique)

    def _lower(self, shares: Floats) -> float:
        rivalry = self.rivalry
        if shares.shape != self.rates.shape:
            shares = np.ones(self.rates.size)
        loads = np.full(rivalry.parts.max() + 1, np.inf)
        np.minimum.at(loads, rivalry.parts, Inner(rivalry, self.p).loads(self.rates[None], shares[None])[0])
        # Each part may take the better of the two bounds, and only the worst parts matter.
        least = math.inf
        for part in np.argsort(loads)[:_MOST_PARTS_TO_COMPARE].tolist():
            if loads[part] >= least:
                return least
            loads[part] = max(loads[part], self._harsh_limit(np.flatnonzero(rivalry.parts == part)))
            least = min(least, float(loads[part]))
        return max(float(loads.min()), self._harsh_limit(np.arange(len(rivalry))) if loads.size > 1 else 0.0)

    def _upper(self, witness: Witness) -> float:
        followed, held = (self._known(rows) for rows in (witness.followed, witness.held))
        with np.errstate(over="ignore"):
            upper = max(float((self.p / self.rates * self.rivalry.heard).min()) * _MARGIN, sys.float_info.min)
        is_held = np.isin(followed, held)
        if is_held.any() and 0 <= witness.load < math.inf and 0 <= witness.steps <= MAX_STEPS:
            outer = Outer(self.rivalry.take(followed), self.p[followed], witness.steps)
            limits = outer.limits(self.rates[None, followed], is_held[None], np.array([witness.load]))
            upper = min(upper, max(witness.load, float(limits.max())))
        clique = self._known(witness.clique)
        return min(upper, self._clique_limit(clique)) if clique.size else upper

    def _known(self, rows: Ints) -> Ints:
        return np.unique(rows[(rows >= 0) & (rows < self.rows.size)])

    def _harsh_limit(self, rows: Ints) -> float:
        bracket, kept = self._on_one_channel(rows, harshest)
        return bracket.lower / _MARGIN if kept == rows.size else 0.0

    def _clique_limit(self, rows: Ints) -> float:
        return self._on_one_channel(rows, kindest)[0].upper * _MARGIN

    def _on_one_channel(
        self, rows: Ints, reduce: Callable[[Rivalry, Floats, Floats], tuple[Floats, Floats]]
    ) -> tuple[Bracket, int]:
        """And how many rows it is about: those whose figures stay clear of the ends of floating point."""
        part = self.rivalry.take(rows)
        p, rates = reduce(part, self.p[rows], self.rates[rows])
        kept = (np.minimum(p, rates) > 1e-290) & np.isfinite(rates)
        return one_channel_bracket(p[kept], rates[kept], part.counts[kept]), int(kept.sum())
