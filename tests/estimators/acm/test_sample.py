from datetime import date

import numpy as np
import pandas as pd
import pytest

from estimators.acm.curves import month_ends, monthly_curves
from estimators.acm.sample import monthly_sample
from estimators.acm.spec import AcmSpec
from panels.errors import InputError
from tests.estimators.acm.helpers import GRID, analysed, estimate, warns, wide, with_frame


@pytest.mark.parametrize(
    ("end", "last"),
    [("2019-08-29", "2019-07-31"), ("2019-08-30", "2019-08-31"), ("2019-09-02", "2019-08-31")],
)
def test_a_month_is_complete_on_its_last_weekday(curve, end, last):
    assert str(estimate(curve.between(None, date.fromisoformat(end))).end) == last


@pytest.mark.parametrize(
    ("sampling", "days", "how"),
    [
        ("month-end", 31, "last"),
        ("average", 31, "mean"),
        ("week-1", 7, "last"),
        ("week-3", 21, "last"),
    ],
)
def test_sampling_agrees_with_pandas(curve, sampling, days, how):
    frame = curve.at(GRID).frame
    expected = frame[frame.index.day <= days].resample("ME").agg(how)
    curves = monthly_curves(curve, AcmSpec(sampling=sampling))
    np.testing.assert_allclose(curves.yields, expected, atol=1e-14)
    assert list(pd.to_datetime(curves.dates)) == list(expected.index)


def test_a_last_monthly_quote_that_is_left_out_is_named(economy):
    early = with_frame(economy[0], economy[0].frame.shift(-1, "MS"))
    assert warns(analysed(early), "pass --end 1999-12-31")
    assert analysed(early.between(None, date(1999, 12, 31))).observations == 360


def test_monthly_data_have_no_weeks(economy):
    with pytest.raises(InputError, match="one a month"):
        estimate(economy[0], sampling="week-1")


@pytest.mark.parametrize("sampling", ["month-end", "average"])
def test_less_than_a_month_is_too_short(curve, sampling):
    with pytest.raises(InputError, match="the data have 0"):
        estimate(curve.between(None, date(2008, 1, 20)), sampling=sampling)


def test_a_missing_month_is_never_a_step(economy):
    panel, gone = economy[0], [100, 200, 201]
    holed = with_frame(panel, panel.frame.drop(panel.frame.index[gone]))
    fit = analysed(holed, factors=3)
    x = fit.tables["factors"].pivot(index="date", columns="factor", values="value").asfreq("ME")
    pairs = pd.concat([x.shift(), x], axis=1).dropna().to_numpy()
    assert len(pairs) == 359 - 5 == len(monthly_sample(holed, fit.spec).returns)
    np.testing.assert_allclose(fit.parameters.phi, np.linalg.lstsq(pairs[:, :3], pairs[:, 3:])[0].T)
    assert fit.metrics["return_rmse_bp"] < 0.2
    assert warns(fit, "No curve for 1978-05, 1986-09, 1986-10")
    assert len(month_ends(holed, fit.spec)) == 357
    assert fit.observed(holed).iloc[gone].isna().all().all()
    assert fit.forecast(holed, panel.frame.index[[100]], [1], 0.95).empty


def test_a_month_whose_quotes_stop_early_is_named(curve):
    frame = curve.frame.drop(curve.frame.loc["2012-03-06":"2012-03-31"].index)
    assert warns(estimate(with_frame(curve, frame)), "into 2012-03, 2012-04")


def test_a_higher_short_rate_raises_expectations_by_as_much(curve):
    own = curve.at([1 / 12]).frame.iloc[:, 0]
    shifted, plain = analysed(curve.with_series(short_rate=own + 0.001)), analysed(curve)
    np.testing.assert_allclose(wide(shifted, "risk_neutral"), wide(plain, "risk_neutral") + 0.001)


@pytest.mark.parametrize("dated", ["MS", "ME"])
def test_a_monthly_short_rate_belongs_to_its_month_however_it_is_dated(curve, dated):
    rate = curve.at([1 / 12]).frame.iloc[:, 0].resample(dated).mean()
    sample = monthly_sample(curve.with_series(short_rate=rate), AcmSpec())
    np.testing.assert_allclose(12 * sample.short_rate, rate)


def test_months_without_a_short_rate_are_kept_and_named(curve):
    own = curve.at([1 / 12]).frame.iloc[:, 0]
    fit = analysed(curve.with_series(short_rate=own["2010":"2018"]))
    assert warns(fit, "no value for 2008-01, 2008-02, 2008-03, 2008-04 and 32 more")
    np.testing.assert_allclose(wide(fit), wide(analysed(curve)), atol=1e-8)


def test_a_short_rate_in_other_units_is_doubted(curve):
    own = curve.at([1 / 12]).frame.iloc[:, 0]
    assert warns(estimate(curve.with_series(short_rate=own / 100)), "its units")


def test_the_splice_repairs_the_short_rate_before_1982_only(economy):
    panel = economy[0]
    true = panel.frame.iloc[:, 0]
    frame = panel.frame.copy()
    frame.iloc[:144, 0] += 0.01
    spoilt = with_frame(panel, frame).with_series(fed_funds=(true - 0.002) / 0.9)
    np.testing.assert_allclose(12 * monthly_sample(spoilt, AcmSpec()).short_rate, true)
    assert warns(estimate(spoilt.between(date(1982, 1, 1))), "no effect")
    with pytest.raises(InputError, match="from 1982 on"):
        estimate(spoilt.between(None, date(1982, 12, 31)))


def test_short_rates_that_cannot_be_used_are_refused(economy):
    panel, rate = economy[0], economy[0].frame.iloc[:, 0]
    refusals = {
        "Choose one": {"short_rate": rate, "fed_funds": rate},
        "no value from 1970-01-31": {"short_rate": rate.shift(400, "ME")},
        "known in 10 of the 360": {"short_rate": rate[:10]},
    }
    for cause, series in refusals.items():
        with pytest.raises(InputError, match=cause):
            estimate(panel.with_series(**series))
