"""The answers about one network, on one page."""

from __future__ import annotations

import dataclasses
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from queuebound import units
from queuebound.api.check import check
from queuebound.api.compare import compare
from queuebound.api.delay import DelayResult, delay
from queuebound.api.model_options import ModelOptions, takes_model_options, with_model
from queuebound.api.optimize import optimize
from queuebound.api.provable import provable
from queuebound.api.region import TIGHTENED, RegionResult, region, stability_region
from queuebound.api.report.result import NETWORK_COPY, ReportResult
from queuebound.api.simulate import SimulateResult, simulate
from queuebound.files.output import PathLike
from queuebound.result import reading_fields
from regions import inputs
from regions.closed_form import bottleneck_rows
from regions.inputs import InputError, LimitError
from regions.model.arrivals import Arrivals, Independent, arrival_law
from regions.model.network import Network
from regions.ranks import ranks
from solvers.common.budget import TIME_LIMIT, TOLERANCE, Stop
from solvers.common.progress import Progress, ignore_progress
from solvers.simulation.experiment import LEAST_SLOTS
from solvers.simulation.system import MAX_SLOTS

__all__ = ["ReportResult", "report"]

MAX_ROWS = 10_000
SLOTS = 5_000_000
_DELAY_TOLERANCE = 0.01
_SHARE_OF_ROOM = 0.8
_FEW_DEVICES = 12
_REGION_SECONDS = 3.0


@takes_model_options
def report(
    network: Network,
    *,
    source: PathLike | None = None,
    arrivals: str = "any",
    batch: int | None = None,
    variance: float | None = None,
    tolerance: float = TOLERANCE,
    time_limit: float = TIME_LIMIT,
    slots: int | None = None,
    seed: int = 0,
    progress: Progress = ignore_progress,
    **model: Unpack[ModelOptions],
) -> ReportResult:
    """Put the answers of the other functions on one page.

    A network with no p gets the recommended one. The delays are tightened to 1%.

    Args:
        source: The table's file, whose name the page shows.
        arrivals: For the headroom, as for `check`. The delays and the simulation have Poisson arrivals unless this
            names other independent ones.
        time_limit: The seconds that the headroom and the delays may each take.
        slots: The length of the simulation; five million if unset.

    Returns:
        A `ReportResult`, whose `save` writes the page.

    Example:
        >>> result = qb.report(qb.Network(p=[0.5, 0.5], rates=[0.1, 0.1]), slots=20_000)
        >>> print(result.verdict, result.check.headroom)
        stable 2.5
    """
    network = provable(given := with_model(network, **model))
    inputs.require_within_limit(len(network), MAX_ROWS, "the number of rows for a report", "check has no such limit.")
    seed = inputs.whole_number(seed, "seed")
    slots = SLOTS if slots is None else inputs.whole_number(slots, "slots", least=LEAST_SLOTS)
    inputs.require_within_limit(slots, MAX_SLOTS, "the number of slots")
    tuned = optimize(network)
    studied = tuned.network if network.p is None else network
    assumed: dict[str, Any] = {"arrivals": arrivals, "batch": batch, "variance": variance}
    checked = check(studied, **assumed, tolerance=tolerance, time_limit=time_limit, progress=progress)
    law: dict[str, Any] = (
        dict(assumed) if isinstance(arrival_law(**assumed), Independent) else {"arrivals": Arrivals.POISSON}
    )
    left_out: dict[str, str] = {}
    delays: DelayResult | None = None
    try:
        delays = delay(studied, **law, tolerance=_DELAY_TOLERANCE, time_limit=time_limit, progress=progress)
    except InputError as error:
        if not studied.channel.is_uneven:
            raise
        left_out["delay"] = str(error)
    simulated: SimulateResult | None = None
    try:
        if law.pop("variance", None) is None:
            simulated = simulate(studied, slots=slots, seed=seed, **law, progress=progress)
        else:
            left_out["simulate"] = "a variance alone does not say what to simulate."
    except LimitError as error:
        left_out["simulate"] = str(error)
    drawn: RegionResult | None = None
    try:
        is_crowd = studied.devices > _FEW_DEVICES and checked.stopped is not Stop.CLOSED_FORM
        drawn = _region(studied, {**assumed, "time_limit": min(time_limit, _REGION_SECONDS)} if is_crowd else {})
    except InputError as error:
        left_out["region"] = str(error)

    chosen = {"arrivals": checked.arrivals, "tolerance": tolerance, "time-limit": time_limit, "slots": slots}
    usual = {"arrivals": Arrivals.ANY, "tolerance": TOLERANCE, "time-limit": TIME_LIMIT, "slots": SLOTS}
    flags = {flag: value for flag, value in chosen.items() if value != usual[flag]} | ({"seed": seed} if seed else {})
    flags |= {flag: assumed[flag] for flag in ("batch", "variance") if assumed[flag] is not None}
    table = None if source is None else Path(source).name
    compared = compare(studied)
    parts = checked, compared, drawn, tuned, delays, simulated
    return ReportResult(
        verdict=checked.verdict,
        headroom=checked.headroom,
        command=_command(network, table, flags),
        check=checked,
        compare=compared,
        region=drawn,
        optimize=tuned,
        delay=delays,
        simulate=simulated,
        left_out=left_out,
        network=given,
        table=table,
        **reading_fields(network.reading, [warning for part in parts if part for warning in part.warnings]),
    )


def _region(network: Network, tightening: dict[str, Any]) -> RegionResult:
    """The whole region, or a slice. Where the other rates leave no room, it has them lowered, and no point."""
    free = _free_rows(network)
    overlay: list[str] | None
    if network.channel.is_uneven:
        overlay, tightening = None, {}
    else:
        overlay = (
            list(TIGHTENED) if tightening else ["outer", "jensen"] if network.devices > _FEW_DEVICES else ["outer"]
        )
    drawn = region(network, slice=None if len(free) == len(network) else free, overlay=overlay, **tightening)
    if drawn.volume > 0 or len(free) == len(network):
        return drawn
    fixed = np.where(np.isin(np.arange(len(network)), free), 0.0, network.rates)
    room = min(_SHARE_OF_ROOM * stability_region(network).headroom(fixed), 1.0)
    lowered = region(network, rates=room * fixed, slice=free, overlay=overlay, **tightening)
    return dataclasses.replace(lowered, point=None, inside=None, proving_order=None)


def _free_rows(network: Network) -> list[int]:
    """All of up to three rows with devices. Of more, the heaviest bottleneck and the heaviest other row."""
    present = np.flatnonzero(network.counts > 0)
    if present.size < 2:
        raise InputError("a region needs two or more rows of devices")
    if present.size <= 3:
        return present.tolist()
    heaviest = present[np.argsort(-(network.counts * network.rates)[present], kind="stable")]
    rank = ranks(network.require_p(), network.rates)[heaviest]
    first = np.isin(heaviest, bottleneck_rows(network)) if network.features else rank >= rank.max() * (1 - 1e-9)
    top = int(np.argmax(first))
    return sorted(heaviest[[top, int(top == 0)]].tolist())


def _command(network: Network, table: str | None, flags: Mapping[str, object]) -> str:
    plain = network.names is None and network.max_p is None and (network.counts == 1).all()
    if table is None and plain and len(network) <= 12:
        lists = {"p": network.p, "rates": network.rates}
        flags = {k: ",".join(map(repr, v.tolist())) for k, v in lists.items() if v is not None} | dict(flags)
        words = []
    else:
        words = [NETWORK_COPY if table is None else f"./{table}" if table.startswith("-") else table]
    for flag, value in flags.items():
        words += [f"--{flag}", str(value)]
    if network.slot is not None:
        words += ["--slot", units.exact_duration(network.slot)]
    return shlex.join(["queuebound", "report", *words, "--out", "report.html"])
