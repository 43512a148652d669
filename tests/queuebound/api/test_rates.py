"""Expected rates are packets × slot / span, by hand. The real logs' answers were published with them."""

import pytest

import queuebound as qb
from queuebound.files.table_writer import TABLE_FORMATS

LOG = "time,device\n110,=1+1\n100,0012\n104,\n102,=1+1\n102.01,=1+1\n"


@pytest.fixture
def log(tmp_path):
    (tmp_path / "log.csv").write_text(LOG)
    return tmp_path / "log.csv"


def test_json(cli, log):
    answer = cli("rates", log, "--slot", "500ms", "--json").json
    assert (answer["span_seconds"], answer["rows_without_id"]) == (10, 1)
    assert answer["devices"] == [
        {"name": "=1+1", "packets": 3, "rate": 0.15},
        {"name": "0012", "packets": 1, "rate": 0.05},
    ]


def test_the_answer_says_what_it_rests_on(cli, log):
    text = cli("rates", log, "--slot", "500ms", "--merge-within", "10ms").text
    assert "2 devices sent 3 packets in 10 s: 0.15 packets a slot of 500 ms." in text
    for phrase in "1 of the 5 rows has no device id", "only a few packets", "collided", "taken to be seconds", "merged":
        assert phrase in text


@pytest.mark.parametrize("extension", TABLE_FORMATS)
def test_the_table_reads_back_with_its_slot(cli, log, extension):
    out = log.with_name(f"net{extension}")
    assert "Wrote" in cli("rates", log, "--slot", "500ms", "--out", out).text
    for network in qb.read_network(out), qb.rates(log, slot=0.5).network:
        assert (network.names, network.rates.tolist(), network.slot) == (("=1+1", "0012"), [0.15, 0.05], 0.5)


def test_a_long_silence_is_pointed_out(log):
    log.write_text("time,device\n" + "".join(f"{1715610605 + second},a\n" for second in [*range(30), 10**6]))
    assert ["Nothing was logged for 12 days" in warning for warning in qb.rates(log, slot=1).warnings] == [True]


def test_refusals(cli, log):
    assert "--slot" in cli("rates", log, "--slot", "0ms").refusal
    assert "also an input" in cli("rates", log, "--slot", "1s", "--out", log).refusal
    assert ".xlsx" in cli("rates", log, "--slot", "1s", "--out", log.with_suffix(".png")).refusal
    assert "cannot read" in cli("rates", log.with_name("absent.csv"), "--slot", "1s").refusal
    log.write_text("time,device\n5,a\n5,b\n")
    assert "two different times" in cli("rates", log, "--slot", "1s").refusal


def packets(result):
    return sorted((device.packets for device in result.devices), reverse=True)


def test_aircraft(real_data):
    result = qb.rates(real_data("aircraft.jsonl"), slot=0.12)
    assert (len(result.devices), packets(result)[:2]) == (11, [1615, 392])
    assert result.span_seconds == pytest.approx(2217.3432, abs=5e-5)
    assert {"00e101", "000111"} < set(result.network.names)


def test_fish(real_data):
    with pytest.raises(qb.InputError, match=r"acoustic_tag_id.*--device-column"):
        qb.rates(real_data("fish_tags.csv"), slot=1)
    assert packets(qb.rates(real_data("fish_tags.csv"), slot=1, device_column="acoustic_tag_id")) == [3200, 36]


@pytest.mark.parametrize(("merge_within", "count"), [(None, 1365), (0.05, 130)])
def test_beacon(real_data, merge_within, count):
    result = qb.rates(real_data("beacon.mbd"), slot=1e-3, time_column=1, device_column=3, merge_within=merge_within)
    assert packets(result) == [count]
