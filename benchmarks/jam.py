"""The estimates of a jam and of its remedies, against a plain simulation that shares no code with them."""

import math
from collections.abc import Iterator
from itertools import count, islice

import numba
import numpy as np

import queuebound as qb
from benchmarks.measure import Row, best_seconds
from regions.model.arrivals import Poisson
from regions.model.reduction import parts
from solvers.jam.estimate import estimate_jam


@numba.njit
def _play(counts, p, rates, heard, channels, margin, attempts, surge, stagger, slots, rng):
    """One run with Poisson arrivals. `surge` devices get one more packet each, evenly over `stagger` slots.

    Returns whether it jammed, the last slot in which the busy devices could deliver the load, the share of packets
    dropped, and the mean delay. A `margin` above 0 is capture with Rayleigh fading.
    """
    devices, rows, load = counts.sum(), counts.size, (counts * rates).sum()
    first, shares = np.cumsum(counts) - counts, np.cumsum(counts * rates) / load
    row_of = np.repeat(np.arange(rows), counts)
    woken = rng.permutation(devices)[:surge]
    # The busy devices of a row come first in its stretch of these two.
    queue, failures, busy = np.zeros(devices, np.int64), np.zeros(devices, np.int64), np.zeros(rows, np.int64)
    senders, chosen, power = np.zeros(devices, np.int64), np.zeros(devices, np.int64), np.zeros(devices)
    total = np.zeros(channels)
    harm = (margin / (1 + margin) if margin else 1.0) / channels
    cost = -np.log1p(-harm * p * (1 - 1e-9))
    alone = heard * p * np.exp(cost)
    backlog = area = arrived = dropped = kept_up = started = 0
    for slot in range(slots):
        due = min(surge, surge * (slot + 1) // stagger) - started
        for packet in range(due + rng.poisson(load)):
            row = row_of[woken[started + packet]] if packet < due else np.searchsorted(shares, rng.random())
            place = busy[row] if packet < due and stagger == 1 else int(rng.random() * counts[row])
            if place >= busy[row]:
                place, busy[row] = busy[row], busy[row] + 1
            queue[first[row] + place] += 1
            backlog, arrived = backlog + 1, arrived + 1
        started, area = started + due, area + backlog
        sent, noise, able = 0, 0.0, 0.0
        for row in range(rows):
            noise, able = noise + busy[row] * cost[row], able + busy[row] * alone[row]
            place = busy[row] - rng.geometric(p[row]) if busy[row] else -1
            while place >= 0:
                senders[sent], chosen[sent] = first[row] + place, int(rng.random() * channels) if channels > 1 else 0
                power[sent] = rng.exponential() if margin else 1.0
                total[chosen[sent]] += power[sent]
                sent, place = sent + 1, place - rng.geometric(p[row])
        if able * math.exp(-noise) >= load:
            kept_up = slot
        for index in range(sent):
            device, row, others = senders[index], row_of[senders[index]], total[chosen[index]] - power[index]
            through = (power[index] > margin * others if margin else others == 0) and rng.random() < heard[row]
            failures[device] += 1
            if through or failures[device] == attempts:
                queue[device], failures[device] = queue[device] - 1, 0
                backlog, dropped = backlog - 1, dropped + (not through)
                if queue[device] == 0:
                    busy[row] -= 1
                    last = first[row] + busy[row]
                    queue[device], failures[device], queue[last], failures[last] = queue[last], failures[last], 0, 0
        total[:] = 0
        if backlog > 3 * devices + 100 or (noise > 30 and not attempts):
            return True, kept_up, dropped / arrived, area / arrived
    return False, kept_up, dropped / arrived, area / arrived


def play(network, *, slots, seed=0, attempts=0, surge=0, stagger=1):
    channel = network.channel
    margin = 0.0 if channel.capture is None else 10 ** (channel.capture / 10)
    arrays = map(np.array, (network.counts, network.p, network.rates, channel.heard(len(network))))
    return _play(*arrays, channel.channels, margin, attempts, surge, stagger, slots, np.random.default_rng(seed))


def crowd(*classes, **channel):
    """Each class is its devices, their p and their load in all."""
    counts, p, loads = np.array(classes).T
    return qb.Network(counts=counts, p=p, rates=loads / counts, **channel)


CASES = {
    "1,000 at p = 0.1": crowd((1000, 0.1, 0.24)),
    "1,000 at p = 2/33": crowd((1000, 2 / 33, 0.28)),
    "100 at p = 0.08": crowd((100, 0.08, 0.30)),
    "5 at p = 0.8": crowd((5, 0.8, 0.05)),
    "10 at p = 0.5": crowd((10, 0.5, 0.12)),
    "30 at p = 0.2": crowd((30, 0.2, 0.23)),
    "50 at p = 0.08": crowd((50, 0.08, 0.31)),
    "100 at p = 0.03": crowd((100, 0.03, 0.345)),
    "200 at p = 0.9": crowd((200, 0.9, 0.02)),
    "2,000 at p = 0.01": crowd((2000, 0.01, 0.345)),
    "p of 0.1 and 0.05": crowd((500, 0.1, 0.13), (500, 0.05, 0.14)),
    "p of 0.15 and 0.03": crowd((300, 0.15, 0.1), (600, 0.03, 0.18)),
    "p of 0.1 and 0.005": crowd((500, 0.1, 0.2), (1000, 0.005, 0.1)),
    "p of 0.2 and 0.002": crowd((100, 0.2, 0.13), (2000, 0.002, 0.19)),
    "three classes": crowd((800, 0.03, 0.15), (150, 0.1, 0.1), (20, 0.3, 0.03)),
    "with rare alarms": crowd((1000, 0.06, 0.28), (10, 0.5, 0.002)),
    "with two heavy senders": crowd((500, 0.08, 0.2), (2, 0.15, 0.08)),
    "rates 20 times apart": crowd((20, 0.08, 0.14), (400, 0.08, 0.14)),
    "4 channels": crowd((1000, 0.2, 1.16), channels=4),
    "8 channels, p = 0.5": crowd((300, 0.5, 2.25), channels=8),
    "16 channels, p = 1": crowd((200, 1.0, 4.6), channels=16),
    "8 channels, 100 devices": crowd((100, 0.3, 2.65), channels=8),
    "p of 0.9 and 0.2, 13 devices": crowd((9, 0.9, 0.04), (4, 0.2, 0.15)),
    "3 channels, two classes": crowd((400, 0.3, 0.4), (600, 0.06, 0.48), channels=3),
    "30% loss": crowd((500, 0.1, 0.18), loss=0.3),
    "two fixed channels": crowd((500, 0.1, 0.25), (300, 0.1, 0.25), labels=["a", "b"]),
    "unequal loss": crowd((300, 0.1, 0.06), (300, 0.1, 0.14), loss=[0.5, 0]),
    "capture at 3 dB": crowd((500, 0.15, 0.38), capture=3, fading="rayleigh"),
}
METERS = crowd((1000, 2 / 33, 1 / 18))
_RUNS, _SLOTS = 40, 10_000_000


def slots_to_jam(network, runs=_RUNS, budget=_SLOTS):
    """The mean time until any channel jams, and the number of runs: `runs`, or as many as fit in `budget` slots."""
    channels, times = [part for _, part in parts(network)], []
    while len(times) < runs and sum(times) < budget:
        seeds = range(len(times) * len(channels), (len(times) + 1) * len(channels))
        times.append(
            min(play(part, slots=2 * budget, seed=seed)[1] for part, seed in zip(channels, seeds, strict=True))
        )
    return float(np.mean(times)), len(times)


def share_tipped(network, jam, surge, stagger=1, runs=20):
    """The share of runs in which the channel never catches up again after the surge."""
    settled = int(stagger + 10 * jam.delay) + 1000
    given = {"slots": 2 * settled, "surge": min(int(surge), network.devices), "stagger": stagger}
    return float(np.mean([play(network, seed=seed, **given)[1] < settled for seed in range(runs)]))


def _case(name, network) -> Row:
    jam, (simulated, runs) = qb.check(network).jam, slots_to_jam(network)
    text = f"{10**jam.log10_mean_slots / simulated:.2f} of {simulated:,.0f} slots ({runs} runs)"
    if network.channel.labels is None:
        tipped = ", ".join(f"{share_tipped(network, jam, jam.surge * times):.0%}" for times in (0.5, 1, 2))
        jammed, _, dropped, _ = play(network, slots=1_000_000, attempts=jam.attempts)
        jammed |= play(network, slots=100_000, attempts=jam.attempts, surge=network.devices)[1] < 90_000
        text += (
            f"; half, once and twice the surge of {jam.surge} tip {tipped}; {jam.attempts} attempts "
            f"{'jam' if jammed else 'recover'}, and drop {dropped:.1e} against {jam.dropped:.1e}"
        )
    return Row(name, text)


def _drawn(rng, most_devices, least_p):
    """Random classes, at a load whose estimate is a time that can be simulated. None if there is no such load."""

    def between(low, high, size=None):
        return np.exp(rng.uniform(math.log(low), math.log(high), size))

    size, channels, loss = rng.choice([1, 2, 2, 3]), int(rng.choice([1, 1, 2, 8])), rng.choice([0, 0, 0.2])
    counts, p, wanted = between(2, most_devices, size).round(), between(least_p, 0.95, size), rng.uniform(3.5, 5)
    shares, low, high = channels * rng.dirichlet([2] * size), 0.003, 0.4
    # Too few attempts cannot jam, and a class that is starved at any load worth trying never rests.
    if counts @ p < 3 * channels or (shares / (counts * p)).max() > 4:
        return None
    for _ in range(9):
        load = math.sqrt(low * high)
        answer = qb.check(network := crowd(*zip(counts, p, load * shares, strict=True), channels=channels, loss=loss))
        lasts = answer.jam.log10_mean_slots if answer.jam else 0 if answer.verdict == "unstable" else math.inf
        if abs(lasts - wanted) < 0.3:
            return network, 10**lasts
        low, high = (load, high) if lasts > wanted else (low, load)
    return None


def _at_random(most_devices, least_p, cases=40) -> Row:
    rng = np.random.default_rng(most_devices)
    drawn = islice(filter(None, (_drawn(rng, most_devices, least_p) for _ in count())), cases)
    ratios = np.array([slots / slots_to_jam(network, 20, 10**6)[0] for network, slots in drawn])
    return Row(
        f"{cases} random networks, with classes of 2 to {most_devices:,} devices and p from {least_p} to 0.95",
        f"{(np.abs(np.log(ratios)) < math.log(3)).sum()} within a factor of 3; from {ratios.min():.2g} to "
        f"{ratios.max():.2g} of the simulated time, with a median of {np.median(ratios):.2f}",
    )


def _starts() -> Iterator[Row]:
    mixed = crowd((800, 0.03, 0.05), (150, 0.1, 0.03), (20, 0.3, 0.01))
    for name, network in {
        "meters": METERS,
        "three classes": mixed,
        "8 channels": crowd((5000, 0.25, 1), channels=8),
    }.items():
        jam = qb.check(network).jam
        spread = round(jam.stagger_slots)
        tipped = [share_tipped(network, jam, network.devices, slots, runs=100) for slots in (spread, spread // 2)]
        yield Row(f"{name}: a start over {spread:,} slots, and over half that", "{:.1%} and {:.1%} jam".format(*tipped))
        before, after = (play(each, slots=1_000_000)[3] for each in (network, qb.optimize(network).network))
        yield Row(
            f"{name}: the mean delay before and after retuning",
            f"{before:.4g} and {after:.4g} slots, against {jam.delay:.4g} and {jam.retuned_delay:.4g}",
        )


def run() -> Iterator[Row]:
    for name, network in CASES.items():
        yield _case(name, network)
    yield _at_random(3000, 0.003)
    yield _at_random(30, 0.1)
    yield from _starts()
    spread = np.random.default_rng(0).uniform(0.5, 1.5, (2, 10**6))
    large = qb.Network(p=0.02 * spread[0], rates=2e-7 * spread[1])
    for name, network in ("meters", METERS), ("a million rows", large):
        seconds = best_seconds(lambda network=network: estimate_jam(network, Poisson(), None))
        yield Row(f"{name}: all the estimates", f"{1e3 * seconds:.0f} ms")
