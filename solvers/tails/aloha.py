"""Bounds on each queue of an ALOHA network with independent Bernoulli arrivals, and on the total backlog.

Each method is sound alone, and the best is kept: lone queues with the best and worst service, an exponential function
for each kind of device, the steadiness of a crowd, a finite chain where one is small enough, and one linear function
for the whole network.
"""

from __future__ import annotations

import math

from regions import inputs
from regions.closed_form import closed_form_bracket
from regions.model.gate import Scope
from regions.model.network import Network
from regions.verdict import Verdict
from solvers.common.progress import Progress, ignore_progress
from solvers.tails.aloha_crowd import crowd_bounds
from solvers.tails.aloha_exponential import Tagged
from solvers.tails.aloha_kinds import Kinds, lone_queue
from solvers.tails.aloha_moments import Geometric
from solvers.tails.aloha_refine import WORK, refine
from solvers.tails.aloha_total import linear_function, total_bounds
from solvers.tails.curves import ABOVE, ALWAYS_ZERO, BELOW, Exponential, TailBounds
from solvers.tails.findings import Findings
from solvers.tails.geometric import geometric_upper

TAILS = Scope("the method for tails")
MAX_ROWS = 10_000
MAX_KINDS_FOR_FUNCTIONS = 200
_MAX_KINDS_THOROUGH = 24
_PASSES = 3


def aloha_verdict(network: Network) -> Verdict:
    return Verdict.of(closed_form_bracket(network))


def aloha_bounds(
    network: Network, probability: float, progress: Progress = ignore_progress, work: float = WORK
) -> Findings:
    """The bounds are tuned for the buffer sizes at `probability`. `work` limits the finite chains."""
    TAILS.require(network)
    inputs.require_within_limit(len(network), MAX_ROWS, "the number of rows for tails", "Group like devices by count.")
    verdict = aloha_verdict(network)
    if verdict == Verdict.UNSTABLE:
        return Findings(verdict)
    kinds, kind_of = Kinds.of(network.require_p(), network.rates, network.counts)
    if not len(kinds):
        return Findings(verdict, ALWAYS_ZERO, [ALWAYS_ZERO] * len(network))

    rates = kinds.rates.tolist()
    slowest = [lone_queue(*queue, ABOVE) for queue in zip(rates, kinds.worst_service().tolist(), strict=True)]
    fastest = [lone_queue(*queue, BELOW) for queue in zip(rates, kinds.p.tolist(), strict=True)]
    worst = [next((c for c in bounds.uppers if isinstance(c, Exponential)), None) for bounds in slowest]
    best = _steepened(kinds, worst, probability, progress)
    each = [
        slow & fast & (geometric_upper(curve) if curve else TailBounds())
        for slow, fast, curve in zip(slowest, fastest, best, strict=True)
    ]
    each, total = refine(kinds, crowd_bounds(kinds, each, probability), probability, work, progress)
    total &= total_bounds(kinds, each, probability, Geometric.of(worst), Geometric.of(best))
    search, function, by_function = linear_function(kinds, kind_of)
    rows = [each[kind] if kind >= 0 else ALWAYS_ZERO for kind in kind_of]
    return Findings(verdict, total & by_function, rows, search, function)


def _steepened(
    kinds: Kinds, worst: list[Exponential | None], probability: float, progress: Progress
) -> list[Exponential | None]:
    """The best curve for each kind. A pass goes up the ranks, and each bound may rest on those found before it."""

    def size(curve: Exponential | None) -> float:
        return (curve.log_start - math.log(probability)) / curve.decay if curve else math.inf

    best = list(worst)
    if len(kinds) > MAX_KINDS_FOR_FUNCTIONS:
        return best
    thorough, lone = len(kinds) <= _MAX_KINDS_THOROUGH, Geometric.of(worst)
    passes = _PASSES if thorough else 1
    for done in range(passes):
        before = list(best)
        for kind in range(len(kinds)):
            progress((done + kind / len(kinds)) / passes / 2, "choosing a function for each queue")
            found = Tagged(kinds, kind, lone, Geometric.of(best), probability).search(thorough=thorough)
            best[kind] = min(best[kind], found, key=size)
        if best == before:
            break
    return best
