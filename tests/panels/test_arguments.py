"""Python callers get the checks that the command line makes."""

import io
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

from panels.errors import InputError
from panels.loading import open_panel
from panels.options import ReadOptions
from panels.reading import read_panel
from panels.samples import sample_curve, sample_futures, sample_yields

YIELDS = "date,1Y,5Y\n2021-03-01,4.1,5.1\n2021-03-02,4.2,5.2\n2021-03-03,4.3,5.3\n"
PRICES = "date,Dec21\n2021-03-01,-1\n2021-03-02,38\n2021-03-03,39\n"
DAYS = pd.date_range("2021-03-01", periods=3)
SAMPLES = [sample_curve, sample_yields, sample_futures]


@pytest.mark.parametrize(
    "day",
    [
        "2021-03-02",
        "2021-03-02T15:30",
        "2021-03-02T23:30-05:00",
        *("20210302", "2021/3/2", "2 March 2021", "Mar 2, 2021"),
        date(2021, 3, 2),
        datetime(2021, 3, 2, 15, 30),
        pd.Timestamp("2021-03-02 23:00", tz="America/Bogota"),
        np.datetime64("2021-03-02"),
        np.datetime64("2021-03-02T15:30", "ns"),
    ],
    ids=repr,
)
def test_a_day_in_any_form_cuts_a_panel_at_a_date(read, day):
    cut = read(PRICES, drop_nonpositive=True).between(day, day)
    assert (type(cut.cutoff), cut.cutoff) == (date, date(2021, 3, 2))
    assert (cut.frame["price"].tolist(), cut.set_aside) == ([38], ())


@pytest.mark.parametrize(
    "day",
    [
        *("31/12/2020", "02/03/2021", "2021-02-30", "today", ""),
        *(20210302, 1.5, ["2021-03-02"], pd.NaT, np.datetime64("NaT")),
    ],
    ids=repr,
)
def test_what_is_not_plainly_one_day_is_refused(read, day):
    with pytest.raises(InputError, match=r'The end cannot be .* like "2020-12-31"'):
        read(YIELDS).between(None, day)


@pytest.mark.parametrize(
    ("period", "last"), [("2021", (12, 31)), ("2021Q1", (3, 31)), ("2021-03", (3, 31))]
)
def test_a_year_quarter_or_month_is_taken_whole(read, period, last):
    cut = read(YIELDS).between(period, period)
    assert (len(cut.frame), cut.cutoff) == (3, date(2021, *last))


def test_a_start_after_the_end_is_refused(read):
    with pytest.raises(InputError, match=r"2021-03-03 is after the end 2021-03-01\. Swap"):
        read(YIELDS).between("2021-03-03", date(2021, 3, 1))


@pytest.mark.parametrize(
    ("series", "cause"),
    [
        (0.04, "as float"),
        (pd.DataFrame({"rate": 0.04}, DAYS), "as DataFrame"),
        (pd.Series("0.04", DAYS), "not numbers"),
        (pd.Series(True, DAYS), "not numbers"),
        (pd.Series([0.04, 0.05]), "not by dates"),
        (pd.Series(0.04, DAYS.astype(str)), "not by dates"),
        (pd.Series(0.04, DAYS.insert(0, pd.NaT)), "without a date"),
        (pd.Series(0.04, DAYS.repeat(2)), "2021-03-01 twice"),
        (pd.Series([0.04, np.inf, 0.04], DAYS), "infinite on 2021-03-02"),
        (pd.Series(1.5, DAYS), "150% beside yields of 5"),
        (pd.Series(4.0, DAYS - pd.Timedelta(days=100)), "Divide it by 100"),
    ],
)
def test_a_series_that_is_not_decimals_by_date_is_refused(read, series, cause):
    with pytest.raises(InputError, match=f"short_rate .*{cause}"):
        read(YIELDS).with_series(short_rate=series)


def test_a_high_rate_is_judged_by_the_panels_own_yields(read):
    high = read("date,1Y,5Y\n2021-03-01,110,90\n2021-03-03,120,95\n", units="percent")
    assert high.with_series(rate=pd.Series(3.0, DAYS)).series["rate"].tolist() == [3, 3, 3]
    crisis = pd.Series([0.04, 5.0, 0.04], DAYS)
    assert read(YIELDS).with_series(rate=crisis).series["rate"].max() == 5
    futures = read(PRICES, drop_nonpositive=True)
    assert futures.with_series(rate=pd.Series(1.33, DAYS)).series["rate"].max() == 1.33
    for panel in (futures, sample_curve(0, "2021-01-04", "2021-03-31")):
        with pytest.raises(InputError, match="in percent"):
            panel.with_series(rate=pd.Series(4.25, DAYS))


def test_the_same_rates_in_another_order_or_type_give_the_same_panel(read):
    panel, rate = read(YIELDS), pd.Series([0.04, np.nan, 0.05], DAYS)
    expected = type(panel)(panel.frame, series={"rate": rate}).digest()
    zoned, nullable = rate.tz_localize("Asia/Tokyo"), rate.astype("Float64")
    for same in (rate, rate[::-1], rate.set_axis(DAYS.date), zoned, nullable):
        assert panel.with_series(rate=same).digest() == expected
    assert panel.with_series(rate=rate[:0]).series["rate"].empty


@pytest.mark.parametrize("sample", SAMPLES)
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"seed": -1}, "seed cannot be -1"),
        ({"seed": 1.5}, "seed cannot be 1.5"),
        ({"seed": None}, "seed cannot be None"),
        ({"start": "31/12/2020"}, "start cannot be"),
        ({"end": None}, "end cannot be None"),
        ({"start": "2030-01-01"}, "after the end"),
        ({"start": "2021-03-06", "end": "2021-03-07"}, "no trading day"),
        ({"end": "9999-12-31"}, "within the years"),
    ],
)
def test_a_sample_refuses_a_bad_seed_or_period(sample, arguments, cause):
    with pytest.raises(InputError, match=cause):
        sample(**arguments)


def test_weekly_samples_need_more_weeks_than_they_lose():
    with pytest.raises(InputError, match="three weeks"):
        sample_yields(0, "2021-03-01", "2021-03-12")


@pytest.mark.parametrize(
    "source",
    [None, 5, b"a.csv", {"date": []}, io.StringIO(YIELDS), [pd.DataFrame()], np.ones((2, 2))],
    ids=lambda source: type(source).__name__,
)
def test_a_source_of_a_wrong_type_is_refused(source, store):
    with pytest.raises(InputError, match="Give a path, a list of paths or one DataFrame"):
        read_panel(source)
    with pytest.raises(InputError, match="Give its name or its path"):
        open_panel(source, ReadOptions(), store)


def test_paths_may_come_from_a_search(write):
    assert len(read_panel(write(YIELDS).parent.glob("*.csv")).dates) == 3
