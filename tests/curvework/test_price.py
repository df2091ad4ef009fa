"""`curvework price`, from the command line and from Python."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import curvework
from benchmarks.two_factor_samples import TRUTH, simulate
from curvework.cli import main
from panels.samples import sample_futures, sample_yields
from tests.estimators.futures.desk.worlds import without
from tests.support import store

CARBON = sample_futures(start="2023-07-03")
QUOTES = CARBON.frame.loc["2024-12-31"].set_index("contract")["price"]


@pytest.fixture(scope="module")
def fitted():
    return curvework.price(CARBON).fit()


@pytest.fixture
def price(home, capsys, fitted):
    """With the saved default fit, unless it is asked to fit."""
    store(home, CARBON)
    fitted.save(home / "saved.fit")

    def run(*arguments, fit=False, status=0, panel="sample"):
        saved = [] if fit else [f"--fit={home}/saved.fit"]
        assert main(["price", str(panel), *saved, *map(str, arguments)]) == status
        out, err = capsys.readouterr()
        return err if status else json.loads(out) if "--json" in arguments else out + err

    return run


def test_with_its_defaults_it_prices_the_front_december_at_its_quote(price):
    answer = price("--json", fit=True)
    assert (answer["contract"], answer["futures"], answer["quoted"]) == (
        "Dec25",
        QUOTES["Dec25"],
        True,
    )
    (option,) = answer["options"]
    assert option["strike"] == QUOTES["Dec25"]
    assert option["call"] == pytest.approx(option["put"])
    assert option["volatility"] == pytest.approx(0.4, rel=0.1)
    curve = pd.DataFrame(answer["curve"])
    assert curve[curve["quoted"]].set_index("contract")["price"].to_dict() == QUOTES.to_dict()
    assert curve["expiry"].is_monotonic_increasing
    assert (~curve["quoted"]).sum() > 60
    assert answer == curvework.price(CARBON).to_dict()
    assert "Simulated data" in price()


@pytest.mark.parametrize("word", ["Dec26", "dec26", "c2", "2026-12-14", "MOZ26", "December 2026"])
def test_a_future_goes_by_any_of_its_names(price, word):
    answer = price(f"--expiry={word}", "--json")
    assert (answer["contract"], answer["futures"], answer["quoted"]) == (
        "Dec26",
        QUOTES["Dec26"],
        True,
    )


def test_an_unlisted_contract_gets_its_calendars_expiry_and_says_that_it_is_not_quoted(price):
    answer = price("--expiry=Mar26", "--json")
    assert (answer["expiry"], answer["quoted"]) == ("2026-03-23", False)
    assert QUOTES["Dec25"] < answer["lower"] < answer["futures"] < answer["upper"] < QUOTES["Dec26"]
    assert "past the last quoted expiry" in price("--expiry=Dec33")


def test_the_volatility_can_be_given_and_americans_are_worth_more(price):
    terms = "--expiry=Dec27", "--strikes=40,atm", "--exercise=2027-06-01", "--rate=0.05", "--json"
    european, american = (
        price(*terms, "--volatility=25%", f"--style={s}") for s in ("european", "american")
    )
    for plain, early in zip(european["options"], american["options"], strict=True):
        assert plain["volatility"] == pytest.approx(0.25)
        assert plain["put"] < early["put"] < 1.1 * plain["put"]
    assert "early exercise is worth nothing" in price("--style=american")


def test_a_spread_may_have_negative_strikes(price):
    answer = price("--expiry=Dec25", "--against=Dec27", "--strikes", "-5,atm", "--json")
    spread = QUOTES["Dec25"] - QUOTES["Dec27"]
    assert [option["strike"] for option in answer["options"]] == [-5, pytest.approx(spread)]
    assert answer["options"][0]["call"] - answer["options"][0]["put"] == pytest.approx(spread + 5)
    assert "Delta against" in price("--expiry=Dec25", "--against=Dec27")
    assert "give a --correlation" in price("--expiry=Dec25", "--against=Mar26")


def test_paths_are_exported_and_follow_the_seed(price, home):
    for name, seed in (("a.csv", 1), ("b.xlsx", 1), ("c", 2)):
        price("--paths=20", "--exercise=2025-02-28", f"--export={home / name}", f"--seed={seed}")
    paths, book = (
        pd.read_csv(home / "a.csv", index_col="date"),
        pd.read_excel(home / "b.xlsx", None),
    )
    assert (paths.index[0], paths.index[-1], paths.shape[1]) == ("2024-12-31", "2025-02-28", 20)
    np.testing.assert_allclose(paths.iloc[0], QUOTES["Dec25"])
    assert list(book) == ["curve", "options", "paths"]
    np.testing.assert_allclose(book["paths"].iloc[:, 1:], paths)
    assert not np.allclose(pd.read_csv(home / "c/paths.csv", index_col="date"), paths)


def test_a_seasonal_market_gets_the_seasonal_model_and_volatility_falls_with_maturity():
    panel = simulate(TRUTH["lucia-schwartz-2f"], 1, 110, months_apart=1, spot=False)[0]
    prices = curvework.price(panel)
    assert prices.fit().spec.model == "lucia-schwartz-2f"
    assert prices.curve["volatility"].is_monotonic_decreasing
    assert prices.curve["realised_volatility"].iloc[0] == pytest.approx(0.36, rel=0.3)


def test_a_mistyped_last_quote_and_a_change_of_pace_are_named(fitted):
    frame = CARBON.frame.copy()
    frame.loc[(frame.index == "2024-12-31") & (frame["contract"] == "Dec27"), "price"] *= 1.3
    warnings = curvework.price(replace(CARBON, frame=frame), fit=fitted).warnings
    assert "looks wrong" in warnings[0]
    assert "Dec27" in warnings[0]
    logs = np.log(CARBON.frame["price"])
    level = logs.groupby("date").transform("mean")
    calm = (logs - 0.7 * (level - level.loc["2024-06-28"].iloc[0])).where(
        logs.index > "2024-06-28", logs
    )
    panel = replace(CARBON, frame=CARBON.frame.assign(price=np.exp(calm)))
    assert "--volatility overrides it" in curvework.price(panel, fit=fitted).warnings[0]


def test_a_faulty_quote_before_the_two_years_is_no_obstacle(price, home):
    quotes = sample_futures(start="2022-06-01").frame.drop(columns="rank").reset_index()
    quotes.loc[3, "price"] = -1
    quotes.to_csv(home / "eua.csv", index=False)
    assert price("--json", "--model=1", fit=True, panel=home / "eua.csv")["start"] == "2023-01-02"
    assert "--drop-nonpositive" in price("--start=2022-01-01", panel=home / "eua.csv", status=2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--expiry=Dec23", "before the valuation date"),
        ("--expiry=soon", "Dec25, Dec26"),
        ("--expiry=c40", "no expiry for it"),
        ("--expiry=2060-01-01", "too little about any expiry"),
        ("--exercise=2026-06-01", "no later than the future's expiry"),
        ("--strikes=0", "positive price"),
        ("--strikes=high", "give prices or atm"),
        ("--strikes=nan", "--strikes cannot be"),
        ("--volatility=45", "as 45% or 0.45"),
        ("--against=Dec25", "Give two"),
        ("--against=Dec26 --style=american", "European only"),
        ("--correlation=0.9", "Add --against"),
        ("--paths=10", "Add --export"),
        ("--contracts=1-3", "no effect on a stored fit"),
        ("--expiry=spot --strikes=50", "For options give a later one"),
    ],
)
def test_bad_terms_are_refused_and_nothing_is_written(price, home, arguments, message):
    assert message in price(*arguments.split(), f"--save={home}/new.fit", status=2)
    assert not (home / "new.fit").exists()


def test_python_refuses_what_is_no_futures_panel_or_no_option():
    with pytest.raises(curvework.InputError, match="need futures prices"):
        curvework.price(sample_yields())
    with pytest.raises(curvework.InputError, match='Did you mean "strikes"'):
        curvework.price(CARBON, strike=50)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        *("clean/eua_futures_daily", "clean/heating_oil_futures_daily", "clean/wti_futures_weekly"),
        *("as-published/nymex_gas_by_rank", "as-published/nymex_crude_by_rank"),
    ],
)
def test_real_markets_are_priced_with_the_defaults(market, name, home):
    prices = curvework.price(market / f"{name}.csv")
    panel = curvework.open_panel(market / f"{name}.csv", drop_nonpositive=True)
    quotes = panel.frame.loc[panel.dates[-1:], "price"]
    assert sorted(prices.curve.query("quoted")["price"]) == sorted(quotes)
    assert prices.curve["price"].between(0.98 * quotes.min(), 1.02 * quotes.max()).all()
    assert prices.curve["volatility"].dropna().between(0.1, 0.7).all()


@pytest.mark.parametrize("seed", range(3))
def test_a_second_factor_that_is_only_noise_does_not_inflate_the_volatility(seed):
    rng, frame = np.random.default_rng(seed), CARBON.frame.loc["2024-01":"2024-02"]
    frame = frame[frame["rank"].between(1, 3)]
    level = pd.Series(
        rng.normal(0, 0.25 / 252**0.5, frame.index.nunique()).cumsum(), frame.index.unique()
    )
    logs = level.reindex(frame.index) + 0.03 * frame["rank"] + rng.normal(0, 0.001, len(frame))
    panel = replace(CARBON, frame=frame.assign(price=70 * np.exp(logs)))
    for options in ({}, {"volatility": "fitted"}, {"fix": "kappa=15"}):
        assert curvework.price(panel, **options).options["volatility"].item() == pytest.approx(
            0.25, rel=0.35
        )


def test_a_front_contract_that_lacks_the_last_quote_is_still_the_front(fitted):
    answer = curvework.price(without(CARBON, "Dec25"), fit=fitted).to_dict()
    assert (answer["contract"], answer["quoted"]) == ("Dec25", False)
    assert answer["futures"] == pytest.approx(QUOTES["Dec25"], rel=0.005)


def test_another_markets_fit_is_named(fitted):
    gas = curvework.price(simulate(TRUTH["lucia-schwartz-2f"], 1, 110, months_apart=1)[0]).fit()
    prices = curvework.price(CARBON, fit=gas)
    assert any("another market" in warning for warning in prices.warnings)
    dearer = replace(CARBON, frame=CARBON.frame.assign(price=1.3 * CARBON.frame["price"]))
    assert "another market" in curvework.price(dearer, fit=fitted).warnings[0]
    assert "another market" not in " ".join(curvework.price(CARBON, fit=fitted).warnings)


def test_a_spreads_vega_is_what_a_given_volatility_does(fitted):
    low, middle, high = (
        curvework.price(CARBON, fit=fitted, against="Dec27", volatility=volatility).options.iloc[0]
        for volatility in (0.295, 0.3, 0.305)
    )
    assert high["call"] - low["call"] == pytest.approx(middle["call_vega"], rel=1e-3)


def test_a_spread_is_priced_for_the_season_in_which_it_moves():
    """Each year's April contract gets noise of its own from December on."""
    calm = {name: v / 10 if "sigma_e" in name else v for name, v in TRUTH["schwartz-smith"].items()}
    panel = simulate(calm, 1, 151, months_apart=1, spot=False)[0]
    frame, terms = panel.frame, {"expiry": "Apr18", "against": "Mar18", "exercise": "2018-03-10"}
    is_winter = frame["contract"].str.startswith("Apr") & frame.index.month.isin([12, 1, 2, 3])
    noise = np.exp(np.random.default_rng(0).normal(0, 0.02, len(frame)) * is_winter)
    stormy = replace(panel, frame=frame.assign(price=frame["price"] * noise))
    usual, seasonal = (curvework.price(p, **terms).options["call"].item() for p in (panel, stormy))
    assert seasonal > 4 * usual


def test_the_spot_has_paths_too(fitted):
    prices = curvework.price(CARBON, fit=fitted, expiry="spot", paths=5, exercise="2025-03-31")
    np.testing.assert_allclose(prices.paths.iloc[0], QUOTES["spot"])
    assert (len(prices.paths), len(prices.options)) == (65, 0)
