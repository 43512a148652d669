"""Expected rates and probabilities are worked by hand from the units and from p = 2/(W + 1)."""

import subprocess
import sys

import numpy as np
import openpyxl
import pytest

import queuebound as qb
from queuebound.files.table_writer import TABLE_FORMATS
from tests.conftest import ROOT

FIELDS = ("names", "counts", "rates", "p", "max_p", "weights", "slot", "p_from_windows")


def fields(network):
    values = {name: getattr(network, name) for name in FIELDS}
    return {name: value.tolist() if isinstance(value, np.ndarray) else value for name, value in values.items()}


@pytest.mark.parametrize("extension", [".csv", ".json", ".toml"])
def test_the_example(extension):
    network = qb.read_network(ROOT / "examples" / f"meters{extension}", slot=0.05)
    assert (network.names, network.counts.tolist()) == (("meter", "alarm", "tracker"), [1000, 50, 40])
    assert network.rates == pytest.approx([1 / 6000, 1 / 72000, 1 / 1200], rel=1e-15)
    assert network.p.tolist() == [2 / 3001, 2 / 801, 2 / 1101]


@pytest.mark.parametrize(
    "content",
    [
        "rate,p\n12/h,1/4\n",
        "Interval (min),Window\n5,7\n",
        "interval_s;p [%]\n300,0;25\n",
        "rate per hour,backoff window\n12,350 ms\n",
        "rate (per device),p,p_min,weight (kg)\n1/5min,0.25,0.1,7\n",
        "period,p,slot\n6000 slots,0.25,3\n",
        "rate,interval,p,window\n,0:05:00,,7\n",
        '{"rate": "12/h", "p": 0.25}',
    ],
)
def test_spellings_of_one_device(saved, content):
    network = qb.read_network(saved(content), slot=0.05)
    assert (network.rates[0], network.p[0]) == pytest.approx((1 / 6000, 0.25), rel=1e-15)
    assert (network.counts.tolist(), network.names, network.weights) == ([1], None, None)


def test_rows_may_differ_in_what_they_give(saved, caplog):
    content = "name,count,rate,interval,p,window,max_p,weight\na,,0.1,,,3,,2\n,1e6,,2 slots,0.2,,50%,\n"
    assert fields(qb.read_network(saved(content))) == {
        "names": ("a", "2"), "counts": [1, 10**6], "rates": [0.1, 0.5], "p": [0.5, 0.2], "max_p": [1, 0.5],
        "weights": [2, 1], "slot": None, "p_from_windows": True,
    }  # fmt: skip
    assert "row 2, column 'count' is empty" in caplog.text


def test_a_misspelt_count_is_pointed_out(saved, caplog):
    qb.read_network(saved("cuont,rate,country\n5,0.1,NL\n"))
    assert ["'cuont' is not read" in message for message in caplog.messages] == [True, False]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("rate,p\n0.1,0.5\n0.1,1.5\n", "row 3, column 'p': '1.5' .* from 0 to 1"),
        ("rate,p\n0.1,0.5\n0.1,\n", "row 3, column 'p': the cell is empty"),
        ("rate,p\n,0.5\n", "row 2, column 'rate': the cell is empty"),
        ("rate,p\nNaN,0.5\n", "row 2, column 'rate': 'NaN' is not a rate"),
        ("rate,p\n-0.1,0.5\n", "row 2, column 'rate': '-0.1' .* 0 or more"),
        ("rate,count\n0.1,2.5\n", "row 2, column 'count': '2.5' .* whole number"),
        ('rate,count\n0.1,"1,000"\n', "row 2, column 'count': '1,000' is ambiguous"),
        ("rate\twindow\n1/9\t3.000\n", "row 2, column 'window': '3.000' is ambiguous"),
        ("rate,p\n12/h,0.5\n", "row 2, column 'rate': '12/h' .*--slot"),
        ("rate,p\n0.1,03/04\n", "row 2, column 'p': '03/04' looks like a date"),
        ("interval,p\n300,0.5\n", "row 2, column 'interval': '300' has no unit"),
        ("interval,p\n0 slots,0.5\n", "row 2, column 'interval': '0 slots' .* above 0"),
        ("rate (kbit/s),p\n3,0.5\n", "row 2, column .*'3' is not a rate"),
        ("rate,window\n0.1,0\n", "row 2, column 'window': '0' .* 1 slot or more"),
        ("rate,p,window\n0.1,0.5,8\n", "row 2, column 'p': '0.5' .* window '8'.* not both"),
        ("name,rate\na,0.1\nb,0.1\na,0.1\n", "row 4, column 'name': 'a' is a duplicate .* row 2"),
        ("rate,slot\n0.1,5ms\n0.1,6ms\n", "row 3, column 'slot': '6ms' .* same in every row"),
        ("rate,p\n0.1,0.5\n\nrate,p,count\n0.1,0.5,2\n", "row 4: there are 3 cells"),
        ("name,load\na,0.1\n", "no rate or interval column.*'load'"),
    ],
)
def test_refusals_name_the_cell(saved, content, message):
    with pytest.raises(qb.InputError, match=f"table.csv.*{message}"):
        qb.read_network(saved(content))


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(257 * 10**6)
    with pytest.raises(qb.LimitError, match="256 MB"):
        qb.read_network(tmp_path / "huge.csv")


def test_the_slot_of_a_table(saved):
    in_time = saved('slot = "50ms"\n[[rows]]\nrate = "2/s"\n', "time.toml")
    assert [qb.read_network(in_time, slot=slot).rates[0] for slot in (None, 0.1)] == [0.1, 0.2]
    in_slots = saved("rate,slot\n0.1,50ms\n")
    assert qb.read_network(in_slots).slot == qb.read_network(in_slots, slot=0.05).slot == 0.05
    with pytest.raises(qb.InputError, match="slot of 50ms, but --slot is 100ms"):
        qb.read_network(in_slots, slot=0.1)


@pytest.mark.parametrize("extension", TABLE_FORMATS)
def test_a_network_reads_back(tmp_path, extension):
    network = qb.Network(
        names=["=1+1", "0012", "total"], counts=[10**15, 0, 3], rates=[1.125, 0, 1e-300], p=[1, 0.1 + 0.2, 0],
        max_p=[1, 1, 1], weights=[1, 2, 3], slot=0.114,
    )  # fmt: skip
    qb.write_network(network, tmp_path / f"n{extension}")
    assert fields(qb.read_network(tmp_path / f"n{extension}")) == fields(network)


@pytest.mark.parametrize("extension", TABLE_FORMATS)
def test_a_tuned_table_reads_back(saved, extension):
    source = saved("Name;Count;Interval;window;weight;slot\n007;1 000;1,125 s;8;2,500;3\n=b;2;5min;9;0,5;4\n")
    tuned = qb.read_network(source, slot=0.05).replace(p=[1 / 3, 1e-9])
    qb.write_network(tuned, source.with_suffix(extension), source=source)
    assert fields(qb.read_network(source.with_suffix(extension))) == fields(tuned)


def test_only_p_changes_in_the_source(saved):
    source = saved('name,interval,window,serial,note,note\na,5min,8,0012,"x, y",=z\n')
    qb.write_network(qb.read_network(source, slot=0.05).replace(p=[0.1]), source, source=source)
    assert source.read_text() == 'name,interval,p,serial,note,note 2,slot\na,5min,0.1,0012,"x, y",\'=z,50ms\n'
    with pytest.raises(qb.InputError, match="differ from those of its source"):
        qb.write_network(qb.Network(rates=[0.5]).replace(slot=0.05), source, source=source)


def test_other_sheets_are_not_written_over(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    book.active.append(["rate"])
    book.active.append([0.1])
    book.create_sheet("Costs").append([5])
    book.save(path)
    with pytest.raises(qb.InputError, match="'Costs'"):
        qb.write_network(qb.read_network(path), path, source=path)


def test_a_long_table_names_its_bad_cell(saved):
    lines = ["name,interval", *(f"n{row},{row + 1}.5 s" for row in range(3000))]
    network = qb.read_network(saved("\n".join(lines)), slot=1)
    assert network.rates == pytest.approx(1 / (np.arange(3000) + 1.5), rel=1e-15)
    lines[2500] = "n,inf s"
    with pytest.raises(qb.InputError, match="row 2501, column 'interval': 'inf s'"):
        qb.read_network(saved("\n".join(lines)), slot=1)


def test_a_small_table_loads_no_heavy_library():
    code = "import sys, queuebound as qb; qb.read_network('examples/meters.csv', slot=1); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert not {"pyarrow", "openpyxl", "scipy", "charset_normalizer"} & set(loaded)
