import numpy as np
import pytest

from estimators.acm.factors import principal_components
from panels.errors import InputError
from tests.estimators.acm.helpers import GRID, estimate, warns, with_frame


@pytest.fixture(scope="module")
def rank_three(curve):
    return with_frame(curve, curve.frame.assign(tau2=np.nan).resample("ME").last()).at(GRID)


def assert_like_the_singular_value_decomposition(yields, count):
    left, sizes, right = np.linalg.svd(yields[:, 2:] - yields[:, 2:].mean(0), full_matrices=False)
    expected = left[:, :count] * np.sign(right[:count].mean(axis=1)) * np.sqrt(len(yields) - 1)
    components = principal_components(yields, count)
    np.testing.assert_allclose(components.of(yields), expected, atol=1e-7)
    np.testing.assert_allclose(components.shares, sizes[:count] ** 2 / np.sum(sizes**2))


@pytest.mark.parametrize("noise", [0, 1e-10, 1e-8, 1e-4])
@pytest.mark.parametrize("months", [36, 120, 360])
def test_components_are_those_of_the_singular_value_decomposition(curve, noise, months):
    yields = curve.at(np.arange(1, months + 1) / 12).frame.to_numpy()[::20]
    yields = yields + np.random.default_rng(0).normal(0, noise, yields.shape)
    assert_like_the_singular_value_decomposition(yields, 3 if months == 36 else 4)


def test_a_move_of_one_maturity_alone_is_seen_whichever_it_is(curve):
    smooth = curve.at(GRID).frame.to_numpy()[::20]
    moves = np.random.default_rng(0).normal(0, 0.01, len(smooth))
    for column in range(2, len(GRID)):
        alone = np.outer(moves, np.arange(len(GRID)) == column)
        assert_like_the_singular_value_decomposition(smooth + alone, 3)
        assert_like_the_singular_value_decomposition(alone, 1)


@pytest.mark.parametrize("decimals", [16, 8, 6, 5, 4])
def test_rounding_error_is_not_a_factor(rank_three, decimals):
    panel = with_frame(rank_three, rank_three.frame.round(decimals))
    with pytest.raises(InputError, match=r"rank 3.*--factors 3"):
        estimate(panel, factors=4)
    lowered = estimate(panel)
    assert warns(lowered, "rank 3")
    assert lowered.params == pytest.approx(estimate(panel, factors=3).params)


def test_a_faint_but_smooth_factor_is_kept_with_a_warning(curve):
    faint = with_frame(curve, curve.frame.assign(beta3=curve.frame["beta3"] / 50))
    assert warns(estimate(faint, factors=4), "Factor 4 explains only")
    assert not warns(estimate(curve, factors=4), "explains only")
