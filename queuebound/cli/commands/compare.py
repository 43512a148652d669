from __future__ import annotations

from functools import partial
from typing import Annotated, Any

import typer

import queuebound as qb
from queuebound.cli import options
from queuebound.cli.model_options import channel_flags
from queuebound.cli.proving import CertificateFile, answer
from regions.model.arrivals import Arrivals
from solvers.common.budget import TIME_LIMIT, TOLERANCE


@channel_flags
def compare(
    file: options.NetworkFile = None,
    p: options.P = None,
    rates: options.Rates = None,
    slot: options.Slot = None,
    directions: Annotated[
        int | None, typer.Option("--directions", metavar="N", help="Also compare volumes, over N random directions.")
    ] = None,
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Add a simulated estimate of the true headroom.")
    ] = False,
    seed: options.Seed = 0,
    arrivals: options.Assumed = Arrivals.ANY,
    batch: options.Batch = None,
    variance: options.Variance = None,
    tolerance: options.Tolerance = TOLERANCE,
    time_limit: options.TimeLimit = TIME_LIMIT,
    certificate: CertificateFile = None,
    as_json: options.Json = False,
    **model: Any,
) -> None:
    """Give the headroom by every bound.

    Example: queuebound compare --p 0.5,0.5,0.5 --rates 0.06,0.06,0.3 --directions 1000
    """
    network = options.load_network(file, p, rates, slot)
    prove = partial(
        qb.compare,
        network,
        arrivals=arrivals,
        batch=batch,
        variance=variance,
        tolerance=tolerance,
        time_limit=time_limit,
        **model,
    )
    answer(partial(prove, directions=directions, simulate=simulate, seed=seed), certificate, as_json, file)
