import io
import zipfile
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest

from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading import limits, read_panel

DATES = pd.date_range("2021-03-01", periods=2, name="date")
FRAME = pd.DataFrame({"1Y": [4.1, 4.2], "5Y": [5.1, np.nan]}, DATES)
ROWS = [["Fecha", "1Y", "5Y"], [date(2021, 3, 1), 4.1, "5,1"], [44257, "4,2", "#N/A"]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def assert_is_frame(panel):
    assert panel.dates.equals(DATES)
    assert list(panel.maturities) == [1, 5]
    np.testing.assert_allclose(panel.frame, FRAME / 100)


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.reset_index(),
        FRAME.rename_axis(None),
        FRAME.tz_localize("Asia/Tokyo"),
        FRAME.astype("float32"),
        FRAME.astype("Float64").set_axis(DATES.date),
        FRAME.set_axis([1.0, 5.0], axis=1),
        FRAME.rename_axis(columns="maturity").stack().to_frame("yield"),
    ],
)
def test_dataframes_and_parquet_read_like_text(frame, read):
    before = frame.copy()
    assert_is_frame(read_panel(frame))
    assert_is_frame(read(frame.to_parquet(), "quotes.parquet"))
    pd.testing.assert_frame_equal(frame, before)


def test_a_workbook_may_mix_typed_cells_and_text(read):
    assert_is_frame(read(workbook(Notes=[["About"]], Data=[["Title"], [], *ROWS]), "wrong.csv"))


def test_several_sheets_of_quotes_need_a_choice(read, refusal):
    content = workbook(Old=[ROWS[0], ROWS[1]], New=[ROWS[0], ROWS[2]])
    assert '"Old", "New"' in refusal(content)
    assert (
        read(content, sheet="new").first_date
        == read(content, sheet=2).first_date
        == DATES[1].date()
    )
    assert_is_frame(read(content, sheet="all"))
    assert "no sheet" in refusal(content, sheet="Other")


def test_cells_formatted_as_percent_are_not_divided_again(read):
    rows = [[date(2021, 3, n), 0.0412 + n / 1e4] for n in range(1, 9)]
    unformatted = workbook(S=[["date", "1Y (%)"], *rows])
    book, stream = openpyxl.load_workbook(io.BytesIO(unformatted)), io.BytesIO()
    for cell in book["S"]["B"][1:]:
        cell.number_format = "0.00%"
    book.save(stream)
    assert read(stream.getvalue()).frame.iloc[0, 0] == pytest.approx(0.0413)
    with pytest.raises(InputError, match="--units"):  # It could as well be 0.0413%.
        read(unformatted)


def test_files_join_by_maturity_and_by_date(write):
    paths = [
        write("Date,Close\n2021-03-01,5.1\n", "zero 5Y.csv"),
        write("date;1Y\n02/03/2021;4,2\n", "b.csv"),
        write("date,1Y\n2021-03-01,4.1\n", "c.csv"),
    ]
    assert_is_frame(read_panel(paths, ReadOptions(date_format="%d/%m/%Y")))


def test_files_of_different_kinds_do_not_join(write):
    paths = [write(FRAME.to_csv(), "a.csv"), write("date,Dec21\n2021-03-01,40\n", "b.csv")]
    with pytest.raises(InputError, match="its own name"):
        read_panel(paths)


def test_a_stored_file_reads_back_as_it_was(store):
    panel = read_panel(FRAME, ReadOptions(compounding="annual"))
    store.add("a", panel)
    assert read_panel(store.path("a")).digest() == panel.digest()


def test_a_missing_file_and_an_empty_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match="no file"):
        read_panel(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="has no CSV"):
        read_panel(tmp_path)


def test_a_file_over_the_size_limit_is_refused(write):
    path = write("")
    with path.open("wb") as sparse:
        sparse.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(InputError, match="256 MB"):
        read_panel(path)


def test_a_workbook_is_measured_unpacked(refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 2**20)
    stream = io.BytesIO(workbook(S=ROWS))
    with zipfile.ZipFile(stream, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 2**21)
    assert "when unpacked" in refusal(stream.getvalue())


def test_one_far_cell_does_not_make_a_workbook_fill_the_memory(refusal):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(stream)
    assert "20,000,000 cells" in refusal(stream.getvalue())


def test_too_many_cells_are_refused_in_every_form(refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 5)
    for content in (FRAME.to_csv(), FRAME.to_parquet(), workbook(S=ROWS)):
        assert "limit of 5 cells" in refusal(content)
