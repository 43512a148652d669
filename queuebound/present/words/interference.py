"""The answer of `interference` in words."""

from __future__ import annotations

import math
from collections.abc import Iterator

from queuebound.api.interference.inputs import listed
from queuebound.api.interference.result import InterferenceResult
from queuebound.present.blocks import Block, Listing
from queuebound.present.words.wording import counted
from regions.inputs import Floats
from regions.intervals import Bracket
from regions.verdict import Verdict
from solvers.interference.graph import Graph

_QUEUES_SHOWN = 5
_RATES = {"ratio": "x_i / sum_j A_ij x_j", "shannon": "log(1 + x_i / sum_j A_ij x_j)", "function": "psi(x)"}


def summary(result: InterferenceResult) -> Iterator[Block]:
    if result.headroom is not None:
        yield _verdict(result, result.headroom)
    yield _critical_rate(result)
    if not result.converged:
        yield _shortfall(result)
    yield from _bottleneck(result)
    yield from _trajectories(result)
    yield _assumptions(result, result._graph)
    if result.rates is None:
        yield "Next: --rates judges given arrival rates, --plot FILE draws the graph, and --json has the certificate."
    elif result.fluid is None and result.simulation is None:
        yield "Next: --fluid TIME and --simulate TIME follow the queues at these rates."


def _verdict(result: InterferenceResult, headroom: Bracket) -> str:
    standing = "if psi is as assumed" if result.conditional else "proved"
    if math.isinf(headroom.lower):
        return "Stable: nothing arrives."
    if result.verdict is Verdict.STABLE:
        return f"Stable ({standing}). Headroom {_apart_from_one(headroom)}: all rates can grow by any smaller factor."
    if result.verdict is Verdict.UNSTABLE:
        return (
            f"Unstable ({standing}). Headroom {_apart_from_one(headroom)}: all rates must be scaled by less than that."
        )
    reason = "too close to the critical point to tell" if result.converged else "within the bracket"
    return f"Undecided: the rates are {reason}. Headroom {_apart_from_one(headroom)}."


def _apart_from_one(headroom: Bracket) -> str:
    """With enough digits that it does not read as 1."""
    return next(
        (text for digits in (6, 10, 13) if "1" not in (text := f"{headroom:{digits}}").split()), f"{headroom:16}"
    )


def _critical_rate(result: InterferenceResult) -> str:
    bracket = result.critical_rate
    standing = "conditional" if result.conditional else "proved"
    arrivals = "this rate" if (result.shares == 1).all() else "this rate times its share"
    return (
        f"Critical rate {bracket} ({standing}; relative width {bracket.relative_width:.0e}). The network is stable if "
        f"each queue gets less than {arrivals}, and unstable if each gets more."
    )


def _shortfall(result: InterferenceResult) -> str:
    remedy = {
        "gp": "The solver of the geometric program stopped there; --method perron is more accurate.",
        "perron": "Time ran out, or rounding allows no more; try a longer --time-limit.",
        "balance": "The iteration stalled or ran out of time, as it may where psi has jumps or one-way effects.",
    }
    return f"The bracket is valid but wider than the tolerance. {remedy[result.method]}"


def _bottleneck(result: InterferenceResult) -> Iterator[Block]:
    count, size = len(result.bottleneck), len(result.names)
    if count == size:
        where = "The bottleneck is the whole network"
    else:
        where = (
            f"The bottleneck is a {'set' if result.conditional else 'component'} of {count:,} of the {size:,} queues"
        )
    if result.influence is None:
        yield f"{where}: {listed(result.bottleneck)}."
        return
    top = [result.names.index(name) for name in result.bottleneck[:_QUEUES_SHOWN]]
    yield f"{where}. 1% more traffic at one queue lowers the limit by about its influence times 1%. The largest:"
    heading, values = ("share", result.shares) if result.rates is None else ("rate", result.rates)
    rows = [[result.names[queue], f"{values[queue]:.6g}", f"{result.influence[queue]:.3g}"] for queue in top]
    yield Listing(["queue", heading, "influence"], rows)


def _trajectories(result: InterferenceResult) -> Iterator[str]:
    if (fluid := result.fluid) is not None:
        if fluid.drained_at is not None:
            yield f"Fluid model: the total of {fluid.total[0]:.6g} drains by about time {fluid.drained_at:.4g}."
        else:
            yield f"Fluid model: the total {_course(fluid.total, fluid.times)}."
    if (runs := result.simulation) is not None:
        yield (
            f"Simulation (an estimate, from {runs.replications} runs): the mean total "
            f"{_course(runs.total, runs.times)}, a change per unit of time of {runs.growth}."
        )


def _course(totals: Floats, times: Floats) -> str:
    return f"goes from {totals[0]:.6g} to {totals[-1]:.5g} by time {times[-1]:g}"


def _assumptions(result: InterferenceResult, graph: Graph | None) -> str:
    text = f"Assumes Poisson arrivals, and departures from queue i at the rate {_RATES[result.psi]}."
    if result.conditional or graph is None:
        return (
            f"{text} The bracket holds if psi is homogeneous of degree 0 and no rate rises with another queue's "
            "length. Both were only spot-checked. Stability and instability also need psi to be continuous and bounded."
        )
    links = counted(graph.links, "one-way link" if graph.directed else "two-way link")
    text += f" The graph has {counted(graph.size, 'queue')} and {links}."
    if graph.repeated:
        fate = "their weights were merged (see --repeats)" if result._weighted else "they count once"
        text += f" Links were listed again {counted(graph.repeated, 'time')}; {fate}."
    return text
