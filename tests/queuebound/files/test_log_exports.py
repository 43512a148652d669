"""Made-up exports, shaped like real ones. Each holds 8 packets in 240 s, from three devices with 4, 2 and 2."""

import datetime
import gzip
import json
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet
import pytest

from queuebound.files import text
from queuebound.files.logs import read_log, senders
from regions.inputs import InputError

EXPORTS = Path(__file__).with_name("exports")
START = datetime.datetime(2025, 3, 10, 10, tzinfo=datetime.UTC)
PACKETS = [(0, "a"), (14, "b"), (60, "a"), (75, "c"), (121, "a"), (134, "b"), (180, "a"), (240, "c")]
RIGHT = ([4, 2, 2], 240)


def found(log):
    return log.packets_by_device().tolist(), log.span_seconds


def iso(seconds):
    return (START + datetime.timedelta(seconds=seconds)).isoformat()


def epoch(seconds):
    return int(START.timestamp()) + seconds


def lines(records):
    return "".join(json.dumps(record) + "\n" for record in records)


def csv(packets=PACKETS, header="time,device\n"):
    return header + "".join(f"{iso(seconds)},{name}\n" for seconds, name in packets)


def things_stack(seconds, name):
    """The DevAddr changes with a join, a device may have no EUI, and the payload has a clock of its own."""
    ids = {"device_id": name, "dev_addr": f"{name}{seconds > 100:d}"} | ({} if name == "c" else {"dev_eui": name * 16})
    uplink = {
        "decoded_payload": {"sensor_id": seconds % 2, "timestamp": seconds % 7, "type": seconds % 3},
        "rx_metadata": [{"gateway_ids": {"gateway_id": "hill"}, "time": iso(seconds)}],
        "locations": {"user": {"source": "SOURCE_REGISTRY"}},
        "received_at": iso(seconds - 0.2),
    }
    return {"end_device_ids": ids, "received_at": iso(seconds), "uplink_message": uplink}


def chirpstack(seconds, name):
    info = {"deviceName": name, "devEui": name * 16}
    return {"time": iso(seconds), "deviceInfo": info, "fCnt": 1, "rxInfo": [{"name": "hill", "time": iso(seconds)}]}


@pytest.mark.parametrize(
    ("name", "options", "warning"),
    [
        ("equivalent-columns.jsonl", {}, None),
        ("one-row-stops-file.jsonl", {}, "Skipped 1 row with no uplink_message"),
        ("non-packets-counted.ndjson", {"where": "_topic=application/rx"}, None),
        ("non-packets-counted.ndjson", {"where": "fCnt!="}, None),
        ("row-per-field.csv", {"where": {"_field": "temp"}}, None),
        ("row-per-field.csv", {"merge_within": 0}, None),
        ("id-not-unique.jsonl", {"device_column": ["model", "id"]}, None),
        ("shape-counts-idless.jsonl", {}, "4 of the 12 rows have no device id"),
        ("many-json-documents.json", {}, None),
        ("zone-name.csv", {}, None),
        ("unknown-heading.tsv", {}, None),
        ("parquet.parquet", {}, None),
    ],
)
@pytest.mark.parametrize("need_device", [True, False])
def test_exports(name, options, warning, need_device):
    log = read_log(EXPORTS / name, need_device=need_device, **options)
    assert (found(log), log.first_tick) == (RIGHT, epoch(0) * 10**9)
    assert [warning in note for note in log.notes] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("non-packets-counted.ndjson", "--where _topic=application/rx"),
        ("row-per-field.csv", "--where _field=temp"),
        ("row-per-field.csv", "--merge-within 0"),
        ("id-not-unique.jsonl", "--device-column model --device-column id"),
    ],
)
def test_a_warning_names_the_flag(name, advice):
    assert advice in " ".join(read_log(EXPORTS / name).notes).replace("'", "")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("capture.pcap", "pcap.*tshark -r"),
        ("ais-nmea.nmea", "NMEA.*pyais"),
        ("packet-forwarder.log", "forwarder.*lora-p"),
    ],
)
def test_a_raw_capture_is_refused_with_a_tool(name, message):
    with pytest.raises(InputError, match=message):
        read_log(EXPORTS / name)


def each(make):
    return [make(seconds, name) for seconds, name in PACKETS]


SHAPES = {
    "things-stack.jsonl": lines(each(things_stack)),
    "storage.json": "\n".join(json.dumps({"result": event}, indent=1) for event in each(things_stack)),
    "mosquitto.log": "".join(each(lambda *row: f"v3/farm/devices/{row[1]}/up {json.dumps(things_stack(*row))}\n")),
    "one-line.jsonl": "".join(map(json.dumps, each(chirpstack))),
    "pages.json": json.dumps({"result": each(chirpstack)[:3]}, indent=1) + json.dumps({"result": each(chirpstack)[3:]}),
    "arrays.json": json.dumps(each(chirpstack)[:3]) + "\n" + json.dumps(each(chirpstack)[3:]),
    "rtl_433.txt": "rtl_433 version 23.11\n" + lines(each(lambda s, n: {"time": iso(s), "model": "X", "id": n})),
    "cut-short.jsonl": lines(each(chirpstack)) + '{"time": "2025-03-',
    "tshark.json": json.dumps(
        each(lambda s, n: {"_source": {"layers": {"frame.time_epoch": [str(epoch(s))], "wlan.sa": [n]}}})
    ),
    "tshark-ek.jsonl": "".join(
        each(lambda s, n: lines([{"index": {"_type": "doc"}}, {"timestamp": epoch(s), "layers": {"wlan_sa": [n]}}]))
    ),
    "tshark.tsv": "frame.time_relative\tframe.time\tframe.time_epoch\twlan.sa\twlan.ta\n"
    + "".join(each(lambda s, n: f"{s}\tMar 10, 2025 04:{s // 60:02}:{s % 60:02} CST\t{epoch(s)}\t{n}\t{n}\n")),
    "influx.csv": "\n".join(
        "#group,false,false,true\n#datatype,string,dateTime:RFC3339,string\n#default,_result,,\n,result,_time,device\n"
        + "".join(f",,{iso(seconds)},{name}\n" for seconds, name in part)
        for part in (PACKETS[:4], PACKETS[4:])
    ),
    "tshark-stray.csv": "frame.time_epoch,wpan.src16\nNaN,a\n" + "".join(each(lambda s, n: f"{epoch(s)},{n}\n")),
    "footer.csv": csv() + "end of log,\n",
    "stray-first.csv": csv(header="time,device\nrestarted,a\n"),
    "unset-clock.csv": "time,device\n0,a\n" + "".join(each(lambda s, n: f"{epoch(s)},{n}\n")),
    "bad-day.csv": csv() + "2025-02-30T10:00:00Z,a\n,b\n",
}


@pytest.mark.parametrize("name", SHAPES)
def test_other_shapes(saved, name):
    log = read_log(saved(SHAPES[name], name))
    assert (found(log), log.names, log.first_tick) == (RIGHT, ("a", "b", "c"), epoch(0) * 10**9)
    damaged = name in ("rtl_433.txt", "cut-short.jsonl", "tshark-ek.jsonl") or name.endswith(".csv") > ("flux" in name)
    assert [note.startswith("Skipped") for note in log.notes] == [True] * damaged


def test_the_name_is_preferred_to_the_eui_in_any_order(saved):
    assert read_log(saved(lines(each(things_stack)).replace("device_id", "x"), "log.jsonl")).names[0] == "a" * 16
    events = (json.dumps(event, sort_keys=True) + "\n" for event in each(things_stack))
    assert read_log(saved("".join(events), "log.jsonl")).names == ("a", "b", "c")


def test_many_strays_are_refused(saved):
    with pytest.raises(InputError, match=r"row 10.*3 of 11 rows cannot be read"):
        read_log(saved(csv() + "soon,a\n" * 3))
    with pytest.raises(InputError, match=r"row 9.*3 of 11 lines cannot be read"):
        read_log(saved(lines(each(chirpstack)) + "soon\n" * 3, "log.jsonl"))


def test_columns_that_part_ways_late_are_asked_for(saved, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_BYTES", 200)
    agreeing = "time,device,mac\n" + "".join(f"{epoch(row)},{row % 3},m{row % 3}\n" for row in range(300))
    assert read_log(saved(agreeing)).names == ("0", "1", "2")
    for last in "0,m7", "7,m0", ",m0\n1741609999,0,":
        with pytest.raises(InputError, match=r"'device'.*'mac'.*--device-column"):
            read_log(saved(f"{agreeing}{epoch(300)},{last}\n"))
    log = read_log(saved(f"{agreeing}{epoch(300)},0,m7\n{epoch(301)},,\n"), need_device=False)
    assert (len(log), log.device_column) == (301, None)


def test_a_clock_that_drifts_apart_is_asked_for(saved):
    with pytest.raises(InputError, match="--time-column"):
        read_log(saved("sent_at,received_at,node\n" + "".join(each(lambda s, n: f"{iso(s)},{iso(2 * s)},{n}\n"))))


def test_too_many_ids_stop_only_those_who_need_them(saved, monkeypatch):
    monkeypatch.setattr(senders, "MAX_DEVICES", 20)
    monkeypatch.setattr(text, "BLOCK_BYTES", 200)
    path = saved("time,id\n" + "".join(f"{epoch(row)},{row or ''}\n" for row in range(100)))
    assert len(read_log(path, need_device=False)) == 99
    with pytest.raises(InputError, match="Is --device-column right"):
        read_log(path)


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("device=a", [0, 60, 121, 180]),
        (["2 != a", "device!=b"], [75, 240]),
        (["device=b", "device=c"], [14, 75, 134, 240]),
        ({"Device": ["b", "c"], 1: "*:01:*"}, [75]),
        ("time=*T10:0_:*", None),
        ("device=A", None),
    ],
)
def test_where(saved, where, kept):
    if kept is None:
        with pytest.raises(InputError, match=r"leaves no row.*The column holds '"):
            read_log(saved(csv()), where=where)
    else:
        log = read_log(saved(csv()), where=where)
        assert (log.ticks.tolist(), log.rows_left_out) == ([epoch(s) * 10**9 for s in kept], 8 - len(kept))


def test_slips_in_where(saved):
    assert "no row has that value" in read_log(saved(csv()), where="device!=z").notes[0]
    for where, message in ("device", "COLUMN=VALUE"), ("=a", "COLUMN=VALUE"), ("port=1", "no column 'port'"):
        with pytest.raises(InputError, match=message):
            read_log(saved(csv()), where=where)


def test_a_type_that_each_device_keeps_is_no_kind_of_event(saved):
    assert not read_log(saved("time,device,type\n" + "".join(each(lambda s, n: f"{iso(s)},{n},{n * 2}\n")))).notes


def test_combined_ids_never_collide(saved):
    log = read_log(saved("t,x,y\n1,a/b,c\n2,a,b/c\n3,a,\n4,,a\n5,,\n"), device_column=["x", "y"])
    assert (log.names, log.rows_without_id) == (('"a/b"/c', 'a/"b/c"', "a/", "/a"), 1)


def test_copies_of_a_packet_are_pointed_out(saved):
    path = saved(csv([(seconds + late, name) for seconds, name in PACKETS for late in (0, 0.1, 0.2)]))
    assert "67% of the rows come within 500ms" in read_log(path).notes[0]
    assert read_log(path, merge_within=0.5).packets_by_device().tolist() == [4, 2, 2]


def test_bursts_that_mingle_are_no_copies(saved):
    assert not read_log(
        saved(csv([(10 * burst + row / 100, "ab"[row % 2]) for burst in range(5) for row in range(4)]))
    ).notes


def test_a_folder(saved, tmp_path):
    (tmp_path / "march").mkdir()
    first = saved(csv(PACKETS[:3]), "1.csv")
    swapped = "Device;rssi;Time\n" + "".join(f"{name};-70;{iso(seconds)}\n" for seconds, name in PACKETS[3:6])
    second = saved(gzip.compress(swapped.encode()), "2.csv.gz")
    third = saved(lines({"time": iso(seconds), "device": name} for seconds, name in PACKETS[6:]), "march/3.jsonl")
    for name, content in {
        "README.md": "# Logs",
        "net.csv": "name,rate\na,0.1\n",
        "4.csv": "",
        ".hidden": csv(),
    }.items():
        saved(content, name)
    log = read_log(tmp_path)
    assert found(log) == found(read_log([first, second, third, first])) == RIGHT
    assert all(name in log.notes[0] for name in ("README.md", "net.csv", "4.csv"))
    saved("when,device\n1,a\n", "5.csv")
    with pytest.raises(InputError, match=r"--time-column|the same columns"):
        read_log(tmp_path)


def test_a_folder_with_a_file_for_each_event(saved, tmp_path):
    for number, event in enumerate(each(chirpstack)):
        saved(json.dumps(event, indent=number % 2 or None), f"{number}.json")
    assert found(read_log(tmp_path)) == RIGHT


@pytest.mark.parametrize(
    "times",
    [
        pa.array([epoch(seconds) for seconds, _ in PACKETS], pa.timestamp("s", "Asia/Tokyo")),
        pa.array([epoch(seconds) * 1000.0 for seconds, _ in PACKETS]),
        pa.array([epoch(seconds) * 10**6 for seconds, _ in PACKETS], pa.duration("us")),
    ],
)
def test_parquet_types(tmp_path, times):
    ids = pa.array([{"dev_eui": bytes([0, ord(name)]), "heard": [1]} for _, name in PACKETS])
    kinds = pa.array(["up"] * 8).dictionary_encode()
    pyarrow.parquet.write_table(pa.table({"time": times, "ids": ids, "kind": kinds}), tmp_path / "log.parquet")
    log = read_log(tmp_path / "log.parquet", where="kind=up")
    assert (found(log), log.names, log.first_tick) == (RIGHT, ("0061", "0062", "0063"), epoch(0) * 10**9)


def test_parquet_packed_or_cut_short(saved):
    content = (EXPORTS / "parquet.parquet").read_bytes()
    assert found(read_log(saved(gzip.compress(content), "log.parquet.gz"))) == RIGHT
    with pytest.raises(InputError, match="damaged or cut short"):
        read_log(saved(content[:-20]))


@pytest.mark.parametrize("copies", [1, 300])
def test_a_row_with_too_many_cells_is_a_stray(saved, copies):
    log = read_log(saved(csv(PACKETS[:3]) + "restarted,at,noon\n" + csv(PACKETS[3:] + PACKETS * (copies - 1), "")))
    assert found(log) == ([4 * copies, 2 * copies, 2 * copies], 240)
    assert "Skipped 1 row" in log.notes[0]
    assert "row 5: there are 3 cells" in log.notes[0]


def test_many_rows_with_too_many_cells_are_refused(saved):
    with pytest.raises(InputError, match="4 of 8 rows cannot be read"):
        read_log(saved(csv().replace(",a\n", ",a,5\n")))


def test_millis_are_milliseconds(saved):
    assert found(read_log(saved("millis,node\n" + "".join(f"{at * 1000},{name}\n" for at, name in PACKETS)))) == RIGHT


@pytest.mark.parametrize(
    ("content", "phrase"),
    [
        ("time,device,packets\n0,a,31\n60,a,28\n", "column packets is not read"),
        ("time,dev_eui\n0,70B3\n60,70b3\n", "'70B3' and '70b3' were counted as two"),
        ("ts,EUI,cmd\n0,a,rx\n60,a,gw\n", "several kinds, by column cmd"),
    ],
)
def test_rows_that_may_mean_something_else(saved, content, phrase):
    assert phrase in " ".join(read_log(saved(content)).notes)


def test_times_that_a_spreadsheet_has_cut(saved):
    with pytest.raises(InputError, match="lost its date and hour"):
        read_log(saved("time,device\n30:05.2,a\n31:07.0,a\n"))
