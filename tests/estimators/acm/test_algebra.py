import numpy as np
import pytest

from estimators.acm.algebra import best_fit, eigen, largest_root, solve


@pytest.mark.parametrize("size", [1, 2, 5, 10])
def test_each_result_is_numpys_and_no_argument_changes(size):
    rng = np.random.default_rng(size)
    square, targets = (np.asfortranarray(rng.normal(size=(size, n))) for n in (size, 3))
    tall, values = rng.normal(size=(11, size)) * np.logspace(0, -5, size), rng.normal(size=(11, 3))
    before = square.copy(), targets.copy()
    np.testing.assert_allclose(solve(square, targets), np.linalg.solve(square, targets))
    np.testing.assert_allclose(best_fit(tall, values), np.linalg.lstsq(tall, values)[0])
    assert largest_root(square) == pytest.approx(np.abs(np.linalg.eigvals(square)).max())
    variances, axes = eigen(symmetric := square + square.T)
    np.testing.assert_allclose(variances, np.linalg.eigvalsh(symmetric))
    np.testing.assert_allclose(axes * variances @ axes.T, symmetric, atol=1e-12)
    np.testing.assert_equal((square, targets), before)


def test_a_regressor_of_rounding_error_gets_no_weight():
    regressors = np.array([[1.0, 1e-20], [2.0, 0.0], [3.0, -1e-20]])
    np.testing.assert_allclose(best_fit(regressors, np.ones((3, 1))), [[3 / 7], [0]], atol=1e-15)


def test_what_has_no_answer_is_an_error():
    with pytest.raises(np.linalg.LinAlgError):
        solve(np.ones((2, 2)), np.eye(2))
    with pytest.raises(np.linalg.LinAlgError):
        largest_root(np.array([[1.0, np.nan], [0.0, 1.0]]))
