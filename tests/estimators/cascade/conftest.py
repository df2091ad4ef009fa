from datetime import date

import pytest

from benchmarks.cascade_samples import simulate
from estimators.cascade.spec import CascadeSpec
from estimators.fitting import fit
from panels.reading import read_panel


@pytest.fixture(scope="package")
def panel():
    return simulate(seed=1, weeks=300)


@pytest.fixture(scope="package")
def fitted(panel):
    return fit(panel, CascadeSpec())


@pytest.fixture(scope="package")
def colombia(market):
    return read_panel(market / "clean" / "colombia_zero_weekly.csv")


@pytest.fixture(scope="package")
def thesis_sample(colombia):
    return colombia.between(end=date(2016, 12, 30))
