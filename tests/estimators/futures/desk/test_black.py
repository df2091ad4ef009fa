import numpy as np
import pytest
import QuantLib as ql
from scipy.stats import norm

from estimators.futures.desk.black import american_call, spread_call
from estimators.futures.desk.options import options_table
from estimators.futures.pricing import Dynamics

TODAY, STRIKES = ql.Date(1, 1, 2020), np.array([60.0, 90.0, 100.0, 115.0, 170.0])


def quantlib(kind, strike, vol, days, rate, engine):
    ql.Settings.instance().evaluationDate = TODAY
    count = ql.Actual36525()
    process = ql.BlackProcess(
        ql.QuoteHandle(ql.SimpleQuote(100)),
        ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, count)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), vol, count)),
    )
    is_european = engine is ql.AnalyticEuropeanEngine
    last = TODAY + days
    exercise = ql.EuropeanExercise(last) if is_european else ql.AmericanExercise(TODAY, last)
    option = ql.VanillaOption(ql.PlainVanillaPayoff(kind, strike), exercise)
    option.setPricingEngine(engine(process))
    return option


def table(style):
    """Of a future at 100 with a volatility of 40%, 366 days ahead."""
    model = Dynamics(
        TODAY.to_date(),
        np.zeros(1),
        lambda t, T: (np.full(len(T), np.log(100)), np.ones((len(T), 1))),
        lambda t, u: (np.zeros(1), np.eye(1), np.array([[0.16 * (u - t)]])),
    )
    return options_table(model, STRIKES, "2021-01-01", "2021-02-01", 0.06, style)


@pytest.mark.parametrize(
    ("vol", "days", "rate"),
    [(0.1, 5, 0.03), (0.3, 200, 0.001), (0.5, 730, 0.08), (1.2, 90, 0.05), (0.2, 1800, 0.3)],
)
def test_americans_are_quantlibs(vol, days, rate):
    def engine(process):
        return ql.QdFpAmericanEngine(process, ql.QdFpAmericanEngine.highPrecisionScheme())

    terms = vol, days / 365.25, rate
    ours = american_call(100.0, STRIKES, *terms), american_call(STRIKES, 100.0, *terms)
    for kind, values in zip((ql.Option.Call, ql.Option.Put), ours, strict=True):
        theirs = [quantlib(kind, strike, vol, days, rate, engine).NPV() for strike in STRIKES]
        np.testing.assert_allclose(values, theirs, rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize(("side", "kind"), [("call", ql.Option.Call), ("put", ql.Option.Put)])
def test_americans_and_their_greeks_are_those_of_a_fine_tree(side, kind):
    def tree(strike, vol=0.4, days=366, rate=0.06):
        def engine(process):
            return ql.BinomialVanillaEngine(process, "lr", 1501)

        return quantlib(kind, strike, vol, days, rate, engine)

    for row in table("american").iloc[1:4].to_dict("records"):
        K = row["strike"]
        assert row[side] == pytest.approx(tree(K).NPV(), rel=1e-3)
        expected = {
            "delta": tree(K).delta(),
            "gamma": tree(K).gamma(),
            "vega": tree(K, vol=0.405).NPV() - tree(K, vol=0.395).NPV(),
            "theta": (tree(K, days=365).NPV() - tree(K, days=367).NPV()) / 2,
            "rho": tree(K, rate=0.065).NPV() - tree(K, rate=0.055).NPV(),
        }
        for name, value in expected.items():
            assert row[f"{side}_{name}"] == pytest.approx(value, rel=5e-3), name


@pytest.mark.parametrize(("side", "kind"), [("call", ql.Option.Call), ("put", ql.Option.Put)])
def test_europeans_and_their_greeks_are_quantlibs(side, kind):
    for row in table("european").to_dict("records"):
        option = quantlib(kind, row["strike"], 0.4, 366, 0.06, ql.AnalyticEuropeanEngine)
        expected = {
            "": option.NPV(),
            "_delta": option.delta(),
            "_gamma": option.gamma(),
            "_vega": option.vega() / 100,
            "_theta": option.theta() / 365.25,
            "_rho": (option.rho() + option.dividendRho()) / 100,
        }
        for name, value in expected.items():
            assert row[side + name] == pytest.approx(value, rel=1e-4, abs=1e-6), name


@pytest.mark.parametrize("correlation", [-1, 0.3, 0.995, 1])
def test_a_spread_at_a_strike_of_zero_is_margrabes(correlation):
    F, vols = np.array([52.0, 50.0]), np.array([0.5, 0.4])
    apart = np.sqrt(2 * (0.41 - 0.4 * correlation))
    d1 = np.log(52 / 50) / apart + apart / 2
    margrabe = np.exp(-0.1) * (52 * norm.cdf(d1) - 50 * norm.cdf(d1 - apart))
    found = spread_call(F, np.zeros(1), vols, correlation, 2.0, 0.05)
    assert found.item() == pytest.approx(margrabe, rel=1e-5)


def test_spreads_at_other_strikes_are_the_mean_of_simulated_payoffs():
    F, vols, strikes = np.array([52.0, 50.0]), np.array([0.5, 0.4]), np.array([-60.0, -3.0, 6.0])
    covariance = np.outer(vols, vols) * [[1, 0.9], [0.9, 1]]
    logs = np.random.default_rng(0).multivariate_normal(-(vols**2) / 2, covariance, 1_000_000)
    payoffs = (np.exp(logs) @ (F * [1, -1]))[:, None] - strikes
    found = spread_call(F, strikes, vols, 0.9, 1.0, 0.0)
    np.testing.assert_allclose(found, payoffs.clip(0).mean(axis=0), atol=0.04)
