from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from benchmarks.cascade_baseline import StatsmodelsCascade
from benchmarks.cascade_samples import TRUTH
from estimators.cascade.dynamics import Cascade
from estimators.cascade.estimation import Sample
from estimators.cascade.objective import local_maxima
from estimators.cascade.spec import CascadeSpec
from estimators.statespace import filter_states, quotes_from_innovations
from tests.estimators.cascade.test_likelihood import SLOW, WEEK, in_the_box
from tests.estimators.statespace.models import with_gaps

MATURITIES = np.arange(1, 361, 5) / 12
GAPS = ["none", "scattered", "stretches", "ragged"]


def sample_with(gaps, params=TRUTH, factors=3):
    rng, spec = np.random.default_rng(0), CascadeSpec(factors=factors, variant="sv")
    shocks = Sample(spec, rng.normal(size=(260, len(MATURITIES))), MATURITIES, WEEK)
    quotes = quotes_from_innovations(shocks.state_space(params), shocks.quotes)
    return replace(shocks, quotes=with_gaps(rng, quotes, gaps))


@pytest.mark.parametrize("gaps", GAPS)
@pytest.mark.parametrize(("n", "params"), [(1, TRUTH), (3, TRUTH), (8, SLOW)])
def test_likelihood_and_factors_agree_with_statsmodels(n, params, gaps):
    sample = sample_with(gaps, params, n)
    theirs = StatsmodelsCascade(sample.quotes, MATURITIES, n, WEEK, {}, tolerance=0)
    theirs = theirs.filter(theirs.vector(params), return_ssm=True)
    assert_allclose(sample.likelihood(params).contributions, theirs.llf_obs, atol=1e-4)
    means = filter_states(sample.state_space(params), sample.quotes).means
    assert_allclose(means, theirs.filtered_state.T, atol=1e-6)


@pytest.mark.parametrize("gaps", GAPS)
@pytest.mark.parametrize("sigma_e", [1e-3, 1e-5])
@pytest.mark.parametrize("n", [2, 8, 15])
def test_the_search_sees_the_likelihood_of_the_uncollapsed_filter(n, sigma_e, gaps):
    params = SLOW | {"sigma_e": sigma_e, "b": 1.3}
    sample = sample_with(gaps, params, n)
    search = sample.local_search([sample.point(params), *sample.fresh_starts(10, seed=0)], 0)
    plain, _ = local_maxima(sample.problem, search.points, *sample.box, 0)
    assert_allclose(search.values, plain, rtol=1e-9, atol=1e-5)


@settings(max_examples=200, deadline=None, derandomize=True, database=None)
@given(
    params=st.fixed_dictionaries({n: in_the_box(n) for n in ("k", "b", "sigma", "s", "sigma_e")}),
    factors=st.integers(1, 15),
    gaps=st.sampled_from(GAPS),
)
def test_the_likelihood_is_finite_everywhere_in_the_box(params, factors, gaps):
    sample = replace(sample_with(gaps), spec=CascadeSpec(factors=factors, variant="sv"))
    ceiling = -np.isfinite(sample.quotes).sum() * np.log(np.sqrt(2 * np.pi) * params["sigma_e"])
    assert -np.inf < sample.local_search([sample.point(params)], 0).value <= ceiling


def test_a_maturity_is_priced_among_many_as_it_is_alone():
    cascade, maturities = Cascade(SLOW, 8), np.arange(1, 361) / 12
    sample = Sample(CascadeSpec(factors=8), np.zeros((1, 360)), maturities, WEEK)
    system, alone = sample.state_space(SLOW), [cascade.curve(year[None]) for year in maturities]
    assert_allclose(system.loadings, [curve.loadings[0] for curve in alone], atol=1e-14, rtol=0)
    assert_allclose(system.intercept, [curve.mean[0] for curve in alone], atol=1e-13)
