"""Expected values are worked by hand, or with exact fractions."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from queuebound import units
from regions.inputs import InputError


@pytest.mark.parametrize(
    ("text", "value"),
    {
        "0.25": 0.25, " 25 % ": 0.25, "1/4": 0.25, "1 / 4": 0.25, "0,25": 0.25, ".25": 0.25, "2.5E-1": 0.25,
        "7%": 0.07, "−3": -3, "０．５": 0.5, "1.125": 1.125, "0,125": 0.125, "1,234.5": 1234.5, "1.234,5": 1234.5,
        "1\xa0234,5": 1234.5, "1,000,000": 1e6, "1 000": 1000, "1,000E+03": 1000, "1'000": 1000,
    }.items(),
)  # fmt: skip
def test_numbers(text, value):
    assert units.parse_number(text, "--p") == value


@pytest.mark.parametrize(
    ("text", "reason"),
    {
        "nan": "not a number", "inf": "not a number", "": "empty", "1/0": "not a number", "1/": "not a number",
        "1_0": "not a number", "0x10": "not a number", "1 2": "not a number", "10²": "not a number",
        "1½": "not a number", "1,2,3": "not a number", "5 s": "not a number", "1e999999999": "too large",
        "1e400": "too large", "1e-400": "too small", "9" * 5000: "longer", "1,000": "ambiguous",
        "1/1,000": "ambiguous", "03/04": "date", "04-Jan": "date", "2024-01-04T00:00:00": "date", "1/4/2024": "date",
    }.items(),
    ids=lambda text: text[:12],
)  # fmt: skip
def test_what_is_not_a_number(text, reason):
    with pytest.raises(InputError, match=f"^--p: .*{reason}"):
        units.parse_number(text, "--p")


@pytest.mark.parametrize(
    ("text", "seconds"),
    {
        "120ms": 0.12, "90 s": 90, "5min": 300, "5 Minutes": 300, "20µs": 2e-5, "20 μs": 2e-5, "20us": 2e-5,
        "1,5h": 5400, "2 days": 172800, "1h 30min": 5400, "0:05:00": 300, "1/2 s": 0.5, "1e3 ms": 1, "0": 0,
    }.items(),
)  # fmt: skip
def test_durations(text, seconds):
    assert units.parse_duration(text, "--slot") == seconds


@pytest.mark.parametrize("text", ["50", "ms", "-5s", "5 parsecs", "5:00", "nan s", "1 month", "1e308 days"])
def test_what_is_not_a_duration(text):
    with pytest.raises(InputError, match="--slot"):
        units.parse_duration(text, "--slot")


@pytest.mark.parametrize(
    ("text", "per_second"),
    {
        "12/h": "12/3600", "0.5/s": "1/2", "3/day": "3/86400", "1/5min": "1/300", "12 per hour": "12/3600",
        "2 msgs/min": "2/60", "2 Hz": "2", "1 every 90 s": "1/90", "every 5 min": "1/300",
        "every hour": "1/3600", "every 1h30min": "1/5400", "hourly": "1/3600", "twice a day": "2/86400",
        "3 times per day": "3/86400", "4x/h": "4/3600", "0.02": "2/5", "1/50": "2/5", "0.02/slot": "2/5",
    }.items(),
)  # fmt: skip
def test_rates(text, per_second):
    assert units.parse_rate(text, 0.05, "--rates") == float(Fraction(per_second) / 20)


@pytest.mark.parametrize("text", ["20/min", "30/h", "2 Hz", "12 per hour", "3 msgs/s", "1/5min", "every 5 min"])
def test_a_rate_is_no_duration(text):
    with pytest.raises(InputError, match=r"--slot.* a rate"):
        units.parse_duration(text, "--slot")


@pytest.mark.parametrize(
    ("text", "seconds"),
    {"20/min": 3, "30/h": 120, "4 Hz": 0.25, "every 5 min": 300, "40ms": 0.04, "1/2 s": 0.5}.items(),
)
def test_the_gap_between_packets(text, seconds):
    assert units.parse_gap(text, "--spacing") == seconds


@pytest.mark.parametrize("text", ["0/h", "-2/h", "1/5min", "1/10s", "every 0 s", "3/slot", "3"])
def test_what_is_not_a_gap(text):
    with pytest.raises(InputError, match="--spacing"):
        units.parse_gap(text, "--spacing")


@given(st.integers(1, 10**6), st.sampled_from(sorted(units.SECONDS)), st.sampled_from(["/", " per ", " msgs/"]))
def test_a_gap_is_the_inverse_of_its_rate(number, unit, joint):
    assert units.parse_gap(f"{number}{joint}{unit}", "") == float(units.SECONDS[unit] / number)


def test_a_rate_in_time_asks_for_the_slot():
    with pytest.raises(InputError, match=r"'12/h'.*--slot"):
        units.parse_rate("12/h", None, "--rates")


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(41.2, "41 s"), (312, "5.2 min"), (0.12, "120 ms"), (2e-5, "20 µs"), (9000, "2.5 h"), (864000, "10 days")],
)
def test_durations_are_shown_briefly(seconds, text):
    assert units.format_duration(seconds) == text


@given(st.floats(1e-12, 1e15))
def test_rounding_keeps_a_bound_true(seconds):
    down, up = (units.parse_duration(units.format_duration(seconds, way), "") for way in ("down", "up"))
    assert 0.9 * seconds <= down <= seconds <= up <= 1.1 * seconds


@given(st.floats(1e-12, 1e15))
def test_an_exact_duration_reads_back(seconds):
    assert units.parse_duration(units.exact_duration(seconds), "") == seconds
