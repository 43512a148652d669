"""Finding witnesses, for many points at once. The effort depends on the size alone, so answers can be repeated."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from regions.conflicts.checks import Inner, Outer
from regions.conflicts.rivalry import Rivalry
from regions.inputs import Floats, Ints

_PAIRS_TO_SWEEP = 80_000_000
_PAIRS_TO_REFINE = 20_000
_MANY_PAIRS = 500_000
_MOST_IN_A_CLIQUE = 1_000
_ROUNDS_EVERYWHERE = 12
_NEAR = 1e-10


def find_shares(inner: Inner, rates: Floats) -> Floats:
    """Solve f(β) = λ from above, and leave β unscaled. Every sweep gives a better witness than the last."""
    rivalry = inner.rivalry
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        need = np.where(rates > 0, np.minimum(rates / rates.max(axis=1, keepdims=True) / inner.alone, 1e40), 0.0)
        shares: Floats = np.where(rates > 0, 1e300, 0.0)
        for _ in range(int(np.clip(_PAIRS_TO_SWEEP // rivalry.harm.size, 10, 500))):
            above, cost, hits = inner.sums(shares)
            base = need * np.exp(np.minimum(above, 580.0))
            by_jensen = base * np.exp(_lambert(cost / base))
            last, shares = shares, np.where(need > 0, np.fmin(by_jensen, base + hits * (1 + 4 * rivalry.slack)), 0.0)
            if (shares >= last * (1 - 1e-12)).all():
                break
    return shares


def _lambert(values: Floats) -> Floats:
    """The w with w·exp(w) equal to each value."""
    w = np.log1p(values)
    for _ in range(4):
        w = w * (1 + np.log(values / w)) / (1 + w)
    return np.where(values > 0, w, 0.0)


class HeldSearch:
    """Looks for the set of rows that, held busy, shows instability at the least load.

    Holding more rows only slows the others. So at any load there is a largest set that works, which is what remains
    after releasing every row that is served fast enough, again and again. At a lower load it is smaller.
    """

    def __init__(self, rivalry: Rivalry, p: Floats, rates: Floats, lower: Floats) -> None:
        self._whole, self._p, self._rates = rivalry, p, rates
        self._follow(np.arange(len(rivalry)))
        self.held, self.load = rates > 0, np.zeros(len(rates))
        self.upper = self._limit(self.held, self.load)
        lower = np.maximum(lower, 1e-280)
        if (self.upper <= lower * (1 + _NEAR)).all():
            return
        if len(rivalry) > 3 and not self._try(lower * (1 + 10 * _NEAR)).all():
            for _ in range(8 if rivalry.harm.size > _MANY_PAIRS else 12):
                trial = np.sqrt(lower) * np.sqrt(np.minimum(self.upper, 1e280))
                lower = np.where(self._try(trial), lower, trial)
        for _ in range(1 if self.outer.rivalry.harm.size > _MANY_PAIRS else 4):
            self._settle()
            if not self._try(self.upper * (1 - _NEAR)).any():
                return
        self._settle()

    def _follow(self, rows: Ints) -> None:
        self.rows, part = rows, self._whole.take(rows)
        self.outer = Outer(part, self._p[rows], 2 if part.harm.size <= _PAIRS_TO_REFINE else 0)

    def _limits(self, held: np.ndarray, load: Floats) -> Floats:
        return self.outer.limits(self._rates[:, self.rows], held, load)

    def _limit(self, held: np.ndarray, load: Floats) -> Floats:
        return self._limits(held, load).max(axis=1)

    def _keep(self, held: np.ndarray, load: Floats, upper: Floats) -> np.ndarray:
        better = held.any(axis=1) & (upper < self.upper)
        self.held = np.where(better[:, None], held, self.held)
        self.load, self.upper = np.where(better, load, self.load), np.where(better, upper, self.upper)
        return better

    def _try(self, load: Floats) -> np.ndarray:
        """Whether some of the held rows show instability at this load."""
        held = self.held
        part = self.outer.rivalry
        for round_ in range(10 if part.harm.size > _MANY_PAIRS else 40):
            limits = self._limits(held, load)
            last, held = held, held & (limits <= load[:, None])
            if np.array_equal(held, last) or not held.any():
                break
            if round_ == _ROUNDS_EVERYWHERE:
                # Releases can spread along a graph a step at a time, so go on near the worst rows only.
                near = np.isin(np.arange(len(part)), np.where(held, limits, np.inf).argmin(axis=1))
                held = held & part.with_rivals(part.with_rivals(part.with_rivals(near)))
        found = self._keep(held, load, np.where((held == last).all(axis=1), load, np.inf))
        if found.any() and self.rows.size > 16:
            # Rows far from the held ones hardly matter, and leaving them out only helps the network.
            near = part.with_rivals(part.with_rivals(self.held.max(axis=0)))
            if near.mean() < 0.8:
                self.held = self.held[:, near]
                self._follow(self.rows[near])
                self.upper = np.maximum(self.load, self._limit(self.held, self.load))
        return found

    def _settle(self) -> None:
        """Find by secants the load that equals its own limit."""
        load = np.where(np.isfinite(self.upper), self.upper, 0.0)
        last, last_gap = load, None
        for _ in range(3 if self.outer.rivalry.harm.size > _MANY_PAIRS else 12):
            limit = self._limit(self.held, load)
            self._keep(self.held, load, np.maximum(load, limit))
            gap = np.where(np.isfinite(limit), limit - load, 0.0)
            if (np.abs(gap) <= 1e-13 * load).all():
                return
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                # The limit falls with the load, so the root lies within `gap` of it.
                share = 1.0 if last_gap is None else np.clip(np.nan_to_num((load - last) / (last_gap - gap)), 0, 1)
            last, last_gap, load = load, gap, load + share * gap


def find_cliques(rivalry: Rivalry, p: Floats, shares: Floats) -> Iterator[Ints]:
    """Sets of rows that all harm each other, grown greedily from the busiest rows and the most crowded."""
    yield np.arange(len(rivalry))
    attempts = rivalry.counts * p * shares
    crowding = rivalry.total(rivalry.harm * attempts[rivalry.rivals])
    tries = 1 if rivalry.harm.size > _MANY_PAIRS else 4
    seeds = np.unique([np.argsort(-score)[:tries] for score in (shares, shares * crowding)])
    seen = set()
    for seed in seeds.tolist():
        grown = _grown(rivalry, seed, attempts)
        for size in np.unique(np.geomspace(1, grown.size, 10).round().astype(int)).tolist():
            if (clique := tuple(sorted(grown[:size].tolist()))) not in seen:
                seen.add(clique)
                yield np.array(clique)


def _grown(rivalry: Rivalry, seed: int, attempts: Floats) -> Ints:
    pairs = slice(*rivalry.starts[seed : seed + 2])
    rows = rivalry.rivals[pairs]
    nearest = np.argsort(-np.where(rows == seed, np.inf, attempts[rows] * rivalry.harm[pairs]), kind="stable")
    rows = rows[nearest[:_MOST_IN_A_CLIQUE]]
    near, mutual = rivalry.take(rows), np.zeros((rows.size, rows.size))
    mutual[near.victims, near.rivals] = near.harm
    mutual = np.minimum(mutual, mutual.T)
    np.fill_diagonal(mutual, 0.0)
    members, fit = [0], mutual[0]
    while (score := fit * attempts[rows]).any():
        members.append(int(score.argmax()))
        fit = np.minimum(fit, mutual[members[-1]])
    return rows[members]
