"""The answer of `unbuffered` in words."""

from __future__ import annotations

import math
from collections.abc import Iterator

from queuebound.api.unbuffered.result import Passage, UnbufferedResult
from queuebound.present.blocks import Block, Listing
from queuebound.units import format_duration
from solvers.unbuffered.rivest import RivestRun

_LOG10_YEAR = math.log10(365.25 * 86400)


def power_of_ten(exponent: float) -> str:
    """10^exponent to four digits, even where no float can hold it."""
    if math.isinf(exponent):
        return "unbounded" if exponent > 0 else "0"
    if 4 <= exponent < 7:
        return f"{float(f'{10**exponent:.4g}'):,.0f}"
    if abs(exponent) < 300:
        return f"{10**exponent:.4g}"
    whole = math.floor(exponent)
    digits, _, carry = f"{10 ** (exponent - whole):.3e}".partition("e")
    return f"{digits}e{whole + int(carry):+d}"


def _time(log10_slots: float, slot: float | None) -> str:
    if math.isinf(log10_slots):
        return "unbounded"
    slots = f"{power_of_ten(log10_slots)} slots"
    if slot is None:
        return slots
    log10_seconds = log10_slots + math.log10(slot)
    if log10_seconds > _LOG10_YEAR:
        return f"{slots} ({power_of_ten(log10_seconds - _LOG10_YEAR)} years)"
    return f"{slots} ({format_duration(10**log10_seconds, digits=3)})"


def summary(result: UnbufferedResult) -> Iterator[Block]:
    return _infinite(result) if result.nodes is None else _finite(result, result.nodes)


def rests_in_collapse(result: UnbufferedResult) -> bool:
    """Whether most slots are collisions even at the lowest equilibrium."""
    if result.nodes is None or result.retry is None:
        return False
    rest = result.equilibria[0].backlog
    return rest * result.retry + (result.nodes - rest) * -math.expm1(-result.rate / result.nodes) > 2


def _finite(result: UnbufferedResult, nodes: int) -> Iterator[Block]:
    assert result.retry is not None
    if result.tuned:
        goal = "the least long-run delay"
        if result.min_collapse_slots is not None:
            lasting = _time(math.log10(result.min_collapse_slots), result.slot_seconds)
            goal = f"the least delay with a mean time to collapse of at least {lasting}"
        yield f"Best retry probability found: {result.retry:.6g}, for {goal}."
    rest = result.equilibria[0].backlog
    if result.collapse and result.congestion:
        yield (
            f"Bistable: the backlog rests near {rest:,} of {nodes:,} nodes, but past {result.equilibria[1].backlog:,} "
            f"it drifts up to {result.equilibria[2].backlog:,}. The mean time to collapse, from empty to a backlog of "
            f"{result.collapse.backlog:,}, is {_time(result.collapse.log10_slots, result.slot_seconds)}. To reach "
            f"{result.congestion.backlog:,} takes {_time(result.congestion.log10_slots, result.slot_seconds)}."
        )
    else:
        yield (
            f"One equilibrium: the backlog settles near {rest:,} of {nodes:,} nodes"
            + (", where most slots are collisions." if rests_in_collapse(result) else ", and no collapse awaits it.")
        )
    yield _means(result)
    yield (
        f"Computed from the Markov chain, not simulated. It assumes Poisson arrivals of {result.rate:.6g} packets a "
        f"slot over all nodes, each holding one packet at most and retrying with probability {result.retry:.6g}."
    )
    if not result.tuned:
        yield "Next: leave out --retry to find the best one, or add --plot drift.png."
    elif result.min_collapse_slots is None:
        yield "Next: --min-collapse 10years with --slot accepts a rare collapse in return for less delay."


def _means(result: UnbufferedResult) -> Listing:
    assert result.log10_throughput is not None
    assert result.log10_delay is not None
    columns = {
        "": ["Throughput, packets a slot", "Mean backlog", "Mean delay", "Packets dropped"],
        "Long run": [
            power_of_ten(result.log10_throughput),
            f"{result.mean_backlog:,.6g}",
            _time(result.log10_delay, result.slot_seconds),
            f"{100 * (result.dropped or 0):.4g}%",
        ],
    }
    if working := result.working:
        columns["While working"] = [
            f"{working.throughput:.4g}",
            f"{working.mean_backlog:,.6g}",
            _time(math.log10(working.delay), result.slot_seconds),
            f"{100 * working.dropped:.4g}%",
        ]
    return Listing(list(columns), list(zip(*columns.values(), strict=True)))


def _infinite(result: UnbufferedResult) -> Iterator[Block]:
    assert result.rivest is not None
    yield (
        "Unstable: with an infinite population no fixed retry probability is stable. As the backlog grows, the chance "
        f"that just one packet is sent falls to 0, so the drift tends to the arrival rate, {result.rate:.6g} a slot."
    )
    if result.retry is not None and not result.equilibria:
        yield f"At a retry probability of {result.retry:.6g} the drift is positive at every backlog above 0."
    elif result.retry is not None:
        yield (
            f"At a retry probability of {result.retry:.6g} the backlog rests near {result.equilibria[0].backlog:,}, "
            f"and past {result.critical_backlog:,} the drift stays positive. "
            + _collapse(result.collapse, result.slot_seconds)
        )
    yield from _rivest(result.rivest, result.rate)
    yield "Next: --nodes M for a finite population" + (
        ", or --retry Q to see how long a fixed probability lasts." if result.retry is None else "."
    )


def _collapse(collapse: Passage | None, slot: float | None) -> str:
    if collapse is None:
        return "That backlog is too large for the time to collapse to be computed."
    if math.isinf(collapse.log10_slots):
        return "Packets never arrive together, though, so a network that starts empty has no collision and stays empty."
    return f"The mean time to collapse, from empty until past it, is {_time(collapse.log10_slots, slot)}."


def _rivest(run: RivestRun, rate: float) -> Iterator[Block]:
    side = "below" if rate < 1 / math.e else "not below"
    yield (
        f"Rivest's rule adapts the probability to a guess of the backlog. The rate is {side} its limit, 1/e = 0.3679, "
        f"and in {run.replications} simulated runs of {run.slots:,} slots the backlog "
        + ("grew steadily." if run.growing else "showed no steady growth.")
    )
    estimates = {
        "Throughput, packets a slot": run.throughput,
        "Growth, packets a slot": run.growth if run.growing else None,
        "Mean backlog": run.mean_backlog,
        "Mean delay, slots": run.delay,
    }
    yield Listing(["", "Estimate (95% interval)"], [[name, str(value)] for name, value in estimates.items() if value])
