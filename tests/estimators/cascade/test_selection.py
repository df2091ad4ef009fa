import numpy as np
import pytest
import statsmodels.api as sm
from scipy.stats import chi2

from benchmarks.cascade_samples import TRUTH, simulate
from estimators.cascade.selection import compare_models, vuong
from estimators.cascade.spec import CascadeSpec
from estimators.fitting import fit
from panels.errors import InputError


def compared(panel, factors, **options):
    variants = ("standard", "sv")
    specs = [
        CascadeSpec(factors=n, variant=v, starts=3, **options) for v in variants for n in factors
    ]
    return compare_models([fit(panel, spec) for spec in specs])


def test_every_criterion_finds_the_true_model(panel):
    tables = compared(panel, (1, 2, 3, 4))
    choice = tables["model_choice"].set_index("model")
    assert choice.index[0] == "cascade-standard-3"
    assert choice.loc["cascade-sv-3", "lr_p_value"] > 0.05
    assert np.isnan(choice.loc["cascade-sv-1", "lr_statistic"])
    pairs = tables["vuong_tests"].set_index(["model", "against"])
    assert len(pairs) == 12
    assert pairs.loc[("cascade-standard-3", "cascade-standard-2"), "preferred"] == choice.index[0]


@pytest.mark.parametrize(("min_s", "share"), [(-2, 1), (0, 0.5)])
def test_the_likelihood_ratio_rejects_a_false_restriction(min_s, share):
    panel = simulate(4, TRUTH | {"s": 0.25}, weeks=300)
    sv, standard = compared(panel, (3,), min_s=min_s)["model_choice"].itertuples()
    statistic = 2 * (sv.log_likelihood - standard.log_likelihood)
    assert sv.lr_statistic == pytest.approx(statistic)
    assert sv.lr_p_value == pytest.approx(share * chi2.sf(statistic, 1), rel=1e-6, abs=0)
    assert sv.lr_p_value < 0.01


def test_vuongs_statistic_is_a_newey_west_t_ratio():
    differences = np.convolve(np.random.default_rng(0).normal(0.1, 1, 501), [1, 0.5], "valid")
    theirs = sm.OLS(differences, np.ones(500)).fit(cov_type="HAC", cov_kwds={"maxlags": 5})
    assert vuong(differences) == pytest.approx((theirs.tvalues[0], theirs.pvalues[0]))


def test_models_with_the_same_likelihoods_are_not_told_apart():
    assert np.isnan(vuong(np.zeros(100))).all()


def test_fits_of_different_samples_are_not_compared(panel, fitted):
    shorter = fit(panel.between(end=panel.dates[100].date()), CascadeSpec(factors=1))
    with pytest.raises(InputError, match="one sample"):
        compare_models([fitted, shorter])
