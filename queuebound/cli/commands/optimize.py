from __future__ import annotations

import math
from pathlib import Path
from typing import Annotated, Any

import typer

import queuebound as qb
from queuebound import units
from queuebound.api.optimize import Objective
from queuebound.cli import options, outputs
from queuebound.cli.model_options import channel_flags
from queuebound.cli.terminal import emit
from queuebound.files.figure_writer import FIGURE_FORMATS
from queuebound.files.table_writer import TABLE_FORMATS


@channel_flags
def optimize(
    file: options.NetworkFile = None,
    p: options.P = None,
    rates: options.Rates = None,
    slot: options.Slot = None,
    objective: Annotated[
        Objective,
        typer.Option(
            "--objective", metavar="GOAL", help="headroom, delay, or for fair shares proportional or alpha-fair."
        ),
    ] = Objective.HEADROOM,
    max_p: Annotated[
        str | None, typer.Option("--max-p", metavar="LIST", help="Caps on p: one for each row, or one for all.")
    ] = None,
    weights: Annotated[
        str | None, typer.Option("--weights", metavar="LIST", help="For the mean delay, or the fair objectives.")
    ] = None,
    alpha: Annotated[
        float | None, typer.Option("--alpha", metavar="NUMBER", help="For alpha-fair: from 1 to 100, and 2 if unset.")
    ] = None,
    max_delay: Annotated[
        str | None,
        typer.Option("--max-delay", metavar="LIST", help="Limits on mean delay, such as 2s,none,600 (slots)."),
    ] = None,
    min_headroom: Annotated[
        float | None,
        typer.Option(
            "--min-headroom", metavar="FACTOR", help="The proved headroom to keep; 1.2 for --objective delay."
        ),
    ] = None,
    plot: outputs.Plot = None,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="TABLE", help="Write the tuned network, keeping the other columns.")
    ] = None,
    as_json: options.Json = False,
    **model: Any,
) -> None:
    """Choose the attempt probabilities.

    Example: queuebound optimize examples/meters.csv --slot 50ms
    """
    outputs.check_output(out, TABLE_FORMATS)
    outputs.check_output(plot, FIGURE_FORMATS, file)
    network = options.load_network(file, p, rates, slot)
    result = qb.optimize(
        network,
        objective=objective,
        max_p=options.optional_numbers(max_p, "--max-p"),
        weights=options.optional_numbers(weights, "--weights"),
        alpha=alpha,
        max_delay=None if max_delay is None else [_slots(text, network.slot) for text in max_delay.split(",")],
        min_headroom=min_headroom,
        **model,
    )
    if out is not None:
        result.save(out, source=file)
    plot = plot if result.feasible and result.network.loaded.any() else None
    outputs.save_all(result, plot)
    emit(result, as_json, out, plot)


def _slots(text: str, slot: float | None) -> float:
    if "=" in text:
        raise qb.InputError(f"--max-delay has {text!r}, but it takes a limit for each row in order, as in none,none,2s")
    return math.inf if text.strip() in ("", "none") else units.parse_slots(text, slot, "--max-delay")
