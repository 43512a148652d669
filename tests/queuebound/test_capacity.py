import itertools
from fractions import Fraction

import pytest

import queuebound as qb
from tests import truncated_chain
from tests.conftest import ROOT


def largest(is_stable):
    return next(count for count in itertools.count(1) if not is_stable(count)) - 1


@pytest.mark.parametrize(("p", "rate"), [("0.01", "0.002"), ("0.3", "0.01"), ("0.1", "0.2"), ("1", "0.5")])
def test_one_class_at_a_given_p_in_exact_fractions(cli, p, rate):
    exact = largest(lambda n: Fraction(rate) < Fraction(p) * (1 - Fraction(p)) ** (n - 1))
    assert cli("capacity", "--p", p, "--rates", rate, "--json").json["count"] == {"lower": exact, "upper": exact}


def test_one_class_with_no_p(cli):
    exact = largest(lambda n: (1 - 1 / n) ** (n - 1) / n > 0.114 / 300)
    arguments = ("capacity", "--rates", "1/5min", "--slot", "114ms")
    assert cli(*arguments, "--json").json["count"] == {"lower": exact, "upper": exact}
    assert f"can have {exact} devices that each send every 5 min" in cli(*arguments).text


def test_a_billion_devices():
    count = qb.capacity(qb.Network(rates=[1e-10])).count
    assert count.lower == pytest.approx(1e10 / 2.718281828459045, rel=1e-9)
    assert count.upper - count.lower <= 1


@pytest.mark.parametrize("retune", [False, True])
def test_the_ends_agree_with_check(retune):
    network = qb.read_network(ROOT / "examples" / "meters.csv", slot=0.05)
    count, row = qb.capacity(network, grow="meter", retune=retune).count, network.index("meter")

    def verdict(devices):
        grown = network.replace(counts=[devices if i == row else n for i, n in enumerate(network.counts)])
        return qb.check(qb.optimize(grown).network if retune else grown).verdict

    assert verdict(count.lower) == "stable" != verdict(count.lower + 1)
    assert verdict(count.upper + 1) == "unstable" != verdict(count.upper)


def test_independence_narrows_the_count():
    network = qb.Network(p=[0.3, 0.4], rates=[0.057, 0.25])
    assert qb.capacity(network, grow="1").count == qb.Bracket(2, 3)
    assert truncated_chain.threshold([0.3] * 3 + [0.4], [0.057] * 3 + [0.25], "poisson", buffer=7)[0] > 1.02
    assert qb.capacity(network, grow="1", arrivals="poisson", time_limit=600).count == qb.Bracket(3, 3)


def test_no_room_and_no_limit(cli):
    assert "not even one" in cli("capacity", "--p", "0.5,0.5", "--rates", "0.1,0.6", "--grow", "1").text
    idle = ("capacity", "--p", "0.5,0.5", "--rates", "0,0.1", "--grow", "1")
    assert cli(*idle, "--json").json["count"] == {"lower": None, "upper": None}
    assert "no limit" in cli(*idle).text


def test_the_row_must_be_named(cli):
    assert "--grow 1" in cli("capacity", "--rates", "0.1,0.1").refusal
    assert "no row is named 'x'" in cli("capacity", "--rates", "0.1,0.1", "--grow", "x").refusal
