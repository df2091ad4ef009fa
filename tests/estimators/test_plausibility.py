from dataclasses import replace

import numpy as np
import pytest

import curvework
from estimators import fitting
from estimators.futures.selection import compare_models
from estimators.futures.spec import FuturesSpec
from estimators.plausibility import Split
from estimators.safeguards import Intervention, as_metrics, shifts, switches


@pytest.fixture(scope="module")
def futures():
    return curvework.sample_futures(start="2023-07-03")


def reasons(observed, fitted, expected):
    split = Split(10, *np.array([[observed], [fitted], [expected]]), (0.01, 0.3))
    return " ".join(split.reasons("Advice."))


def test_a_yields_split_is_judged_by_its_expectations_its_size_and_its_quote():
    assert reasons(0.05, 0.051, 0.002) == reasons(np.nan, 0.05, 0.03) == ""
    assert "reaches -0.10%, and the sample's yields lie between 1.00%" in reasons(
        0.05, 0.05, -0.001
    )
    assert "reaches nan" in reasons(0.05, 0.05, np.nan)
    assert "2,800 bp" in reasons(0.3, 0.3, 0.02)
    assert "is 5.00%, and the model puts it at 3.50%" in reasons(0.05, 0.035, 0.03)


def test_a_sound_futures_fit_is_not_marked_and_has_no_warning_of_its_own(futures):
    result = curvework.fit(futures, FuturesSpec(model=1))
    assert (result.implausible, result.warnings) == ((), futures.notes)
    assert not result.forecast(futures, [1, 20])["implausible"].any()


def test_a_curve_that_explodes_past_the_quotes_is_marked_and_ranks_last(futures):
    sound = fitting.estimate(futures, FuturesSpec(model="schwartz-smith"))
    rough = fitting.estimate(futures, FuturesSpec(model=1))
    wild = replace(sound, params={**sound.params, "sigma_xi": 3.0, "kappa": 0.3}).checked(futures)
    assert "prices a contract that expires on" in wild.implausible[0]
    assert compare_models([sound, rough])["rankings"]["model"][0] == "schwartz-smith"
    assert list(compare_models([wild, rough])["rankings"]["model"]) == ["model-1", "schwartz-smith"]


def test_a_forecast_far_from_the_last_quote_is_marked_in_every_output(futures):
    result = curvework.fit(futures, FuturesSpec(model=1, fix="ar_slope=0,ar_intercept=2"))
    assert "from a last quote of" in result.implausible[0]
    assert result.to_dict()["implausible"] == list(result.implausible)
    assert result.summary().startswith("This result is implausible")
    assert "Implausible" in result.plot().get_suptitle()
    assert result.forecast(futures)["implausible"].all()


def test_a_rally_carried_forward_is_named(futures):
    days = (futures.frame.index - futures.frame.index[0]).days.to_numpy()
    rally = replace(futures, frame=futures.frame.assign(price=futures.frame["price"] * 1.004**days))
    spec = FuturesSpec(model="schwartz-smith", restraints=False)
    assert "trend forward" in " ".join(curvework.fit(rally, spec).warnings)
    assert "trend forward" not in " ".join(curvework.fit(futures, spec).warnings)


def test_a_safeguard_is_a_finite_metric_even_after_an_overflow():
    metrics = as_metrics(["a", "b"], [Intervention("b", "", -np.inf, 50)])
    assert shifts(metrics) == {"b": 1e50}
    assert metrics["safeguard_a"] == metrics["safeguard_a_shift_bp"] == 0


def test_a_switch_has_the_sign_of_its_effect_on_the_change_between_refits():
    found = switches({"a": 30.0, "kept": 5.0}, {"b": 12.0, "kept": 9.0})
    assert {text[:26]: moved for text, moved in found.items()} == {
        "The b safeguard switched o": 12,
        "The a safeguard switched o": -30,
    }
