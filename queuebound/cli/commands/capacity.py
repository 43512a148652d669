from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import typer

import queuebound as qb
from queuebound.cli import delivery_options, options, outputs, simulation_options
from queuebound.cli.model_options import channel_flags, device_flags
from queuebound.cli.proving import CertificateFile, answer
from queuebound.cli.terminal import emit, progress_bar
from regions.inputs import InputError
from regions.model.arrivals import Arrivals
from solvers.common.budget import TIME_LIMIT, TOLERANCE


@device_flags
@channel_flags
def capacity(
    file: options.NetworkFile = None,
    p: options.P = None,
    rates: options.Rates = None,
    count: options.Count = None,
    slot: options.Slot = None,
    grow: Annotated[str | None, typer.Option("--grow", metavar="NAME", help="The row whose count is sought.")] = None,
    retune: Annotated[bool, typer.Option("--retune", help="Choose the best p for each count.")] = False,
    min_delivery: Annotated[
        str | None,
        typer.Option(
            "--min-delivery", metavar="SHARE", help="Count up to this share delivered in every row, such as 95%."
        ),
    ] = None,
    unslotted: delivery_options.Unslotted = False,
    precision: delivery_options.Precision = None,
    seed: options.Seed = 0,
    out: simulation_options.Out = None,
    plot: outputs.Plot = None,
    arrivals: options.Assumed = Arrivals.ANY,
    batch: options.Batch = None,
    variance: options.Variance = None,
    tolerance: options.Tolerance = TOLERANCE,
    time_limit: options.TimeLimit = TIME_LIMIT,
    certificate: CertificateFile = None,
    as_json: options.Json = False,
    **model: Any,
) -> None:
    """Find how many devices one class can have: stably, or with a share of packets delivered.

    Example: queuebound capacity --rates 1/5min --slot 114ms
    """
    network = delivery_options.load_network(file, p, rates, count, slot, model["airtime"], unslotted)
    prove: Callable[..., Any] = partial(
        qb.capacity,
        network,
        arrivals=arrivals,
        batch=batch,
        variance=variance,
        tolerance=tolerance,
        time_limit=time_limit,
        grow=grow,
        retune=retune,
        unslotted=unslotted,
        precision=delivery_options.share(precision, "--precision"),
        seed=seed,
        **model,
    )
    if min_delivery is None:
        if out or plot:
            raise InputError("--out and --plot are for the curve of a share, such as --min-delivery 95%")
        answer(prove, certificate, as_json, file)
        return
    if certificate is not None:
        raise InputError("--certificate is for a proof of stability, which --min-delivery does not give")
    outputs.check_out_and_plot(out, plot, file, model["conflicts"])
    with progress_bar() as progress:
        result = prove(min_delivery=delivery_options.share(min_delivery, "--min-delivery"), progress=progress)
    outputs.save_all(result, out, plot)
    emit(result, as_json, out, plot)
