"""Files are read back by our reader, and by the standard library and openpyxl as independent ones."""

import csv
import json
import tomllib

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from queuebound.files import table_writer
from queuebound.files.table import read_table
from queuebound.files.table_writer import TABLE_FORMATS, write_table
from regions.inputs import InputError

AWKWARD = ["=1+1", "'=1+1", "''@x", "'plain", "+cmd", "-2+3", "-5", "'-5", "0012", "0e12", "#1", "# a", "a;=b", 'q"q']
AWKWARD += ["two\nlines", "t\tab", "é水", "bell\x07", "_x0041_", "#N/A", "NaN", "name"]


def read_back(path):
    table = read_table(path, expected=["name", "x"])
    return table.column(0).texts(), table.column(1).numbers().tolist()


@pytest.mark.parametrize("extension", TABLE_FORMATS)
def test_awkward_names_and_every_digit_read_back(tmp_path, monkeypatch, extension):
    monkeypatch.setattr(table_writer, "_CELLS_AT_ONCE", 10)
    values = np.random.default_rng(1).random(len(AWKWARD)) * 10.0 ** np.linspace(-300, 300, len(AWKWARD))
    write_table(tmp_path / f"t{extension}", {"name": AWKWARD, "x": values})
    assert read_back(tmp_path / f"t{extension}") == (AWKWARD, values.tolist())


@pytest.mark.parametrize("extension", [".csv", ".tsv", ".json", ".toml"])
@settings(max_examples=25)
@given(st.lists(st.text("'=-+@\",;\t\n#|a1 \\", min_size=1).map(str.strip).filter(bool), min_size=1, max_size=4))
def test_any_names_read_back(tmp_path, extension, names):
    write_table(tmp_path / f"t{extension}", {"name": names, "x": [1.5] * len(names)})
    assert read_back(tmp_path / f"t{extension}")[0] == names


def test_no_cell_is_a_formula(tmp_path):
    columns = {"=head": ["=1+1", "@x", "+y", "-z", "\t=1"], "x": [-1.5] * 5}
    write_table(tmp_path / "t.csv", columns)
    rows = list(csv.reader((tmp_path / "t.csv").read_text().splitlines()))
    assert all(row[0].startswith("'") for row in rows)
    assert rows[1] == ["'=1+1", "-1.5"]
    write_table(tmp_path / "t.xlsx", columns)
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx").active
    assert {cell.data_type for cell in sheet["A"]} == {"s"}
    assert (sheet["A2"].value, sheet["B2"].value) == ("=1+1", -1.5)


@pytest.mark.parametrize(("extension", "load"), [(".json", json.loads), (".toml", tomllib.loads)])
def test_documents_are_strict_and_versioned(tmp_path, extension, load):
    path = tmp_path / f"t{extension}"
    write_table(path, {"a b": ["x", None], "x": np.array([np.nan, 0.5]), "ok": [True, False]})
    document = load(path.read_text())
    rows = [{key: value for key, value in row.items() if value is not None} for row in document["rows"]]
    assert rows == [{"a b": "x", "ok": True}, {"x": 0.5, "ok": False}]
    assert (document["format"], document["format_version"]) == ("queuebound-table", 1)
    path.write_text(path.read_text().replace("1", "2", 1))
    with pytest.raises(InputError, match="format_version 2"):
        read_table(path)


def test_a_refused_write_spares_the_earlier_file(saved):
    path = saved("earlier", "t.xlsx")
    with pytest.raises(InputError, match="CSV instead"):
        write_table(path, {"x": np.zeros(2**20)})
    assert [(file.name, file.read_text()) for file in path.parent.iterdir()] == [("t.xlsx", "earlier")]
