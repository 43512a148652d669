from __future__ import annotations

from functools import partial
from typing import Any

import queuebound as qb
from queuebound.cli import options
from queuebound.cli.model_options import channel_flags
from queuebound.cli.proving import CertificateFile, answer
from regions.model.arrivals import Arrivals
from solvers.common.budget import TIME_LIMIT, TOLERANCE


@channel_flags
def delay(
    file: options.NetworkFile = None,
    p: options.P = None,
    rates: options.Rates = None,
    slot: options.Slot = None,
    arrivals: options.Assumed = Arrivals.POISSON,
    batch: options.Batch = None,
    variance: options.Variance = None,
    tolerance: options.Tolerance = TOLERANCE,
    time_limit: options.TimeLimit = TIME_LIMIT,
    certificate: CertificateFile = None,
    as_json: options.Json = False,
    **model: Any,
) -> None:
    """Bracket each device's mean delay and backlog.

    Example: queuebound delay --p 0.2,0.3,0.4 --rates 0.05,0.08,0.1 --tolerance 0.02
    """
    network = options.load_network(file, p, rates, slot)
    answer(
        partial(
            qb.delay,
            network,
            arrivals=arrivals,
            batch=batch,
            variance=variance,
            tolerance=tolerance,
            time_limit=time_limit,
            **model,
        ),
        certificate,
        as_json,
        file,
    )
