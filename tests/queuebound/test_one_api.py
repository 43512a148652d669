"""`throughput` and `allocate` take a network, and a class answers as its devices would one by one."""

import numpy as np
import pytest
from scipy.optimize import linprog

import queuebound as qb
from tests.conftest import ROOT

CLASSES = qb.Network(p=[0.1, 0.3], rates=[0.01, 0.5], counts=[3, 2], names=["slow", "fast"], weights=[2, 1])


def test_throughput_of_a_network_is_that_of_its_devices():
    expected = qb.throughput([0.1, 0.1, 0.1, 0.3, 0.3])
    assert qb.throughput(CLASSES).to_dict() == expected.to_dict()


def test_throughput_chooses_p_for_a_network_without_one():
    assert qb.throughput(CLASSES.replace(p=None)).rate.lower == pytest.approx(0.8**4 / 5)


@pytest.mark.parametrize("seed", range(10))
def test_allocate_for_classes_is_the_best_of_a_linear_program_for_each_piece(seed):
    rng = np.random.default_rng(seed)
    counts, weights, caps = rng.integers(1, 5, 3), rng.random(3), rng.uniform(0.01, 0.1, 3)
    network = qb.Network(p=rng.uniform(0.05, 0.3, 3), rates=np.zeros(3), counts=counts, weights=weights)
    pieces = qb.stability_region(network).pieces()
    best = max(
        -linprog(-weights * counts, piece.rows, np.ones(3), bounds=[(0, c) for c in caps]).fun for piece in pieces
    )
    found = qb.allocate(network, max_rates=caps)
    assert found.value == pytest.approx(best, rel=1e-8)
    assert found.headroom >= 1 - 1e-12


@pytest.mark.parametrize("command", ["throughput", "allocate"])
def test_the_commands_take_a_table(cli, command):
    table = ROOT / "examples" / "meters.csv"
    expected = getattr(qb, command)(qb.read_network(table, slot=0.05)).to_dict()
    assert cli(command, table, "--slot", "50ms", "--json").json == expected
    assert "not both" in cli(command, table, "--p", "0.5").refusal
