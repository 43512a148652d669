"""A model that no method lists must never be proved as if it were one that some method does."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest
from scipy import stats

import queuebound as qb
from regions.model.arrivals import Batches, Bernoulli, Poisson
from regions.model.channel import Channel
from solvers.checker.ledger import Ledger
from solvers.common.budget import Budget, Stop
from solvers.prove import prove_backlogs, prove_headroom
from solvers.simulation.threshold import estimate_headroom
from solvers.simulation.traffic import RandomTraffic

NETWORK = qb.Network(p=[0.5, 0.5, 0.5], rates=[0.06, 0.06, 0.3])


class Foggy(Channel):
    features = frozenset({"fog"})


@dataclass(frozen=True)
class Tides(Bernoulli):
    def __str__(self):
        return "tides"


@pytest.mark.parametrize(
    "command", ["check", "throughput", "optimize", "allocate", "compare", "delay", "region", "tails", "report"]
)
def test_an_unknown_channel_is_refused(command):
    with pytest.raises(qb.InputError, match="does not cover fog"):
        getattr(qb, command)(NETWORK.replace(channel=Foggy()))


@pytest.mark.parametrize(
    "call",
    [
        qb.simulate,
        partial(qb.sweep, loads=[1]),
        partial(qb.sweep, directions=2),
        partial(qb.capacity, grow="1"),
        partial(qb.capacity, grow="1", retune=True),
        partial(estimate_headroom, law=Poisson()),
    ],
)
def test_an_unknown_channel_is_neither_simulated_nor_filled(call):
    with pytest.raises(qb.InputError, match="does not cover fog"):
        call(NETWORK.replace(channel=Foggy()))


@pytest.mark.parametrize("call", [RandomTraffic.of, estimate_headroom])
def test_an_unknown_law_is_not_drawn_as_its_parent(call):
    with pytest.raises(qb.InputError, match="the simulator does not cover tides"):
        call(NETWORK, Tides())


@pytest.mark.parametrize("call", [qb.simulate, partial(qb.sweep, loads=[1])])
def test_the_simulator_offers_only_what_it_can_draw(call):
    with pytest.raises(qb.InputError, match=r"'any', but it must be one of bernoulli, poisson, batch, burst$"):
        call(NETWORK, arrivals="any")


def test_an_unknown_law_gets_only_what_holds_for_any_arrivals():
    proved = prove_headroom(NETWORK, Tides(), Budget())
    assert (proved.ledger.headroom, proved.stopped) == (qb.check(NETWORK).headroom, Stop.CLOSED_FORM)
    assert "No tighter method covers tides." in proved.left_out
    with pytest.raises(qb.InputError, match="does not cover tides"):
        prove_backlogs(NETWORK, Tides(), Budget())


def test_the_ledger_takes_no_proof_for_an_unknown_law():
    proved = prove_headroom(NETWORK, Bernoulli(), Budget(1e-3, 600)).ledger
    ledger = Ledger(NETWORK, Tides())
    for proof in proved.certificate().proofs:
        ledger.accept(proof)
    assert ledger.headroom == ledger.closed_form != proved.headroom


def test_the_answer_says_what_was_left_out(cli):
    text = cli("check", "--p", "0.5,0.5,0.5", "--rates", "0.06,0.06,0.3", "--arrivals", "burst").text
    assert "No tighter method covers synchronised bursts" in text
    assert "Proved for any arrivals" in text


@pytest.mark.parametrize("top", [0, 1, 2, 7])
@pytest.mark.parametrize("rate", [1e-9, 0.3, 1.0])
def test_a_law_gives_its_probabilities_and_variance(rate, top):
    batches = stats.rv_discrete(values=([0, 3], [1 - rate / 3, rate / 3]))
    for law, known in (Poisson(), stats.poisson(rate)), (Bernoulli(), stats.bernoulli(rate)), (Batches(3), batches):
        expected = [*known.pmf(np.arange(top)), known.sf(top - 1)]
        assert law.probabilities(rate, top) == pytest.approx(expected, rel=1e-6, abs=0 if top > 3 else 1e-15)
        assert law.variance(np.array(rate)) == pytest.approx(known.var())
