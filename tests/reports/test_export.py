import csv

import numpy as np
import openpyxl
import pandas as pd
import pytest

from panels.errors import InputError
from reports.export import export

TEXTS = [
    "=1+1",
    "+1",
    "-1",
    "@SUM(A1)",
    "\t=1",
    " =1",
    "{=1+1}",
    "https://example.org",
    "007",
    "año",
]
TABLE = pd.DataFrame(
    {
        "date": pd.to_datetime(["2020-01-31", None]),
        "value": [-0.012345678901234, np.nan],
        "rank": pd.array([1, None], dtype="Int64"),
        "inside": pd.array([True, None], dtype="boolean"),
    }
)


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.reader(stream))


def test_a_workbook_keeps_numbers_dates_and_gaps_as_they_are(tmp_path):
    (path,) = export({"first": TABLE, "empty": TABLE[:0]}, tmp_path / "out.XLSX")
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["first", "empty"]
    assert list(book["first"].values)[:2] == [
        ("date", "value", "rank", "inside"),
        (pd.Timestamp("2020-01-31"), -0.012345678901234, 1, True),
    ]
    assert [cell.value for cell in book["first"][3]] == [None] * 4


@pytest.mark.parametrize("kind", ["str", "object", "category"])
def test_text_stays_text_in_a_workbook(tmp_path, kind):
    (path,) = export({"t": pd.DataFrame({"=A1": TEXTS}, dtype=kind)}, tmp_path / "out.xlsx")
    cells = openpyxl.load_workbook(path)["t"]["A"]
    assert [cell.value for cell in cells] == ["=A1", *TEXTS]
    assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}


@pytest.mark.parametrize("kind", ["str", "object", "category"])
def test_no_text_in_a_csv_file_starts_like_a_formula(tmp_path, kind):
    (path,) = export({"t": pd.DataFrame({"=A1": TEXTS}, dtype=kind)}, tmp_path / "out.csv")
    marked = [f"'{text}" for text in ["=A1", *TEXTS[:6]]]
    assert [row[0] for row in csv_rows(path)] == marked + TEXTS[6:]


def test_a_folder_gets_a_csv_file_per_table_with_negative_numbers_untouched(tmp_path):
    files = export({"a": TABLE, "../b": TABLE}, tmp_path / "new")
    assert {file.parent for file in files} == {tmp_path / "new"}
    assert csv_rows(files[1])[1:] == [["2020-01-31", "-0.012345678901234", "1", "True"], [""] * 4]


def test_long_names_become_distinct_sheets(tmp_path):
    (path,) = export({"x" * 40: TABLE, "x" * 41: TABLE}, tmp_path / "out.xlsx")
    assert len(set(openpyxl.load_workbook(path).sheetnames)) == 2


@pytest.mark.parametrize(
    ("name", "fix"),
    [("out.csv", "to a folder"), ("out.xls", ".xlsx"), ("file/out", "another place")],
)
def test_a_destination_that_cannot_work_is_refused_with_the_fix(tmp_path, name, fix):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=fix):
        export({"a": TABLE, "b": TABLE}, tmp_path / name)


def test_a_table_too_long_for_a_sheet_is_refused_not_cut(tmp_path):
    with pytest.raises(InputError, match="as CSV"):
        export({"long": pd.DataFrame({"x": np.zeros(2**20)})}, tmp_path / "out.xlsx")
    assert not list(tmp_path.iterdir())
