"""The devices that share one channel, as a few classes, and the state in which they rest before a jam."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from regions.inputs import Floats
from regions.model.network import Network
from regions.model.reduction import Thinning
from solvers.common.mean_field import estimated_silence

_MOST_CLASSES = 100
_HIGHEST_P = 1 - 1e-15


@dataclass(frozen=True, eq=False)
class Crowd:
    """Time is counted in turns: a slot with M channels is M turns, and in each at most one packet leaves."""

    counts: Floats
    rates: Floats
    """Packets a turn, for each device."""
    p: Floats
    """The chance that a busy device destroys another's packet: p′ of the reduction."""
    heard: Floats
    harm: float
    turns: int

    @classmethod
    def of(cls, part: Network) -> Crowd:
        thinning, turns, loaded = Thinning.of(part.channel), part.channel.channels, part.loaded
        p = np.minimum(thinning.p(part.require_p()), _HIGHEST_P)
        counts, rates, heard = part.counts.astype(float), part.rates / turns, part.channel.heard(len(part))
        return cls(counts[loaded], rates[loaded], p[loaded], heard[loaded], thinning.harm, turns)

    @cached_property
    def gain(self) -> Floats:
        """A device that is busy alone delivers p × gain packets a turn."""
        return self.heard / (self.harm * self.turns)

    @property
    def loads(self) -> Floats:
        return self.counts * self.rates

    @property
    def reduced_load(self) -> float:
        """The load on the one collision channel of the reduction, which carries about 1/e at most."""
        return float((self.loads / self.gain).sum())

    @cached_property
    def resting(self) -> Floats | None:
        """The share of time that each device is busy, in the mean field. None if some device cannot keep up."""
        rates = self.rates / self.gain
        silence = estimated_silence(Network(rates=rates, counts=self.counts))
        if silence is None or (rates >= self.p * (rates + silence)).any():
            return None
        return rates / (self.p * (rates + silence))

    def delivered(self, busy: Floats) -> Floats:
        """Each class's packets a turn, were devices busy independently with these chances, a class to a column."""
        sending = busy * self.p
        log_quiet = np.log1p(-sending)
        return self.counts * self.gain * sending * np.exp((log_quiet @ self.counts)[..., None] - log_quiet)

    def with_more(self, rate: float) -> Crowd:
        """Each device gets `rate` more packets a slot."""
        return dataclasses.replace(self, rates=self.rates + rate / self.turns)

    def from_p(self, least: float) -> Crowd:
        """The classes whose p is at least this. To them, the attempts of the others at rest are as a loss."""
        assert self.resting is not None
        kept = self.p >= least
        quiet = np.exp(self.counts @ (np.log1p(-self.resting * self.p) * ~kept))
        return Crowd(self.counts[kept], self.rates[kept], self.p[kept], self.heard[kept] * quiet, self.harm, self.turns)

    def merged(self) -> Crowd:
        """Like rows become one class, which keeps their devices, their load and the attempts that they make."""
        if self.counts.size <= _MOST_CLASSES:
            return self
        cells = np.zeros(self.counts.size, np.int64)
        # Rows that are seldom busy differ in no way that matters, however much their rates do.
        for values, bins in (self.p, 16), (np.maximum(self.rates / self.p, 1e-3), 8), (self.gain, 4):
            logs = np.log(values)
            cells = cells * bins + ((logs - logs.min()) * (bins / (np.ptp(logs) + 1e-6))).astype(np.int64)
        used, attempts = np.bincount(cells) > 0, self.loads / self.gain
        counts, loads, sent, held = (
            np.bincount(cells, each)[used].astype(float)
            for each in (self.counts, self.loads, attempts, attempts / self.p)
        )
        return Crowd(counts, loads / counts, sent / held, loads / sent * self.harm * self.turns, self.harm, self.turns)
