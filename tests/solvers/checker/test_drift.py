"""The checker against the definition: enumerate every outcome of a slot, also from states far beyond the caps."""

import dataclasses
import itertools
import math

import numpy as np
import pytest
from scipy import stats

from regions.model.arrivals import Batches, Bernoulli, Poisson
from solvers.checker.drift import proved_minimum
from solvers.checker.potential import Potential, Reward, Subsystem
from solvers.hierarchy.interior_point import InteriorPoint
from solvers.hierarchy.program import Level, Program, States

LAWS = [Bernoulli(), Poisson(), Batches(2), Batches(7)]
SHAPES = [((1, 1), (3, 2)), ((1, 1), (1, 4)), ((2, 1), (1, 3))]


def potential_at(potential, axis_of, lengths):
    """F for each row of `lengths`, which has a column for each single queue."""
    membership = np.eye(len(potential.linear), dtype=int)[axis_of]
    totals = lengths @ membership
    capped = np.minimum(totals, np.array(potential.table.shape) - 1)
    value = (
        potential.table[tuple(capped.T)] + totals @ potential.linear + lengths**2 @ membership @ potential.squares / 2
    )
    value += np.einsum("ni,ik,nk->n", totals, potential.quadratic, totals) / 2
    return value + sum((totals * factors.T[capped[:, k]]).sum(axis=1) for k, factors in enumerate(potential.mixed))


def least_by_enumeration(system, potential, reward):
    axis_of = np.repeat(np.arange(len(system.p)), system.sizes)
    p, rates = system.p[axis_of], system.rates[axis_of]
    if system.law == Poisson():
        batches = np.array(list(itertools.product(range(11), repeat=p.size)))
        chances = stats.poisson.pmf(batches, rates).prod(axis=1)
    else:
        batches = np.array(list(itertools.product([0, system.law.size], repeat=p.size)))
        chances = np.where(batches, rates / system.law.size, 1 - rates / system.law.size).prod(axis=1)
    least = math.inf
    for state in map(np.array, itertools.product([0, 1, 2, 3, 4, 40], repeat=p.size)):
        quiet = 1 - p * (state > 0)
        outcomes = [
            (math.exp(-system.held_cost) * p[i] * np.delete(quiet, i).prod(), state - np.eye(p.size, dtype=int)[i])
            for i in np.flatnonzero(state)
        ]
        outcomes.append((1 - sum(chance for chance, _ in outcomes), state))
        now = potential_at(potential, axis_of, state[None])[0]
        drift = sum(c * chances @ (potential_at(potential, axis_of, left + batches) - now) for c, left in outcomes)
        least = min(least, reward.silence * quiet.prod() + reward.backlog[axis_of] @ state + drift)
    return least


def solved(sizes, caps, law, reward):
    system = Subsystem(np.array([0.25, 0.4]), np.array([0.03, 0.09]), np.array(sizes), law, 0.2)
    solver = InteriorPoint(Program(system, Level(caps, (0, 1), True), reward, States(system, caps)), 1.0)
    next(None for _ in solver.steps() if solver.gap < 1e-7 and solver.is_feasible)
    return system, solver


@pytest.mark.parametrize("law", LAWS, ids=str)
@pytest.mark.parametrize(("sizes", "caps"), SHAPES)
@pytest.mark.parametrize("reward", [Reward(1.0, np.zeros(2)), Reward(0.0, np.array([-1.0, 0.0]))])
def test_the_minimum_is_the_definitions(sizes, caps, law, reward):
    system, solver = solved(sizes, caps, law, reward)
    potential = solver.potential()
    assert proved_minimum(system, potential, reward) == pytest.approx(solver.objective, abs=1e-6)
    # Noise moves the minimum to one arbitrary state, so no term can be wrong unnoticed.
    rng = np.random.default_rng(sum(caps))
    noisy = dataclasses.replace(
        potential, table=potential.table + rng.normal(size=caps), linear=potential.linear + rng.normal(size=2)
    )
    assert proved_minimum(system, noisy, reward) == pytest.approx(least_by_enumeration(system, noisy, reward), abs=1e-8)


def plain(seed, law):
    """A system, and a random potential with only a table and linear terms."""
    rng = np.random.default_rng(seed)
    caps = tuple(rng.integers(2, 5, 2 if law == Poisson() else 3).tolist())
    axes, p = len(caps), rng.uniform(0.1, 0.9, len(caps))
    p[seed % axes] = p[0] if seed % 2 else 1.0
    system = Subsystem(p, rng.uniform(0, 0.2, axes), np.ones(axes, int), law, 0.3)
    mixed = tuple(np.zeros((axes, cap)) for cap in caps)
    # A table that falls with the lengths has its least state beyond the caps.
    table = rng.normal(size=caps) - 3 * (seed % 3 - 1) * np.indices(caps).sum(axis=0)
    return system, Potential(table, 5 * rng.normal(size=axes), np.zeros((axes, axes)), np.zeros(axes), mixed)


@pytest.mark.parametrize("law", LAWS, ids=str)
@pytest.mark.parametrize("seed", range(6))
def test_a_tables_entries_give_the_minimum_over_all_states(seed, law):
    system, potential = plain(seed, law)
    reward = Reward((-1.0) ** seed, np.zeros(len(system.p)))
    least = least_by_enumeration(system, potential, reward)
    assert least - 1e-10 < proved_minimum(system, potential, reward) < least


@pytest.mark.parametrize("part", ["table", "linear"])
def test_rounding_is_allowed_for_in_a_plain_potential(part):
    system, potential = plain(1, Bernoulli())
    # Nothing arrives, and a departure changes nothing or never comes: the drift is 0, less the allowance.
    system = dataclasses.replace(system, rates=np.zeros(3), held_cost=0.0 if part == "table" else 800.0)
    flat = dataclasses.replace(potential, table=0 * potential.table, linear=np.zeros(3))
    huge = dataclasses.replace(flat, **{part: getattr(flat, part) + 1e18})
    assert proved_minimum(system, huge, Reward(1.0, np.zeros(3))) < -1


def test_a_potential_that_falls_beyond_the_caps_proves_nothing():
    reward = Reward(0.0, np.array([-1.0, 0.0]))
    system, solver = solved((1, 1), (3, 2), Bernoulli(), reward)
    weakened = dataclasses.replace(solver.potential(), quadratic=solver.potential().quadratic * 0.5)
    assert least_by_enumeration(system, weakened, reward) < solver.objective - 5
    assert proved_minimum(system, weakened, reward) == -math.inf


def test_rounding_in_a_huge_table_is_allowed_for():
    reward = Reward(1.0, np.zeros(2))
    system, solver = solved((1, 1), (3, 2), Poisson(), reward)
    # Adding a constant changes no drift, but floats this large have lost the table.
    shifted = dataclasses.replace(solver.potential(), table=solver.potential().table + 1e18)
    assert proved_minimum(system, shifted, reward) < 0


@pytest.mark.parametrize(
    "change",
    [
        {"linear": np.array([np.nan, 0.0])},
        {"linear": np.zeros(3)},
        {"quadratic": np.array([[0.0, -1.0], [0.0, 0.0]])},
        {"mixed": (np.ones((2, 3)), np.zeros((2, 2)))},
        {"table": np.zeros(6)},
    ],
)
def test_a_malformed_potential_proves_nothing(change):
    reward = Reward(1.0, np.zeros(2))
    system, solver = solved((1, 1), (3, 2), Bernoulli(), reward)
    assert proved_minimum(system, dataclasses.replace(solver.potential(), **change), reward) == -math.inf
