"""What `check` can say of devices that back off: no proof, but their throughput when all are busy."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from queuebound.result import reading_fields
from regions.intervals import Bracket
from regions.model.arrivals import ArrivalLaw
from regions.model.network import Network
from regions.verdict import Verdict
from solvers.common.budget import Budget

_FINEST = 0.005


def saturation_fields(network: Network, law: ArrivalLaw, budget: Budget) -> dict[str, Any]:
    """The keywords of a `CheckResult`. Its estimate is the least that a row gets, over what that row offers."""
    from solvers.simulation.delivery import saturation_throughput

    total, run = saturation_throughput(network, budget.finer(min(budget.tolerance / _FINEST, 1)))
    ratios = np.divide(
        run.measured.throughput.mean, network.rates, out=np.full(len(network), math.inf), where=network.loaded
    )
    return {
        "verdict": Verdict.UNDECIDED,
        "headroom": Bracket(0.0, math.inf),
        "estimate": float(ratios.min()),
        "bottleneck": network.name(int(ratios.argmin())) if network.loaded.any() else None,
        "order": None,
        "best_headroom": None,
        "saturation_throughput": total,
        "network": network,
        "arrivals": law.name,
        "batch": law.batch,
        "variance": law.dispersion,
        "stopped": run.stopped,
        "left_out": ("No proof covers backoff.",),
        "_certificates": (),
        **reading_fields(network.reading),
    }
