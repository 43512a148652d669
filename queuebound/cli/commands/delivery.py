from __future__ import annotations

from typing import Any

import queuebound as qb
from queuebound.cli import delivery_options, options, outputs, simulation_options
from queuebound.cli.model_options import channel_flags, device_flags
from queuebound.cli.terminal import emit, progress_bar
from solvers.common.budget import TIME_LIMIT
from solvers.delivery.shares import PRECISION


@device_flags
@channel_flags
def delivery(
    file: options.NetworkFile = None,
    p: options.P = None,
    rates: options.Rates = None,
    count: options.Count = None,
    slot: options.Slot = None,
    unslotted: delivery_options.Unslotted = False,
    arrivals: simulation_options.Law = "poisson",
    batch: options.Batch = None,
    precision: delivery_options.Precision = f"{PRECISION:.1%}",
    time_limit: options.TimeLimit = TIME_LIMIT,
    seed: options.Seed = 0,
    out: simulation_options.Out = None,
    plot: outputs.Plot = None,
    as_json: options.Json = False,
    **model: Any,
) -> None:
    """Find the share of packets that arrives.

    It is exact where a formula holds, as with one attempt a packet, and otherwise simulated.

    Example: queuebound delivery --rates 1/5min --count 1000 --airtime 114ms --channels 8 --unslotted
    """
    outputs.check_out_and_plot(out, plot, file, model["conflicts"])
    network = delivery_options.load_network(file, p, rates, count, slot, model["airtime"], unslotted)
    with progress_bar() as progress:
        result = qb.delivery(
            network,
            unslotted=unslotted,
            arrivals=arrivals,
            batch=batch,
            precision=delivery_options.share(precision, "--precision") or 0,
            time_limit=time_limit,
            seed=seed,
            progress=progress,
            **model,
        )
    outputs.save_all(result, out, plot)
    emit(result, as_json, out, plot)
