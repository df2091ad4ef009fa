import numpy as np
import pytest
from scipy import integrate, stats

from estimators.evaluation.crps import crps, student_crps
from estimators.evaluation.losses import case_losses
from tests.estimators.evaluation.simulated import completed, forecasts_of, walks


@pytest.mark.parametrize("level", [0.8, 0.95])
@pytest.mark.parametrize("actual", [3.0, 9.5, 20.0])
@pytest.mark.parametrize("lognormal", [False, True])
def test_crps_equals_its_defining_integral(lognormal, actual, level):
    law = stats.lognorm(0.4, scale=10) if lognormal else stats.norm(10, 2)
    below = integrate.quad(lambda x: law.cdf(x) ** 2, -20, actual)[0]
    above = integrate.quad(lambda x: law.sf(x) ** 2, actual, 200)[0]
    band = np.array([*law.interval(level), actual])[:, None]
    assert crps(*band, lognormal=lognormal, level=level)[0] == pytest.approx(below + above)


@pytest.mark.parametrize("level", [0.8, 0.95])
@pytest.mark.parametrize("actual", [3.0, 9.5, 40.0])
def test_the_t_form_equals_its_defining_integral(actual, level):
    law = stats.t(5, 10, 2)
    below = integrate.quad(lambda x: law.cdf(x) ** 2, -np.inf, actual)[0]
    above = integrate.quad(lambda x: law.sf(x) ** 2, actual, np.inf)[0]
    band = np.array([*law.interval(level), actual])[:, None]
    assert student_crps(*band, level)[0] == pytest.approx(below + above)


@pytest.mark.parametrize("lognormal", [False, True])
def test_each_row_is_scored_as_the_distribution_that_it_names(lognormal):
    observed = 1000 * walks(40, scale=0.0005)
    rows = completed(
        forecasts_of("m", observed[30:], half_width=1), observed, lognormal, "adaptive"
    )
    rows.loc[1, "intervals"] = "model"
    scores = case_losses(rows, lognormal=lognormal, level=0.95)["crps"]
    for row, kind in zip(rows[:2].itertuples(), (stats.t(5), stats.norm()), strict=True):
        scale = np.log if lognormal else float
        spread = (scale(row.upper) - scale(row.forecast)) / kind.ppf(0.975)
        prices = np.linspace(30, 80, 200_001)
        shares = kind.cdf(
            ((np.log(prices) if lognormal else prices) - scale(row.forecast)) / spread
        )
        expected = np.trapezoid((shares - (prices >= row.actual)) ** 2, prices)
        assert scores[row.Index] == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("lognormal", [False, True])
def test_an_interval_of_no_width_scores_its_absolute_error(lognormal):
    point, actual = np.full(3, 10.0), np.array([8.0, 10.0, 13.0])
    assert crps(point, point, actual, lognormal=lognormal, level=0.95) == pytest.approx([2, 0, 3])
