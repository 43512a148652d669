"""A simulation starts from empty, and may never meet a jam that would last once it had begun."""

from __future__ import annotations

import numpy as np

from solvers.delivery.one_attempt import slotted_success
from solvers.delivery.shares import Basis, Shares

# Where attempts fail this often, windows stay at their largest.
_RARE_SUCCESS = 0.1
_MUCH_WORSE = 0.8


def share_in_a_jam(found: Shares) -> float | None:
    """About what the worst row would deliver with every device busy, if that would last and is far below `found`."""
    network, devices, loaded = found.network, found.network.behaviour, found.network.loaded
    if found.basis is not Basis.SIMULATION:
        return None
    if devices.max_window is None or devices.ack_wait is None:
        sending = network.require_p() * loaded
    else:
        sending = loaded / (devices.ack_wait + (devices.max_window + 1) / 2)
    success = slotted_success(network, sending)
    attempts = np.inf if devices.attempts is None else devices.attempts
    with np.errstate(divide="ignore", invalid="ignore"):
        tries = np.where(success > 0, -np.expm1(attempts * np.log1p(-success)) / success, attempts)
        share = sending * success / network.rates
        stuck = loaded & (sending / tries < network.rates) & ((success < _RARE_SUCCESS) | (network.p is not None))
    # The jam holds only if the rows that stay busy make most of the attempts.
    if network.counts @ (sending * stuck) < _MUCH_WORSE * (network.counts @ sending):
        return None
    worse = stuck & (share < _MUCH_WORSE * found.delivered.mean)
    return float(share[worse].min()) if worse.any() else None
