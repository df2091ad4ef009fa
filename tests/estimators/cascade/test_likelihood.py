import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from benchmarks.cascade_baseline import StatsmodelsCascade
from benchmarks.cascade_samples import MATURITIES, TRUTH, simulate
from estimators.cascade.estimation import Sample
from estimators.cascade.spec import BOUNDS, CascadeSpec
from estimators.statespace import filter_states, smooth_states

WEEK = 1 / 52
SLOW = TRUTH | {"k": 0.002, "b": 2.5, "s": -0.2, "sigma_e": 1e-4}


def quotes_with(gaps, params=TRUTH, factors=3):
    quotes = simulate(2, params, factors, weeks=400).frame.to_numpy(copy=True)
    if gaps == "scattered":
        quotes[np.random.default_rng(0).random(quotes.shape) < 0.2] = np.nan
    if gaps == "stretches":
        quotes[:90, -1] = quotes[200] = quotes[290:, :2] = np.nan
    return quotes


QUOTES = {gaps: quotes_with(gaps) for gaps in ("none", "scattered", "stretches")}


@pytest.mark.parametrize("gaps", QUOTES)
@pytest.mark.parametrize(
    ("n", "params"), [(1, TRUTH), (3, TRUTH), (5, SLOW), (8, SLOW), (10, SLOW)]
)
def test_likelihood_filter_and_smoother_agree_with_statsmodels(n, params, gaps):
    quotes = quotes_with(gaps, params, n)
    theirs = StatsmodelsCascade(quotes, MATURITIES, n, WEEK, {}, tolerance=0)
    theirs = theirs.smooth(theirs.vector(params), return_ssm=True)
    spec = CascadeSpec(factors=n, variant="sv", fix={n: params[n] for n in ("theta", "gamma")})
    sample = Sample(spec, quotes, MATURITIES, WEEK)
    assert_allclose(sample.likelihood(params).contributions, theirs.llf_obs, atol=1e-4)
    unmoved = sample.local_search([sample.point(params)], 0)
    assert unmoved.value == pytest.approx(theirs.llf, abs=1e-3)
    system = sample.state_space(params)
    assert_allclose(filter_states(system, quotes).means, theirs.filtered_state.T, atol=1e-6)
    assert_allclose(smooth_states(system, quotes).means, theirs.smoothed_state.T, atol=1e-5)


def in_the_box(name):
    low, high = BOUNDS[name]
    inside = st.floats(low, high) if low < 0 else st.floats(np.log(low), np.log(high)).map(np.exp)
    return st.sampled_from([low, high]) | inside


@settings(max_examples=600, deadline=None, derandomize=True, database=None)
@given(
    params=st.fixed_dictionaries({n: in_the_box(n) for n in ("k", "b", "sigma", "s", "sigma_e")}),
    factors=st.integers(1, 15),
    gaps=st.sampled_from(list(QUOTES)),
    dt=st.sampled_from([1 / 260, 1 / 52, 1 / 12]),
    preset=st.sampled_from([None, "thesis"]),
)
def test_the_likelihood_is_finite_everywhere_in_the_box(params, factors, gaps, dt, preset):
    spec = CascadeSpec(factors=factors, variant="sv", preset=preset, min_s=-2)
    sample = Sample(spec, QUOTES[gaps], MATURITIES, dt)
    assert np.isfinite(sample.likelihood(params | {"theta": 0.05, "gamma": -0.2}).value)
    ceiling = -np.isfinite(QUOTES[gaps]).sum() * np.log(np.sqrt(2 * np.pi) * params["sigma_e"])
    assert -np.inf < sample.local_search([sample.point(params)], 0).value <= ceiling


@pytest.mark.parametrize("gaps", ["none", "stretches"])
@pytest.mark.parametrize("preset", [None, "thesis"])
@pytest.mark.parametrize("n", [2, 5, 8, 15])
def test_the_searchs_shortcut_gives_the_likelihood_of_the_plain_filter(n, preset, gaps):
    spec = CascadeSpec(factors=n, variant="sv", preset=preset)
    sample = Sample(spec, QUOTES[gaps], MATURITIES, WEEK)
    search = sample.local_search(sample.fresh_starts(20, seed=0), 0)
    plain = [sample.likelihood(sample.params(point)).value for point in search.points]
    assert_allclose(search.values, plain, rtol=1e-8, atol=1e-5)


def test_the_thesis_preset_has_euler_shocks_and_a_diagonal_start():
    params = TRUTH | {"s": 0.5}
    spec = CascadeSpec(variant="sv", preset="thesis")
    system = Sample(spec, QUOTES["none"], MATURITIES, WEEK).state_space(params)
    assert_allclose(system.shock_covariance, np.diag([1, 3, 9]) * 0.02**2 / 52)
    assert_allclose(system.initial_covariance, np.eye(3) * 0.02**2 / 0.2)
    assert (spec.bounds["s"], spec.gaps) == ((0, 2), "interpolate")
    assert CascadeSpec(preset="thesis", gaps="keep").gaps == "keep"
