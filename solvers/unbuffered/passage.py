"""The mean number of slots that the backlog takes from empty to a given level or above."""

from __future__ import annotations

import numpy as np

from regions.inputs import Floats
from solvers.common.compiled import compiled
from solvers.common.passage import log_mean_passage
from solvers.unbuffered.chain import Chain, log_no_retry, log_one_retry, longest_jump

_log_mean_passage = compiled()(log_mean_passage)


def log_passage_time(log_arrivals: Floats, retry: float, level: int) -> float:
    """`log_arrivals` is the law of the number of new packets: a row for each backlog below `level`, or one for all."""
    backlogs = np.arange(level)
    with np.errstate(divide="ignore"):
        some_retry = np.log(-np.expm1(log_no_retry(backlogs, retry)))
    steps, falls = log_arrivals[:, 1] + some_retry, log_arrivals[:, 0] + log_one_retry(backlogs, retry)
    return float(_log_mean_passage(steps, log_arrivals, falls))


def log_time_to_reach(chain: Chain, level: int) -> float:
    return log_passage_time(chain.log_arrivals(level, min(chain.nodes, longest_jump(chain.rate))), chain.retry, level)
