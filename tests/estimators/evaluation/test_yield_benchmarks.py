import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from estimators.evaluation.yield_benchmarks import diebold_li, momentum
from panels.maturities import maturity_label
from panels.reading import read_panel
from tests.estimators.evaluation.simulated import completed, forecasts_of, walks

MONTHS = [3, 6, 9, 12, 15, 18, 21, 24, 30, 36, 48, 60, 72, 84, 96, 108, 120]
# Diebold and Li (2006): RMSE in percent at 3M, 1Y, 3Y, 5Y and 10Y, by horizon in months.
PRINTED = {
    1: [0.176, 0.236, 0.279, 0.292, 0.260],
    6: [0.517, 0.669, 0.750, 0.777, 0.721],
    12: [0.739, 0.841, 0.918, 0.978, 0.981],
}


@pytest.mark.parametrize("horizon", PRINTED)
def test_diebold_li_reproduces_the_printed_table(market, horizon):
    panel = read_panel(market / "clean/us_fama_bliss_monthly.csv").at([n / 12 for n in MONTHS])
    yields = panel.frame.rename(columns=maturity_label)
    # Their first dependent value is of January 1985.
    yields = yields[len(yields.loc[:"1984"]) - horizon :]
    errors = 100 * (diebold_li(yields, horizon).shift(horizon) - yields).loc["1994":"2000"]
    rmse = np.hypot(errors.mean(), errors.std())[["3M", "1Y", "3Y", "5Y", "10Y"]]
    assert list(rmse) == pytest.approx(PRINTED[horizon], abs=0.001)


def test_diebold_li_takes_the_quotes_that_a_date_has():
    x = 0.0609 * np.array([12, 24, 60, 84, 120])
    loadings = [np.ones(5), (1 - np.exp(-x)) / x, (1 - np.exp(-x)) / x - np.exp(-x)]
    factors = walks(80, "abc")
    yields = (factors @ np.array(loadings)).set_axis(["1Y", "2Y", "5Y", "7Y", "10Y"], axis=1)
    ahead = [np.polyval(np.polyfit(own[:-4], own[4:], 1), own[-1]) for own in factors.to_numpy().T]
    yields.iloc[::3, 1] = yields.iloc[-1, 3] = np.nan
    assert list(diebold_li(yields, 4).iloc[-1]) == pytest.approx(ahead @ np.array(loadings))


@pytest.mark.parametrize(("freq", "steps"), [("W-FRI", 13), ("ME", 3)])
def test_momentum_is_a_regression_on_the_last_quarters_change(freq, steps):
    yields = walks(90, freq=freq)
    own = yields["5Y"]
    beta = sm.OLS(own.diff(4).shift(-4), own.diff(steps), missing="drop").fit().params.iloc[0]
    expected = own.iloc[-1] + beta * own.diff(steps).iloc[-1]
    assert momentum(yields, 4)["5Y"].iloc[-1] == pytest.approx(expected)


def test_until_they_have_data_they_forecast_no_change_and_miss_no_case():
    observed = walks(60, ["1Y", "5Y", "10Y"])
    table = completed(forecasts_of("m", observed[5:]), observed)
    wide = table.pivot(index=["origin", "instrument"], columns="model", values="forecast")
    moved = wide[["diebold-li", "momentum"]].sub(wide["random-walk"], axis=0).abs()
    assert (moved[:30] < 1e-15).all(axis=None)
    assert (moved[-30:] > 1e-9).all(axis=None)
    assert pd.notna(wide).all(axis=None)
