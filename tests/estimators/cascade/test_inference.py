import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from statsmodels.tools.numdiff import approx_fprime, approx_hess3

from benchmarks.cascade_baseline import StatsmodelsCascade
from benchmarks.cascade_coverage import JUDGED, TARGET, coverage
from benchmarks.cascade_samples import MATURITIES, TRUTH, simulate
from estimators.cascade.spec import CascadeSpec
from estimators.fitting import fit

pytestmark = pytest.mark.slow


def test_errors_agree_with_a_sandwich_of_statsmodels_likelihood(panel, fitted):
    theirs = StatsmodelsCascade(panel.frame, MATURITIES, 3, 1 / 52, {"s": 0.0}, tolerance=0)
    centre, ours = theirs.vector(fitted.params), theirs.vector(fitted.std_errors)
    origin = np.zeros(len(centre))
    scores = approx_fprime(
        origin, lambda x: theirs.loglikeobs(centre + x * ours), 0.02, centered=True
    )
    bread = np.linalg.inv(approx_hess3(origin, lambda x: theirs.loglike(centre + x * ours), 0.02))
    ratios = pd.Series(np.sqrt(np.diag(bread @ scores.T @ scores @ bread)), theirs.names)
    assert_allclose(ratios[JUDGED], 1, rtol=0.02)


def test_intervals_cover_the_truth():
    table = coverage(CascadeSpec(starts=2), TRUTH, tail=None, samples=25, weeks=200)
    assert table.loc[JUDGED, "sandwich"].mean() >= TARGET
    assert table.loc[JUDGED, "error / spread"].between(0.7, 1.4).all()


@pytest.fixture(scope="module")
def replications(panel, fitted):
    return fitted.replicate(panel, range(100))


def test_a_replication_depends_on_its_seed_alone(panel, fitted, replications):
    alone = fitted.replicate(panel, [7, 3])
    assert_frame_equal(alone, replications.iloc[[7, 3]].reset_index(drop=True), check_exact=True)


def sampled(safeguards):
    """The spread of each estimate over 60 samples, and the mean of its standard errors."""
    values, errors = [], []
    for seed in range(100, 160):
        other = fit(simulate(seed, weeks=300), CascadeSpec(starts=1, safeguards=safeguards))
        derived = other.tables["derived"].set_index("quantity")
        values.append(derived["value"].to_dict() | other.params)
        errors.append(derived["std_error"].to_dict() | other.std_errors)
    return pd.DataFrame(values).std(), pd.DataFrame(errors).mean()


def test_analytic_and_bootstrap_errors_match_the_sampling_spread(panel, fitted, replications):
    """Analytic errors are those of maximum likelihood. The bootstrap also repeats the safeguard."""
    drawn = fitted.with_replications(panel, replications, 0.9).tables["bootstrap"]
    names = drawn["quantity"]
    (plain, errors), (safeguarded, _) = sampled(False), sampled(True)
    assert_allclose(errors[names], plain[names], rtol=0.3)
    assert_allclose(drawn["std_error"], safeguarded[names], rtol=0.4)


def test_the_premiums_band_is_the_bootstraps(panel, fitted, replications):
    tables = fitted.with_replications(panel, replications, 0.9).tables
    drawn = tables["bootstrap"].set_index("quantity")
    ten = tables["term_premia"].query("maturity_months == 120").iloc[-1]
    band = drawn.loc["term_premium_10y_bp", ["lower", "upper"]]
    assert_allclose(1e4 * ten[["lower", "upper"]].astype(float), band)
    assert ten["lower"] < ten["term_premium"] < ten["upper"]


def test_stalled_replications_are_reported(panel, fitted, replications):
    result = fitted.with_replications(panel, replications.assign(converged=False), 0.95)
    assert "100 of 100 bootstrap searches" in result.warnings[-1]
