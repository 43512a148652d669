from pathlib import Path
from typing import Annotated, Any

import typer

import queuebound as qb
from queuebound import units
from queuebound.cli import log_options, options, outputs
from queuebound.cli.terminal import emit, progress_bar
from regions.inputs import InputError


def _option(metavar: str, description: str) -> Any:
    return typer.Option(metavar=metavar, help=description)


def _stream_option(metavar: str, description: str) -> Any:
    return typer.Option(metavar=metavar, help=description, rich_help_panel="A generated stream, in place of TRACE")


def _times(text: str | None, flag: str) -> list[float] | None:
    if text is None:
        return None
    times = []
    for item in text.split(","):
        if item.strip().startswith("-") or (seconds := units.parse_gap(item, flag)) == 0:
            raise InputError(f"{flag} is {units.shown(item)}, but it must be a positive time, such as 50ms")
        times.append(seconds)
    return times


def _per_second(text: str | None) -> float | None:
    if text is None:
        return None
    if not any(map(str.isalpha, text.lower().replace("e", ""))) or "slot" in text.lower():
        raise InputError(f"--rate: {units.shown(text)} has no unit of time; write a rate such as 10/s or 12/h")
    return units.parse_rate(text, 1.0, "--rate")


@log_options.with_flags
def shape(
    trace: Annotated[
        list[Path] | None,
        typer.Argument(metavar="TRACE", help="A packet log, in files or a folder. Or give --rate or --gap."),
    ] = None,
    service: Annotated[str | None, _option("TIME", "How long the server takes for a packet, such as 50ms.")] = None,
    service_column: Annotated[str | None, _option("COLUMN", "Or each packet's own, such as airtime_ms.")] = None,
    spacing: Annotated[
        str | None, _option("TIME", "The least time between releases. Leave out for the recommended one.")
    ] = None,
    spacing_factor: Annotated[str | None, _option("FACTOR", "Or this multiple of the packet's service time.")] = None,
    spacing_column: Annotated[str | None, _option("COLUMN", "Or each packet's own.")] = None,
    per_device: Annotated[bool, typer.Option("--per-device", help="Give each device its own shaper.")] = False,
    buffer: Annotated[int | None, _option("N", "Find the least spacing that keeps at most N packets waiting.")] = None,
    iid: Annotated[bool, typer.Option("--iid", help="Take the log as i.i.d., and give confidence intervals.")] = False,
    rate: Annotated[str | None, _stream_option("RATE", "Poisson arrivals, such as 10/s.")] = None,
    gap: Annotated[
        str | None,
        _stream_option(
            "LIST", "Or equally likely times between packets. --service and --spacing may be lists too, drawn in pairs."
        ),
    ] = None,
    service_law: Annotated[
        str | None, _stream_option("LAW", "constant, or exponential with --service as its mean.")
    ] = None,
    packets: Annotated[int | None, _stream_option("N", "How many to generate: 100,000 unless given.")] = None,
    devices: Annotated[int | None, _stream_option("N", "Share the packets at random among N devices.")] = None,
    seed: options.Seed = 0,
    out: Annotated[Path | None, _option("FILE", "Write each packet's release time and waits, or the figure.")] = None,
    plot: outputs.Plot = None,
    as_json: options.Json = False,
    **reading: Any,
) -> None:
    """What does spacing packets out do to waits and buffers?

    Each packet is held at its source until a spacing has passed since the last
    release, and then queues for one server. Compares the waits and the peak
    buffer with no shaping, and recommends a spacing.

    Example: queuebound shape examples/bursts.csv --spacing 40ms --service 50ms
    """
    outputs.check_out_and_plot(out, plot, *log_options.inputs(trace, out))
    with progress_bar() as progress:
        result = qb.shape(
            trace or None,
            service=_times(service, "--service"),
            service_column=service_column,
            spacing=_times(spacing, "--spacing"),
            spacing_factor=None if spacing_factor is None else units.parse_number(spacing_factor, "--spacing-factor"),
            spacing_column=spacing_column,
            per_device=per_device,
            buffer=buffer,
            iid=iid,
            rate=_per_second(rate),
            gap=_times(gap, "--gap"),
            service_law=service_law,
            packets=packets,
            devices=devices,
            seed=seed,
            **reading,
            progress=progress,
        )
    outputs.save_all(result, out, plot)
    emit(result, as_json, out, plot)
