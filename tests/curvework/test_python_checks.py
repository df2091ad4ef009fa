"""Python refuses what the command line refuses, and what only Python can pass."""

import numpy as np
import pandas as pd
import pytest

import curvework
from curvework import AcmSpec, FuturesSpec, InputError
from tests.support import small_panel, snapshot


@pytest.fixture(scope="module")
def panel():
    return small_panel("acm")


@pytest.fixture(scope="module")
def result(panel):
    return curvework.fit(panel, AcmSpec())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bootstrap": 1}, "fewer than 20 replications"),
        ({"bootstrap": -1}, 'bootstrap cannot be "-1"'),
        ({"bootstrap": 20.5}, 'bootstrap cannot be "20.5"'),
        ({"bootstrap": 10**9}, "less than or equal to 100000"),
        ({"seed": -1}, 'seed cannot be "-1"'),
        ({"seed": "today"}, 'seed cannot be "today"'),
        ({"panel": pd.DataFrame({"1Y": [0.03]})}, r"DataFrame.*open_panel\(frame\)"),
        ({"panel": "yields.csv"}, "str.*open_panel"),
        ({"spec": "acm"}, r"spec cannot be a str.*AcmSpec\(\)"),
        ({"spec": AcmSpec}, r"spec cannot be a class.*AcmSpec\(\)"),
        ({"spec": AcmSpec().model_copy(update={"factors": 0})}, 'factors cannot be "0"'),
        ({"spec": AcmSpec().model_copy(update={"factor": 3})}, 'Did you mean "factors"'),
        ({"spec": FuturesSpec(), "bootstrap": 50}, "model-7 has no bootstrap"),
    ],
)
def test_fit_names_the_argument_and_the_fix(panel, arguments, message):
    with pytest.raises(InputError, match=message):
        curvework.fit(**{"panel": panel, "spec": AcmSpec()} | arguments)


@pytest.mark.parametrize(
    "arguments",
    [{"horizons": []}, {"horizons": [0]}, {"horizons": [1.5]}, {"level": 95}, {"level": np.nan}],
)
def test_forecast_refuses_horizons_and_levels_that_mean_nothing(panel, result, arguments):
    with pytest.raises(InputError, match=f"{next(iter(arguments))} cannot be"):
        result.forecast(panel, **arguments)


def test_numpys_numbers_count_as_numbers(panel, result):
    expected = result.forecast(panel, [1, 2], 0.5)
    pd.testing.assert_frame_equal(
        result.forecast(panel, np.arange(1, 3), np.float32(0.5)), expected
    )
    banded = curvework.fit(panel, AcmSpec(), seed=np.int64(3), bootstrap=np.int64(20))
    assert banded.metrics == curvework.fit(panel, AcmSpec(), seed=3, bootstrap=20).metrics


def test_no_method_takes_a_dataframe_for_a_panel(panel, result):
    prices = small_panel("futures")
    model = curvework.fit(prices, FuturesSpec(model=1, volatility="realised")).model
    terms = {"exercise": "2025-06-30", "expiry": "2026-12-14", "rate": 0}
    for call in (
        lambda: result.apply(panel.frame),
        lambda: result.forecast(panel.frame),
        lambda: model.curve(prices.frame, "2026-12-14"),
        lambda: model.simulate(prices.frame, "2025-06-30"),
        lambda: model.options(prices.frame, 60, **terms),
    ):
        with pytest.raises(InputError, match=r"open_panel\(frame\)"):
            call()


def test_the_workspaces_functions_want_names_and_write_nothing_otherwise(panel, home):
    for call in (
        lambda: curvework.run("acm", panel),
        lambda: curvework.run("acm", panel.frame),
        lambda: curvework.run(AcmSpec(), "sample"),
        lambda: curvework.load_run(3),
        lambda: curvework.load(None),
        lambda: curvework.open_series(panel.frame["beta0"]),
    ):
        with pytest.raises(InputError, match="Give ") as refusal:
            call()
        assert len(str(refusal.value)) < 200
    assert not snapshot(home)


def test_a_misspelt_series_is_not_ignored_in_silence(panel, result):
    short = panel.at([1 / 12]).frame.iloc[:, 0] + 0.01
    misspelt = curvework.fit(panel.with_series(shortrate=short), AcmSpec())
    assert misspelt.metrics == result.metrics
    assert any("shortrate is not used: acm reads short_rate" in w for w in misspelt.warnings)
    spelt = curvework.fit(panel.with_series(short_rate=short), AcmSpec())
    assert not any("is not used" in warning for warning in spelt.warnings)
