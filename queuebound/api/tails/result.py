"""The answer of `tails`."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING

from queuebound.files.output import PathLike, output_format, write_json
from queuebound.plots.figure import FIGURE_FORMATS, save_figure
from queuebound.result import NOT_IN_JSON, Block, Listing, Result
from regions.inputs import InputError
from regions.intervals import Bracket, round_down, round_up
from regions.verdict import Verdict
from solvers.tails.findings import Findings
from solvers.tails.linear_program import LinearFunction, Search

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = (".csv", ".tsv", ".xlsx", ".json", *FIGURE_FORMATS)
_TERMS_SHOWN = 10


class Model(StrEnum):
    ALOHA = "aloha"
    WALK = "walk"
    REENTRANT = "reentrant"
    DRIFT = "drift"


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


@dataclass(frozen=True)
class TailPoint:
    """The quantity exceeds `threshold` with a probability from `lower` to `upper`."""

    threshold: float
    lower: float
    upper: float


@dataclass(frozen=True)
class QueueTail:
    """One device of a row, one coordinate or one stage. `buffer` brackets the least size that is rarely exceeded."""

    name: str
    buffer: Bracket
    mean: Bracket
    tail: tuple[TailPoint, ...]


@dataclass(frozen=True)
class TailsResult(Result):
    """`level`, `mean` and `tail` are of the `quantity`, X; `level` brackets the least x with P(X > x) < probability.

    There are no bounds if the subject is unstable or a hypothesis fails. With the verdict "undecided" they hold if
    there is a steady state.
    """

    model: Model
    verdict: Verdict
    failed_hypothesis: str | None
    probability: float
    quantity: str
    level: Bracket | None
    mean: Bracket | None
    tail: tuple[TailPoint, ...]
    queues: tuple[QueueTail, ...]
    function_search: Search
    function: LinearFunction | None
    _findings: Findings = field(metadata=NOT_IN_JSON, repr=False, compare=False)
    _thresholds_given: bool = field(metadata=NOT_IN_JSON, repr=False)

    def figure(self) -> Figure:
        """The bounds on the quantity's tail, beside those of the queues that need the largest buffers."""
        from queuebound.plots.tails import tails_figure

        if self._findings.overall is None:
            raise InputError(f"there are no bounds to draw. {self._obstacle()}")
        queues = {queue.name: bounds for queue, bounds in zip(self.queues, self._findings.each, strict=True)}
        return tails_figure(
            self.quantity, self._findings.overall, queues, self.probability, stable=self.verdict == Verdict.STABLE
        )

    def save(self, path: PathLike) -> None:
        """Write the tails as a table, the whole answer as JSON, or the figure."""
        extension = output_format(path, FORMATS)
        if extension in FIGURE_FORMATS:
            save_figure(self.figure(), path)
        elif extension == ".json":
            write_json(path, "tails", self.to_dict())
        elif not self.tail:
            raise InputError(f"there are no bounds to write to {path}. {self._obstacle()}")
        else:
            from queuebound.files.table_writer import write_table

            rows = [(self.quantity, "", point) for point in self.tail]
            rows += [("queue", queue.name, point) for queue in self.queues for point in queue.tail]
            quantities, names, points = zip(*rows, strict=True)
            numbers = {key: [float(getattr(point, key)) for point in points] for key in ("threshold", "lower", "upper")}
            write_table(path, {"quantity": quantities, "name": names, **numbers})

    def _obstacle(self) -> str:
        if self.verdict == Verdict.UNSTABLE:
            return _UNSTABLE[self.model]
        return (
            f"No tail bound is given: the proofs need bounded jumps, and {self.failed_hypothesis}. This says nothing "
            "against stability. If a device gets at most one packet a slot, use --arrivals bernoulli; for Poisson "
            "arrivals `queuebound delay` bounds the means."
        )

    def _summary(self) -> Iterator[Block]:
        if self.level is None or self.mean is None:
            yield self._obstacle()
            return
        if self.model == Model.ALOHA:
            yield from self._buffers()
            yield self._overall("The total backlog", self.level, self.mean)
        else:
            yield f"{self._definition()} {self._overall('It', self.level, self.mean)}"
            header = ["x", f"P({self.quantity} > x) at least", "at most"]
            yield Listing.of(header, len(self.tail), lambda index: _cells(self.tail[index]))
            if self.queues:
                yield self._queue_listing("stage" if self.model == Model.REENTRANT else "coordinate")
        yield " ".join(filter(None, [_ASSUMES[self.model], self._about_function()]))

    def _buffers(self) -> Iterator[Block]:
        largest = max(queue.buffer.upper for queue in self.queues)
        if largest < math.inf:
            yield (
                f"A buffer of {largest:,} packet{'' if largest == 1 else 's'} is proved enough for every device: its "
                f"queue exceeds that with probability under {self.probability:g}."
                + (f" That holds if the network is stable. {_UNDECIDED}" if self.verdict == Verdict.UNDECIDED else "")
            )
        elif self.verdict == Verdict.UNDECIDED:
            yield f"No buffer size is proved enough for every device. {_UNDECIDED} If so, these bounds hold."
        else:
            yield (
                "The network is stable, but no buffer size is proved enough for every device: it is too near its "
                "limit, or has too many kinds of device to seek a function for each."
            )
        yield self._queue_listing("queue")
        if self._thresholds_given:
            rows = [(queue.name, point) for queue in self.queues for point in queue.tail]
            header = ["queue", "x", "P(queue > x) at least", "at most"]
            yield Listing.of(header, len(rows), lambda index: [rows[index][0], *_cells(rows[index][1])])

    def _queue_listing(self, noun: str) -> Listing:
        def row(index: int) -> list[str]:
            queue = self.queues[index]
            enough = "none proved" if math.isinf(queue.buffer.upper) else f"{queue.buffer.upper:,}"
            return [queue.name, enough, f"{queue.buffer.lower:,}", f"{queue.mean:4}"]

        return Listing.of([noun, "size that is enough", "needs at least", "mean length"], len(self.queues), row)

    def _overall(self, subject: str, level: Bracket, mean: Bracket) -> str:
        rarely = f"with probability under {self.probability:g}"
        least = round_down(level.lower, 4)
        if math.isinf(level.upper):
            size = f"{subject} has no proved upper bound"
            size += f"; no level below {least} is exceeded {rarely}." if level.lower else "."
        else:
            size = f"{subject} exceeds {round_up(level.upper, 4)} {rarely}"
            size += f"; no level below {least} will do." if level.lower else "."
        return f"{size} Its mean is {mean:4}."

    def _definition(self) -> str:
        if self.model == Model.DRIFT:
            return "These bounds are on your function Φ."
        if self.function is None:
            return "These bounds are on the sum of the coordinates, and hold if the walk is stable."
        stage = "Q" if self.model == Model.REENTRANT else ""
        terms = [
            ("" if weight == 1 else f"{weight:.6g} ") + stage + queue.name
            for weight, queue in zip(self.function.weights, self.queues, strict=True)
        ]
        formula = " + ".join(terms[:_TERMS_SHOWN]) + (" + ..." if len(terms) > _TERMS_SHOWN else "")
        if self.model == Model.REENTRANT:
            return f"The line is stable. X = {formula} is the expected work in hand, in mean gaps between arrivals."
        return f"The walk is stable, by the linear Lyapunov function Φ = {formula}."

    def _about_function(self) -> str:
        if self.function and self.model == Model.WALK:
            return (
                f"Away from the origin Φ drifts down by at least {round_down(self.function.drift, 4)} a step, and it "
                f"never jumps by more than {round_up(self.function.max_jump, 4)}. Each coordinate's size, exceeded "
                f"with probability under {self.probability:g}, uses a function of its own."
            )
        if self.function_search not in (Search.NONE_EXISTS, Search.NONE_FOUND):
            return ""
        fate = "exists" if self.function_search == Search.NONE_EXISTS else "was found"
        if self.model == Model.ALOHA:
            return f"No linear Lyapunov function {fate} for the whole network; the bounds above do not need one."
        return f"No linear Lyapunov function {fate}, which says nothing about stability."


def _cells(point: TailPoint) -> list[str]:
    return [f"{point.threshold:.12g}", round_down(point.lower, 3), round_up(point.upper, 3)]
