from __future__ import annotations

from functools import partial
from typing import Annotated, Any

import typer

import queuebound as qb
from queuebound.cli import options
from queuebound.cli.help_page import OUTPUT
from queuebound.cli.model_options import channel_flags, device_flags
from queuebound.cli.proving import CertificateFile, answer
from regions.model.arrivals import Arrivals
from regions.verdict import Verdict
from solvers.common.budget import TIME_LIMIT, TOLERANCE


@device_flags
@channel_flags
def check(
    file: options.NetworkFile = None,
    p: options.P = None,
    rates: options.Rates = None,
    count: options.Count = None,
    slot: options.Slot = None,
    require_stable: Annotated[
        bool, typer.Option("--require-stable", help="Exit with 1 unless stability is proved.", rich_help_panel=OUTPUT)
    ] = False,
    arrivals: options.Assumed = Arrivals.ANY,
    batch: options.Batch = None,
    variance: options.Variance = None,
    tolerance: options.Tolerance = TOLERANCE,
    time_limit: options.TimeLimit = TIME_LIMIT,
    certificate: CertificateFile = None,
    as_json: options.Json = False,
    **model: Any,
) -> None:
    """Say whether a network is stable, and by how much.

    Example: queuebound check --p 0.2,0.3,0.4 --rates 0.05,0.08,0.1
    """
    network = options.load_network(file, p, rates, slot, count)
    result = answer(
        partial(
            qb.check,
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
    if require_stable and result.verdict is not Verdict.STABLE:
        raise typer.Exit(1)
