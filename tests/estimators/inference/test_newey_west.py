import subprocess
import sys

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from statsmodels.stats.sandwich_covariance import S_hac_simple

from estimators.inference.newey_west import andrews_lags, newey_west, variance_of_sum


def persistent(periods, phi=0.8):
    shocks = np.random.default_rng(0).standard_t(5, (periods, 3)) @ (np.eye(3) + 0.5)
    return lfilter([1], [1, -phi], shocks, axis=0)


@pytest.mark.parametrize("lags", [0, 1, 12, 500, 2999, 4000])
def test_the_covariance_is_statsmodels_hac_in_any_units(lags):
    terms = persistent(3000) * [1e-9, 1, 1e9]
    assert_allclose(newey_west(terms, lags), S_hac_simple(terms, lags), rtol=1e-11)


def test_the_variance_of_a_sum_gives_statsmodels_error_of_a_mean():
    series = 100 + persistent(400)[:, 0]
    theirs = sm.OLS(series, np.ones(400)).fit(cov_type="HAC", cov_kwds={"maxlags": 9})
    assert variance_of_sum(series, 9) ** 0.5 / 400 == pytest.approx(theirs.bse[0], rel=1e-11)


def test_andrews_rule_follows_the_most_persistent_column():
    series = np.column_stack([persistent(100_000, phi)[:, 0] for phi in (0.1, 0.5)])
    # 1.1447 (αn)^(1/3), with α = 4φ² / ((1 − φ)²(1 + φ)²) = 16/9.
    assert andrews_lags(series) == pytest.approx(64, abs=1)


def test_andrews_rule_stops_at_a_quarter_of_the_periods():
    assert andrews_lags(np.ones((200, 1))) == 50


def test_inference_loads_neither_numba_nor_statsmodels():
    program = "import sys, estimators.inference.sandwich; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "estimators.inference.newey_west" in loaded
    assert not {"numba", "statsmodels"} & set(loaded)
