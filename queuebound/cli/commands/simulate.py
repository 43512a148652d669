from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

import queuebound as qb
from queuebound import units
from queuebound.cli import log_options, options, outputs, simulation_options
from queuebound.cli.help_page import EFFORT
from queuebound.cli.model_options import channel_flags, device_flags
from queuebound.cli.terminal import emit, progress_bar
from queuebound.files.logs import LogOptions
from queuebound.keywords import only
from regions.inputs import InputError
from regions.model.network import Network


@log_options.with_flags
@device_flags
@channel_flags
def simulate(
    file: options.NetworkFile = None,
    p: options.P = None,
    rates: options.Rates = None,
    slot: options.Slot = None,
    slots: simulation_options.Slots = None,
    seed: options.Seed = 0,
    replications: simulation_options.Replications = None,
    arrivals: simulation_options.Law = "poisson",
    batch: options.Batch = None,
    threshold: Annotated[
        bool, typer.Option("--threshold", help="Also estimate the multiple of the rates at which it turns unstable.")
    ] = False,
    initial_backlog: Annotated[
        str, typer.Option("--initial-backlog", metavar="LIST", help="Packets at each device: one number, or one a row.")
    ] = "0",
    dominant: Annotated[
        bool, typer.Option("--dominant", help="Run the Kompalli–Mazumdar dominant system, in ascending rank.")
    ] = False,
    order: Annotated[
        str | None, typer.Option("--order", metavar="NAMES", help="Run the dominant system in this order.")
    ] = None,
    always_busy: Annotated[
        str | None, typer.Option("--always-busy", metavar="NAMES", help="Rows that never run out of packets.")
    ] = None,
    quantiles: Annotated[str, typer.Option("--quantiles", metavar="LIST", help="Of the delay.")] = "0.5,0.9,0.99",
    warm_up: Annotated[
        str | None,
        typer.Option(
            "--warm-up", metavar="N", help="Slots to leave out; found from the run by default.", rich_help_panel=EFFORT
        ),
    ] = None,
    replay: Annotated[
        list[Path] | None,
        typer.Option(
            "--replay", metavar="TRACE", help="Take the arrivals from a packet log or a folder. It may be repeated."
        ),
    ] = None,
    workers: simulation_options.Workers = None,
    out: simulation_options.Out = None,
    plot: outputs.Plot = None,
    as_json: options.Json = False,
    **keywords: Any,
) -> None:
    """Simulate the network, slot by slot.

    Every figure is an estimate with a 95% interval. The default is one run of a million slots.

    Example: queuebound simulate --p 0.2,0.3,0.4 --rates 0.05,0.08,0.1 --slots 200000 --seed 1
    """
    outputs.check_out_and_plot(out, plot, file, keywords["conflicts"], *log_options.inputs(replay, out))
    if replay is not None and file is None:
        network = _devices_of_log(replay, p, rates, slot, keywords)
    else:
        network = options.load_network(file, p, rates, slot)
    with progress_bar() as progress:
        result = qb.simulate(
            network,
            slots=options.count(slots, "--slots"),
            seed=seed,
            replications=replications,
            arrivals=arrivals,
            batch=batch,
            dominant=dominant,
            order=options.names(order),
            always_busy=options.names(always_busy) or (),
            initial_backlog=options.numbers(initial_backlog, "--initial-backlog"),
            warm_up=options.count(warm_up, "--warm-up"),
            quantiles=options.numbers(quantiles, "--quantiles"),
            threshold=threshold,
            replay=replay,
            **keywords,
            workers=workers,
            progress=progress,
        )
    outputs.save_all(result, out, plot)
    emit(result, as_json, out, plot)


def _devices_of_log(
    log: list[Path], p: str | None, rates: str | None, slot: str | None, keywords: dict[str, Any]
) -> Network:
    if (p is None and keywords["min_window"] is None) or slot is None or rates is not None:
        raise InputError("--replay needs a network table, or else --p (or --min-window) and --slot with no --rates")
    network = qb.rates(log, slot=units.parse_duration(slot, "--slot"), **only(LogOptions, keywords)).network
    if p is None:
        return network.replace(reading=None)
    values = options.numbers(p, "--p")
    if len(values) not in (1, len(network)):
        raise InputError(
            f"--p has {len(values)} values, but the log has {len(network):,} devices; give one, or one each"
        )
    return network.replace(p=values * (len(network) // len(values)), reading=None)
