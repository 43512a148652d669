"""A ledger for an uneven channel: the witness that it starts from, and its closed forms for backlogs."""

import numpy as np
import pytest

from regions.closed_form import closed_form_bracket
from regions.inputs import InputError
from regions.intervals import Bracket
from regions.model.arrivals import AnyArrivals, Batches
from regions.model.network import Network
from solvers.checker.backlog_bounds import backlog_bounds
from solvers.checker.conflicts import ConflictProof
from solvers.checker.evidence import Shown
from solvers.checker.ledger import PartProof
from solvers.checker.split import open_ledger
from tests.precise import assert_above, assert_below, mp
from tests.regions.conflicts.small_graphs import GRAPHS, ROUGH, Graph, pair

LAW = AnyArrivals()
# The first queue is never disturbed, so it is busy in 0.2·load of the slots, and the headroom is 0.5/(0.3 + 0.05).
ONE_WAY = Network(p=[0.5, 0.5], rates=[0.1, 0.3], conflicts=[(0, 1)])
ON_TWO_CHANNELS = Network(p=[0.5] * 3, rates=[0.1, 0.1, 0.3], conflicts=[(1, 2)], channel=["a", "b", "b"])
HEADROOM = 0.5 / 0.35


def test_the_witness_that_is_found_is_kept_for_the_certificate():
    certificate = open_ledger(ONE_WAY, LAW).certificate()
    (witness,) = certificate.proofs
    for bracket in certificate.headroom, closed_form_bracket(ONE_WAY), witness.shown(ONE_WAY, LAW):
        assert HEADROOM * (1 - 1e-9) < bracket.lower < HEADROOM < bracket.upper < HEADROOM * (1 + 1e-9)
    assert ConflictProof.read(vars(witness)).shown(ONE_WAY, LAW) == witness.shown(ONE_WAY, LAW)


def test_a_given_witness_proves_only_what_it_shows():
    poor, good = ConflictProof(np.ones(2)), open_ledger(ONE_WAY, LAW).certificate().proofs[0]
    for network, place in (ONE_WAY, lambda proof: proof), (ON_TWO_CHANNELS, lambda proof: PartProof(1, proof)):
        ledger = open_ledger(network, LAW, [PartProof(0, PartProof(0, good)), place(poor)])
        assert ledger.headroom.upper == pytest.approx(0.5 / 0.3)
        ledger.accept(place(good))
        assert ledger.headroom.upper == pytest.approx(HEADROOM)
    assert open_ledger(ON_TWO_CHANNELS, LAW, [poor]).headroom.upper == pytest.approx(HEADROOM)


def test_a_witness_says_nothing_of_devices_that_give_up():
    impatient = ONE_WAY.replace(attempts=3)
    assert ConflictProof(np.ones(2)).shown(impatient, LAW) == Shown()
    with pytest.raises(InputError, match="does not cover"):
        open_ledger(impatient, LAW)


NEARLY_FULL = [pair((0.5, 0.2), (0.4 - 1e-6, 0.01)), Graph((0.5, 0.2), (0.35 - 1e-6, 0.01), (1, 1), (), (0.3, 0.0))]


@pytest.mark.parametrize("graph", [*GRAPHS[:4], *ROUGH, *NEARLY_FULL, pair((0.5, 0.2), (0.45, 0.01))])
def test_a_backlog_lies_between_those_with_no_rival_and_with_all_busy(graph):
    found = backlog_bounds(graph.network, Batches(3))

    def backlog(row, service):
        rate = mp.mpf(graph.rates[row])
        return rate * (4 - 2 * rate) / (2 * (service - rate)) if service > rate else mp.inf

    # Service may be off by a few roundings, and by many where costs are large or little is left of 1 − h·p.
    rough = 1 + mp.mpf(2) ** -52 * (8 if graph not in ROUGH else 4e7 if graph.power else 4_000)
    slowest = [graph.alone(row) * graph.spared(row, graph.rows) / rough for row in graph.rows]
    lower = [backlog(row, graph.alone(row) * (1 + mp.mpf(2) ** -49)) for row in graph.rows]
    assert_below([each.lower for each in found], lower, within=1e-4, floor=0)
    assert_above([each.upper for each in found], list(map(backlog, graph.rows, slowest)), within=1e-4, floor=0)


def test_a_row_without_traffic_has_no_backlog():
    assert backlog_bounds(ONE_WAY.replace(rates=[0, 0]), Batches(3)) == [Bracket(0.0, 0.0)] * 2
    idle, alone = backlog_bounds(ONE_WAY.replace(rates=[0, 0.25]), Batches(1))
    assert (idle, alone.upper) == (Bracket(0.0, 0.0), pytest.approx(0.75))
