"""The retry probability with the least mean delay.

Without a condition that is the long-run delay, collapses included; the same choice gives the most throughput and the
fewest drops. Given a least mean time to collapse, a bistable setting that lasts so long is allowed, and is judged by
its delay while the backlog is below the unstable equilibrium.

The delay has a cliff just past its minimum and the condition makes it jump, so the search uses no derivatives: a
geometric grid, then steps that halve around the best point. It tries only values of six digits, so that the one which
is printed is the one which was checked.
"""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from solvers.common.progress import Progress, ignore_progress
from solvers.unbuffered.chain import Chain
from solvers.unbuffered.passage import log_time_to_reach
from solvers.unbuffered.stationary import averages, log_law, log_ratios

_GRID = 32
_HALVINGS = 20


def best_retry(
    nodes: int, rate: float, least_slots: float | None = None, progress: Progress = ignore_progress
) -> float:
    def chain_at(log_retry: float) -> Chain:
        return Chain(nodes, rate, float(f"{math.exp(min(log_retry, 0.0)):.6g}"))

    @cache
    def working_level(chain: Chain) -> int:
        """The largest backlog that counts towards the delay."""
        equilibria = () if least_slots is None else chain.equilibria()
        return equilibria[1].backlog if len(equilibria) > 1 else nodes

    @cache
    def log_wait(chain: Chain) -> float:
        return averages(chain, log_law(log_ratios(chain)[: working_level(chain)])).log_retry_wait

    @cache
    def lasts(chain: Chain) -> bool:
        level = working_level(chain)
        return least_slots is None or level == nodes or log_time_to_reach(chain, level + 1) >= math.log(least_slots)

    def best_of(points: list[float]) -> float:
        # The time to collapse costs more than the delay, so it is found only for a point that would win.
        ranked = sorted(points, key=lambda point: log_wait(chain_at(point)))
        return next(point for point in ranked if lasts(chain_at(point)))

    # At the grid's lower end retries are too rare to jam each other, so there is one equilibrium and it always lasts.
    grid, step = np.linspace(0.0, math.log(0.1 / nodes), _GRID, retstep=True)
    for done, point in enumerate(grid):
        progress(done / (_GRID + 2 * _HALVINGS), "Scanning retry probabilities")
        log_wait(chain_at(point))
    best = best_of(list(grid))
    for halving in range(1, _HALVINGS + 1):
        progress((_GRID + 2 * halving) / (_GRID + 2 * _HALVINGS), f"Refining {chain_at(best).retry}")
        best = best_of([best, best - step / 2**halving, best + step / 2**halving])
    return chain_at(best).retry
