from dataclasses import replace

import pytest

from estimators import fitting
from estimators.futures.selection import compare_models
from estimators.futures.spec import FuturesSpec
from tests.estimators.futures.onefactor.worlds import NOISY, noisy_fit


def test_the_true_model_wins_and_its_gain_is_given_by_contract():
    fits = [noisy_fit("1"), noisy_fit("7"), noisy_fit("2")]
    tables = compare_models([replace(fit, tables={}) for fit in fits])
    assert tables["rankings"]["model"].tolist() == ["model-7", "model-2", "model-1"]
    assert tables["rankings"]["bic_rank"].iloc[0] == 1
    gains = tables["improvements"].set_index(["model", "nested_model", "instrument"])
    old, new = (fit.tables["errors"].set_index("instrument")["sse"] for fit in fits[:2])
    for instrument in ("c4", "all"):
        found = gains.loc[("model-7", "model-1", instrument), "improvement_percent"]
        assert found == pytest.approx(100 * (1 - new[instrument] / old[instrument]))


def test_likelihoods_are_not_ranked_across_families():
    two_factor = fitting.estimate(NOISY, FuturesSpec(model="schwartz-smith"))
    tables = compare_models([noisy_fit("1"), two_factor])
    assert tables["rankings"]["model"].tolist() == ["schwartz-smith", "model-1"]
    assert tables["rankings"]["bic_rank"].tolist() == [1, 1]
    assert tables["improvements"].empty
