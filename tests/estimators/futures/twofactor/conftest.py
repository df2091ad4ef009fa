from functools import cache

import pytest

from benchmarks.two_factor_samples import CONTRACTS, RATE, TRUTH, simulate
from estimators.fitting import fit
from estimators.futures.spec import FuturesSpec


@pytest.fixture(scope="session")
def fitted():
    """For a model's name: its fit to five simulated years, the panel, and the true factors."""

    @cache
    def of(model):
        panel, factors = simulate(TRUTH[model], seed=1)
        return fit(panel, FuturesSpec(model=model, contracts=CONTRACTS, rate=RATE)), panel, factors

    return of
