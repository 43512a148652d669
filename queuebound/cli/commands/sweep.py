from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

import queuebound as qb
from queuebound import units
from queuebound.cli import options, outputs, simulation_options
from queuebound.cli.model_options import channel_flags, device_flags
from queuebound.cli.terminal import emit, interruption_explained, progress_bar
from regions import inputs
from regions.inputs import InputError

_MOST_STEPS = 10_000
_LONG = "A long sweep"


@device_flags
@channel_flags
def sweep(
    file: options.NetworkFile = None,
    p: options.P = None,
    rates: options.Rates = None,
    slot: options.Slot = None,
    loads: Annotated[
        str | None,
        typer.Option("--loads", metavar="GRID", help="Multiples of the rates: 0.5,1,1.5 or FROM:TO:HOW_MANY."),
    ] = None,
    p_values: Annotated[
        str | None, typer.Option("--p-values", metavar="GRID", help="Values of p, each given to every device.")
    ] = None,
    directions: Annotated[
        int | None, typer.Option("--directions", metavar="N", help="Estimate the boundary along N rays.")
    ] = None,
    axis: Annotated[
        str | None, typer.Option("--axis", metavar="NAME", help="The row that the rays set against the rest.")
    ] = None,
    direction: Annotated[
        list[str] | None, typer.Option("--direction", metavar="LIST", help="A ray of your own; repeat for more.")
    ] = None,
    slots: simulation_options.Slots = None,
    seed: options.Seed = 0,
    replications: simulation_options.Replications = None,
    arrivals: simulation_options.Law = "poisson",
    batch: options.Batch = None,
    checkpoint: Annotated[
        Path | None,
        typer.Option(
            "--checkpoint",
            metavar="FILE",
            help="Save points here, and resume from it. --out implies one.",
            rich_help_panel=_LONG,
        ),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(
            "--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.", rich_help_panel=_LONG
        ),
    ] = None,
    timeout: Annotated[
        float,
        typer.Option(
            "--timeout",
            metavar="SECONDS",
            help="How long to wait for the scheduler, or a worker.",
            rich_help_panel=_LONG,
        ),
    ] = 10.0,
    workers: simulation_options.Workers = None,
    out: simulation_options.Out = None,
    plot: outputs.Plot = None,
    as_json: options.Json = False,
    **model: Any,
) -> None:
    """Simulate a grid of loads, values of p or directions.

    It runs on this machine's cores or on a Dask cluster. Run a killed sweep's command again and it resumes.

    Example: queuebound sweep --p 0.2,0.3,0.4 --rates 0.05,0.08,0.1 --loads 0.5:2:4 --slots 50000
    """
    outputs.check_out_and_plot(out, plot, file, checkpoint, model["conflicts"])
    if direction and directions is not None:
        raise InputError(f"give --directions {directions} or --direction, not both")
    if (direction or directions is not None) and file is None and p is not None and rates is None:
        rates = ",".join("1" for _ in options.numbers(p, "--p"))
    network = options.load_network(file, p, rates, slot)
    rays = [options.rate_list(ray, network.slot, "--direction") for ray in direction or ()]
    output = out or plot
    temporary = output.with_name(f"{output.name}.checkpoint.jsonl") if output and checkpoint is None else None
    with interruption_explained(), progress_bar() as progress:
        result = qb.sweep(
            network,
            loads=_grid(loads, "--loads"),
            p_values=_grid(p_values, "--p-values"),
            directions=rays or directions,
            axis=axis,
            slots=options.count(slots, "--slots"),
            replications=replications,
            seed=seed,
            arrivals=arrivals,
            batch=batch,
            checkpoint=checkpoint or temporary,
            scheduler=scheduler,
            timeout=timeout,
            workers=workers,
            progress=progress,
            **model,
        )
    outputs.save_all(result, out, plot)
    if temporary is not None:
        temporary.unlink(missing_ok=True)
    emit(result, as_json, out, plot)


def _grid(text: str | None, flag: str) -> list[float] | None:
    if text is None or ":" not in text:
        return options.optional_numbers(text, flag)
    if text.count(":") != 2:
        raise InputError(f"{flag} is {text!r}, but it must be a list, or FROM:TO:HOW_MANY such as 0.2:1.2:6")
    start, stop, count = (units.parse_number(part, flag) for part in text.split(":"))
    if count < 2 or not count.is_integer():
        raise InputError(f"{flag} is {text!r}, but the HOW_MANY of FROM:TO:HOW_MANY must be a whole number, 2 or more")
    steps = int(count)
    inputs.require_within_limit(steps, _MOST_STEPS, f"the number of values in {flag}")
    # Twelve digits turn 0.30000000000000004 back into what was meant.
    return [float(f"{value:.12g}") for value in np.linspace(start, stop, steps)]
