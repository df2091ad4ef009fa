"""Surveys' workbooks and tables, and what each question means."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.layouts import SURVEYS
from panels import surveys
from panels.errors import InputError
from panels.loading import open_series, open_surveys
from panels.options import as_rate
from panels.samples import sample_curve
from panels.store import PanelStore
from panels.types import SurveyPanel

LONG = SURVEYS["long"]["survey.csv"].decode()


def test_the_philadelphia_feds_quarters_are_dated_and_its_discounts_become_yields(reading):
    panel = reading(SURVEYS["Philadelphia Fed"]).panel
    assert isinstance(panel, SurveyPanel)
    assert list(panel.dates.astype(str)) == ["2023-02-15", "2023-05-15", "2023-08-15"]
    price = 1 - 0.048 * 91 / 360
    assert np.exp(-panel.frame["TBILL4"].iloc[0] * 91 / 365) == pytest.approx(price)
    assert panel.frame["BILL10"].count() == 1


def test_banco_de_la_republicas_means_are_annual_decimals(reading):
    frame = reading(SURVEYS["Banco de la República"]).panel.frame
    assert list(frame.columns) == ["0M", "1M", "11M"]
    assert list(np.expm1(frame.iloc[0])) == pytest.approx([0.13, 0.1325, 0.09])


def test_a_long_table_has_a_question_for_each_span(reading):
    frame = reading(LONG).panel.frame
    assert frame.iloc[0].to_dict() == pytest.approx({"12-12M": 0.031, "60-119M": 0.026})
    spanish = LONG.replace(",", ";").replace(".", ",")
    pd.testing.assert_frame_equal(reading(spanish).panel.frame, frame)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("60,119", "119,60", "start_months is after end_months"),
        ("60,119", "5y,10y", "Give whole months"),
        ("60,119", "-1,119", "Give whole months"),
        ("2023-06-20,12,12", "2023-03-20,12,12", "--duplicates"),
    ],
)
def test_a_faulty_long_table_is_refused_with_its_cause(reading, old, new, message):
    with pytest.raises(InputError, match=message):
        reading(LONG.replace(old, new))


def test_a_survey_takes_the_compounding_of_the_yields_and_is_stored_in_versions(write, tmp_path):
    store, path = PanelStore(tmp_path / "panels"), str(write(LONG, "survey.csv"))
    annual = replace(sample_curve(start="2024-01-01"), compounding="annual")
    survey = open_surveys(path, store, annual)
    assert survey.frame["12-12M"].iloc[0] == pytest.approx(np.log(1.031))
    store.add("poll", survey.between(None, "2023-03-31"))
    store.add("poll", survey)
    assert [len(open_surveys(name, store).dates) for name in ("poll@1", "poll")] == [1, 3]
    assert list(open_surveys("poll:60-119m", store).frame) == ["60-119M"]
    with pytest.raises(InputError, match="Choose from 12-12M, 60-119M"):
        open_surveys("poll:24M", store)


def test_a_neutral_rate_in_doubt_is_refused_and_its_compounding_is_told(write, store):
    yields = replace(sample_curve(), compounding="annual", quoted_units="percent")
    with pytest.raises(InputError, match="--units"):
        open_series(str(write("date,rate\n2006-01-02,0.04\n2010-01-04,0.03\n")), store, yields)
    path = str(write("date,rate\n2006-01-02,4.5\n2010-01-04,3.5\n"))
    alone, beside = (yields.with_neutral_rate(open_series(path, store, p)) for p in (None, yields))
    assert "read with continuous compounding, and the yields with annual" in alone.notes[-1]
    assert "annual compounding, as the yields are" in beside.notes[-1]
    assert beside.series["neutral_rate"].iloc[0] == pytest.approx(np.log(1.045))


def test_a_corrected_horizon_takes_the_wrong_ones_place(read, store):
    store.add("poll", read(LONG))
    frame = store.add("poll", read(LONG.replace("06-20,60,119", "06-20,57,116"))).panel.frame
    assert dict(frame.count()) == {"12-12M": 3, "60-119M": 2, "57-116M": 1}


def test_a_header_that_runs_backwards_is_refused(refusal):
    assert "as in 60-119M" in refusal("date,119-60M\n2024-01-31,3.5\n", kind="surveys")


def test_yields_are_not_taken_for_a_survey(write, tmp_path):
    path = write("date,3M,1Y,10Y\n2024-01-31,5.2,4.8,4.0\n2024-02-29,5.3,4.9,4.2\n", "yields.csv")
    with pytest.raises(InputError, match="as a table of yields would"):
        open_surveys(str(path), PanelStore(tmp_path))


@pytest.mark.parametrize(
    ("question", "day", "state", "published", "span"),
    [
        ("TBILL4", "2024-02-15", "2024-01", "2024-02", [5.5, 8.5]),
        ("BILL10", "2019-02-15", "2019-01", "2019-03", [0, 120]),
        ("11M", "2024-03-13", "2024-02", "2024-03", [12, 13]),
        ("11M", "2024-03-28", "2024-03", "2024-03", [11, 12]),
        ("60-119M", "2024-03-31", "2024-03", "2024-03", [60, 120]),
        ("12-12M", "2024-03-15", "2024-02", "2024-03", [12.5, 13.5]),
    ],
)
def test_a_question_looks_ahead_from_the_curve_that_forecasters_knew(
    question, day, state, published, span
):
    when = surveys.timing(question, np.array([day], "datetime64[D]"))
    months = np.append(when.state, when.published).astype("datetime64[M]").astype(str)
    assert (*months, list(when.spans[0])) == (state, published, span)


def test_of_many_neighbouring_months_a_few_are_used():
    assert surveys.usual_questions([f"{n}M" for n in range(25)]) == ["5M", "11M", "23M"]


def test_a_rate_needs_its_unit_where_it_could_be_either():
    assert [as_rate(text) for text in ("5%", "-0,25 %", "50bp", 0.05)] == [
        0.05,
        -0.0025,
        0.005,
        0.05,
    ]
    for doubtful in (5, "0.5", "five", "500%"):
        with pytest.raises(ValueError, match=r"unit|Check"):
            as_rate(doubtful)
