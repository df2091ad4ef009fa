from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from estimators.statespace import likelihood, quotes_from_innovations
from estimators.statespace.collapse import is_wide
from tests.estimators.statespace.models import in_statsmodels, random_system, simulate, with_gaps
from tests.estimators.statespace.test_kalman import PERIODS, assert_agrees_with_statsmodels

GAPS = ["none", "scattered", "stretches", "ragged"]


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def wide_system(rng, m, n, k=0):
    system = replace(random_system(rng, m, n, k=k), error_variances=np.full(m, 0.3))
    assert is_wide(system.arrays(PERIODS))
    return system


def uncollapsed(system):
    """The same model, given period by period."""
    system = replace(system, error_variances=np.tile(system.error_variances, (PERIODS, 1)))
    assert not is_wide(system.arrays(PERIODS))
    return system


@pytest.mark.parametrize("gaps", GAPS)
@pytest.mark.parametrize(("m", "n"), [(25, 1), (40, 3), (37, 9)])
def test_collapsed_filter_and_smoother_agree_with_statsmodels(rng, m, n, gaps):
    system = wide_system(rng, m, n)
    assert_agrees_with_statsmodels(system, with_gaps(rng, simulate(rng, system, PERIODS), gaps))


def test_loadings_may_repeat_or_vanish(rng):
    system = wide_system(rng, 30, 5)
    first, second = system.loadings.T[:2]
    loadings = np.column_stack([first, 0 * first, 3 * first, first + 1e-9 * second, second])
    system = replace(system, loadings=loadings)
    assert_agrees_with_statsmodels(system, with_gaps(rng, simulate(rng, system, PERIODS), "ragged"))


@pytest.mark.parametrize("gaps", GAPS)
def test_coefficients_and_innovations_are_those_of_the_uncollapsed_filter(rng, gaps):
    system = wide_system(rng, 41, 3, k=2)
    quotes = with_gaps(rng, simulate(rng, system.given(np.ones(2)), PERIODS), gaps)
    ours, plain = likelihood(system, quotes), likelihood(uncollapsed(system), quotes)
    assert_allclose(ours.coefficients, plain.coefficients, atol=1e-10)
    assert_allclose(ours.innovations, plain.innovations, atol=1e-9)
    given = system.given(ours.coefficients)
    assert_allclose(ours.contributions, in_statsmodels(given, quotes).llf_obs, atol=1e-7)
    assert_allclose(quotes_from_innovations(given, plain.innovations), quotes, atol=1e-8)


def test_a_maturity_that_is_never_quoted_needs_no_loadings(rng):
    system = wide_system(rng, 30, 2)
    quotes, hole = simulate(rng, system, PERIODS), np.where(np.arange(30) == 7, np.nan, 0)
    holed = replace(
        system, loadings=system.loadings + hole[:, None], intercept=system.intercept + hole
    )
    assert likelihood(holed, quotes + hole).value == likelihood(system, quotes + hole).value


@pytest.mark.parametrize("variances", [np.linspace(0.1, 1, 30), np.r_[np.full(29, 0.3), 0.0]])
def test_errors_of_different_variances_are_filtered_as_they_are(rng, variances):
    system = replace(random_system(rng, 30, 2), error_variances=variances)
    assert_agrees_with_statsmodels(system, simulate(rng, system, PERIODS))
