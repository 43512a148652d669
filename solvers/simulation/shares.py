"""The shares of each row's packets that are delivered and dropped, and its attempts per packet.

Losses may be rare, and come in clusters. So the rarer of an outcome and its opposite is given a gamma interval with
the batches' mean and variance, whose upper end allows for one more cluster than was seen.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv

from regions.inputs import Floats
from regions.model.network import Network
from solvers.common.statistics import NORMAL_QUANTILE, Estimates, positive_means, ratio_and_margin

# So few events vary at least as much as independent ones, whatever the batches show.
_FEW_EVENTS = 20


class Shares(NamedTuple):
    """Each is missing for a row of which no packet was seen."""

    delivered: Estimates
    dropped_by_attempts: Estimates
    dropped_by_buffer: Estimates
    attempts_per_packet: Estimates


def packet_shares(
    network: Network, totals: Mapping[str, Floats], growing: NDArray[np.bool_], backlog: Floats
) -> Shares:
    """`totals` have a line for each batch, and `backlog` is a device's mean.

    Shares are of the packets whose fate is known. In a `growing` row, those that pile up count too, as not delivered.
    """
    delivered, attempts, behaviour = totals["delivered"], totals["attempts"], network.behaviour
    nothing = np.broadcast_to(0.0, delivered.shape)
    gave_up, overflowed = totals.get("gave_up", nothing), totals.get("overflowed", nothing)
    limit, room = (
        np.full(len(network), np.inf) if each is None else each for each in (behaviour.attempts, behaviour.buffer)
    )
    sent = delivered + gave_up
    packets = sent + overflowed + totals["gained"] * (growing & (totals["gained"].sum(axis=0) > 0))
    seen = packets.sum(axis=0) > 0

    def share(
        events: Floats, possible: NDArray[np.bool_], otherwise: float, least_cluster: Floats | float
    ) -> Estimates:
        ends, rows = np.full((3, len(network)), otherwise), np.flatnonzero(possible & seen)
        if rows.size:
            # Drops bunch much as failed attempts and arrivals do, and those are common enough to measure.
            cluster = np.maximum(_dispersion((attempts - delivered)[:, rows]), _dispersion(packets[:, rows]))
            cluster = np.maximum(cluster, np.broadcast_to(least_cluster, len(network))[rows])
            ends[:, rows] = _share(events[:, rows], packets[:, rows], cluster)
        return Estimates(*ends).only(seen)

    # A queue that reaches its limit once does so about this often before it has drained.
    overflow = np.where(np.isfinite(room), 1 + 2 * np.nan_to_num(backlog), 1.0)
    per_packet = positive_means(attempts, sent, least=1.0)
    # Where no attempt failed the batches agree, and what is left is the chance of an unseen failure.
    unseen = 1 + gammaincinv(1, 0.975) / np.maximum(sent.sum(axis=0), 1)
    return Shares(
        share(delivered, np.isfinite(limit) | np.isfinite(room) | growing, 1.0, overflow),
        share(gave_up, np.isfinite(limit), 0.0, 1.0),
        share(overflowed, np.isfinite(room), 0.0, overflow),
        Estimates(*np.minimum([per_packet.mean, per_packet.lower, np.maximum(per_packet.upper, unseen)], limit)),
    )


def _dispersion(counts: Floats) -> Floats:
    """The variance over the mean, from neighbouring batches: 1 for independent events, and never taken as less."""
    variance = np.square(np.diff(counts, axis=0)).sum(axis=0) / (2 * max(len(counts) - 1, 1))
    return np.maximum(variance / np.maximum(counts.mean(axis=0), 1e-300), 1.0)


@np.errstate(divide="ignore", invalid="ignore")
def _share(events: Floats, trials: Floats, cluster: Floats) -> Floats:
    """The mean, lower end and upper end. `cluster` is how many events to expect at once, where few were seen."""
    ratio, margin = ratio_and_margin(events, trials)
    ratio, total = np.clip(ratio, 0, 1), trials.sum(axis=0)
    rarer = np.minimum(ratio, 1 - ratio)
    count = rarer * total
    variance = np.maximum(np.square(margin * total / NORMAL_QUANTILE), np.minimum(count, _FEW_EVENTS) * (1 - rarer))
    size = np.where(count > 0, variance / count, 1.0)
    clusters = count / size
    more = size + np.maximum(cluster - size, 0) / (1 + clusters) ** 2
    low = np.where(count > 0, gammaincinv(clusters, 0.025) * size, 0.0)
    most, spread = count + more, variance + more**2
    high = gammaincinv(most**2 / spread, 0.975) * spread / most
    low, high = np.nan_to_num(low / total, nan=0.0), np.minimum(np.nan_to_num(high / total, nan=1.0), 1.0)
    return np.where(ratio <= 0.5, [ratio, low, high], [ratio, 1 - high, 1 - low])
