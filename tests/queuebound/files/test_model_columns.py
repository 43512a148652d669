"""The columns for the channel and the devices. Expected values are worked by hand."""

import dataclasses
import json
from math import inf
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import queuebound as qb
from queuebound.api.model_options import with_model
from queuebound.files.sources.base import LONG
from queuebound.files.table_writer import TABLE_FORMATS

TABLES = Path(__file__).parent / "tables"


@pytest.fixture
def read(saved):
    """A table of the rows a and b, with these further columns."""

    def table(columns, slot=2.0):
        lines = zip(["name,count,rate", "a,1,0.1", "b,2,0.1"], columns.split("\n"), strict=True)
        return qb.read_network(saved("\n".join(map(",".join, lines))), slot=slot)

    return table


def model(network):
    parts = {"max_delay": network.max_delay, "p": network.p}
    for part in network.channel, network.behaviour:
        parts |= {field.name: getattr(part, field.name) for field in dataclasses.fields(part)}
    listed = {name: np.asarray(value).tolist() for name, value in parts.items() if value is not None}
    return {name: value for name, value in listed.items() if (name, value) not in [("channels", 1), ("fading", "none")]}


SPELLINGS = [
    ("Channel\n868.1\n868.3", {"labels": ["868.1", "868.3"]}),
    ("Packet loss (%)\n10\n", {"loss": [0.1, 0]}),
    ("% loss\n1\n0.5", {"loss": [0.01, 0.005]}),
    ("loss%\n1\n0.5", {"loss": [0.01, 0.005]}),
    ("RSSI,capture\n(87),6\n–102,6", {"power": [-87, -102], "capture": 6}),
    ("RSSI,capture\n87.5-,6\n(90 dBm),6", {"power": [-87.5, -90], "capture": 6}),
    ("freq\n433.92\n868.1 MHz", {"labels": ["433.92", "868.1 MHz"]}),
    ("channel\nA\nB", {"labels": ["A", "B"]}),
    ("channel\n868.1 SF7\n868.1 SF8", {"labels": ["868.1 SF7", "868.1 SF8"]}),
    ("loss\n1/4\n-", {"loss": [0.25, 0]}),
    ("RSSI (dBm),capture\n-100,6dB\n−90.5 dBm,6", {"power": [-100, -90.5], "capture": 6}),
    ("channels,capture,fading\n8,3,Rayleigh\n,,", {"channels": 8, "capture": 3, "fading": "rayleigh"}),
    ("Max attempts\n4\n", {"attempts": [4, inf]}),
    ("retries\n0\nunlimited", {"attempts": [1, inf]}),
    ("attempts,retries\n4,3\n,1", {"attempts": [4, 2]}),
    ("Queue size (packets)\n16\n∞", {"buffer": [16, inf]}),
    ("CWmin,CWmax\n4,32\n16,", {"min_window": [4, 16], "max_window": [32, 16], "ack_wait": [0, 0]}),
    ("min_window,ack_wait\n4,3s\n8s,1", {"min_window": [4, 4], "max_window": [4, 4], "ack_wait": [2, 1]}),
    ("max_delay\n1min\n40", {"max_delay": [30, 40]}),
    ("Max latency (s)\n10\n", {"max_delay": [5, inf]}),
    ("Time on air (ms)\n114\n1.5 s", {"airtime": [0.114, 1.5]}),
    ("conflicts\nb\n", {"conflicts": [[0, 1], [1, 0]]}),
    ("interferers\nb\n", {"conflicts": [[1, 0]]}),
    ("channel,SF\n1,7\n1,SF8", {"labels": ["1 SF7", "1 SF8"]}),
]


@pytest.mark.parametrize(("columns", "expected"), SPELLINGS)
def test_spellings(read, tmp_path, columns, expected):
    network = read(columns)
    assert (model(network), network.reading.warnings) == (expected, ())
    qb.write_network(network, tmp_path / "kept.toml", source=tmp_path / "table.csv")
    assert model(qb.read_network(tmp_path / "kept.toml")) == expected


@pytest.mark.parametrize(("columns", "expected"), [case for case in SPELLINGS if "conflicts" not in case[1]])
def test_a_long_table_means_the_same(saved, columns, expected):
    header, *rows = columns.split("\n")
    network = qb.read_network(saved("\n".join([f"rate,{header}", *[f"0,{row}" for row in rows] * LONG])), slot=2)
    assert model(network.take(np.array([0, 2 * LONG - 1]))) == expected


@pytest.mark.parametrize(
    ("columns", "milliseconds"),
    [
        ("spreading_factor,payload_bytes\n7,12\n12,12", [61.696, 1482.752]),
        # 12.25 + 8 + 3·5 symbols of 4.096 ms; and 12.25 + 8 + 6·5 of 16.384 ms, with 9 bits in each.
        ("SF,Payload (bytes)\nSF9,0\nSF11,12 B", [164.864, 823.296]),
        # 12.25 + 8 + 8·8 symbols of 0.256 ms; and 12.25 + 8 + 4·5 of 1.024 ms.
        ("sf,payload,BW,CR,overhead\n7,12,500,4/8,\n7,12,125 kHz,,0", [21.568, 41.216]),
        ("SF,payload\nSF7BW125,12\nSF12 BW125,12", [61.696, 1482.752]),
        ("sf,payload,airtime\n7,12,\n7,,50ms", [61.696, 50]),
    ],
)
def test_time_on_air(read, columns, milliseconds):
    network = read(columns)
    assert (network.behaviour.airtime * 1000, network.reading.warnings) == (pytest.approx(milliseconds), ())


@pytest.mark.parametrize(
    ("columns", "phrase"),
    [
        ("power\nbattery\nmains", "'power' is not read: in row 2, 'battery' is not a power in dBm"),
        ("power (mW)\n25\n25", "'power (mW)' is not read"),
        ("power\n-90\n", "every row needs"),
        ("loss\n0.1\nn/a", "'loss' is not read: in row 3, 'n/a'"),
        ("Loss (dB)\n120\n131", "is not read"),
        ("buffer\n4 kB\n2 kB", "not a number of packets"),
        ("airtime\n61\n82", "has no unit"),
        ("channel\n11-26\n15", "not one fixed channel"),
        ("channel\n3\nall", "not one fixed channel"),
        ("channels\n4\n2", "not one value for all rows"),
        ("max_window\n8\n8", "needs a min_window"),
        ("payload_bytes\n12\n12", "only beside a spreading_factor"),
        ("fading\nrayleigh\nrayleigh", "beside a column 'capture'"),
        ("conflicts\nyes\nno", "none is named 'yes'"),
        ("RSSI,Rx power\n-80,-81\n-80,-81", "each could be the power"),
        ("Packet loss\n120\n131", "row 2, '120' is not allowed"),
        ("SF\n1.5\n2", "from 7 to 12"),
        ("Queue length\n1\n0", "row 3, '0'"),
        ("retransmissions\n0.3\n1.5", "row 2, '0.3'"),
        ("PER\n0.1\n20%", "'PER' holds numbers"),
        ("freq\nhourly\ndaily", "not a radio frequency"),
        ("Freq (Hz)\n200\n400", "not a radio frequency"),
        *(
            (f"channel\n1\n{cell}", "not one fixed channel")
            for cell in ["CH0-CH7", "1 - 3", "ch1/ch2", "A+B", "868.1 MHz / 868.3 MHz", "both", "same", "*"]
        ),
        ("channel\n1\n2025-01-08T00:00:00", "not one fixed channel"),
        ("atempts\n3\n3", "If it is the attempts"),
    ],
)
def test_another_quantity_is_ignored_with_one_warning(read, columns, phrase):
    network = read(columns)
    assert (model(network), [phrase in warning for warning in network.reading.warnings]) == ({}, [True])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ("min_window,max_window\n4,8\n16,8", "row 3, column 'min_window': '16' .* max_window"),
        ("loss\n0\n1.5", "row 3, column 'loss': '1.5'"),
        ("Spreading factor\n13\n7", "row 2, column 'Spreading factor': '13' .* from 7 to 12"),
        ("buffer\n1\n0", "row 3, column 'buffer': '0'"),
        ("attempts\n0\n1", "row 2, column 'attempts': '0'"),
        ("retries\n-1\n1.5", "row 2, column 'retries'"),
        ("p,min_window\n0.1,4\n0.1,4", "row 2, column 'min_window': .* p or backoff"),
        ("max_delay\n0\n1", "row 2, column 'max_delay'"),
        ("channels\n0\n0", "row 2, column 'channels'"),
        ("capture\n-3\n-3", "row 2, column 'capture'"),
        ("min_window\n4\n", "row 3, column 'min_window': the cell is empty"),
        ("airtime\n1s\n3s", "row 3, column 'airtime': .* does not fit in the slot"),
        ("sf,payload\n7,250\n7,1", "row 2, column 'payload': .* 255 bytes"),
    ],
)
def test_values_out_of_range_or_at_odds_are_refused(read, columns, message):
    with pytest.raises(qb.InputError, match=message):
        read(columns)


@pytest.mark.parametrize("other", ["868.10", "868.1 MHz", "868100000", "868100", "8.681E+08", "Ch-868.1"])
def test_two_spellings_of_a_channel_meet(read, other):
    network = read(f"channel\n868.1\n{other}")
    assert (network.features, "is read as the channel '868.1'" in network.reading.warnings[0]) == (set(), True)


@pytest.mark.parametrize(
    ("columns", "phrase"),
    [
        ("channel\nretail\nwholesale", "'retail' and 'wholesale' are read as separate radio channels"),
        ("channel\n0\n868.1", "separate radio channels"),
        ("channel\n11\n11 (shared)", "separate radio channels"),
        ("RSSI,capture\n87,6\n102,6", "above 0 dBm"),
        ("SF,Data rate\n7,SF7BW250\n8,DR4", "'Data rate' holds numbers"),
        ("conflicts\nnone\n-", "no two rows ever meet"),
        ("p,CWmin\n0.1,4\n0.1,4", "'CWmin' is not read: it is for backoff"),
    ],
)
def test_a_doubtful_reading_is_named(read, columns, phrase):
    assert [phrase in warning for warning in read(columns).reading.warnings] == [True]


def test_a_setting_above_the_header_is_named(saved):
    network = qb.read_network(saved("Packet loss,30%\n\nname,count,rate\na,1,0.1\n"))
    assert ["'Packet loss 30%' above the header" in warning for warning in network.reading.warnings] == [True]


def test_units_at_the_end_of_a_heading(saved):
    network = qb.read_network(saved("count,messages_per_min,p%\n1,6,0.5\n"), slot=1)
    assert (network.rates.tolist(), network.p.tolist()) == ([0.1], [0.005])


def test_a_row_of_units_may_repeat_the_heading(saved):
    assert qb.read_network(saved("name,interval (s)\n,[s]\na,4\n"), slot=1).rates.tolist() == [0.25]


def test_a_refusal_names_the_column_that_was_left_out(cli, saved):
    assert "'windw' is not read" in cli("check", saved("count,rate,windw\n2,0.1,8\n")).refusal


def test_powers_are_unused_without_capture(read):
    network = read("power\n-80\n-100")
    assert (network.features, "without --capture" in with_model(network).reading.warnings[0]) == (set(), True)
    assert with_model(network, capture=6).reading.warnings == ()


def test_the_inventory(cli):
    refusal = cli("optimize", TABLES / "lora-inventory.csv", "--slot", "62ms").refusal
    assert "row 3, column 'spreading_factor': '12' makes a packet of 1.48 s, which does not fit" in refusal
    network = qb.read_network(TABLES / "lora-inventory.csv")
    assert (network.slot, "longest airtime" in network.reading.warnings[0]) == (pytest.approx(1.482752), True)
    assert network.reading.summary.endswith(
        "1.25 packets a second in all; with 2 spreading factors, 61.7 ms to 1.48 s on air."
    )


def test_keys_outside_the_rows(saved, tmp_path):
    network = qb.read_network(source := saved("channels = 8\n[[rows]]\ncount = 2\nrate = 0.1\n", "table.toml"))
    qb.write_network(network, tmp_path / "out.csv", source=source)
    assert (model(qb.read_network(tmp_path / "out.csv")), network.reading.warnings) == ({"channels": 8}, ())


def test_a_source_keeps_what_holds_and_loses_what_does_not(read, tmp_path):
    network = read("Packet loss,power,CWmin,retries\n10%,battery,4,3\n0,mains,4,")
    tuned = network.replace(p=[0.5, 0.25], power=[-80, -90], capture=6)
    qb.write_network(tuned, tmp_path / "out.csv", source=tmp_path / "table.csv")
    assert (tmp_path / "out.csv").read_text().splitlines()[:2] == [
        "name,count,rate,Packet loss,unread power,retries,p,slot,power,capture",
        "a,1,0.1,10%,battery,3,0.5,2s,-80,6dB",
    ]


def test_only_a_table_that_needs_it_has_the_later_version(tmp_path):
    def version(**parts):
        qb.write_network(qb.Network(rates=[0.1], **parts), tmp_path / "out.json")
        return json.loads((tmp_path / "out.json").read_text())["format_version"]

    assert [version(), version(airtime=0.1), version(channels=2), version(attempts=3)] == [1, 1, 2, 2]


def three(values):
    return st.lists(values, min_size=3, max_size=3)


LIMITS = three(st.sampled_from([1, 4, 1000, inf])).filter(lambda limits: min(limits) < inf)
MODELS = st.fixed_dictionaries(
    {},
    optional={
        "names": st.sampled_from([["a", "b c", "d;e"], ["3", "1", "2"], ["=x", "-", "none"]]),
        "labels": three(st.sampled_from(["1", "01", "868.1", "a", "A", "1-2", "all", "1,5"])),
        "channels": st.integers(1, 1000),
        "loss": three(st.sampled_from([0, 0.1, 1 / 3, 1])),
        "power": three(st.sampled_from([-101.125, 0, 1.125])),
        "capture": st.sampled_from([0, 6, 1.125]),
        "conflicts": st.lists(st.tuples(st.integers(0, 2), st.integers(0, 2))),
        "attempts": LIMITS,
        "buffer": LIMITS,
        "max_delay": LIMITS,
        "min_window": three(st.integers(1, 2000)),
        "airtime": three(st.sampled_from([0.061696, 1.125, 1 / 3])),
    },
)


@pytest.mark.parametrize("extension", TABLE_FORMATS)
@settings(max_examples=15)
@given(parts=MODELS, has_source=st.booleans())
def test_a_written_table_reads_back(tmp_path_factory, extension, parts, has_source):
    path, source = (tmp_path_factory.getbasetemp() / name for name in (f"model{extension}", "source.csv"))
    qb.write_network(qb.Network(rates=[0.1, 0.2, 0], names=parts.get("names"), loss=0.5, p=[1, 1, 1]), source)
    network = qb.Network(rates=[0.1, 0.2, 0], **parts, **({} if "min_window" in parts else {"p": [0.5] * 3}))
    qb.write_network(network, path, source=source if has_source else None)
    assert model(qb.read_network(path)) == model(network)
