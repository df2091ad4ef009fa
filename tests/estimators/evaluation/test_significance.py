import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.multitest import multipletests
from statsmodels.tsa import stattools

from benchmarks import forecast_tests
from estimators.evaluation.significance import clark_west, diebold_mariano, holm


def hac_t(series, lags, kernel):
    options = {"maxlags": lags, "kernel": kernel, "use_correction": False}
    return sm.OLS(series, np.ones(len(series))).fit(cov_type="HAC", cov_kwds=options).tvalues[0]


def persistent(rng, size):
    return np.convolve(rng.standard_normal(size + 29), np.ones(30), "valid")


@pytest.mark.skipif(not hasattr(stattools, "diebold_mariano_test"), reason="needs statsmodels 0.15")
@pytest.mark.parametrize("horizon", [1, 2])
def test_diebold_mariano_agrees_with_statsmodels_where_losses_persist(horizon):
    rng = np.random.default_rng(0)
    model, walk = persistent(rng, 200), 1.2 * persistent(rng, 200)
    theirs = stattools.diebold_mariano_test(
        np.zeros(200), model, walk, harvey_adj=True, horizon=horizon
    )
    ours = diebold_mariano(model**2 - walk**2, horizon)
    assert ours.statistic == pytest.approx(theirs.statistic, rel=1e-10)
    if horizon == 1:
        assert ours.p_different == pytest.approx(theirs.pvalue, rel=1e-10)
    else:
        assert ours.p_different > theirs.pvalue


@pytest.mark.parametrize("horizon", [1, 4, 12])
@pytest.mark.parametrize("seed", range(4))
def test_diebold_mariano_is_the_more_cautious_of_two_hac_regressions(horizon, seed):
    difference = forecast_tests.equally_good(np.random.default_rng(seed), 100, horizon, 2) @ [1, -1]
    bartlett = hac_t(difference, max(horizon - 1, 5), "bartlett")
    uniform = hac_t(difference, horizon - 1, "uniform")
    factor = np.sqrt((100 - horizon) * (101 - horizon)) / 100
    expected = factor * min(bartlett, uniform, key=abs)
    assert diebold_mariano(difference, horizon).statistic == pytest.approx(expected, rel=1e-10)


def test_one_step_ahead_without_persistence_diebold_mariano_is_students_t_test():
    difference = np.diff(np.random.default_rng(0).standard_normal(41)) - 0.3
    outcome = diebold_mariano(difference, 1)
    assert outcome.p_different == pytest.approx(stats.ttest_1samp(difference, 0).pvalue)
    one_sided = stats.ttest_1samp(difference, 0, alternative="less")
    assert outcome.p_better == pytest.approx(one_sided.pvalue)


def test_clark_west_tests_whether_the_model_explains_the_benchmarks_error():
    rng = np.random.default_rng(1)
    forecast = persistent(rng, 300)
    actual = 0.3 * forecast + persistent(rng, 300)
    outcome = clark_west((forecast - actual) ** 2 - actual**2, forecast**2, 1)
    expected = np.sqrt(299 / 300) * hac_t(actual * forecast, 7, "bartlett")
    assert -outcome.statistic == pytest.approx(expected)


def test_holm_agrees_with_statsmodels_and_skips_missing_tests():
    p_values = np.array([0.04, np.nan, 0.001, 0.03, 0.7, 0.03])
    known = ~np.isnan(p_values)
    assert holm(p_values)[known] == pytest.approx(multipletests(p_values[known], method="holm")[1])
    assert np.isnan(holm(p_values)[1])


@pytest.mark.parametrize(("origins", "horizon"), [(0, 1), (1, 1), (11, 1), (60, 12)])
def test_too_few_origins_give_no_p_value(origins, horizon):
    losses = np.random.default_rng(0).random((origins, 2))
    assert np.isnan(diebold_mariano(losses @ [1, -1], horizon)).all()


def test_identical_forecasts_are_no_evidence_either_way():
    assert diebold_mariano(np.zeros(50), 1) == (0, 1, 1)


@pytest.mark.parametrize("design", [(24, 1), (100, 1), (100, 4), (72, 12), (144, 12)])
def test_the_tests_hold_their_size_on_simulated_data(design):
    assert 0.02 < forecast_tests.diebold_mariano_size(*design, 1000) < 0.062
    assert 0.01 < forecast_tests.clark_west_size(*design, 1000) < 0.085


def test_trying_many_models_rarely_yields_a_false_winner():
    assert forecast_tests.false_winner_rate(100, 1, 300) < 0.075
