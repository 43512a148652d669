"""The answers about one network, on one page."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar, Unpack

from queuebound.api.check import check
from queuebound.api.compare import compare
from queuebound.api.delay import delay
from queuebound.api.delivery import delivery
from queuebound.api.model_options import ModelOptions, takes_model_options, with_model
from queuebound.api.optimize import optimize
from queuebound.api.provable import provable
from queuebound.api.report.command import command_line
from queuebound.api.report.pictures import FEW_DEVICES, drawn_region, drawn_trade
from queuebound.api.report.result import ReportResult
from queuebound.api.simulate import simulate
from queuebound.files.output import PathLike
from queuebound.result import Caveat, reading_fields
from regions import inputs
from regions.inputs import InputError, LimitError
from regions.model.arrivals import Arrivals, Independent, arrival_law
from regions.model.network import Network
from regions.model.reading import Reading
from solvers.common.budget import TIME_LIMIT, TOLERANCE, Stop
from solvers.common.progress import Progress, ignore_progress
from solvers.simulation.experiment import LEAST_SLOTS
from solvers.simulation.system import MAX_SLOTS

__all__ = ["ReportResult", "report"]

MAX_ROWS = 10_000
SLOTS = 5_000_000
_DELAY_TOLERANCE = 0.01
_REGION_SECONDS = 3.0
_SHARE_PRECISION, _SHARE_PRECISION_OF_MANY, _FEW_ROWS = 0.005, 0.05, 12

_Part = TypeVar("_Part")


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

    A network with no p gets the recommended one. The delays are tightened to 1%. Devices with a retry limit,
    buffers or backoff are simulated as they are, and the page leads with the share of their packets that arrives.

    Args:
        source: The table's file, whose name the page shows.
        arrivals: For the headroom, as for `check`. The delays and the simulation have Poisson arrivals unless this
            names other independent ones.
        time_limit: The seconds that the headroom, the delays and the shares may each take.
        slots: The length of the simulation; five million if unset.

    Returns:
        A `ReportResult`, whose `save` writes the page.

    Example:
        >>> result = qb.report(qb.Network(p=[0.5, 0.5], rates=[0.1, 0.1]), slots=20_000)
        >>> print(result.verdict, result.check.headroom)
        stable 2.5
    """
    given = _without_folder(with_model(network, **model), model.get("conflicts"))
    inputs.require_within_limit(len(given), MAX_ROWS, "the number of rows for a report", "check has no such limit.")
    seed = inputs.whole_number(seed, "seed")
    slots = SLOTS if slots is None else inputs.whole_number(slots, "slots", least=LEAST_SLOTS)
    inputs.require_within_limit(slots, MAX_SLOTS, "the number of slots")
    backs_off = given.behaviour.min_window is not None
    tuned, patient = optimize(given), provable(given, chooses_p=True)
    devices = given if backs_off or given.p is not None else given.replace(p=tuned.p)
    assumed: dict[str, Any] = {"arrivals": arrivals, "batch": batch, "variance": variance}
    effort: dict[str, Any] = {"time_limit": time_limit, "progress": progress}
    checked = check(devices, **assumed, tolerance=tolerance, **effort)
    law: dict[str, Any]
    law = assumed if isinstance(arrival_law(**assumed), Independent) else {"arrivals": Arrivals.POISSON}
    run: dict[str, Any] = {"arrivals": law["arrivals"], "batch": law.get("batch"), "seed": seed}
    left_out = _not_applicable(given, law)

    def part(name: str, answer: Callable[[], _Part], excused: type[InputError] = InputError) -> _Part | None:
        try:
            return None if name in left_out else answer()
        except excused as error:
            left_out[name] = str(error)
            return None

    studied = checked.network
    precision = _SHARE_PRECISION if len(given) <= _FEW_ROWS else _SHARE_PRECISION_OF_MANY
    is_crowd = studied.devices > FEW_DEVICES and checked.stopped is not Stop.CLOSED_FORM
    tightening = {**assumed, "time_limit": min(time_limit, _REGION_SECONDS)} if is_crowd else {}
    parts: dict[str, Any] = {
        "check": checked,
        "compare": part("compare", lambda: compare(studied)),
        "region": part("region", lambda: drawn_region(studied, tightening)),
        "optimize": tuned,
        "delay": part("delay", lambda: delay(studied, **law, tolerance=_DELAY_TOLERANCE, **effort)),
        "simulate": part("simulate", lambda: simulate(devices, slots=slots, **run, progress=progress), LimitError),
        "delivery": part("delivery", lambda: delivery(devices, **run, precision=precision, **effort), LimitError),
    }
    chosen = {"arrivals": checked.arrivals, "tolerance": tolerance, "time_limit": time_limit, "slots": slots}
    usual = {"arrivals": Arrivals.ANY, "tolerance": TOLERANCE, "time_limit": TIME_LIMIT, "slots": SLOTS}
    flags: dict[str, Any] = {flag: value for flag, value in chosen.items() if value != usual[flag]}
    flags |= {"seed": seed or None, "batch": batch, "variance": variance}
    table = None if source is None else Path(source).name
    return ReportResult(
        verdict=checked.verdict,
        headroom=checked.headroom,
        command=command_line(network, table, model, flags),
        **parts,
        trade=part("trade", lambda: drawn_trade(patient, tuned)),
        left_out=left_out,
        network=given,
        table=table,
        **reading_fields(given.reading, _warnings(given, parts)),
    )


def _without_folder(network: Network, graph: object) -> Network:
    """A page gets sent on, so what was read names the graph's file alone."""
    if not isinstance(graph, str | os.PathLike) or (read := network.reading) is None:
        return network
    path, name = os.fspath(graph), Path(graph).name
    summary, *warnings = (type(text)(text.replace(path, name)) for text in (read.summary, *read.warnings))
    return network.replace(reading=Reading(summary, tuple(warnings)))


def _not_applicable(network: Network, law: Mapping[str, Any]) -> dict[str, str]:
    reasons: dict[str, str] = {}
    if law.get("variance") is not None:
        reasons |= dict.fromkeys(("simulate", "delivery"), "a variance alone does not say what to simulate.")
    if network.behaviour.min_window is not None:
        return reasons | dict.fromkeys(("compare", "region", "delay"), _no_proof(network))
    if network.behaviour.features:
        return reasons | {"delay": _no_proof(network)}
    return reasons | {"delivery": "the devices never drop a packet"}


def _no_proof(network: Network) -> str:
    return f"no proof covers {' or '.join(sorted(network.behaviour.features))}"


def _warnings(network: Network, parts: Mapping[str, Any]) -> list[str]:
    """A caveat follows the first conclusion. The proofs' own would seem to be about the share delivered."""
    warnings = [warning for each in parts.values() if each for warning in each.warnings]
    backs_off, shares = network.behaviour.min_window is not None, parts["delivery"]
    if not (shares or backs_off):
        return warnings
    kept = [each for each in warnings if not isinstance(each, Caveat) or (shares and each in shares.warnings)]
    caveat = Caveat(f"Stability is judged for devices that never give up, since {_no_proof(network)}.")
    return kept if backs_off else [*kept, caveat]
