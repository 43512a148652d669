"""The brackets on crowds against simulation, for seeded networks of 15 to 2,000 devices.

A miss is a 95% interval that lies wholly outside its bracket. Even where the truth is at the very end of a bracket,
chance gives that 2.5% of the time. A network with a miss is simulated again, for longer and from another seed.
"""

import math
import threading
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

import queuebound as qb
from benchmarks.measure import Row
from regions.intervals import Bracket, Estimate
from regions.model.arrivals import ArrivalLaw, Batches, Bernoulli, Poisson
from regions.ranks import ranks
from solvers.checker.ledger import Ledger
from solvers.common.budget import Budget
from solvers.common.mean_field import level_headroom
from solvers.common.statistics import mean_of_runs
from solvers.crowds.search import tighten_crowd, tighten_crowd_backlogs, try_load
from solvers.simulation.run import Run
from solvers.simulation.system import System
from solvers.simulation.threshold import estimate_headroom
from solvers.simulation.traffic import RandomTraffic

NETWORKS = 210
SLOTS = 6_000_000
LONGER = 8
PERIODS = 40
CHANCE = 0.025
JAM_PACKETS = 10
SHAPES = ("distinct ranks", "tied ranks", "nearly tied ranks", "classes", "a few fast devices")
LAWS = (Poisson(), Bernoulli(), Batches(4))
SHARES_OF_LIMIT = (0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 0.995)
# A queue forgets its past in about delay × (1 + backlog) slots. Shorter runs than this many such spans read low.
LEAST_SPANS = 1_000
LEAST_PACKETS = 2_000


class Case(NamedTuple):
    network: qb.Network
    law: ArrivalLaw
    share: float
    """Delays are compared at this share of the highest load that is proved stable."""


class Pair(NamedTuple):
    proved: Bracket
    simulated: Estimate

    @property
    def is_miss(self) -> bool:
        return self.simulated.upper < self.proved.lower or self.simulated.lower > self.proved.upper


def seeded_case(seed: int) -> Case:
    """The numbers of shapes, laws and shares have no common factor, so the seeds run through every combination."""
    rng, shape = np.random.default_rng(seed), SHAPES[seed % len(SHAPES)]
    devices, total_p = round(15 * (2000 / 15) ** rng.random()), 0.5 * 10 ** rng.random()
    rows = int(rng.integers(2, 7)) if shape == "classes" else devices
    counts = 1 + rng.multinomial(devices - rows, rng.dirichlet(np.ones(rows)))
    p, rank = rng.uniform(0.3, 1.9, rows), np.append(1.0, rng.uniform(0.1, 0.8, rows - 1))
    if shape == "tied ranks":
        rank = rng.choice([0.3, 0.6, 1.0], rows, p=[0.45, 0.45, 0.1])
    elif shape == "nearly tied ranks":
        rank = rng.uniform(0.9, 1.0, rows)
    elif shape == "a few fast devices":
        fast = slice(1, int(rng.integers(2, 6)))
        p[fast] *= devices / 5
        rank[fast] *= rng.choice([0.03, 0.3, 1.0])
    p = -np.expm1(-p * total_p / (counts @ p))
    network = qb.Network(p=p, rates=0.01 * rank * p / (1 - p), counts=counts)
    return Case(network, LAWS[seed % len(LAWS)], SHARES_OF_LIMIT[seed % len(SHARES_OF_LIMIT)])


def proved_headroom(case: Case) -> Bracket:
    """Without the hierarchy, which would take most of the time and make the bracket depend on the machine."""
    ledger = Ledger(case.network, case.law)
    tighten_crowd(ledger, Budget(time_limit=60), lambda: False)
    return ledger.headroom


def threshold_pairs(case: Case, headroom: Bracket, seed: int) -> list[Pair]:
    return [Pair(headroom, estimate_headroom(case.network, case.law, SLOTS, seed))]


def threshold_again(case: Case, headroom: Bracket, seed: int, missed: list[Pair]) -> list[Pair]:
    """The load that one level could carry, with the lower ranks' load fixed at the end that was missed.

    The simulator's own estimate steers the load, which biases it low near a jam, and its short runs bias it high where
    ranks nearly tie. Here every device starts busy. Below the lower end the top level must recover from that, and
    above the upper end the mean field's worst level must fail.
    """
    network, rank = case.network, ranks(case.network.require_p(), case.network.rates)
    if missed[0].simulated.upper < headroom.lower:
        load, level, claim = headroom.lower, rank.max(), Bracket(headroom.lower, math.inf)
    else:
        load, claim = headroom.upper, Bracket(0.0, headroom.upper)
        level = min(np.unique(rank), key=lambda level: level_headroom(network, level))
    held = rank >= level * (1 - 1e-9)
    steady_backlog = ((case.law.batch or 1) + 1) / 2 * rank / np.where(held, np.inf, level - rank)
    system, period = System(network, always_busy=held), LONGER * SLOTS // PERIODS
    start = np.where(held, 0, steady_backlog + JAM_PACKETS).astype(np.int64)[system.row_of_device]
    traffic = RandomTraffic.of(network.replace(rates=network.rates * load), case.law)
    run, idle = Run(system, start, np.random.SeedSequence(seed), threading.Event()), []
    for end in range(period, period * PERIODS + 1, period):
        run.feed(traffic, end)
        seen = run.advance(end)
        idle.append(1 - (seen.collided + seen.delivered.sum()) / period)
    return [Pair(claim, mean_of_runs(np.array(idle[PERIODS // 2 :]) / level))]


def delay_pairs(case: Case, headroom: Bracket, seed: int, slots: int = SLOTS) -> list[Pair]:
    """The total backlog, and the delay of each row for which the run is long enough."""
    network = case.network.replace(rates=case.network.rates * headroom.lower * case.share)
    ledger = Ledger(network, case.law)
    if not try_load(ledger, 1 + 1e-9):
        return []
    tighten_crowd_backlogs(ledger)
    backlogs = ledger.backlogs()
    run = qb.simulate(network, slots=slots, seed=seed, arrivals=case.law.name, batch=case.law.batch, quantiles=[0.5])
    pairs = [
        Pair(backlog.times(1 / queue.rate), queue.delay)
        for backlog, queue in zip(backlogs, run.queues, strict=True)
        if queue.delay
        and queue.rate * queue.count * slots >= LEAST_PACKETS
        and slots * queue.rate >= LEAST_SPANS * backlog.lower * (1 + backlog.lower)
    ]
    total = Bracket(*network.counts @ np.array([(backlog.lower, backlog.upper) for backlog in backlogs]))
    return [*pairs, Pair(total, run.backlog)] if run.backlog else pairs


def delays_again(case: Case, headroom: Bracket, seed: int, missed: list[Pair]) -> list[Pair]:
    brackets = {pair.proved for pair in missed}
    return [pair for pair in delay_pairs(case, headroom, seed, LONGER * SLOTS) if pair.proved in brackets]


def compared(
    what: str, cases: list[tuple[Case, Bracket]], first: Callable[..., list[Pair]], again: Callable[..., list[Pair]]
) -> Iterator[Row]:
    found = [first(*case, seed) for seed, case in enumerate(cases)]
    pairs = [pair for each in found for pair in each]
    width = np.median([pair.proved.relative_width for pair in pairs])
    yield Row(
        f"{what}, {sum(map(bool, found))} networks",
        f"{sum(pair.is_miss for pair in pairs)} misses in {len(pairs):,} intervals, where chance allows "
        f"about {CHANCE * len(pairs):.0f}; median width of a bracket {width:.1e}",
    )
    repeats = [
        (seed, pair)
        for seed, each in enumerate(found)
        if (missed := [pair for pair in each if pair.is_miss])
        for pair in again(*cases[seed], len(cases) + seed, missed)
    ]
    misses = [f"seed {seed}, {pair.simulated} against {pair.proved}" for seed, pair in repeats if pair.is_miss]
    yield Row(
        f"{what} that were missed, for {LONGER} times as long",
        "; ".join([f"{len(misses)} misses in {len(repeats):,} intervals", *misses]),
    )


def run(networks: int = NETWORKS) -> Iterator[Row]:
    cases = [(case, proved_headroom(case)) for case in map(seeded_case, range(networks))]
    yield from compared("Thresholds", cases, threshold_pairs, threshold_again)
    yield from compared("Delays", cases, delay_pairs, delays_again)
