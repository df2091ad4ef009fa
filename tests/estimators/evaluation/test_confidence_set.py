import numpy as np
import pytest
from arch.bootstrap import MCS, CircularBlockBootstrap

from benchmarks.forecast_tests import equally_good, exclusion_of_bad_model, exclusion_rate
from estimators.evaluation.confidence_set import confidence_set, eliminate

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def simulated(origins, scales, seed=2):
    return equally_good(np.random.default_rng(seed), origins, 1, len(scales)) * scales


def by_arch(losses, block, replications):
    procedure = MCS(losses, 0.1, replications, block, "R", "circular", seed=7)
    procedure.compute()
    return procedure.pvalues["Pvalue"].sort_index().to_numpy()


@pytest.mark.parametrize("seed", range(3))
def test_on_archs_draws_and_uncorrected_the_p_values_are_archs(seed):
    losses = simulated(200, [1.6, 1, 1.2, 1.1, 1.3, 1], seed)
    samples = CircularBlockBootstrap(6, losses, seed=7).bootstrap(500)
    draws = np.array([sample.mean(axis=0) for (sample,), _ in samples])
    assert eliminate(losses.mean(axis=0), draws, np.inf) == pytest.approx(by_arch(losses, 6, 500))


def test_in_a_long_sample_the_whole_procedure_agrees_with_arch():
    losses = simulated(3000, [1.2, 1, 1.05, 1.03, 1.07])
    expected = by_arch(losses, 14, 2000)
    assert confidence_set(losses, 1, 0) == pytest.approx(expected, abs=0.04)
    assert ((expected > 0.05) & (expected < 0.9)).any()


def test_twins_share_a_p_value_and_change_no_other():
    losses, twins = simulated(200, [1.3, 1, 1.1]), [0, 1, 1, 2, 0]
    assert list(confidence_set(losses[:, twins], 1, 0)) == list(confidence_set(losses, 1, 0)[twins])
    assert list(confidence_set(np.zeros((50, 3)), 1, 0)) == [1, 1, 1]


def test_a_model_that_is_worse_by_a_constant_is_excluded():
    best, worse = confidence_set(simulated(50, [1]) + np.array([0, 0.1]), 1, 0)
    assert worse < 0.01 < best == 1


@pytest.mark.parametrize(("origins", "horizon"), [(24, 1), (48, 4), (144, 12), (312, 26)])
def test_a_model_with_five_times_the_rmse_is_always_excluded(origins, horizon):
    assert exclusion_of_bad_model(origins, horizon, 40, times=5) == 1


def test_a_model_with_twice_the_rmse_is_excluded_by_the_test_itself():
    assert exclusion_of_bad_model(100, 4, 100) > 0.95


@pytest.mark.parametrize("wild", [1e3, 1e4, 1e300, np.inf])
def test_one_wild_forecast_shelters_no_other_bad_model(wild):
    losses = simulated(200, [1, 3, 1])
    losses[50, 2] = wild
    best, bad, exploded = confidence_set(losses, 1, 0)
    assert bad < 0.01 < best
    assert (exploded == 0) == (wild > 1e3)


@pytest.mark.parametrize(("origins", "horizon"), [(0, 1), (23, 1), (100, 12)])
def test_too_few_origins_give_no_set(origins, horizon):
    assert np.isnan(confidence_set(np.ones((origins, 2)), horizon, 0)).all()


@pytest.mark.parametrize("design", [(24, 1), (100, 1), (100, 4)])
def test_the_set_keeps_all_of_several_equally_good_models_nine_times_in_ten(design):
    assert 0.03 < exclusion_rate(*design, 300) < 0.14
