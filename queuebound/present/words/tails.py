"""The answer of `tails` in words."""

from __future__ import annotations

import math
from collections.abc import Iterator

from queuebound.api.tails.result import Model, TailPoint, TailsResult
from queuebound.present.blocks import Block, Listing
from queuebound.present.words.wording import counted, qualified
from regions.intervals import Bracket, round_down, round_up
from regions.verdict import Verdict
from solvers.tails.linear_program import SearchOutcome

_TERMS_SHOWN = 10
_UNSTABLE = {
    Model.ALOHA: "The network is unstable: its backlog grows without limit, so no buffer size is enough. "
    "`queuebound check` shows by how much, and `queuebound optimize` looks for better attempt probabilities.",
    Model.WALK: "The walk is unstable: a weighted sum of its coordinates drifts upwards on every face, so there is no "
    "steady state to bound.",
    Model.REENTRANT: "The line is unstable: its load, the sum of arrival / service over the stages, is 1 or more, so "
    "there is no steady state to bound.",
}
_UNDECIDED = (
    "The network is outside the Kompalli–Mazumdar region, so its stability is not settled here; "
    "`queuebound check --arrivals bernoulli` may prove it."
)
_ASSUMES = {
    Model.ALOHA: "Assumes the steady state, with Bernoulli arrivals independent across devices. A queue is counted at "
    "the start of a slot, with the packet being sent.",
    Model.WALK: "The bounds are on the steady state.",
    Model.REENTRANT: "Assumes the steady state, with Poisson arrivals and exponential service, under any "
    "work-conserving policy that looks only at the queue lengths.",
    Model.DRIFT: "Assumes the steady state of a Markov chain, and that your figures hold for Φ. Lower bounds also "
    "need Φ to have bounded jumps or a finite mean.",
}


def summary(result: TailsResult) -> Iterator[Block]:
    if result.level is None or result.mean is None:
        yield qualified(obstacle(result), result.p_from_windows)
        return
    if result.model == Model.ALOHA:
        conclusion, *details = _buffers(result)
        yield qualified(str(conclusion), result.p_from_windows)
        yield from details
        yield _overall(result, "The total backlog", result.level, result.mean)
    else:
        yield f"{_definition(result)} {_overall(result, 'It', result.level, result.mean)}"
        header = ["x", f"P({result.quantity} > x) at least", "at most"]
        yield Listing.of(header, len(result.tail), lambda index: _cells(result.tail[index]))
        if result.queues:
            yield _queue_listing(result, "stage" if result.model == Model.REENTRANT else "coordinate")
    yield " ".join(filter(None, [_ASSUMES[result.model], _about_function(result)]))


def obstacle(result: TailsResult) -> str:
    if result.verdict == Verdict.UNSTABLE:
        return _UNSTABLE[result.model]
    return (
        f"No tail bound is given: the proofs need bounded jumps, and {result.failed_hypothesis}. This says nothing "
        "against stability. If a device gets at most one packet a slot, use --arrivals bernoulli; for Poisson "
        "arrivals `queuebound delay` bounds the means."
    )


def _buffers(result: TailsResult) -> Iterator[Block]:
    largest = max(queue.buffer.upper for queue in result.queues)
    if largest < math.inf:
        yield (
            f"A buffer of {counted(largest, 'packet')} is proved enough for every device: its "
            f"queue exceeds that with probability under {result.probability:g}."
            + (f" That holds if the network is stable. {_UNDECIDED}" if result.verdict == Verdict.UNDECIDED else "")
        )
    elif result.verdict == Verdict.UNDECIDED:
        yield f"No buffer size is proved enough for every device. {_UNDECIDED} If so, these bounds hold."
    else:
        yield (
            "The network is stable, but no buffer size is proved enough for every device: it is too near its "
            "limit, or has too many kinds of device to seek a function for each."
        )
    yield _queue_listing(result, "name")
    if result._thresholds_given:
        rows = [(queue.name, point) for queue in result.queues for point in queue.tail]
        header = ["name", "x", "P(queue > x) at least", "at most"]
        yield Listing.of(header, len(rows), lambda index: [rows[index][0], *_cells(rows[index][1])])


def _queue_listing(result: TailsResult, noun: str) -> Listing:
    def row(index: int) -> list[str]:
        queue = result.queues[index]
        enough = "none proved" if math.isinf(queue.buffer.upper) else f"{queue.buffer.upper:,}"
        return [queue.name, enough, f"{queue.buffer.lower:,}", f"{queue.mean:4}"]

    return Listing.of([noun, "size that is enough", "needs at least", "mean length"], len(result.queues), row)


def _overall(result: TailsResult, subject: str, level: Bracket, mean: Bracket) -> str:
    rarely = f"with probability under {result.probability:g}"
    least = round_down(level.lower, 4)
    if math.isinf(level.upper):
        size = f"{subject} has no proved upper bound"
        size += f"; no level below {least} is exceeded {rarely}." if level.lower else "."
    else:
        size = f"{subject} exceeds {round_up(level.upper, 4)} {rarely}"
        size += f"; no level below {least} will do." if level.lower else "."
    return f"{size} Its mean is {mean:4}."


def _definition(result: TailsResult) -> str:
    if result.model == Model.DRIFT:
        return "These bounds are on your function Φ."
    if result.function is None:
        return "These bounds are on the sum of the coordinates, and hold if the walk is stable."
    stage = "Q" if result.model == Model.REENTRANT else ""
    terms = [
        ("" if weight == 1 else f"{weight:.6g} ") + stage + queue.name
        for weight, queue in zip(result.function.weights, result.queues, strict=True)
    ]
    formula = " + ".join(terms[:_TERMS_SHOWN]) + (" + ..." if len(terms) > _TERMS_SHOWN else "")
    if result.model == Model.REENTRANT:
        return f"The line is stable. X = {formula} is the expected work in hand, in mean gaps between arrivals."
    return f"The walk is stable, by the linear Lyapunov function Φ = {formula}."


def _about_function(result: TailsResult) -> str:
    if result.function and result.model == Model.WALK:
        return (
            f"Away from the origin Φ drifts down by at least {round_down(result.function.drift, 4)} a step, and it "
            f"never jumps by more than {round_up(result.function.max_jump, 4)}. Each coordinate's size, exceeded "
            f"with probability under {result.probability:g}, uses a function of its own."
        )
    if result.function_search not in (SearchOutcome.NONE_EXISTS, SearchOutcome.NONE_FOUND):
        return ""
    fate = "exists" if result.function_search == SearchOutcome.NONE_EXISTS else "was found"
    if result.model == Model.ALOHA:
        return f"No linear Lyapunov function {fate} for the whole network; the bounds above do not need one."
    return f"No linear Lyapunov function {fate}, which says nothing about stability."


def _cells(point: TailPoint) -> list[str]:
    return [f"{point.threshold:.12g}", round_down(point.lower, 3), round_up(point.upper, 3)]
