from __future__ import annotations

from functools import partial
from typing import Annotated, Any

import typer

import queuebound as qb
from queuebound.cli import options
from queuebound.cli.model_options import channel_flags, device_flags
from queuebound.cli.proving import CertificateFile, answer
from regions.model.arrivals import Arrivals
from solvers.common.budget import TIME_LIMIT, TOLERANCE


@device_flags
@channel_flags
def capacity(
    file: options.NetworkFile = None,
    p: options.P = None,
    rates: options.Rates = None,
    slot: options.Slot = None,
    grow: Annotated[str | None, typer.Option("--grow", metavar="NAME", help="The row whose count is sought.")] = None,
    retune: Annotated[bool, typer.Option("--retune", help="Choose the best p for each count.")] = False,
    arrivals: options.Assumed = Arrivals.ANY,
    batch: options.Batch = None,
    variance: options.Variance = None,
    tolerance: options.Tolerance = TOLERANCE,
    time_limit: options.TimeLimit = TIME_LIMIT,
    certificate: CertificateFile = None,
    as_json: options.Json = False,
    **model: Any,
) -> None:
    """Find how many devices one class can have.

    Example: queuebound capacity --rates 1/5min --slot 114ms
    """
    network = options.load_network(file, p, rates, slot)
    prove = partial(
        qb.capacity,
        network,
        arrivals=arrivals,
        batch=batch,
        variance=variance,
        tolerance=tolerance,
        time_limit=time_limit,
        **model,
    )
    answer(partial(prove, grow=grow, retune=retune), certificate, as_json, file)
