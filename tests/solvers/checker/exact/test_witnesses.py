"""A ledger for a conflict graph starts from a witness: the certificate's, or else one that it finds."""

import numpy as np
import pytest

from regions.closed_form import closed_form_bracket
from regions.inputs import InputError
from regions.model.arrivals import AnyArrivals
from regions.model.network import Network
from solvers.checker.conflicts import ConflictProof
from solvers.checker.evidence import Shown
from solvers.checker.ledger import PartProof
from solvers.checker.split import open_ledger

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
