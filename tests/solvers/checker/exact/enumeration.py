"""Random potentials, and their reward + drift from every outcome of a slot, in exact fractions."""

import dataclasses
import itertools
import math
from collections import defaultdict
from fractions import Fraction
from functools import cache

import numpy as np

from regions.model.arrivals import Batches
from solvers.checker.departures import Departures
from solvers.checker.drift import proved_minimum
from solvers.checker.potential import Potential, Reward, Subsystem

GROWING = ("quadratic", "squares", "mixed")
PARTS = ("silence", "table", "linear", *GROWING, "backlog")


@dataclasses.dataclass(frozen=True)
class Case:
    """Random coefficients for the parts that have a weight, and 0 for the others."""

    caps: tuple
    sizes: tuple
    weights: tuple
    seed: int = 0
    p: tuple = (0.3, 0.55, 0.2)
    rates: tuple = (0.11, 0.07, 0.23)
    batch: int = 2
    held_cost: float = 0.2
    backlog: tuple | None = None
    channels: int = 1
    """With more than one, the system has a joint law of departures and no held queue."""
    roundings: int = 0

    def coefficients(self):
        rng, axes, weight = (
            np.random.default_rng(self.seed),
            len(self.caps),
            dict.fromkeys((*PARTS, "by_busy_set"), 0) | dict(self.weights),
        )
        shapes = {"silence": (), "table": self.caps, "linear": axes, "squares": axes, "quadratic": (axes, axes)}
        drawn = {part: weight[part] * rng.normal(size=shape) for part, shape in shapes.items()}
        off_axis = 1 - np.eye(axes)[..., None]
        mixed = tuple(weight["mixed"] * off_axis[k] * rng.normal(size=(axes, cap)) for k, cap in enumerate(self.caps))
        # As in a solver's potential, the entries for empty queues are 0.
        drawn["table"].flat[0] *= drawn["table"].size == 1
        for factors in mixed:
            factors[:, 0] *= factors.shape[1] == 1
        return drawn | {
            "quadratic": drawn["quadratic"] + drawn["quadratic"].T,
            "mixed": mixed,
            "by_busy_set": weight["by_busy_set"] * rng.normal(size=2**axes if weight["by_busy_set"] else 0),
            "backlog": np.array(self.backlog or [weight["backlog"]] * axes, float),
        }

    def proved(self, **changes):
        parts, axes = self.coefficients() | changes, len(self.caps)
        p, rates = np.array(self.p[:axes]), np.array(self.rates[:axes])
        system = Subsystem(p, rates, np.array(self.sizes), Batches(self.batch), self.held_cost)
        if self.channels > 1:
            joint = Departures(together(self.p[:axes], self.channels), self.roundings)
            system = dataclasses.replace(system, held_cost=0.0, joint=joint)
        reward = Reward(float(parts.pop("silence")), parts.pop("backlog"))
        if (by_busy_set := parts.pop("by_busy_set")).size:
            reward = dataclasses.replace(reward, by_busy_set=by_busy_set)
        return proved_minimum(system, Potential(**parts), reward)


def subsets(size):
    """In the order of the numbers whose bits they are."""
    return [tuple(i for i in range(size) if number >> i & 1) for number in range(2**size)]


@cache
def leaving(p, busy, channels):
    """The law of the departures. Each busy queue is silent or sends on a channel, and leaves if alone there."""
    law = defaultdict(Fraction)
    for picks in itertools.product([None, *range(channels)], repeat=len(busy)):
        choices = list(zip(busy, picks, strict=True))
        gone = tuple(i for i, pick in choices if pick is not None and picks.count(pick) == 1)
        law[gone] += math.prod(1 - Fraction(p[i]) if pick is None else Fraction(p[i]) / channels for i, pick in choices)
    return law


@cache
def together(p, channels):
    laws = [leaving(p, busy, channels) for busy in subsets(len(p))]
    return np.array(
        [[sum(law[gone] for gone in law if set(some) <= set(gone)) for some in subsets(len(p))] for law in laws], float
    )


@cache
def enumerated(case):
    """For each state up to one past the caps: reward + drift, and the mean of its terms' absolute values."""
    parts, exact = case.coefficients(), np.vectorize(Fraction, otypes=[object])
    mixed = [exact(factors) for factors in parts.pop("mixed")]
    parts = {name: exact(values) for name, values in parts.items()}
    axis_of = np.repeat(np.arange(len(case.caps)), case.sizes).tolist()
    p, batch_chance = [Fraction(case.p[i]) for i in axis_of], [Fraction(case.rates[i]) / case.batch for i in axis_of]

    @cache
    def potential(state):
        totals, squares = (np.bincount(axis_of, np.power(state, n)).astype(int).astype(object) for n in (1, 2))
        capped = tuple(min(total, cap - 1) for total, cap in zip(totals, case.caps, strict=True))
        slopes = (
            parts["linear"] + parts["quadratic"] @ totals / 2 + sum(f[:, c] for f, c in zip(mixed, capped, strict=True))
        )
        return parts["table"][capped] + slopes @ totals + parts["squares"] @ squares / 2

    @cache
    def after_arrivals(state, queue=0):
        if queue == len(state):
            return potential(state)
        without = after_arrivals(state, queue + 1)
        return without + batch_chance[queue] * (after_arrivals(moved(state, queue, case.batch), queue + 1) - without)

    found, unheld = {}, Fraction(math.exp(-case.held_cost)) if case.channels == 1 else 1
    for state in itertools.product(*(range(case.caps[i] + 2) for i in axis_of)):
        quiet = [1 - own * (length > 0) for own, length in zip(p, state, strict=True)]
        terms = [parts["silence"] * math.prod(quiet), parts["backlog"][axis_of] @ np.array(state, object)]
        terms.append(after_arrivals(state) - potential(state))
        busy = tuple(i for i, length in enumerate(state) if length)
        if parts["by_busy_set"].size:
            terms.append(parts["by_busy_set"][sum(2**i for i in busy)])
        for gone, chance in leaving(tuple(p), busy, case.channels).items():
            left = tuple(length - (i in gone) for i, length in enumerate(state))
            terms.append(unheld * chance * (after_arrivals(left) - after_arrivals(state)))
        found[state] = sum(terms), sum(map(abs, terms))
    return found


def moved(state, queue, by):
    return (*state[:queue], state[queue] + by, *state[queue + 1 :])


@cache
def least(case):
    return min(value for value, _ in enumerated(case).values())


@cache
def least_slopes(case):
    """For each axis, the least that one more packet adds once a queue is at the cap."""
    values, firsts = enumerated(case), np.cumsum([0, *case.sizes[:-1]])
    return tuple(
        min(values[moved(state, queue, 1)][0] - value for state, (value, _) in values.items() if state[queue] == cap)
        for queue, cap in zip(firsts, case.caps, strict=True)
    )


def levelled(case, spare):
    """With the reward for backlog that leaves the least slope on each axis at `spare`."""
    spares = np.broadcast_to(spare, len(case.caps))
    return dataclasses.replace(
        case, backlog=tuple(float(Fraction(s) - slope) for s, slope in zip(spares, least_slopes(case), strict=True))
    )


def weights(**given):
    return tuple(given.items())


EVERYTHING = weights(silence=1, table=2, linear=9, quadratic=1, squares=1, mixed=1)
