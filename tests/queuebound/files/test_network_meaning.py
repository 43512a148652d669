"""A table is never read as another network. Expected values are worked by hand, or come from a clean twin."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import queuebound as qb
from queuebound.files.sources.base import LONG
from tests.conftest import ROOT

TABLES = Path(__file__).parent / "tables"


@pytest.fixture
def read(saved):
    return lambda content, name="table.csv": qb.read_network(saved(content, name), slot=0.05)


def warnings_of(network):
    return " ".join(network.reading.warnings)


@pytest.mark.parametrize(
    ("file", "slot", "headroom"),
    [
        ("no-of-devices.csv", 0.05, 0.0051),
        ("count-in-thousands.csv", 0.05, 0.0051),
        ("unit-column.csv", 0.05, 2.05),
        ("unnamed-total.csv", None, 8.57),
    ],
)
def test_headrooms(file, slot, headroom):
    assert qb.check(qb.read_network(TABLES / file, slot=slot)).headroom.lower == pytest.approx(headroom, rel=0.01)


def test_a_misspelt_column_is_named():
    network = qb.read_network(TABLES / "misspelt-window.csv", slot=0.1)
    assert "'windw' is not read. If it is the window" in warnings_of(network)


def test_the_summary():
    reading = qb.read_network(TABLES / "no-of-devices.csv", slot=0.05).reading
    assert reading.summary == "Read no-of-devices.csv: 10,050 devices in 2 rows, 1.67 packets a slot in all."
    assert reading.warnings == ()


def test_the_command_shows_a_warning_once(cli, caplog):
    run = cli("optimize", TABLES / "misspelt-window.csv", "--slot", "50ms")
    assert (run.text.count("'windw'"), run.err, caplog.messages) == (1, "", [])


def test_a_spacing_may_be_a_rate(cli):
    command = "shape", TABLES / "rate-read-as-time.csv", "--per-device", "--service", "500ms", "--json", "--spacing"
    assert cli(*command, "20/min").json == cli(*command, "3s").json != cli(*command, "20min").json
    assert "is a rate, not a time" in cli("check", TABLES / "unit-column.csv", "--slot", "20/s").refusal


SAME_FLEET = [
    "Fleet size,Messages per hour,Tx probability\n1500,12,0.25\n",
    "# of sensors,Tx period [s],CW\n1500,300,7\n",
    "numDevices,intervalSec,p\n1.500E+03,300,.25\n",
    "count,Msgs/device/day,p (‰)\n1.5k,288,250\n",
    "count,Messages per device per hour,p\n1500,12,0.25\n",
    "count,Daily uplinks,p\n1500,288,0.25\n",
    "Count ('000),interval,p\n1.5,every 5 min,0.25\n",
    "count_thousands,rate,p\n1.500,every 5 min,0.25\n",
    "Devices (x1000),interval,p\n1.5,12/h,0.25\n",
    "Qty (pcs),Reporting frequency,p (0-1)\n1500,12 per hour,0.25\n",
    "count,Interval / min,p\n1500,5,0.25\n",
    "count,Interval (mm:ss),p\n1500,5:00,0.25\n",
    "count,Interval (hh:mm),p\n1500,0:05,0.25\n",
    "count,Interval (h),p\n1500,1/12,0.25\n",
    "count,Rate (per min),p\n1500,1/5,0.25\n",
    "count,Tx period,Messages per hour,p\n1500,5min,12,0.25\n",
    "count,interval,p\nthousands,min,%\n1.5,5,25\n",
    "count,interval,unit,p\n1500,5,min,0.25\n",
    "count,interval,window,Units\n1500,5,7,minutes\n",
    "count,interval,,window,\n1500,5,min,350,ms\n",
    "count,rate,per,p\n1500,12,hour,0.25\n",
    "count,Interval unit,interval,window,Window unit,p\n1500,s,300,7,slots,\n",
    "count,unit,interval,p\n1.5,thousand,5min,0.25\n",
    "count,interval,p,unit\n1500,5min,0.25,min\n",
    "count,interval,p,unit\n1500,5min,0.25,m/s\n",
    "count,interval,unit,window,unit\n1500,5,min,350,ms\n",
]


@pytest.mark.parametrize("content", SAME_FLEET)
def test_spellings_of_one_fleet(read, content):
    network = read(content)
    assert (network.counts[0], network.rates[0], network.p[0]) == pytest.approx((1500, 1 / 6000, 0.25), rel=1e-15)
    assert network.reading.warnings == ()


@pytest.mark.parametrize("content", SAME_FLEET[::2])
def test_a_long_table_means_the_same(read, content):
    *header, row = content.splitlines()
    short, long = read(content), read("\n".join([*header, *[row] * (LONG + 1)]))
    assert (long.counts[-1], long.rates[-1], long.p[-1]) == pytest.approx((short.counts[0], short.rates[0], short.p[0]))


@pytest.mark.parametrize("content", SAME_FLEET)
def test_a_tuned_table_means_the_same(read, tmp_path, content):
    qb.write_network(read(content).replace(p=[0.5]), tmp_path / "tuned.json", source=tmp_path / "table.csv")
    tuned = qb.read_network(tmp_path / "tuned.json")
    assert (tuned.counts[0], tuned.rates[0], tuned.p[0]) == pytest.approx((1500, 1 / 6000, 0.5), rel=1e-15)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ((TABLES / "unquoted-thousands.csv").read_text(), "row 2, column 'count': .* start of 1,000"),
        ("rate,count,site\n0.1,1,000\n", "start of 1,000"),
        ("rate,count,site\n0.1,1,500,\n0.1,50,\n", "start of 1,500"),
        ("rate,count,window,site\n0.1,2,050,300\n0.1,50,800\n", "start of 2,050"),
        ("p,rate,note\n0.5,0,25\n0.5,0\n", "start of 0,25"),
        ("Count (dozens),rate\n3,0.1\n", "'dozens' in the heading"),
        ("Count per site,rate\n3,0.1\n", "'per site' in the heading"),
        ("rate,p (x1000)\n0.1,0.5\n", "'x1000' in the heading"),
        ("rate,p [%]\n0.1,1/4\n", "ambiguous under a heading"),
        ("rate (/h),p\n50%,0.5\n", "ambiguous under a heading"),
        ("interval,p\n1/5min,0.5\n", "a rate or a fraction"),
        ("interval,p\n0/h,0.5\n", "rate of 0"),
        ("Interval (mm:ss),p\n25:00:00,0.5\n", "hours of a typed 5:00"),
        ("rate,window\n0.1,30/s\n", "a rate, not a time"),
        ("rate,slot\n0.1,20/s\n", "a rate, not a time"),
        ("rate,p,unit\n12,0.5,kbit/s\n", "'12 kbit/s' is not a rate"),
        ("rate,p,unit\n12,0.5,h\n", "'12 h' is not a rate"),
        ("rate,p,unit\n12,0.5,msg/h\n6,0.5,\n", "row 3, column 'unit': the cell is empty"),
        ("interval (s),p,unit\n12,0.5,min\n", "'min' is not the unit of 'interval"),
        ("count,interval,p,unit\n2,5min,0.5,thousands\n", "not clear which column"),
        ("rate,interval\n12/h,6min\n", "does not agree with the interval"),
        ("Fleet size,No. of nodes,rate\n3,4,0.1\n", "several columns could be the count"),
        ("rate,unit\n1,msg/h\nn/a,msg/h\n", "row 3, column 'rate': 'n/a' is not a rate"),
        ('{"unit": "msg/h", "rows": [{"rate": 12}]}', "key 'unit': 'msg/h' is outside the rows"),
        ("name,packets\na,12\n", "no rate or interval column"),
    ],
)
def test_what_could_mean_two_things_is_refused(read, content, message):
    with pytest.raises(qb.InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "phrase"),
    [
        ("rate\n0.1\n", "no count column, so each row is read as 1 device"),
        ("rate,count\n0.1,\n", "'count' is empty, so each row is read as 1 device"),
        ("rate,N\n0.1,40\n", "'N' is not read. If it is the count"),
        ("count,rate,Range,Cost\n1,0.1,2 km,4.50\n", "The columns 'Range' and 'Cost' hold numbers"),
        ("count,rate,Timeout\n1,0.1,1h 30min\n", "'Timeout' holds numbers"),
        ("count,,rate\n1,7,0.1\n", "column in place 2"),
        ("devices,Fleet size,rate\n1,7,0.1\n", "'Fleet size' holds numbers"),
        ("count,period,Messages per day\n1,1h,7\n", "'Messages per day' holds numbers"),
        ("count,interval,slot\n1,1h,20ms\n", "--slot 50ms overrides the table's slot of 20ms"),
        ("count,rate,unit\n1,0.1,Flat B\n", "'unit' is not read, as 'flat b' is no unit of the rate"),
        ("count,Uplink rate\n1,0.1\n", "read as packets a slot"),
        ("count,interval\n1,1/2 h\n", "fraction of a time"),
        ("Devices in thousands\n\ncount,rate\n1,0.1\n", "'Devices in thousands' above the header"),
        ("rate,count,window,site\n0.1,2,500,30\n0.1,50,80\n", "may be the start of 2,500"),
        ('{"count": 40, "rows": [{"rate": 0.1}]}', "key 'count' holds a number"),
        ("name,count,rate\ncafé,1,0.1\n".encode("cp1252"), "table.csv is not in UTF-8"),
    ],
)
def test_what_is_ignored_or_assumed_is_said(read, tmp_path, content, phrase):
    warnings = warnings_of(read(content))
    assert phrase in warnings
    assert str(tmp_path) not in warnings


def test_plain_text_draws_no_warning(read):
    content = "name,count,rate,window,site,since,eui\na,50,0.1,800,roof,2024-05-01,70B3D57ED005\nb,5,0.1,8\n"
    assert read(content).reading.warnings == ()


@pytest.mark.parametrize("file", sorted((ROOT / "tests/released/files").glob("rates.*")), ids=lambda file: file.name)
def test_a_table_from_a_log_draws_no_warning(file):
    assert qb.read_network(file).reading.warnings == ()


@pytest.mark.parametrize(
    "rows",
    [
        "a,10,1/h,\nb,20,2/h,\nTotal,30,3/h,",
        "TOTAL:,30,50/h,\na,10,1/h,\nb,20,2/h,",
        "a,10,1/h,\nb,20,2/h,\nGrand total,30,1.5/h,",
        "a,10,1/h,\nb,20,2/h,\n,30,,",
        "a,10,1/h,\nb,20,2/h,\n,30,9/h,Sum",
        "a,10,1/h,\nb,20,2/h,\nAll sites,30,50/h,",
        "a,10,1/h,\nSubtotal,10,1/h,\nb,20,2/h,\nSubtotal,20,2/h,\nTotal,30,3/h,",
        "a,10,1/h,\nNorth total,10,,\nb,20,2/h,\nSouth total,20,,",
        "a,10,1/h,\nb,20,2/h,\nTotal,30,#DIV/0!,",
    ],
)
def test_totals_are_skipped(read, tmp_path, rows):
    network = read(f"name,count,rate,site\n{rows}\n")
    assert (network.names, network.counts.tolist()) == (("a", "b"), [10, 20])
    assert "skipped" in warnings_of(network)
    qb.write_network(network.replace(p=[0.1, 0.2]), tmp_path / "tuned.csv", source=tmp_path / "table.csv")
    assert qb.read_network(tmp_path / "tuned.csv").counts.tolist() == [10, 20]


@pytest.mark.parametrize(
    ("rows", "is_doubted"),
    [
        ("a,10,1/h,\nb,20,2/h,\nTotal station,4,7/h,", False),
        ("a,10,1/h,\nb,20,2/h,\nc,30,7/h,", False),
        ("a,10,1/h,total\nb,10,1/h,total\nc,10,1/h,sum", False),
        ("a,10,1/h,\nb,20,2/h,\nTotal,4,3/h,", True),
        ("a,10,1/h,\nb,20,2/h,\nall,30,7/h,", True),
        ("a,10,1/h,\nb,20,2/h,\n,30,7/h,", True),
        ("a,10,1/h,\nb,20,2/h,\nc,30,3/h,", True),
    ],
)
def test_a_class_is_never_skipped(read, rows, is_doubted):
    network = read(f"name,count,rate,site\n{rows}\n")
    assert (len(network), "If that is a total" in warnings_of(network)) == (3, is_doubted)


@pytest.mark.parametrize("label", ["Total", "SUM", "North total", "Sub-total:", "Итого", ""])
def test_a_total_within_a_long_table(read, label):
    lines = [f"n{row},2,0.001" for row in range(LONG + 500)]
    lines.insert(700, f"{label},{2 * len(lines)},{len(lines) / 1000}")
    network = read("\n".join(["name,count,rate", *lines]))
    assert (network.devices, network.reading.warnings[0][:7]) == (2 * (LONG + 500), "Row 702")


@given(st.lists(st.tuples(st.integers(1, 99), st.integers(1, 99)), min_size=2, max_size=6), st.data())
def test_a_total_anywhere_changes_nothing(tmp_path_factory, classes, data):
    lines = [f"c{row},{count},{rate}/h" for row, (count, rate) in enumerate(classes)]
    counts, rates = zip(*classes, strict=True)
    label = data.draw(st.sampled_from(["Total", "sum", ""]))
    lines.insert(data.draw(st.integers(0, len(lines))), f"{label},{sum(counts)},{sum(rates)}/h")
    path = tmp_path_factory.getbasetemp() / "totals.csv"
    path.write_text("\n".join(["name,count,rate", *lines]))
    assert qb.read_network(path, slot=1).counts.tolist() == list(counts)
