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
def throughput(
    file: options.NetworkFile = None,
    p: options.P = None,
    queues: Annotated[
        int | None, typer.Option("--queues", metavar="N", help="This many queues, at the best p.")
    ] = None,
    slot: options.Slot = None,
    arrivals: options.Assumed = Arrivals.ANY,
    batch: options.Batch = None,
    variance: options.Variance = None,
    tolerance: options.Tolerance = TOLERANCE,
    time_limit: options.TimeLimit = TIME_LIMIT,
    certificate: CertificateFile = None,
    as_json: options.Json = False,
    **model: Any,
) -> None:
    """Find the largest rate that every device can have at once.

    Example: queuebound throughput --queues 1000 --slot 114ms
    """
    given = options.optional_numbers(p, "--p") if file is None else options.load_network(file, p, None, slot)
    prove = partial(
        qb.throughput,
        given,
        arrivals=arrivals,
        batch=batch,
        variance=variance,
        tolerance=tolerance,
        time_limit=time_limit,
        **model,
    )
    answer(partial(prove, queues=queues, slot=options.seconds(slot, "--slot")), certificate, as_json, file)
