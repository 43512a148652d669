"""No answer about a network with limits on delay lets the reader think that they are met when they are not."""

import pytest

import queuebound as qb

# A lone queue with Bernoulli arrivals waits (1 − λ)/(p − λ) slots: 2.25 here.
LONE = qb.Network(p=[0.5], rates=[0.1])
FLEET = qb.Network(rates=[1e-4, 1e-6], counts=[1000, 10], names=["meter", "alarm"], max_delay=[float("inf"), 50])


def text(result):
    return " ".join(str(result).split())


@pytest.mark.parametrize(
    ("limit", "words"), [(2.2, "is missed by queue 1 (proved)"), (2.3, "Every limit on delay is met (proved)")]
)
def test_delay_holds_its_brackets_against_the_limits(limit, words):
    assert words in text(qb.delay(LONE.replace(max_delay=[limit]), arrivals="bernoulli"))


def test_a_limit_inside_a_bracket_is_undecided():
    crowd = qb.Network(p=[0.001], rates=[1e-4], counts=[1000])
    proved = qb.delay(crowd, tolerance=0.9).queues[0].delay
    middle = crowd.replace(max_delay=[(proved.lower + proved.upper) / 2])
    assert "is undecided for row 1" in text(qb.delay(middle, tolerance=0.9))


def test_check_and_capacity_say_that_they_leave_the_limits_out():
    assert "says nothing of the limits" in text(qb.check(FLEET.replace(p=[0.001, 0.001])))
    assert "leaves out the limits on delay" in text(qb.capacity(FLEET, grow="meter"))
    assert "limits" not in text(qb.capacity(FLEET.replace(max_delay=None), grow="meter"))


def test_optimize_names_a_limit_that_it_had_no_headroom_for():
    full = FLEET.replace(counts=[qb.capacity(FLEET, grow="meter").count.lower, 10])
    for result in qb.optimize(full), qb.optimize(FLEET, objective="delay", min_headroom=5):
        assert result.limits_met is False
        assert "misses the limit on delay of 'alarm'" in text(result)


def test_none_is_no_limit():
    assert qb.optimize(FLEET.replace(max_delay=None), max_delay=[None, 50]).p == pytest.approx(qb.optimize(FLEET).p)


def test_limits_by_name_are_shown_the_list(cli):
    assert "none,none,2s" in cli("optimize", "--rates", "0.1,0.1", "--max-delay", "alarm=20").refusal
