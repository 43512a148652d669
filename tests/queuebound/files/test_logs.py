"""Expected ticks come from the digits themselves or from the datetime module; merging from a plain loop."""

import datetime
import json

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from queuebound.files import text
from queuebound.files.logs import read_log
from queuebound.files.sources import records
from regions.inputs import InputError

MOMENT = int(datetime.datetime(2024, 5, 13, 14, 30, 5, tzinfo=datetime.UTC).timestamp()) * 10**9


@pytest.fixture
def times(saved):
    def read(*cells, heading="time", **options):
        return read_log(saved(f"{heading}\tdevice\n" + "".join(f"{cell}\ta\n" for cell in cells)), **options)

    return read


@pytest.mark.parametrize(
    ("cell", "after"),
    {
        "1715610605": 0, "1715610605.000001": 1000, "1715610605,25": 250 * 10**6, "1715610605.1234567891": 123456789,
        "1715610605001": 10**6, "1715610605001.5": 1500000, "1715610605000001": 1000, "1715610605000000001": 1,
        "1.715610605000001e9": 1000, "1,715,610,605.5": 5 * 10**8, "2024-05-13T14:30:05Z": 0,
        "2024-05-13T14:30:05.000000001Z": 1, "2024-05-13 20:00:05+05:30": 0, "2024-05-13T10:30:05-0400": 0,
        "2024-05-13 14:30:05,5 UTC": 5 * 10**8, "2024-05-13T16:30:05+02:00[Europe/Paris]": 0, "20240513T143005Z": 0,
        "20240513143005": 0, "2024/05/13 14:30:05": 0, "13/05/2024 14:30:05": 0, "5/13/24 2:30:05 PM": 0,
        "13.05.2024 14:30:05": 0, "Mon, 13 May 2024 14:30:05 GMT": 0, "Mon May 13 14:30:05 2024": 0,
        "May 13, 2024 2:30:05 pm": 0, "13-May-2024 16:30:05 +0200": 0,
        "May 13, 2024 16:30:05.000000000 CEST": 0, "Mon May 13 10:30:05 EDT 2024": 0, "2024-05-14 00:00:05 ACST": 0,
    }.items(),
)  # fmt: skip
def test_spellings_of_a_time(times, cell, after):
    assert times(cell).ticks.tolist() == [MOMENT + after]


@given(st.lists(st.integers(-(10**15), 10**15), min_size=1, max_size=4))
def test_decimal_seconds_are_exact(times, ticks):
    cells = [f"{'-' * (tick < 0)}{abs(tick) // 10**9}.{abs(tick) % 10**9:09}".rstrip("0").rstrip(".") for tick in ticks]
    assert times(*cells, time_unit="s").ticks.tolist() == sorted(ticks)


@pytest.mark.parametrize(
    ("cells", "options", "span"),
    [
        (["0", "1500"], {}, 1500),
        (["0", "1500"], {"heading": "time_ms"}, 1.5),
        (["0", "1500"], {"time_unit": "µs"}, 0.0015),
        (["5 ms", "2min"], {}, 119.995),
        (["45355.25", "45356"], {"time_unit": "d"}, 64800),
        (["03/04/2024 00:00", "04/04/2024 00:00"], {"date_order": "dmy"}, 86400),
        (["03/04/2024 00:00", "04/04/2024 00:00"], {"date_order": "mdy"}, 31 * 86400),
        (["03.04.2024 00:00", "04.04.2024 00:00"], {}, 86400),
        (["03.04.2024 00:00", "04.04.2024 00:00"], {"date_order": "mdy"}, 31 * 86400),
        (["03/04/2024 00:00", "13/04/2024 00:00"], {}, 10 * 86400),
        (["2024-03-31 01:00", "2024-03-31 04:00"], {"time_zone": "Europe/Paris"}, 7200),
        (["2024-05-01 12:00", "2024-05-01T12:00Z"], {"time_zone": "+02:00"}, 7200),
        (["2024-05-01 12:00", "2024-05-01T12:00Z"], {"time_zone": "-0330"}, 12600),
        (["2024-11-03 01:30 CDT", "2024-11-03 01:30 CST"], {"time_zone": "America/Chicago"}, 3600),
        (["2024-05-01 12:00 CST", "2024-05-01T12:00Z"], {"time_zone": "Asia/Shanghai"}, 8 * 3600),
        (["2024-05-01 12:00 IST", "2024-05-01T12:00Z"], {"time_zone": "+05:30"}, 19800),
        (["2024-05-01 12:00 W. Europe Daylight Time", "2024-05-01T12:00Z"], {"time_zone": "Europe/Berlin"}, 7200),
        (["9:59:59.5", "10:00:01"], {}, 1.5),
    ],
)
def test_what_the_times_leave_open(times, cells, options, span):
    assert times(*cells, **options).span_seconds == span


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        (["03/04/2024 10:00", "04/04/2024 10:00"], {}, "row 2.*'03/04/2024 10:00' is ambiguous.*--date-order"),
        (["13/04/2024 10:00", "04/13/2024 10:00"], {}, "row 3.*another order"),
        (["03/04", "04/04"], {}, "row 2.*not a date"),
        (["May 13 10:00:00"], {}, "row 2.*not a date"),
        (["2024-02-30T10:00:00Z"], {}, "row 2.*not a date"),
        (["2024-05-01T25:00:00Z"], {}, "row 2.*time of day"),
        (["2024-05-01 10:00 CST"], {}, "row 2.*--time-zone"),
        (["2024-05-01 10:00 CST"], {"time_zone": "Europe/Paris"}, "row 2.*does not settle"),
        (["2024-01-01 10:00 CST", "2024-05-01 10:00 CDT"], {"time_zone": "-06:00"}, "row 3.*does not settle"),
        (["1"], {"time_zone": "+25:00"}, "--time-zone"),
        (["2024-05-01T12:00Z", "2024-05-01T13:00"], {}, "row 3.*--time-zone"),
        (["2024-10-27 02:30"], {"time_zone": "Europe/Paris"}, "row 2.*twice"),
        (["2024-05-01T12:00Z", "1715610605"], {}, "row 3"),
        (["1715610605", "2024-05-01T12:00Z"], {}, "row 3"),
        (["1715610605", "1715610605001"], {}, "row 3.*--time-unit"),
        (["1715610605", "0"], {}, "row 3.*--time-unit"),
        (["45355.25", "45356"], {}, "row 2.*--time-unit s or d"),
        (["1.71561E+12"], {}, "row 2.*lost digits"),
        (["1715610605001"], {"time_unit": "h"}, "row 2.*285 years"),
        (["23:59:59", "00:00:01"], {}, "row 3.*midnight"),
        (["12:34.5"], {}, "row 2"),
        (["1", "", "2"], {}, "row 3.*empty"),
        (["1", "nan"], {}, "row 3.*'nan'"),
        (["1"], {"time_zone": "Mars/Olympus"}, "--time-zone"),
        (["1"], {"time_unit": "weeks"}, "--time-unit"),
        (["1"], {"merge_within": -1}, "--merge-within"),
    ],
)
def test_refusals(times, cells, options, message):
    with pytest.raises(InputError, match=message):
        times(*cells, **options)


def test_a_late_date_settles_the_order_of_early_ones(times, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_BYTES", 200)
    assert times(*(f"04/{day:02}/2024 00:00" for day in range(1, 21))).span_seconds == 19 * 86400


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        ("RSSI;Dev EUI;Received At\n-70;a;1\n", ("Received At", "Dev EUI")),
        ("id,gateway_id,node,ts\n1,g,a,1\n2,g,a,2\n", ("ts", "node")),
        ("1715610605.5,a\n", ("1", "2")),
        ("a 12\nb 13\n", ("2", "1")),
        ("heard,mac\n2024-05-13T14:30:05Z,a\n", ("heard", "mac")),
        ("Date,Time,Tag\n2024-05-13,14:30:05,a\n", ("Date and Time", "Tag")),
        ('{"received_at": 1, "ids": {"device_id": "a"}}\n' * 2, ("received_at", "ids.device_id")),
    ],
)
def test_columns_are_found(saved, content, columns):
    log = read_log(saved(content))
    assert (log.time_column, log.device_column) == columns


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time,device,mac\n1,a,b\n", "'device' .*'mac' .*--device-column"),
        ("time,id,node\n1,a,b\n2,a,c\n", "'id' .*'node' .*--device-column"),
        ("rx_time,tx_time,node\n1,2,a\n", "'rx_time' .*'tx_time' .*--time-column"),
        ("time,rssi\n1,-70\n", "--device-column.*'rssi'"),
    ],
)
def test_a_doubtful_column_is_asked_for(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_log(saved(content))


def test_a_workbook_with_a_date_and_a_time(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["date", "time", "device"])
    book.active.append([datetime.date(2024, 5, 13), datetime.time(14, 30, 5), 17])
    book.save(tmp_path / "log.xlsx")
    log = read_log(tmp_path / "log.xlsx")
    assert (log.ticks.tolist(), log.names) == ([MOMENT], ("17",))


def test_ids_stay_text_and_missing_ones_are_counted(saved, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_BYTES", 300)
    monkeypatch.setattr(records, "LONG", 1)
    ids = ["0e12", None, "0012", "12", 12, "", "NA"] * 10
    log = read_log(saved("".join(json.dumps({"t": -row, "node": name}) + "\n" for row, name in enumerate(ids))))
    assert dict(zip(log.names, log.packets_by_device(), strict=True)) == {"0e12": 10, "0012": 10, "12": 20, "NA": 10}
    assert (log.rows, log.rows_without_id, log.span_seconds) == (70, 20, 69)
    assert log.notes[0].startswith("20 of the 70 rows have no device id")


def test_an_id_that_a_spreadsheet_rounded_is_pointed_out(saved):
    assert "'3.52E+14' looks rounded" in read_log(saved("time,imei\n1715610605,3.52E+14\n")).notes[0]


@given(st.lists(st.tuples(st.integers(0, 30), st.sampled_from("abc")), min_size=1, max_size=20), st.integers(0, 4))
def test_merging(saved, rows, window):
    last, expected = {}, []
    for index, (time, device) in sorted(enumerate(rows), key=lambda row: row[1][0]):
        if time - last.get(device, -99) > window:
            expected.append((time * 10**6, device, index))
        last[device] = time
    path = saved("time_ms,device,n\n" + "".join(f"{time},{device},{n}\n" for n, (time, device) in enumerate(rows)))
    log = read_log(path, merge_within=window / 1000, numbers=[("n", "--n")])
    assert list(zip(log.ticks, [log.names[code] for code in log.devices], log.numbers[0], strict=True)) == expected
    assert log.rows_merged == len(rows) - len(expected)


def test_a_log_without_senders_and_with_durations(saved):
    log = read_log(saved("time,airtime_ms\n2,114\n1,1 s\n"), need_device=False, durations=[("airtime", "--x")])
    assert (log.device_column, log.durations[0].tolist()) == (None, [1, 0.114])
