"""`rates` carries a log's airtime and channel into the table only where the table would be true."""

import pytest

import queuebound as qb


@pytest.fixture
def carried(saved, tmp_path):
    """The saved table's labels and airtimes, and the warnings, for packets from a, b, a, b with these cells."""

    def run(header, cells, slot=2):
        lines = [f"{time},{'ab'[time % 2]},{cell}" for time, cell in enumerate(cells.split())]
        result = qb.rates(saved("\n".join([f"time,device,{header}", *lines])), slot=slot)
        result.save(tmp_path / "out.json")
        table = qb.read_network(tmp_path / "out.json")
        found, direct = ((each.channel.labels, each.behaviour.airtime) for each in (table, result.network))
        assert (repr(found), table.reading.warnings) == (repr(direct), ())
        warnings = " ".join(warning for warning in result.warnings if "gets no" in warning)
        return found[0], None if found[1] is None else found[1].tolist(), warnings

    return run


def test_fixed_channels_and_mean_airtimes(carried):
    cells = "868.1,50 868.3,100 868.10,70 868.3,"
    assert carried("frequency,airtime_ms", cells) == (("868.1", "868.3"), [0.06, 0.1], "")


def test_spreading_factors_and_payloads(carried):
    assert carried("sf,payload_bytes", "7,12 12,12 7,12 12,12") == (("SF7", "SF12"), [0.061696, 1.482752], "")


@pytest.mark.parametrize(
    ("header", "cells", "phrase"),
    [
        (
            "channel",
            "1 2 3 2",
            "'a' does not keep to one value of channel. If devices hop at random, give later commands --channels 3",
        ),
        ("frequency", "868.1 868.3 NaN 868.3", "'a' does not keep to one value"),
        ("channel", "1 2", "seen once"),
        ("sf", "7 8 7 9", "'b' does not keep to one value of sf"),
        ("sf", "7 8 7 13", "from 7 to 12"),
        ("airtime", "1s 1s 2.5s 1s", "give --slot 2.5s or more"),
        ("airtime", "60 60 60 60", "has no unit"),
        ("airtime", "1s - 1s -", "'b' has nothing in airtime"),
    ],
)
def test_what_is_left_out_is_said(carried, header, cells, phrase):
    *found, warnings = carried(header, cells)
    assert (found, phrase in warnings) == ([None, None], True)


def test_a_logged_bandwidth_and_coding_rate(carried):
    """12.25 + 8 + 8·8 symbols of 0.256 ms, and the defaults."""
    cells = "7,12,500,4/8 7,12,, " * 2
    assert carried("sf,payload_bytes,bw,coding_rate", cells) == (("SF7", "SF7"), [0.021568, 0.061696], "")


def test_the_mains_frequency_is_no_channel(carried):
    assert carried("frequency", "50.0 49.9 50.0 49.9") == (None, None, "")


def test_a_sensors_switch_is_no_channel(carried):
    assert carried("model,channel", "x,1 y,2 x,1 y,2") == (None, None, "")
