import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize, rosen

from estimators.statespace import latin_hypercube, maximise
from panels.errors import EstimationError


@pytest.mark.parametrize("size", [2, 3, 8])
def test_search_follows_a_curved_valley_to_its_end(size):
    box = np.full(size, -5.0), np.full(size, 5.0)
    search = maximise(lambda x: -100 * rosen(x), [np.zeros(size)], *box)
    assert search.has_converged
    assert_allclose(search.point, 1, atol=2e-3)


@pytest.mark.parametrize("seed", range(10))
def test_search_stays_in_the_box_and_agrees_with_scipy(seed):
    rng = np.random.default_rng(seed)
    root, centre = rng.normal(size=(6, 6)) * 10, rng.normal(size=6) * 2
    lower, upper = -np.ones(6), np.ones(6)

    def loss(x):
        assert np.all((lower <= x) & (x <= upper))
        return np.sum((root @ (x - centre)) ** 2)

    theirs = minimize(loss, np.zeros(6), bounds=[(-1, 1)] * 6, tol=1e-14)
    ours = maximise(lambda x: -loss(x), [rng.normal(size=6)], lower, upper)
    assert ours.value == pytest.approx(-theirs.fun, abs=1e-4)


def test_search_counts_the_starts_that_reach_the_higher_of_two_peaks():
    starts = np.array([[-1.2], [0.8], [1.3]])
    search = maximise(lambda x: x[0] - 20 * (x[0] ** 2 - 1) ** 2, starts, [-3], [3])
    assert search.reached == 2
    assert_allclose(search.distinct()[:, 0], [1, -1], atol=0.01)


def test_a_likelihood_that_is_nowhere_finite_is_an_error():
    with pytest.raises(EstimationError, match="not finite"):
        maximise(lambda x: np.nan, [np.zeros(2)], -np.ones(2), np.ones(2))


def test_a_latin_hypercube_fills_every_slice_of_each_axis():
    points = latin_hypercube(np.zeros(3), np.full(3, 10.0), 10, seed=1)
    assert_allclose(np.sort(np.floor(points), axis=0).T, [np.arange(10)] * 3)
