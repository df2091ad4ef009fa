import numpy as np
import pytest
import statsmodels.api as sm

from benchmarks.futures_coverage import SCENARIOS, coverage
from benchmarks.futures_market import simulate_panel
from estimators import fitting
from estimators.fit import AT_BOUND, FIXED, NOT_IDENTIFIED
from estimators.futures.onefactor.covariance import ErrorProcess, influence
from estimators.futures.spec import FuturesSpec
from panels.samples import sample_futures
from tests.estimators.futures.onefactor.worlds import BASE, noisy_fit

pytestmark = pytest.mark.slow


def test_the_banded_factor_is_the_root_of_the_errors_correlation():
    day, series = np.array([0, 1, 2, 5, 6, 0, 3, 4]), np.repeat([0, 1], [5, 3])
    gaps = np.where(np.diff(series, prepend=-1), np.inf, np.diff(day, prepend=0))
    lasting = (series[:, None] == series) * np.exp(-np.abs(day[:, None] - day) / 4)
    root = np.linalg.cholesky(0.7 * lasting + 0.3 * np.eye(8))
    process = ErrorProcess.of(gaps, memory=4, noise=0.3)
    np.testing.assert_allclose(process.weights(np.eye(8)), root.T, atol=1e-12)
    np.testing.assert_allclose(process.whiten(root), np.eye(8), atol=1e-12)


def test_independent_errors_give_the_ordinary_standard_errors():
    rng = np.random.default_rng(0)
    day, rank = np.divmod(np.arange(9000), 3)
    ordinary = sm.OLS(rng.normal(size=9000), sm.add_constant(rng.normal(size=9000))).fit()
    terms = influence(ordinary.model.exog, ordinary.resid, day, rank)
    np.testing.assert_allclose(np.linalg.norm(terms, axis=0), ordinary.bse, rtol=0.2)


def test_intervals_cover_the_truth_although_errors_persist():
    table = coverage(SCENARIOS["model 2, a burst of errors"], samples=30)
    identified = table[table["identified"] > 0.9]
    assert {"kappa", "alpha", "season1_x", "season1_y"} <= set(identified.index)
    assert 0.88 <= identified["coverage"].mean() < 1
    np.testing.assert_allclose(identified["median"], identified["truth"], rtol=0.05)


@pytest.mark.parametrize("model", "1247")
def test_every_parameter_has_a_standard_error_or_a_reason(model):
    fit = noisy_fit(model)
    assert sorted([*fit.std_errors, *fit.param_notes]) == sorted(fit.params)
    assert all(0 < error < np.inf for error in fit.std_errors.values())


def test_cost_of_carry_leaves_the_level_unidentified_and_says_so():
    fit = fitting.fit(sample_futures(end="2022-12-30"), FuturesSpec(model="1"))
    assert fit.param_notes["alpha"] == NOT_IDENTIFIED
    assert fit.param_notes["sigma"] in (AT_BOUND, NOT_IDENTIFIED)
    assert any("cost of carry" in note for note in fit.notes)


def test_a_cycle_that_is_not_there_has_no_standard_error():
    fit = fitting.fit(simulate_panel(BASE, 0), FuturesSpec(model="3"))
    assert not any(name.startswith("swing") for name in fit.std_errors)


def test_a_real_cycle_has_a_period_and_an_amplitude_with_errors():
    (cycle,) = noisy_fit("7", seasonality="shared").tables["cycles"].itertuples()
    assert abs(cycle.period_years - 1 / 0.7) < 3 * cycle.period_std_error < 0.1
    assert abs(cycle.amplitude - np.hypot(0.05, 0.03)) < 3 * cycle.amplitude_std_error < 0.02
    assert noisy_fit("2").tables["cycles"]["note"].tolist() == [FIXED]
