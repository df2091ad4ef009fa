from dataclasses import replace

import numpy as np
import pytest

from benchmarks.acm_worlds import Economy
from estimators import fitting
from estimators.acm.spec import AcmSpec
from panels.samples import sample_curve


@pytest.fixture(scope="session")
def economy():
    """Thirty years of an exactly affine curve, and its true factors."""
    return Economy().panel(np.random.default_rng(7), 360)


@pytest.fixture(scope="session")
def fitted(economy):
    return fitting.fit(economy[0], AcmSpec(factors=3))


@pytest.fixture(scope="session")
def curve():
    """A daily Svensson curve of rank 4."""
    panel = sample_curve(start="2008-01-01", end="2019-12-31")
    return replace(panel, frame=panel.frame.assign(tau1=2.5, tau2=0.6))
