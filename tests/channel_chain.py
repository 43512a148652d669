"""A few queues on any channel, as a truncated Markov chain. It shares no code with the package.

Each slot's outcomes are enumerated: who sends, on which channel, who outshines its rivals and who is then heard.
Packets leave first and arrive afterwards. Every function takes these keywords for the channel, with lists by queue:

    channels   each attempt picks one of so many
    labels     queues with different labels never meet
    loss       the chance that a packet which survives its rivals is lost all the same
    power      in dBm, with `capture`, the margin in dB, and `fading`, "none" or "rayleigh"
    conflicts  pairs (rival, victim). If given, only these meet; list both ways for an undirected link
"""

import itertools
import math
from collections import defaultdict

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve


def departures(p, busy, *, channels=1, labels=None, loss=None, power=None, capture=None, fading="none", conflicts=None):
    """The joint law of a slot's departures while the queues `busy` hold packets, as {tuple of queues: chance}."""
    labels, loss, power = (np.zeros(len(p)) if given is None else given for given in (labels, loss, power))
    linked = None if conflicts is None else {tuple(pair) for pair in conflicts}
    law = defaultdict(float)
    for senders, sent in _subsets({i: p[i] for i in busy}):
        for picks in itertools.product(range(channels), repeat=len(senders)):
            place = {i: (labels[i], pick) for i, pick in zip(senders, picks, strict=True)}
            rivals = {
                i: [k for k in senders if k != i and place[k] == place[i] and (linked is None or (k, i) in linked)]
                for i in senders
            }
            for survivors, survived in _survivors(rivals, power, capture, fading):
                for leavers, heard in _subsets({i: 1 - loss[i] for i in survivors}):
                    law[leavers] += sent * survived * heard / channels ** len(senders)
    return {leavers: chance for leavers, chance in law.items() if chance > 0}


def service_rates(p, busy, **channel):
    """The mean departures of each queue in a slot, while the queues `busy` hold packets."""
    rates = np.zeros(len(p))
    for leavers, chance in departures(p, busy, **channel).items():
        rates[list(leavers)] += chance
    return rates


def stationary_law(p, rates, cap=40, held=(), batches=None, **channel):
    """The law of the backlogs after a slot's arrivals, with an axis for each queue.

    A queue holds `cap` packets at most (one number, or one for each). Those in `held` are always busy, and their axis
    has the length 1. Arrivals are Bernoulli at `rates`, unless `batches` gives each queue's chances of 0, 1, … packets.
    """
    queues = range(len(p))
    shape = tuple(1 if i in held else most + 1 for i, most in enumerate(np.broadcast_to(cap, len(p))))
    backlogs = np.indices(shape).reshape(len(p), -1)
    size = backlogs.shape[1]
    free = np.array([i not in held for i in queues])
    sources, targets, chances = [], [], []
    for busy, states in _states_by_busy_set(shape, held):
        for leavers, chance in departures(p, busy, **channel).items():
            left = np.isin(queues, leavers) & free
            sources.append(states)
            targets.append(np.ravel_multi_index(backlogs[:, states] - left[:, None], shape))
            chances.append(np.full(states.size, chance))
    step = sparse.csr_matrix(
        (np.concatenate(chances), (np.concatenate(sources), np.concatenate(targets))), (size, size)
    )
    arrive = sparse.identity(1)
    for i in queues:
        one = np.zeros((shape[i], shape[i]))
        batch = [1.0] if i in held else [1 - rates[i], rates[i]] if batches is None else batches[i]
        for backlog, (packets, chance) in itertools.product(range(shape[i]), enumerate(batch)):
            one[backlog, min(backlog + packets, shape[i] - 1)] += chance
        arrive = sparse.kron(arrive, sparse.csr_matrix(one), format="csr")
    # Fixing the weight of the empty state, in place of the total, keeps the equations sparse.
    balance = (sparse.identity(size) - step @ arrive).T.tocsc()
    law = np.ones(size)
    if size > 1:
        law[1:] = spsolve(balance[1:, 1:], -balance[1:, 0].toarray().ravel(), permc_spec="MMD_AT_PLUS_A")
    return (law / law.sum()).reshape(shape)


def mean_backlogs(p, rates, cap=40, held=(), batches=None, **channel):
    """Each queue's mean backlog. Divided by its rate, that is its mean delay."""
    law = stationary_law(p, rates, cap, held, batches, **channel)
    return np.indices(law.shape).reshape(len(p), -1) @ law.ravel()


def throughputs(p, rates, cap=40, held=(), batches=None, **channel):
    """The packets that each queue delivers in a slot."""
    law = stationary_law(p, rates, cap, held, batches, **channel)
    by_busy_set = _states_by_busy_set(law.shape, held)
    return sum(law.ravel()[states].sum() * service_rates(p, busy, **channel) for busy, states in by_busy_set)


def largest_rate(p, rates, queue, cap=60, batches=None, **channel):
    """What `queue` delivers when always busy: its largest stable rate, if the others stay stable."""
    return float(throughputs(p, rates, cap, (queue,), batches, **channel)[queue])


def _states_by_busy_set(shape, held):
    busy = np.indices(shape).reshape(len(shape), -1).T > 0
    busy[:, list(held)] = True
    for pattern in np.unique(busy, axis=0):
        yield tuple(np.flatnonzero(pattern).tolist()), np.flatnonzero((busy == pattern).all(axis=1))


def _subsets(chances):
    """Each subset of independent events, with its chance."""
    for happened in itertools.product((False, True), repeat=len(chances)):
        chance = math.prod(c if yes else 1 - c for c, yes in zip(chances.values(), happened, strict=True))
        if chance > 0:
            yield tuple(itertools.compress(chances, happened)), chance


def _survivors(rivals, power, capture, fading):
    """Each set of senders that may survive their rivals, with its chance."""
    if capture is None:
        return [(tuple(i for i in rivals if not rivals[i]), 1.0)]
    if fading == "none":
        margin = max(capture - 1e-9, 1e-9)
        return [(tuple(i for i in rivals if all(power[i] - power[k] >= margin for k in rivals[i])), 1.0)]
    sets = [some for size in range(len(rivals) + 1) for some in itertools.combinations(rivals, size)]
    at_least = {some: _all_outshine(some, rivals, power, capture) for some in sets}
    return [
        (some, sum((-1) ** (len(more) - len(some)) * at_least[more] for more in sets if set(some) <= set(more)))
        for some in sets
    ]


def _all_outshine(some, rivals, power, capture):
    """The chance that each of `some` has θ times the summed power of its rivals, all powers being exponential.

    An attempt fades once, alike for all who hear it. The event is x − θAx ≥ 0 on `some`. With θ ≥ 1 it has no chance if
    A has a cycle. Otherwise y = x − θAx maps it onto the orthant, keeping volumes, and the density integrates by axis.
    """
    senders = list(rivals)
    beats = np.array([[i in some and k in rivals[i] for k in senders] for i in senders], float)
    if not some:
        return 1.0
    if np.linalg.matrix_power(beats, len(senders)).any():
        return 0.0
    decay = np.array([10 ** (-power[i] / 10) for i in senders])
    return float(np.prod(decay / (decay @ np.linalg.inv(np.eye(len(senders)) - 10 ** (capture / 10) * beats))))
