"""On real data. The expected values come from a separate implementation."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from benchmarks import cascade_swaps
from estimators.cascade.model import CascadeFit
from estimators.cascade.spec import BOUNDS, CascadeSpec
from estimators.fitting import estimate, fit
from panels.reading import read_panel

pytestmark = pytest.mark.slow

STANDARD = [18257.09, 22714.07, 30823.98, 33814.27, 33819.56, 33818.76, 33818.13, 33817.54]
SV = [18257.09, 22780.70, 30828.30, 33937.20, 33960.08, 33958.97, 33957.94, 33952.70]


@pytest.mark.parametrize("n", range(1, 9))
def test_the_colombian_maxima_are_reached(thesis_sample, n):
    standard = estimate(thesis_sample, CascadeSpec(factors=n))
    sv = CascadeFit.estimate(thesis_sample, CascadeSpec(factors=n, variant="sv"), 0, [standard])
    assert standard.observations == 589
    assert standard.metrics["log_likelihood"] == pytest.approx(STANDARD[n - 1], abs=0.01)
    assert sv.metrics["log_likelihood"] == pytest.approx(SV[n - 1], abs=0.01)


def test_the_three_factor_estimates_are_the_known_ones(thesis_sample):
    params = estimate(thesis_sample, CascadeSpec()).params
    digits = {"k": 4, "b": 3, "sigma": 4, "theta": 3, "gamma": 3, "sigma_e": 6}
    rounded = [round(params[name], places) for name, places in digits.items()]
    assert rounded == [0.0356, 3.450, 0.0312, 0.014, -0.194, 0.88e-4]


@pytest.mark.parametrize(
    ("n", "values", "expected"),
    [
        (3, (0.04, 3.4, 0.03, 0.05, -0.2, 0, 0.0001), 14770.279),
        (8, (0.2, 1.02, 0.015, 0.06, -0.4, 0.3, 0.002), 23097.803),
    ],
)
def test_the_likelihood_at_fixed_parameters_is_the_known_one(thesis_sample, n, values, expected):
    spec = CascadeSpec(factors=n, variant="sv", fix=dict(zip(BOUNDS, values, strict=True)))
    assert fit(thesis_sample, spec).metrics["log_likelihood"] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(("weeks", "model", "walk"), [(1, 9.89, 9.92), (4, 18.65, 18.96)])
def test_forecast_errors_of_2017_and_2018_are_the_known_ones(
    colombia, thesis_sample, weeks, model, walk
):
    held = estimate(thesis_sample, CascadeSpec())
    quotes = held.observed(colombia)[588:]
    forecasts = held.forecast(colombia, quotes.index[:-weeks], [weeks], 0.95)["forecast"]
    actual, last = quotes[weeks:].to_numpy().ravel(), quotes[:-weeks].to_numpy().ravel()
    errors = [1e4 * np.sqrt(np.mean((actual - guess) ** 2)) for guess in (forecasts, last)]
    assert errors == pytest.approx([model, walk], abs=0.005)


def test_a_refit_ten_years_on_finds_the_maximum(colombia, thesis_sample):
    first = estimate(colombia.between(end=date(2006, 12, 29)), CascadeSpec(factors=6))
    later = first.refit(thesis_sample, 0)
    assert later.metrics["log_likelihood"] == pytest.approx(STANDARD[5], abs=0.01)


@pytest.mark.parametrize(
    ("file", "start", "options", "frequency"),
    [
        ("euro_area_zero_daily.csv", date(2012, 1, 1), {}, "weekly"),
        ("euro_area_zero_daily.csv", date(2019, 1, 1), {"frequency": "daily"}, "daily"),
        ("uk_zero_daily.csv", date(2012, 1, 1), {}, "weekly"),
        ("uk_zero_daily.csv", date(2012, 1, 1), {"preset": "thesis"}, "weekly"),
        ("us_fama_bliss_monthly.csv", None, {}, "monthly"),
        ("us_fama_bliss_monthly.csv", None, {"factors": 15}, "monthly"),
        ("us_svensson_daily.csv", date(2008, 1, 1), {}, "weekly"),
    ],
)
def test_other_markets_are_fitted_closely(market, file, start, options, frequency):
    panel = read_panel(market / "clean" / file).between(start)
    result = fit(panel, CascadeSpec(**{"factors": 4, "starts": 3} | options))
    assert result.frequency == frequency
    assert result.metrics["rmse_bp"] < 10
    assert result.tables["convergence"]["converged"][0]
    assert set(result.std_errors) >= {"b", "sigma", "gamma", "sigma_e"}
    if file.startswith("euro"):
        assert result.tables["fitted"]["fitted"].min() < -0.005


@pytest.mark.slow
def test_it_forecasts_the_six_month_rate_as_calvet_fisher_and_wus_own_filter_does(market):
    theirs = pd.read_csv(market / "reference" / "calvet_fisher_wu_tables.csv", index_col=0).loc[10]
    found, fit = cascade_swaps.explained(
        cascade_swaps.swaps(), CascadeSpec(factors=10, safeguards=False)
    )
    assert list(found.loc["6M"]) == pytest.approx(
        list(theirs[["pv6m_out_1w", "pv6m_out_4w"]]), abs=1.5
    )
    assert [fit.params["b"], fit.params["sigma"]] == pytest.approx(
        list(theirs[["b", "sigma"]]), rel=0.05
    )
