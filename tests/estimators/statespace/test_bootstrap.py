import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from estimators.statespace import bootstrap_samples, likelihood, quotes_from_innovations
from tests.estimators.statespace.models import random_system, simulate, with_gaps


@pytest.mark.parametrize("gaps", ["none", "scattered", "stretches"])
def test_a_bootstrap_sample_keeps_the_gaps_and_depends_on_its_seed_alone(gaps):
    rng = np.random.default_rng(2)
    system = random_system(rng, 4, 2)
    quotes = with_gaps(rng, simulate(rng, system, 200), gaps)
    first, second, again = bootstrap_samples(system, quotes, [1, 2, 1], held=3)
    assert np.array_equal(np.isnan(first), np.isnan(quotes))
    assert np.array_equal(first, again, equal_nan=True)
    assert not np.array_equal(first, second, equal_nan=True)
    assert_allclose(first[:3], quotes[:3])


@pytest.mark.parametrize("gaps", ["none", "scattered", "stretches"])
def test_bootstrap_innovations_are_white_and_keep_the_tails_of_the_data(gaps):
    rng = np.random.default_rng(3)
    system = random_system(rng, 4, 2)
    shocks = 0.5 + rng.standard_t(4, (400, 4)) @ (np.eye(4) + 0.1)
    quotes = quotes_from_innovations(system, with_gaps(rng, shocks, gaps))
    samples = bootstrap_samples(system, quotes, range(100))
    drawn = pd.DataFrame(np.vstack([likelihood(system, y).innovations for y in samples]))
    assert_allclose(drawn.mean(), 0, atol=0.03)
    assert_allclose(drawn.cov(), np.eye(4), atol=0.06)
    assert drawn.kurt().mean() > 1
