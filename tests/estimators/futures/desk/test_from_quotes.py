import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.two_factor_samples import factor_paths, log_futures, simulate, years
from estimators import fitting
from estimators.futures.spec import FuturesSpec
from panels.errors import InputError
from panels.samples import sample_futures
from tests.estimators.futures.desk.worlds import (
    EXPIRIES,
    FACTORS,
    LAST,
    LUCIA,
    PANEL,
    true_fit,
    without,
)

EXERCISE, NOW = EXPIRIES[2] - pd.Timedelta(days=10), years(PANEL.last_date)
TERMS = {"exercise": EXERCISE, "expiry": EXPIRIES[2], "rate": 0.0}
CARBON = sample_futures(start="2023-01-02")


@pytest.fixture(scope="module")
def growth():
    """Of c3 and c5 until the exercise, by Euler steps of the factors: (2, paths)."""
    start, grid = np.zeros((2, 60_000)), np.linspace(NOW[0], years(EXERCISE)[0], 60)
    end = factor_paths(LUCIA, start, grid, np.random.default_rng(0), r=0.0)[-1]
    return np.exp([
        log_futures(LUCIA, end, grid[-1:], T, 0) - log_futures(LUCIA, start, NOW, T, 0)
        for T in map(years, EXPIRIES[2::2])
    ])  # fmt: skip


@pytest.mark.parametrize("model", ["1", "2", "7", "schwartz-smith"])
def test_any_models_curve_passes_through_every_quote(model):
    fit, last = fitting.estimate(CARBON, FuturesSpec(model=model)), CARBON.frame.loc["2024-12-31"]
    expiries = last["expiry"].fillna(last.index[0])
    curve = fit.curve(CARBON, list(expiries), from_quotes=True)
    assert curve["quoted"].all()
    assert curve["price"].tolist() == curve["lower"].tolist() == last["price"].tolist()
    next_day = fit.curve(CARBON, list(expiries + pd.Timedelta(days=1)), from_quotes=True)
    assert not next_day["quoted"].any()
    np.testing.assert_allclose(next_day["price"], last["price"], rtol=1e-3)


def test_between_december_contracts_no_cycle_is_made_up():
    fit = fitting.estimate(CARBON, FuturesSpec(model="7"))
    curve = fit.curve(
        CARBON, list(pd.date_range("2025-01-01", "2029-12-01", freq="MS")), from_quotes=True
    )
    assert curve["price"].is_monotonic_increasing


def test_a_quote_that_is_left_out_is_filled_in_with_its_season():
    exact = {name: 1e-4 if name.startswith("sigma_e") else value for name, value in LUCIA.items()}
    panel = simulate(exact, seed=2, weeks=150, months_apart=2, spot=False)[0]
    quotes = panel.frame.loc[panel.dates[-1:]]
    logs, misses = np.log(quotes["price"].to_numpy()), []
    for contract, expiry, price, rank in quotes.iloc[1:4].itertuples(index=False):
        row = true_fit().curve(without(panel, contract), expiry, from_quotes=True).iloc[0]
        assert row["lower"] < price < row["upper"]
        misses.append([np.log(row["price"] / price), logs[[rank - 2, rank]].mean() - np.log(price)])
    ours, log_linear = np.abs(misses).max(axis=0)
    assert ours < 0.001 < 0.01 < log_linear


def test_past_the_last_quote_the_band_widens_and_holds_the_truth_and_then_it_refuses():
    later = pd.date_range(EXPIRIES[-1], periods=7, freq="60D")[1:]
    curve = true_fit().curve(PANEL, list(later), from_quotes=True)
    truth = np.exp(log_futures(LUCIA, FACTORS.iloc[-1].to_numpy()[:, None], NOW, years(later), 0))
    assert (curve["upper"] / curve["lower"]).diff().dropna().gt(0).all()
    assert ((curve["lower"] < truth) & (truth < curve["upper"])).all()
    np.testing.assert_allclose(curve["price"], truth, rtol=0.02)
    with pytest.raises(InputError, match="too little about any expiry after"):
        true_fit().curve(PANEL, "2025-01-01", from_quotes=True)


def test_options_are_the_mean_payoff_of_the_quote_moved_by_the_true_factors(growth):
    quote = LAST["price"].iloc[2]
    strikes = quote * np.array([0.9, 1.0, 1.15])
    table = true_fit().options(PANEL, strikes, **TERMS, from_quotes=True)
    payoffs = quote * growth[0][:, None] - strikes
    np.testing.assert_allclose(table["call"], payoffs.clip(0).mean(axis=0), atol=0.002 * quote)
    np.testing.assert_allclose(table["futures"], quote, rtol=1e-12)
    assert table["call"][1] == pytest.approx(table["put"][1], rel=1e-9)


def test_spread_options_move_both_quotes_and_allow_for_how_they_have_parted(growth):
    near, far = LAST["price"].iloc[[2, 4]].to_numpy()[:, None] * growth
    terms = {**TERMS, "against": EXPIRIES[4]}
    rho = np.corrcoef(np.log(growth))[0, 1]
    table = true_fit().spread_options(PANEL, [-1.0, 0.5], **terms, correlation=rho)
    expected = [np.maximum(strike - near + far, 0).mean() for strike in (-1.0, 0.5)]
    np.testing.assert_allclose(table["put"], expected, atol=0.006)
    terms |= {"exercise": EXPIRIES[1], "expiry": EXPIRIES[1], "against": EXPIRIES[2]}
    noisy = true_fit().spread_options(PANEL, 0, **terms)["correlation"].item()
    exact = simulate({n: v for n, v in LUCIA.items() if "sigma_e" not in n}, 2, 150, months_apart=2)
    assert noisy < true_fit().spread_options(exact[0], 0, **terms)["correlation"].item() - 0.01


@pytest.mark.parametrize("volatility", [None, 0.7])
def test_paths_start_at_the_quote_and_keep_it_as_their_mean(growth, volatility):
    days, quote = [PANEL.last_date, EXERCISE], LAST["price"].iloc[2]
    paths = true_fit().simulate(
        PANEL, days, expiry=EXPIRIES[2], paths=200_000, from_quotes=True, volatility=volatility
    )
    np.testing.assert_allclose(paths.iloc[0], quote, rtol=1e-12)
    assert paths.iloc[1].mean() == pytest.approx(quote, rel=0.003)
    t = (years(EXERCISE) - NOW).item()
    spread = volatility * t**0.5 if volatility else np.log(growth[0]).std()
    assert np.log(paths.iloc[1]).std() == pytest.approx(spread, rel=0.015)


def test_the_spots_paths_average_to_the_quoted_curve():
    paths = true_fit().simulate(PANEL, EXPIRIES, paths=100_000, from_quotes=True)
    np.testing.assert_allclose(paths.mean(axis=1), LAST["price"], rtol=0.003)


def test_realised_shocks_mend_a_fit_whose_volatility_is_wrong():
    calm = {n: v / 10 if n.startswith("sigma_e") else v for n, v in LUCIA.items()}
    panel = simulate(calm, seed=4, weeks=400, months_apart=2, spot=False)[0]
    last = panel.frame["expiry"].iloc[-2]
    right = replace(true_fit(), param_notes={}, start=panel.first_date, end=panel.last_date)
    wrong = replace(right, params={**right.params, "sigma_chi": 0.9, "sigma_xi": 0.5})

    def volatility(fit, which):
        terms = {"exercise": last, "expiry": last, "rate": 0.0, "volatility": which}
        return fit.options(panel, 20, **terms, from_quotes=True)["volatility"].item()

    truth = volatility(right, "fitted")
    assert volatility(right, None) == truth < volatility(wrong, "fitted") / 2
    assert volatility(wrong, None) == volatility(wrong, "realised") == pytest.approx(truth, rel=0.1)


def test_the_default_model_prices_options_from_the_quotes_at_the_markets_volatility():
    fit, terms = fitting.estimate(CARBON, FuturesSpec()), {"expiry": "2026-12-14", "rate": 0.0}
    row = fit.options(CARBON, 60, exercise="2025-12-01", **terms, from_quotes=True).iloc[0]
    assert row["futures"] == pytest.approx(CARBON.frame.loc["2024-12-31", "price"].iloc[2])
    assert row["volatility"] == pytest.approx(0.4, rel=0.1)


def test_the_models_own_prices_warn_far_from_a_quote_and_far_past_the_data():
    frame = PANEL.frame.copy()
    frame.iloc[-5, frame.columns.get_loc("price")] *= 1.2
    panel, front = replace(PANEL, frame=frame), {"exercise": EXPIRIES[0], "expiry": EXPIRIES[0]}
    for ask in (
        lambda: true_fit().curve(panel, EXPIRIES),
        lambda: true_fit().options(panel, 20, **front, rate=0.0),
        lambda: true_fit().simulate(panel, EXPIRIES[0], expiry=EXPIRIES[0]),
    ):
        with pytest.warns(UserWarning, match=r"-1\d\.\d% from its quote.*from_quotes=True"):
            ask()
    with pytest.warns(UserWarning, match=r"7\.1 years ahead, and no fitted contract had over 0\.8"):
        true_fit().curve(PANEL, "2025-01-01")
    with warnings.catch_warnings(action="error"):
        true_fit().curve(PANEL, EXPIRIES[3])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"volatility": 45}, "0.45 for 45%"),
        ({"volatility": "high"}, "fitted, realised"),
        ({"volatility": 0.3, "from_quotes": False}, "Add from_quotes=True"),
        ({"style": "asian"}, "european or american"),
        ({"strikes": "near"}, "must be a number"),
        ({"strikes": []}, "must be a number"),
    ],
)
def test_bad_terms_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        true_fit().options(PANEL, **{"strikes": 20, **TERMS, "from_quotes": True, **change})
