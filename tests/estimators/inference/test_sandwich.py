import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from estimators.fit import AT_BOUND, NOT_IDENTIFIED
from estimators.inference.sandwich import sandwich

OPEN = np.full(3, -np.inf), np.full(3, np.inf)


@pytest.fixture
def regression():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(300, 3)) * [1e-3, 1, 1e4]
    return X, X @ [200, 1, 0] + rng.normal(size=300) * (1 + abs(X[:, 1]))


@pytest.mark.parametrize("lags", [0, 4])
def test_sandwich_gives_whites_and_newey_wests_errors(regression, lags):
    X, y = regression
    theirs = sm.OLS(y, X).fit(cov_type="HAC", cov_kwds={"maxlags": lags})
    ours = sandwich(lambda b: -((y - X @ b) ** 2) / 2, theirs.params, *OPEN, lags=lags)
    assert_allclose(ours.std_errors, theirs.bse, rtol=1e-6)


def test_sandwich_agrees_with_statsmodels_on_a_poisson_regression():
    rng = np.random.default_rng(1)
    X = sm.add_constant(rng.normal(3, 0.3, size=(400, 2)))
    model = sm.Poisson(rng.negative_binomial(3, 0.4, 400), X)
    theirs = model.fit(disp=0, cov_type="HC0")
    assert_allclose(sandwich(model.loglikeobs, theirs.params, *OPEN).std_errors, theirs.bse, 1e-4)


def test_the_delta_method_gives_statsmodels_errors_of_contrasts(regression):
    X, y = regression
    theirs, contrasts = sm.OLS(y, X).fit(cov_type="HC0"), np.array([[1e-3, -1, 0], [0, 2, 1e4]])
    ours = sandwich(lambda b: -((y - X @ b) ** 2) / 2, theirs.params, *OPEN)
    assert_allclose(ours.delta_method(contrasts), theirs.t_test(contrasts).sd ** 2, rtol=1e-6)


def test_a_parameter_at_its_bound_is_taken_as_known(regression):
    X, y = regression
    theirs = sm.OLS(y, X[:, :2]).fit(cov_type="HC0")
    lower = np.array([-np.inf, -np.inf, 0])
    ours = sandwich(lambda b: -((y - X @ b) ** 2) / 2, np.append(theirs.params, 0), lower, OPEN[1])
    assert ours.notes == ("", "", AT_BOUND)
    assert_allclose(ours.std_errors, [*theirs.bse, np.nan], rtol=1e-6)


@pytest.mark.parametrize(("weight", "second"), [(1.0, NOT_IDENTIFIED), (0.0, "")])
def test_parameters_that_the_data_cannot_tell_apart_get_no_error(regression, weight, second):
    X, y = regression
    theirs = sm.OLS(y, X[:, :2]).fit(cov_type="HC0")
    X = np.column_stack([X[:, :2], weight * X[:, 1]])
    ours = sandwich(lambda b: -((y - X @ b) ** 2) / 2, np.append(theirs.params, 0), *OPEN)
    assert ours.notes == ("", second, NOT_IDENTIFIED)
    assert ours.std_errors[0] == pytest.approx(theirs.bse[0], rel=1e-6)


def test_a_mean_that_the_first_period_decides_keeps_its_error():
    deviations = np.array([1.0, *[1000.0] * 200])
    y = np.random.default_rng(4).normal(0, deviations)
    weights = deviations**-2
    mean = np.array([weights @ y / weights.sum()])
    box = OPEN[0][:1], OPEN[1][:1]
    ours = sandwich(
        lambda x: -weights * (y - x) ** 2 / 2, mean, *box, first_innovations=lambda x: mean - x
    )
    assert ours.std_errors[0] == pytest.approx(weights.sum() ** -0.5, rel=1e-2)
