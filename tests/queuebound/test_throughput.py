import pytest

import queuebound as qb
from tests import truncated_chain


@pytest.mark.parametrize("queues", [1, 2, 10, 1000])
def test_like_queues_at_the_best_p(cli, queues):
    answer, exact = cli("throughput", "--queues", queues, "--json").json, (1 - 1 / queues) ** (queues - 1) / queues
    assert answer["rate"] == pytest.approx({"lower": exact, "upper": exact}, rel=1e-11)
    assert answer["p"] == [1 / queues] * queues


def test_two_queues_are_exact():
    # The queue with the smaller p saturates: λ/0.2 + λ/0.8 = 1.
    result = qb.throughput([0.6, 0.2])
    assert 0.16 in result.rate
    assert 0.32 in result.total
    assert result.p.tolist() == [0.6, 0.2]


def test_tightening_holds_a_truncated_chains_rate():
    exact, _ = truncated_chain.threshold([0.5, 0.15, 0.5], [1, 1, 1], "bernoulli", buffer=22)
    rate = qb.throughput([0.5, 0.15, 0.5], arrivals="bernoulli", time_limit=600).rate
    assert exact in rate
    assert rate.relative_width <= 1e-4


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((), "either"),
        (("--p", "0.5", "--queues", "2"), "either"),
        (("--queues", "0"), "1 or more"),
        (("--queues", 10**8), "limit"),
    ],
)
def test_refusals(cli, arguments, cause):
    assert cause in cli("throughput", *arguments).refusal
