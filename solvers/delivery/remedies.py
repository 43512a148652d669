"""What would raise the share of the row that fares worst. Each change is tried by itself."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from regions.inputs import MAX_COUNT
from regions.intervals import Estimate
from regions.model.behaviour import MAX_WINDOW
from regions.model.channel import LOSS, MAX_CHANNELS
from regions.model.network import Network
from solvers.common.budget import Budget
from solvers.delivery.shares import Basis, Cause, Question, Shares

# A change is only ranked, so a simulation of it can be coarser.
_COARSER = 2.5


@dataclass(frozen=True)
class Remedy:
    change: str
    delivered: Estimate
    """The share of the row that fared worst."""


def remedies(question: Question, given: Network, found: Shares, budget: Budget) -> tuple[Remedy, ...]:
    """Those that clearly help, the best first. Where `given` has no p, each change gets its own."""
    row, helpful = found.worst, []
    if not (now := found.least).upper < 1:
        return ()
    changes = _changes(given, found)
    for done, (words, network) in enumerate(changes.items()):
        if question.has_formula(network):
            share = Estimate(*[float(np.prod(question.formula(network, row)))] * 3)
        elif budget.remaining > 0:
            tried = question.shares(network, budget.part(1 / (len(changes) - done)).finer(1 / _COARSER))
            if tried.is_cut_short:
                continue
            share = Estimate(*(float(end[row]) for end in tried.delivered))
        else:
            continue
        if not np.isnan(share.mean) and share.lower > now.upper + 1e-12:
            helpful.append(Remedy(words, share))
    return tuple(sorted(helpful, key=lambda remedy: -round(remedy.delivered.mean, 12)))


def _changes(network: Network, found: Shares) -> dict[str, Network]:
    devices = network.behaviour
    lost = {cause for cause, shares in found.lost.items() if shares[found.worst] > 0}
    changes = {"half the traffic": network.replace(rates=network.rates / 2)}
    if 2 * network.channel.channels <= MAX_CHANNELS:
        changes["twice the channels"] = network.replace(channels=2 * network.channel.channels)
    if LOSS in network.features:
        changes["no loss"] = network.replace(loss=None)
    if found.basis is Basis.UNSLOTTED:
        return changes
    if network.p is not None and lost & {Cause.BACKLOG, Cause.BUFFER}:
        changes["twice the p"] = network.replace(p=np.minimum(2 * network.p, 1))
    if found.basis is Basis.SLOTTED:
        return changes
    if network.p is not None:
        changes["half the p"] = network.replace(p=network.p / 2)
    if devices.min_window is not None and devices.max_window is not None and devices.max_window.max() < MAX_WINDOW / 2:
        changes["twice the windows"] = network.replace(
            min_window=2 * devices.min_window, max_window=2 * devices.max_window
        )
    for cause, limits in (Cause.ATTEMPTS, devices.attempts), (Cause.BUFFER, devices.buffer):
        if cause in lost and limits is not None:
            changes[f"twice the {cause}"] = network.replace(
                **{cause.value: np.where(2 * limits > MAX_COUNT, np.inf, 2 * limits)}
            )
    return changes
