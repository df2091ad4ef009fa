"""The search's likelihood against its plain twin: the general filter on `state_space`."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.two_factor_samples import CONTRACTS, RATE, TRUTH, TWO_FACTOR, simulate
from estimators.futures.spec import FuturesSpec
from estimators.futures.twofactor.checks import checked_layout
from estimators.futures.twofactor.objective import Objective
from estimators.futures.twofactor.surface import Surface
from estimators.futures.twofactor.system import state_space
from estimators.statespace import likelihood


def gappy_layout(model, **fix):
    panel = simulate(TRUTH[model], seed=1)[0]
    kept = np.random.default_rng(0).random(len(panel.frame)) < 0.8
    spec = FuturesSpec(model=model, contracts=CONTRACTS, rate=RATE, fix=fix)
    return checked_layout(replace(panel, frame=panel.frame[kept]), spec)


@pytest.mark.parametrize("model", TWO_FACTOR)
def test_the_value_follows_each_change_of_a_parameter(model):
    surface, p = Surface(gappy_layout(model)), dict(TRUTH[model])
    for change in ({}, {"kappa": 0.002}, {surface.layout.errors[0]: 0.03}, {"kappa": 15.0}):
        p |= change
        assert surface.value(p) == pytest.approx(surface.at(p).value, rel=1e-10)


def test_held_drifts_and_amplitudes_stay_in_the_mean():
    model = "lucia-schwartz-2f"
    surface = Surface(gappy_layout(model, mu_xi=0.2, a1_im=0.05))
    p = {**TRUTH[model], **surface.layout.held}
    assert surface.value(p) == pytest.approx(surface.at(p).value, rel=1e-10)


@pytest.mark.parametrize("model", TWO_FACTOR)
def test_each_date_contributes_what_the_general_filter_says(model):
    layout = gappy_layout(model)
    process, errors = layout.family.process(TRUTH[model]), layout.deviations(TRUTH[model])
    expected = likelihood(state_space(layout.data, process, errors), layout.data.log_prices)
    objective = Objective(layout.data, 0)
    objective.set_process(process)
    np.testing.assert_allclose(objective.contributions(errors), expected.contributions, atol=1e-8)
