import numpy as np
import pytest
from scipy import integrate, stats

from estimators.evaluation.crps import crps


@pytest.mark.parametrize("level", [0.8, 0.95])
@pytest.mark.parametrize("actual", [3.0, 9.5, 20.0])
@pytest.mark.parametrize("lognormal", [False, True])
def test_crps_equals_its_defining_integral(lognormal, actual, level):
    law = stats.lognorm(0.4, scale=10) if lognormal else stats.norm(10, 2)
    below = integrate.quad(lambda x: law.cdf(x) ** 2, -20, actual)[0]
    above = integrate.quad(lambda x: law.sf(x) ** 2, actual, 200)[0]
    band = np.array([*law.interval(level), actual])[:, None]
    assert crps(*band, lognormal=lognormal, level=level)[0] == pytest.approx(below + above)


@pytest.mark.parametrize("lognormal", [False, True])
def test_an_interval_of_no_width_scores_its_absolute_error(lognormal):
    point, actual = np.full(3, 10.0), np.array([8.0, 10.0, 13.0])
    assert crps(point, point, actual, lognormal=lognormal, level=0.95) == pytest.approx([2, 0, 3])
