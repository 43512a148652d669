"""Each file is written out by hand, and must give the cells of the clean one."""

import gzip
import json

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from queuebound import units
from queuebound.files import text
from queuebound.files.column import Column
from queuebound.files.documents import read_json, read_toml
from queuebound.files.sources import delimited, records
from queuebound.files.table import read_table
from regions.inputs import InputError, LimitError

CLEAN = "name,p\ncafé,0.25\n0012,0.125\n"
RECORDS = [{"name": "café", "p": 0.25}, {"name": "0012", "p": 0.125}]
RESAVED = {
    "clean.csv": CLEAN,
    "bom.csv": CLEAN.encode("utf-8-sig"),
    "utf16.txt": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf16-unmarked.csv": CLEAN.encode("utf-16-be"),
    "cp1252.csv": CLEAN.encode("cp1252"),
    "decomposed.csv": CLEAN.replace("é", "e\u0301"),
    "crlf.CSV": CLEAN.replace("\n", "\r\n"),
    "cr.csv": CLEAN.replace("\n", "\r").rstrip(),
    "packed.csv.gz": gzip.compress(CLEAN.encode(), mtime=0),
    "german.csv": "name;p\ncafé;0,25\n0012;0,125\n",
    "quoted-commas.csv": 'name,p\ncafé,"0,25"\n0012,"0,125"\n',
    "sep.csv": "sep=;\nname;p\ncafé;25%\n0012;1/8\n",
    "title.csv": "Meters, by name\nExported:,2024-05-01\n\n" + CLEAN,
    "json-above.k7": '{"a": 1, "b": [1, 2]}\n' + CLEAN,
    "comments.csv": '# a 5" mast\nname,p\ncafé,0.25\n# gone, since May, 2024\n0012,0.125\n',
    "commented-header.csv": "# " + CLEAN,
    "gaps.csv": "\nname,p,\n,,\ncafé,0.25,\n  \n0012,0.125,\n,,\n",
    "loose.csv": ' P , Note, NAME\n0.25 , "a, b", "café" \n 0.125,,0012\n',
    "joined.csv": "name,p\ncafé,0.25\n\ufeffname,p\n0012,0.125\n",
    "percent.csv": "name,p (%)\ncafé,25\n0012,12.5\n",
    "units-row.csv": "name,p\n-,[%]\ncafé,25\n0012,12.5\n",
    "spaces.dat": "# made by hand\nname   p\ncafé   0.25  # first\n0012\t0.125\n",
    "records.json": json.dumps(RECORDS),
    "wrapped.json": json.dumps({"title": "x", "authors": [{"who": "y"}], "classes": RECORDS}, indent=1),
    "columns.json": '{"name": ["café", "0012"], "p": [0.25, 0.125]}',
    "grid.json": '[["name", "p"], ["café", 0.25], ["0012", 0.125]]',
    "lines.log": "\n".join(map(json.dumps, RECORDS)),
    "list.toml": '[[x]]\nname = "café"\np = 0.25\n[[x]]\nname = "0012"\np = "1/8"\n',
    "named.toml": '[classes."café"]\np = 0.25\n[classes.0012]\np = 0.125\n',
}


def names_and_p(path):
    table = read_table(path, expected=["name", "p"])
    return table.column(table.require(["name"], "name")).texts(), table.column(
        table.require(["p"], "p")
    ).numbers().tolist()


@pytest.mark.parametrize("name", RESAVED)
def test_every_way_of_saving_gives_the_clean_cells(saved, name):
    assert names_and_p(saved(RESAVED[name], name)) == (["café", "0012"], [0.25, 0.125])


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Größe", "cp1252"),
        ("Счётчик воды", "cp1251"),
        ("水表", "gbk"),
        ("表メーター", "cp932"),
        ("수도 계량기", "cp949"),
    ],
)
def test_code_pages_are_read_with_a_note(saved, caplog, name, page):
    assert names_and_p(saved(f"name,p\n{name},0.5\n".encode(page)))[0] == [name]
    assert "not in UTF-8" in caplog.text


def test_a_workbook_is_read_as_it_is_shown(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this workbook"])
    sheet = book.create_sheet("Data")
    for row in ["Meters"], [], ["name", "p (%)"], ["café", 0.25], [], [12, 12.5]:
        sheet.append(row)
    sheet["B4"].number_format, sheet["A6"].number_format = "0%", "0000"
    book.save(tmp_path / "book.xlsx")
    assert names_and_p(tmp_path / "book.xlsx") == (["café", "0012"], [0.25, 0.125])
    assert read_table(tmp_path / "book.xlsx", expected=["name", "p"]).column(0).rows.tolist() == [4, 6]


@pytest.mark.parametrize(
    ("content", "header", "first_column"),
    [
        ("0 1\n1 2 0.5\n2 3 0.5\n", None, ["0", "1", "2"]),
        ("a b\nb c\nnode c\n", None, ["a", "b", "node"]),
        ("17.5,node\n18.5,node\n", None, ["17.5", "18.5"]),
        ("0,5;0,2\n1,5;0,3\n", None, ["0,5", "1,5"]),
        ("left,right\n1,2\n", ("left", "right"), ["1"]),
        ("node,x\nnode,x\n", ("node", "x"), ["node"]),
        ("node,x\n#1,2\n#2\n", ("node", "x"), ["#1"]),
    ],
)
def test_data_is_not_taken_for_a_header_or_a_comment(saved, content, header, first_column):
    table = read_table(saved(content), expected=["node"])
    assert (table.header, table.column(0).texts()) == (header, first_column)


def test_a_flag_chooses_by_name_or_number(saved):
    table = read_table(saved("Dev EUI,time (ms),1\na,5,6\n"), expected=["time", "deveui"])
    assert [table.chosen(choice, "--x") for choice in ("dev_eui", "time", "2", "1", 1)] == [0, 1, 1, 2, 0]
    with pytest.raises(InputError, match=r"--x: .* no column '4'.*'Dev EUI' \(a\)"):
        table.chosen("4", "--x")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("t.csv", "", "is empty"),
        ("t.csv", "\ufeff \n\n", "is empty"),
        ("t.csv", "name,p\n", "no rows"),
        ("t.csv", "name,p\na,0,5\n", "row 2: there are 3 cells"),
        ("t.csv", 'p,name\n0.5,"a\n0.5,b\n', "row 2: a quotation mark"),
        ("t.csv", 'p,name\n0.5,"a\n0.5,"b"\n', "row 2: a quotation mark"),
        ("t.csv", "name,p,P\na,1,1\n", "several columns"),
        ("t.csv", "name;p\na;1.250\n", "row 2, column 'p': '1.250' is ambiguous"),
        ("t.csv", "Title\n\nname,p\na,1\n\nb,x\n", "row 6, column 'p': 'x' is not a number"),
        ("t.csv", "name,p\néèê,1\n".encode() + b"\xe9,1\n", "line 3: the byte 0xE9"),
        ("t.csv", bytes(range(256)), "not a text file"),
        ("t.gz", gzip.compress(CLEAN.encode(), mtime=0)[:-9], "cut short"),
        ("t.xls", b"\xd0\xcf\x11\xe0....", "old"),
        ("t.xlsx", b"PK\x03\x04....", "not an xlsx"),
        ("t.json", '[{"name": "a", "p": 1, "p": 0}]', "'p' is repeated"),
        ("t.json", '[\n{"name": "a",}]', "line 2, column"),
        ("t.json", "[" * 10**5, "nested too deeply"),
        ("t.json", "[1, 2]", "not a record"),
        ("t.json", '{"name": ["a"], "p": [1, 0]}', "differ in length"),
        ("t.json", '{"a": [{"p": 1}], "b": [{"p": 1}]}', "several lists"),
        ("t.jsonl", '{"name": "a", "p": 1}\n{"name": "b", "p', "row 2"),
        ("t.toml", "p = 12/h\n", "line 1"),
    ],
    ids=lambda value: ascii(value)[:24],
)
def test_refusals(saved, name, content, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        names_and_p(saved(content, name))


def test_limits_hold_after_unpacking(saved):
    with pytest.raises(LimitError, match="1 MB"):
        read_table(saved(gzip.compress(b"1,2\n" * 10**6)), max_bytes=10**6)
    with pytest.raises(LimitError, match=r"limit of 1$"):
        len(read_table(saved(CLEAN), max_rows=1))


def test_documents(saved):
    assert read_json(saved('{"é": 1.5}'.encode("utf-16"))) == read_toml(saved('\ufeff"é" = 1.5')) == {"é": 1.5}
    with pytest.raises(InputError, match=r"format_version 2.*upgrade"):
        read_json(saved('{"format": "queuebound-region", "format_version": 2}'))


def outcome(read):
    try:
        return read()
    except InputError as error:
        return str(error)


def cells_and_rows(path):
    table = read_table(path, expected=["name", "p"], stream=True)
    return [(column.texts(), column.rows.tolist()) for column in table.columns]


ODD_LINES = [
    "",
    ",",
    " , ",
    "name,p",
    "#x,",
    "#x,1",
    "# a, b, c",
    '"a,b",1',
    '"a\nb",2',
    ' "a", "b"',
    '5" x,3',
    "'=a,4",
]
ODD_LINES += ["a", "a,1,", "a,1,2", '"a,1', "\xa0é\xa0,\t5", ",1", "a,"]


@pytest.mark.parametrize("odd", ODD_LINES)
def test_arrow_reads_what_the_csv_module_reads(saved, monkeypatch, odd):
    path = saved(f"name,p\nfirst,1\n{odd}\nlast,2\n")
    slowly = outcome(lambda: cells_and_rows(path))
    monkeypatch.setattr(delimited, "LONG", 1)
    assert outcome(lambda: cells_and_rows(path)) == slowly


def test_rows_survive_the_seams_between_blocks(saved, monkeypatch):
    names = [f"two\nlines é{row}" if row % 7 == 0 else f"n{row}" for row in range(300)]
    content = "name,p\r\n" + "".join(f'"{name}",{row}\r\n' for row, name in enumerate(names))
    monkeypatch.setattr(text, "BLOCK_BYTES", 101)
    monkeypatch.setattr(delimited, "LONG", 1)
    for encoding in "utf-8", "utf-16":
        assert cells_and_rows(saved(content.encode(encoding)))[0] == (names, list(range(2, 302)))


def test_arrow_keeps_the_digits_of_json_lines():
    block = b'{"t":1717664319.123456789,"d":{"id":0e12}}\n{"x":"\\"t\\":5","d":{"id":" 0012"},"t": "7"}\n{"d":null}\n'
    rows, (times, ids) = records._at_once(block, 3, 10, [("t",), ("d", "id")])
    assert rows.tolist() == [11, 12, 13]
    assert (times.to_pylist(), ids.to_pylist()) == (["1717664319.123456789", "7", ""], ["0e12", "0012", ""])


NUMBERS = [
    "1",
    "0",
    "0.25",
    "0,25",
    "1.250",
    "1,250",
    "1.250,5",
    "-3",
    "+4",
    "2e-3",
    "1e-400",
    "1e400",
    "nan",
    "03",
    "",
]
UNITS = ["", "", "%", "/h", " /h", "/5min", "/04", " s", " Hz"]


@pytest.mark.parametrize("mark", [".", ",", None])
@given(st.lists(st.tuples(st.sampled_from(NUMBERS), st.sampled_from(UNITS)).map("".join), min_size=1, max_size=2))
def test_a_long_column_reads_as_a_short_one(mark, cells):
    def values(cells):
        column = Column("f", 0, "rate", cells, np.arange(len(cells)), mark)
        return outcome(lambda: column.quantities(units.rate_scale(0.05), "").tolist())

    cells = [cell.strip() for cell in cells]
    short = values(cells)
    assert values(Column("f", 0, None, cells, None).arrow()) == (
        short if isinstance(short, str) else pytest.approx(short, rel=1e-15, abs=0)
    )
