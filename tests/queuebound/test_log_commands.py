"""`rates`, `shape` and `simulate` read a log alike. Each export holds 4 + 2 + 2 packets in 240 s."""

import inspect
from pathlib import Path

import pytest

import queuebound as qb
from queuebound.files.logs import LogOptions

EXPORTS = Path(__file__).parent / "files" / "exports"
COMMANDS = {
    "rates": ["--slot", "100ms"],
    "shape": ["--service", "50ms"],
    "simulate": ["--slot", "100ms", "--p", "0.5", "--replications", "2", "--workers", "1", "--replay"],
}


@pytest.mark.parametrize(
    ("name", "flags", "ending"),
    [
        ("shape-counts-idless.jsonl", "", "column id; 4 rows with no id."),
        ("one-row-stops-file.jsonl", "", "column end_device_ids.device_id; 1 row skipped."),
        ("non-packets-counted.ndjson", "--where _topic=*/rx --where fPort!=0", "3 rows left out by --where."),
        ("id-not-unique.jsonl", "--device-column model --device-column id", "column model and id."),
        ("row-per-field.csv", "--merge-within 0", "16 rows merged."),
    ],
)
def test_the_commands_see_the_same_packets(cli, name, flags, ending):
    rates, shape, simulate = (
        cli(command, *needed, EXPORTS / name, *flags.split(), "--json").json for command, needed in COMMANDS.items()
    )
    assert rates["read"] == shape["read"] == simulate["read"]
    assert "8 packets from 3 devices in 4 min" in rates["read"]
    assert rates["read"].endswith(ending)
    assert shape["warnings"] == simulate["warnings"] == rates["warnings"][:-1]
    assert ([device["packets"] for device in rates["devices"]], shape["packets"]) == ([4, 2, 2], 8)
    assert rates["rows"] == 8 + sum(rates[f"rows_{why}"] for why in ("left_out", "skipped", "without_id", "merged"))


def test_a_row_without_its_service_time_is_skipped(tmp_path):
    result = qb.shape(EXPORTS / "one-row-stops-file.jsonl", service_column="uplink_message.consumed_airtime")
    assert (result.packets, result.warnings[0][:13]) == (8, "Skipped 1 row")
    (tmp_path / "log.csv").write_text("time,airtime_ms\n1,50\n2,\n3,50\n")
    assert "1 row with nothing in airtime_ms" in qb.shape(tmp_path / "log.csv", service_column=2).warnings[0]


def test_several_files_and_a_folder(cli, tmp_path):
    first, second = tmp_path / "1.csv", tmp_path / "2.csv"
    first.write_text("time,device\n0,a\n1,b\n")
    second.write_text("time,device\n2,a\n")
    for command, needed in COMMANDS.items():
        for traces in [tmp_path], [first, *["--replay"] * (command == "simulate"), second]:
            assert "3 packets from 2 devices in 2 s" in cli(command, *needed, *traces).text
    assert "also an input" in cli("rates", tmp_path, "--slot", "1s", "--out", second).refusal
    assert qb.shape([str(first), str(second)], service=1).packets == qb.shape(["0", "1", "2"], service=1).packets == 3


@pytest.mark.parametrize("command", COMMANDS)
def test_each_option_is_a_visible_keyword_and_a_flag(cli, command):
    function, text = getattr(qb, command), cli(command, "--help").out
    for name in LogOptions.__annotations__:
        assert inspect.signature(function).parameters[name].default is None
        assert f"    {name}: " in function.__doc__
        assert name.replace("_", "-") in text
    with pytest.raises(TypeError, match="time_colum'"):
        function("log.csv", time_colum=1)


def test_the_network_of_a_log_keeps_its_warnings():
    network = qb.rates(EXPORTS / "id-not-unique.jsonl", slot=0.1).network
    assert "--device-column model" in qb.check(network.replace(p=[0.1, 0.1])).warnings[0]
