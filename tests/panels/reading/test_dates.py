import pandas as pd
import pytest


def table(*dates):
    return "date;1Y;5Y\n" + "".join(f"{day};4.{n};5.{n}\n" for n, day in enumerate(dates))


def days(panel):
    return list(panel.dates.strftime("%Y-%m-%d"))


@pytest.mark.parametrize(
    "spelling",
    [
        "2021-08-17", "2021/8/17", "2021.08.17", "20210817", "17/08/2021", "8/17/2021",
        "17.08.2021", "17-Aug-2021", "17-AUG-21", "17AUG2021", "Aug 17, 2021", "August 17th, 2021",
        "17 August 2021", "17 de agosto de 2021", "17-ago.-2021", "ago. 17, 2021", "2021-Aug-17",
        "Tue, 17 Aug 2021", "martes, 17 de agosto de 2021", "mar 17/08/2021", "44425", "44425.75",
        "2021-08-17 00:00:00", "2021-08-17T17:30:00+02:00", "8/17/2021 12:00:00 AM",
        "17/08/2021 12:00:00 a. m.", "1629176400000", "1629158400",
    ],
)  # fmt: skip
def test_usual_spellings_give_the_same_day(read, spelling):
    assert days(read(table(spelling))) == ["2021-08-17"]


def test_one_row_settles_the_order_for_all(read):
    assert days(read(table("03/04/2015", "13/04/2015"))) == ["2015-04-03", "2015-04-13"]
    assert days(read(table("03/04/2015", "03/13/2015"))) == ["2015-03-04", "2015-03-13"]


def test_an_open_order_is_refused_with_the_line_and_both_formats(read, refusal):
    text = table("03/03/2015", "03/04/2015")
    message = refusal(text)
    for part in ("line 3", "3 April", "4 March", "--date-format %d/%m/%Y", "%m/%d/%Y"):
        assert part in message
    assert days(read(text, date_format="%d/%m/%Y")) == ["2015-03-03", "2015-04-03"]


def test_closeness_of_two_dates_does_not_settle_day_and_month(refusal):
    assert "--date-format" in refusal(table("01/12/2019", "01/01/2020"))


def test_over_a_year_of_firsts_of_the_month_is_monthly(read):
    months = pd.date_range("2019-01-01", periods=15, freq="MS")
    for spelling in ("%d/%m/%Y", "%m/%d/%Y"):
        assert read(table(*months.strftime(spelling))).dates.equals(months)


def test_two_digit_years_are_placed_by_the_steps_between_rows(read):
    expected = ["2020-01-15", "2020-01-16", "2020-01-17"]
    assert days(read(table("15/01/20", "16/01/20", "17/01/20"))) == expected
    year_first = read(table("20/01/15", "20/01/16", "20/01/17"))
    assert days(year_first) == expected
    assert "year/month/day" in year_first.notes[0]


def test_two_digit_years_are_not_in_the_future(read):
    assert days(read(table("30-Jun-61"))) == ["1961-06-30"]
    assert days(read(table("30/06/61"), date_format="%d/%m/%y")) == ["1961-06-30"]


@pytest.mark.parametrize(
    "pair", ["2020-01 2020-02", "2020M01 2020M02", "ene-20 feb-20", "202001 202002"]
)
def test_a_month_is_dated_at_its_end(read, pair):
    assert days(read(table(*pair.split()))) == ["2020-01-31", "2020-02-29"]


@pytest.mark.parametrize(
    ("dates", "cause"),
    [
        (("13/04/2015", "04/14/2015"), "in one way"),
        (("2015-02-27", "2015-02-30"), 'line 3: "2015-02-30" is not a date'),
        (("2015-02-30", "2015-03-02"), 'line 2: "2015-02-30" is not a date'),
        (("2015-02-27", "2015-03"), "has no day"),
        (("2015-02-27", "", "2015-03-03"), "line 3: there is no date"),
        (("2015-02-27", "soon", "2015-03-03"), 'line 3: "soon" is not a date'),
        (("2015-02-27", "2015-O3-02"), "line 3"),
        (("2015-02-27", "2 Mrch 2015"), "line 3"),
        (("Jan 14", "Jan 15", "Jan 16"), "no year"),
        (("2015-11-03", "2015-12-03", "13/03/2015", "16/03/2015"), "swapped"),
    ],
)
def test_faulty_dates_are_named(refusal, dates, cause):
    assert cause in refusal(table(*dates))


def test_dates_shifted_off_the_working_week_are_noted(read):
    shifted = pd.bdate_range("2021-03-01", periods=25) - pd.Timedelta(hours=1)
    assert "time zone" in read(table(*shifted.strftime("%Y-%m-%dT%H:%M:%SZ"))).notes[0]
