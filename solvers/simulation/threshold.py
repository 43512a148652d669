"""The true stability threshold along a direction, by simulation. `unranked` has it for the richer channels.

On one collision channel, with the rates tλ, a stable queue has t·r_i ≤ S and an unstable one t·r_i ≥ S, where r is the
rank and S the share of idle slots. So the queues of highest rank give way first. Keep them always busy: the threshold
is the t at which they are served just as fast as their packets would come,

    idle share + their throughput = t · (r + their total λ).

A run steers t slowly towards the value that the left side gives, and averages that value. Independent runs give the
interval.

In a large network the lower ranks can have a jammed state that no run of practical length reaches. Keeping every rank
from some level up always busy gives an upper limit on the threshold at each level. So the level at which the mean-field
value of that limit is least is simulated as well, and the lower result stands. Near a jam the steering errs on the
low side, so the interval then reaches up to that limit.
"""

from __future__ import annotations

import math

import numpy as np

from regions import inputs
from regions.closed_form import CLOSED_FORM, closed_form_bracket
from regions.inputs import Floats, InputError, LimitError
from regions.intervals import Bracket, Estimate
from regions.model.arrivals import ArrivalLaw
from regions.model.network import Network
from regions.ranks import ranks
from solvers.common.mean_field import level_headroom
from solvers.common.statistics import mean_of_runs
from solvers.simulation.parallel import Runner
from solvers.simulation.run import Period
from solvers.simulation.steering import LEAST_EVENTS, PERIODS, RUNS, Steering
from solvers.simulation.system import SIMULATOR, System, checked_slots
from solvers.simulation.traffic import RandomTraffic
from solvers.simulation.unranked import unranked_headroom

DEFAULT_SLOTS = 20_000_000
LEAST_SLOTS = 100_000

_TIED = 1 - 1e-9
_LEVELS_TRIED = 200
_ROUNDING = 1e-12


def require_threshold(network: Network) -> None:
    if features := network.behaviour.features:
        raise InputError(
            f"the threshold is for devices that use p and never drop a packet, but these have "
            f"{' and '.join(sorted(features))}; sweep --loads shows the share delivered as the load grows"
        )


def proved_headroom(network: Network) -> Bracket | None:
    """The closed-form bracket. There is none for devices that give up, and a network can be too large for one."""
    try:
        return closed_form_bracket(network) if CLOSED_FORM.accepts(network) else None
    except LimitError:
        return None


def estimate_headroom(
    network: Network, law: ArrivalLaw, slots: int = DEFAULT_SLOTS, seed: int = 0, runner: Runner | None = None
) -> Estimate:
    """The multiple of the network's rates at which it turns unstable. `slots` is the total over the runs.

    Where the channel is so jammed that the runs would see almost no success, the interval is the proved bracket.
    """
    slots, seed = checked_slots(slots, least=LEAST_SLOTS), inputs.whole_number(seed, "seed")
    runner = runner or Runner()
    SIMULATOR.require(network, law)
    require_threshold(network)
    if network.features:
        proved = proved_headroom(network) or Bracket(0.0, math.inf)
        if proved.lower == proved.upper:
            return Estimate(proved.lower, proved.lower, proved.upper)
        found = unranked_headroom(network, law, slots, seed, runner)
        if math.isinf(found.upper):
            return Estimate(min(max(found.mean, proved.lower), proved.upper), proved.lower, proved.upper)
        return found
    bracket = closed_form_bracket(network)
    if bracket.lower == 0 or math.isinf(bracket.upper):
        return Estimate(bracket.lower, bracket.lower, bracket.upper)
    # Only the direction matters, and at this scale the rates suit every law.
    scale = bracket.lower
    network = network.take(np.flatnonzero(network.loaded))
    network = network.replace(rates=np.minimum(network.rates * scale, 1.0))
    p, traffic = network.require_p(), RandomTraffic.of(network, law)
    rank = ranks(p, traffic.rates)
    levels = np.unique(np.quantile(np.unique(rank), np.linspace(0, 1, _LEVELS_TRIED), method="nearest"))
    levels = levels[levels > 0] if levels[-1] > 0 else levels
    guesses = {level: level_headroom(network, level) if level else 1.0 for level in levels.tolist()}
    least = min(guesses, key=guesses.__getitem__)
    estimates = []
    for level in sorted({least, max(guesses)}):
        system = System(network, always_busy=rank >= level * _TIED)
        estimates.append(_steer(system, traffic, level, guesses[least], slots // (RUNS * PERIODS), seed, runner))
    if estimates[0] is None:
        return Estimate(min(max(guesses[least] * scale, bracket.lower), bracket.upper), bracket.lower, bracket.upper)
    limit, best = estimates[0], min(filter(None, estimates), key=lambda estimate: estimate.mean)
    mean, lower, upper = best.mean * scale, best.lower * scale, limit.upper * scale
    if best is not limit:
        lower = min(max(lower, bracket.lower), limit.lower * scale)
    # A lone queue gives every run the same value, which is still subject to rounding.
    return Estimate(max(mean, lower), lower * (1 - _ROUNDING), upper * (1 + _ROUNDING))


def _steer(
    system: System, traffic: RandomTraffic, level: float, guess: float, period: int, seed: int, runner: Runner
) -> Estimate | None:
    """The t at which the queues of rank `level` saturate; None if too few slots would tell anything."""
    rank = ranks(system.p, traffic.rates)
    # A busy device is served in idle share × p/q of the slots, which for one of rank `level` is t·λ.
    served = traffic.rates * np.divide(level, rank, out=np.ones(rank.size), where=rank > 0)
    events_per_unit = period * (level + float((served * system.counts)[system.always_busy].sum()))
    if guess * events_per_unit < LEAST_EVENTS:
        return None
    # At the threshold a lower queue is busy in about rank/level of the slots.
    empty_chance = 1 - np.divide(rank, level, out=np.zeros(rank.size), where=~system.always_busy)

    def observe(seen: Period) -> tuple[float, Floats]:
        multiple = (period - seen.collided - seen.delivered[~system.always_busy].sum()) / events_per_unit
        return multiple, np.array([multiple, 1.0])

    summed, periods = Steering(system, traffic, guess, empty_chance, period, seed).totals(observe, runner).T
    return mean_of_runs(summed / periods, skewed=True)
