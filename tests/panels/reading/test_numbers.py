import numpy as np
import pytest


def prices(*cells, separator=";"):
    rows = [f"2021-03-{n:02d}{separator}{cell}\n" for n, cell in enumerate(cells, 1)]
    return f"date{separator}spot\n" + "".join(rows)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.234,5", "1.300"], [1234.5, 1300]),
        (["1,234.5", "1,300"], [1234.5, 1300]),
        (["998,5", "1.002"], [998.5, 1002]),
        (["2,345", "2,35"], [2.345, 2.35]),
        (["0,345", "1,345"], [0.345, 1.345]),
        (["1 234,5", "1\xa0300"], [1234.5, 1300]),
        (["1'234.5", "+1300"], [1234.5, 1300]),
        (["€ 70.1", "71.2 €"], [70.1, 71.2]),
        (["7.01E+01", ".5"], [70.1, 0.5]),
    ],
)
def test_the_table_settles_its_decimal_mark(read, cells, expected):
    assert read(prices(*cells)).spot.tolist() == expected


@pytest.mark.parametrize(
    ("cells", "separator"),
    [(["1.234", "1.250"], ";"), (["1,234", "1,250"], "\t"), (["998", "1.002"], "\t")],
)
def test_prices_that_could_be_thousands_are_refused(refusal, cells, separator):
    assert "--decimal-mark" in refusal(prices(*cells, separator=separator))


def test_the_option_settles_thousands(read):
    assert read(prices("1.234"), decimal_mark="comma").spot.tolist() == [1234]
    assert read(prices("1.234"), decimal_mark=".").spot.tolist() == [1.234]


def test_a_rate_with_three_places_is_not_in_thousands(read):
    assert read("date;1Y\n2021-03-01;7,734\n").frame.iloc[0, 0] == pytest.approx(0.07734)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["70.1", "70,2"], "same decimal mark"),
        (["70.1", "70,250"], "same decimal mark"),
        (["70.1", "7O.2"], 'line 3, column "spot": "7O.2" is not a number'),
        (["70.1", "inf"], "not a number"),
        (["70.1", "1e999"], "too large"),
    ],
)
def test_faulty_numbers_are_named(refusal, cells, cause):
    assert cause in refusal(prices(*cells))


@pytest.mark.parametrize(
    "marker", ["", "NA", "#N/A N/A", "#N/A", ".", "n.d.", "ND", "-", "NaN", "−999.99", "-9999"]
)
def test_missing_markers_are_no_quotes(read, marker):
    frame = read(f"date;1Y;5Y\n2021-03-01;4,5;{marker}\n2021-03-02;4,6;5,1\n").frame
    np.testing.assert_allclose(frame, [[0.045, np.nan], [0.046, 0.051]])


@pytest.mark.parametrize("cell", ["-0.5%", "−0.5 %", "(0.5%)", "-50 bp"])
def test_signs_and_units_in_a_cell_are_read(read, cell):
    assert read(f"date;1Y\n2021-03-01;{cell}\n").frame.iloc[0, 0] == pytest.approx(-0.005)
