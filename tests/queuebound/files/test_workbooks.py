"""Workbooks are read as their authors saw them. The .xls and .ods files were saved by LibreOffice 7.4 from xlsx."""

import datetime
import zipfile
from pathlib import Path

import openpyxl
import pytest

import queuebound as qb

TABLES = Path(__file__).parent / "tables"


@pytest.fixture
def book(tmp_path):
    """Saves rows, in which a pair is a value and its format."""

    def save(*rows, merged=(), hidden=()):
        workbook = openpyxl.Workbook()
        for number, row in enumerate(rows, 1):
            for column, item in enumerate(row, 1):
                cell = workbook.active.cell(number, column)
                cell.value, cell.number_format = item if isinstance(item, tuple) else (item, "General")
        for cells in merged:
            workbook.active.merge_cells(cells)
        for number in hidden:
            workbook.active.row_dimensions[number].hidden = True
        workbook.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def read(path):
    return qb.read_network(TABLES / path, slot=0.05)


def rewritten(source, target, *replacements):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            for before, after in replacements:
                content = content.replace(before, after)
            new.writestr(name, content)
    return target


@pytest.mark.parametrize("extension", [".xlsx", ".ods"])
def test_percentages_and_minutes(extension):
    assert read(f"percent-format{extension}").p.tolist() == [0.25]
    assert read(f"time-mmss{extension}").rates == pytest.approx([0.05 / 300, 0.05 / 60], rel=1e-15)


@pytest.mark.parametrize("extension", [".xls", ".ods"])
def test_other_kinds_of_workbook(extension):
    """The second sheet has a title, a calculated formula, times, a percentage, merged cells and a total."""
    network = read(f"fleet{extension}")
    assert (network.names, network.counts.tolist()) == (("café", "alarm"), [1000, 50])
    assert (network.p.tolist(), network.max_p.tolist()) == ([0.25, 0.125], [0.5, 0.5])
    assert network.rates == pytest.approx([0.05 / 300, 0.05 / 3600], rel=1e-15)


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("formula-saved-as-zero.xlsx", "row 3, column 'rate': '=1/1000' .* never calculated"),
        ("formula-saved-as-zero.ods", "row 3, column 'rate': '=1/1000' .* never calculated"),
        ("formula-not-calculated.xlsx", r"row 2, column 'count': '=10\*100' .* never calculated"),
        ("formula-saved-as-zero.xls", "row 3, column 'rate': '0' may stand for a formula"),
        ("percent-format.xls", "may be a percentage or a share"),
        ("time-mmss.xls", "may be in hours or minutes"),
    ],
)
def test_a_value_that_cannot_be_trusted_is_refused(file, message):
    with pytest.raises(qb.InputError, match=message):
        read(file)


@pytest.mark.parametrize(("is_calculated", "warnings"), [(True, 0), (False, 1)])
def test_a_formula_with_a_saved_value(tmp_path, is_calculated, warnings):
    changes = [(b"</f><v>0<", b"</f><v>0.001<"), *[(b' fullCalcOnLoad="1"', b"")] * is_calculated]
    network = read(rewritten(TABLES / "formula-saved-as-zero.xlsx", tmp_path / "saved.xlsx", *changes))
    assert (network.rates.tolist(), len(network.reading.warnings)) == ([0.001, 0.001], warnings)


def test_a_formula_matters_only_where_it_is_used(book):
    rows = ["name", "count", "rate", "cost"], ["a", 2, 0.1, "=B2*9"], ["b", 3, 0.1], ["Total", "=SUM(B2:B3)"]
    assert read(book(*rows)).counts.tolist() == [2, 3]
    with pytest.raises(qb.InputError, match="never calculated"):
        read(book(["name", "rate"], ["=C2", 0.1]))


@pytest.mark.parametrize("heading", ["p", "p (%)"])
@pytest.mark.parametrize(
    "cell",
    [
        *((0.005, shown) for shown in ("0%", "0.00\\ %", '0.0" "%', "[Blue]0.0%;[Red]-0.0%", "0.0%_)", "%0.0")),
        *((0.5, shown) for shown in ('0.0"%"', "0.0\\%", '0.0" %"')),
    ],
)
def test_every_percent_format(book, heading, cell):
    assert read(book(["rate", heading], [0.1, cell])).p.tolist() == [0.005]


@pytest.mark.parametrize(
    ("heading", "cell", "seconds"),
    [
        ("Interval (mm:ss)", (datetime.time(0, 30), "h:mm"), 30),
        ("Interval (mm:ss)", (datetime.time(0, 5), "mm:ss"), 300),
        ("Interval (mm:ss)", (datetime.time(0, 5), "h:mm:ss"), 300),
        ("Interval (mm:ss)", (datetime.timedelta(minutes=90), "[mm]:ss"), 5400),
        ("Interval (hh:mm)", (datetime.time(1, 30), "h:mm"), 5400),
        ("Interval (h)", (datetime.timedelta(hours=36), "[h]:mm"), 129600),
        ("interval", (datetime.time(5), "h:mm:ss"), 18000),
        ("interval", (5, '0 "min"'), 300),
        ("rate", (12, '0"/h"'), 300),
    ],
)
def test_times_and_units_as_they_are_shown(book, heading, cell, seconds):
    network = read(book(["count", heading], [1, cell]))
    assert (network.rates[0], network.reading.warnings) == (pytest.approx(0.05 / seconds, rel=1e-15), ())


@pytest.mark.parametrize(
    ("heading", "cell", "message"),
    [
        ("Interval (min)", (datetime.time(5), "h:mm"), "hours or minutes"),
        ("Interval (mm:ss)", (datetime.timedelta(hours=25), "[h]:mm:ss"), "hours of a typed 5:00"),
        ("Count (thousands)", (10_000, "#,##0,"), "scaled by its number format"),
    ],
)
def test_a_format_at_odds_with_its_heading(book, heading, cell, message):
    with pytest.raises(qb.InputError, match=message):
        read(book(["rate", heading], [0.1, cell]))


def test_doubtful_cells_are_pointed_out(book):
    network = read(book(["count", "interval"], [1, (datetime.time(5), "h:mm")], [2, "1h"], hidden=[3]))
    hidden, hours = network.reading.warnings
    assert "hidden rows, such as 3" in hidden
    assert "row 2, column 'interval': '05:00:00' was read as hours and minutes" in hours


def test_merged_cells(book):
    assert read("merged-cells.xlsx").max_p.tolist() == [0.05, 0.05]
    rows = ["name", "count", "rate", "p", "max_p"], ["a", 5, 0.1, 0.3], [None, None, 0.2, 0.1, 0.2], ["b", 7, 0.3, 0.1]
    network = read(book(*rows, merged=["A2:A3", "B2:B3", "D2:E2", "A4:A5", "B4:B5", "C4:C5"]))
    assert (network.names, network.counts.tolist()) == (("a", "2", "b"), [5, 5, 7])
    assert network.max_p.tolist() == [0.3, 0.2, 1]
    assert "row 3, column 'count': '5' is merged" in network.reading.warnings[0]


def test_a_huge_repeated_range_is_refused_unread(tmp_path):
    change = b"<table:table-row ", b'<table:table-row table:number-rows-repeated="900000000" '
    with pytest.raises(qb.LimitError, match="cells in a sheet"):
        read(rewritten(TABLES / "percent-format.ods", tmp_path / "huge.ods", change))


@pytest.mark.parametrize("extension", [".xls", ".ods"])
def test_a_file_cut_short(saved, extension):
    with pytest.raises(qb.InputError, match="workbook that can be read"):
        read(saved((TABLES / f"fleet{extension}").read_bytes()[:1500], f"cut{extension}"))
