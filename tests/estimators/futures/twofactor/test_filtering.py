from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad_vec
from scipy.linalg import expm
from scipy.stats import norm
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from benchmarks.two_factor_samples import (
    CONTRACTS,
    RATE,
    TRUTH,
    TWO_FACTOR,
    factor_paths,
    log_futures,
    simulate,
    wave,
    years,
)
from estimators.fitting import estimate, fit
from estimators.futures.spec import FuturesSpec
from panels.errors import InputError


def at_truth(model, panel, **options):
    spec = FuturesSpec(model=model, contracts=CONTRACTS, rate=RATE, fix=TRUTH[model], **options)
    return fit(panel, spec)


def rate_series():
    days = pd.date_range("2014-12-01", "2021-01-01", freq="MS")
    return pd.Series(0.04 + 0.03 * np.sin(np.arange(len(days)) / 4), days)


def statsmodels_smoother(p, panel):
    """The model in the paper's own factors, discretised by quadrature."""
    short_long, kappa = "sigma_xi" in p, p["kappa"]
    columns = [*(() if short_long else (0,)), *CONTRACTS]
    frame = panel.frame[panel.frame["rank"].isin(columns)]
    frame = frame.assign(T=years(frame["expiry"].fillna(frame.index.to_series())))
    y, T = (frame.pivot(columns="rank", values=v).to_numpy() for v in ("price", "T"))
    days = frame.index.unique()
    t, r = years(days)[:, None], panel.series["rate"].asof(days).to_numpy()[:, None]
    T = np.where(np.isnan(T), t, T)
    base, first, second = (log_futures(p, f, t, T, r) for f in ([0, 0], [1, 0], [0, 1]))

    names = ("sigma_chi", "sigma_xi") if short_long else ("sigma_1", "sigma_2")
    vols = np.array([p[name] for name in names])
    shocks = np.outer(vols, vols) * np.array([[1, p["rho"]], [p["rho"], 1]])
    pull = np.array([[-kappa, 0], [0, 0]] if short_long else [[0, -1], [0, -kappa]])
    h = np.diff(t[:, 0], append=t[-1])

    def slopes(share):
        decay, now = expm(pull * (h * (1 - share))[:, None, None]), t[:, 0] + h * share
        if short_long:
            push = [0 * now, p["mu_xi"] + 0 * now]
        else:
            level = kappa * (p["alpha"] + wave(p, now)) + p["lambda"]
            push = [p["mu"] - vols[0] ** 2 / 2 + 0 * now, level]
        both = [decay @ np.transpose(push)[..., None], decay @ shocks @ decay.swapaxes(1, 2)]
        return np.concatenate(both, axis=2) * h[:, None, None]

    integrals = quad_vec(slopes, 0, 1)[0].transpose(1, 2, 0)
    model = KalmanSmoother(len(columns), 2, tolerance=0)
    model.bind(np.ascontiguousarray(np.log(y)))
    model["obs_intercept"] = base.T
    model["design"] = np.transpose([first - base, second - base], (2, 0, 1))
    model["obs_cov"] = np.diag([p.get(f"sigma_e_c{rank}", 0.0) ** 2 for rank in columns])
    model["transition"] = expm(pull * h[:, None, None]).transpose(1, 2, 0)
    model["state_intercept"], model["state_cov"] = integrals[:, 0], integrals[:, 1:]
    model["selection"] = np.eye(2)

    mean, covariance = np.array([np.nanmean(np.log(y[0])), 0.0]), np.diag([1.0, 9.0])
    if short_long:
        unmix = np.array([[0, 1 / kappa], [1, -1 / kappa]])
        mean, covariance = unmix @ mean, unmix @ covariance @ unmix.T
    for n in (n for n in (1, 2) if "frequency" in p):
        inw = 2j * np.pi * n * p["frequency"]
        cycle = kappa * complex(p[f"a{n}_re"], p[f"a{n}_im"]) * np.exp(inw * t[0, 0])
        mean += np.real(np.array([-1 / inw, 1]) * cycle / (kappa + inw))
    model.initialize_known(mean, covariance)
    return model.smooth()


@pytest.mark.parametrize("model", TWO_FACTOR)
def test_likelihood_and_factors_agree_with_statsmodels_despite_gaps(model):
    panel, truth = simulate(TRUTH[model], 3, 70, rate=rate_series())
    lost = np.random.default_rng(0).random(len(panel.frame)) < 0.15
    closed = panel.frame.index.isin(panel.dates[[20, 21, 50]])
    panel = replace(panel, frame=panel.frame[~lost & ~closed])
    ours, theirs = at_truth(model, panel), statsmodels_smoother(TRUTH[model], panel)

    assert ours.metrics["log_likelihood"] == pytest.approx(theirs.llf, abs=1e-6)
    factors = ours.tables["factors"].pivot(index="date", columns="factor")
    for kind in ("filtered", "smoothed"):
        means, covariances = (getattr(theirs, f"{kind}_state{part}") for part in ("", "_cov"))
        np.testing.assert_allclose(factors[kind][truth.columns], means.T, atol=1e-8)
        variances = factors[f"{kind}_sd"][truth.columns] ** 2
        np.testing.assert_allclose(variances, np.diagonal(covariances), atol=1e-9)


@pytest.mark.parametrize("model", TWO_FACTOR)
def test_smoothed_factors_miss_the_true_ones_by_their_stated_deviation(model):
    panel, truth = simulate(TRUTH[model], 4, spot=False)
    factors = at_truth(model, panel).tables["factors"].pivot(index="date", columns="factor")
    z = (factors["smoothed"][truth.columns] - truth) / factors["smoothed_sd"][truth.columns]
    np.testing.assert_allclose(np.sqrt((z**2).mean()), 1, atol=0.2)


def test_short_long_convenience_yield_is_the_rate_less_the_curves_first_slope():
    p = TRUTH["lucia-schwartz-2f"]
    panel, _ = simulate(p, 5, 60, rate=rate_series())
    table = at_truth("lucia-schwartz-2f", panel).tables["factors"]
    factors = table.pivot(index="date", columns="factor", values="filtered")
    state, t = factors[["short_term", "long_term"]].to_numpy().T, years(factors.index)
    before, spot, after = (log_futures(p, state, t, t + h, 0.0) for h in (-1e-5, 0, 1e-5))
    expected = rate_series().asof(factors.index) - (after - before) / 2e-5
    np.testing.assert_allclose(factors["convenience_yield"], expected, atol=1e-7)
    np.testing.assert_allclose(factors["log_spot"], spot)


@pytest.mark.parametrize("model", TWO_FACTOR)
def test_forecasts_and_fitted_prices_ignore_later_prices_and_rates(model):
    panel, _ = simulate(TRUTH[model], 6, 90, rate=rate_series())
    result, origins = at_truth(model, panel), panel.dates[40:60]
    known = panel.between(None, origins[-1].date())
    pd.testing.assert_frame_equal(
        result.forecast(panel, origins, [1, 4], 0.9), result.forecast(known, origins, [1, 4], 0.9)
    )
    early = result.apply(known)
    pd.testing.assert_frame_equal(result.apply(panel)[: len(early)], early)


@pytest.mark.parametrize("model", ["bacaicoa-moreno-platania", "lucia-schwartz-2f"])
def test_forecast_intervals_cover_at_their_level(model):
    panel, _ = simulate(TRUTH[model], 7, 1500)
    result = estimate(panel, FuturesSpec(model=model, rate=RATE, fix=TRUTH[model]))
    table = result.forecast(panel, panel.dates[5:-3], [1, 3], 0.8)
    actual = (
        result.observed(panel).stack().loc[list(zip(table.target, table.contract, strict=True))]
    )
    inside = (table["lower"] < actual.to_numpy()) & (actual.to_numpy() < table["upper"])
    shares = inside.groupby([table["variant"], table["horizon"]]).mean()
    assert len(shares) == 4
    np.testing.assert_allclose(shares, 0.8, atol=0.035)


def test_anchored_forecast_carries_a_lasting_mispricing_across_the_roll():
    model = "gibson-schwartz"
    panel, _ = simulate(TRUTH[model], 8, 120)
    dear = panel.frame["contract"] == "Oct16"
    panel = replace(panel, frame=panel.frame.assign(price=panel.frame["price"] * (1 + 0.05 * dear)))
    result = at_truth(model, panel)
    table = result.forecast(panel, panel.dates[1:-1], [1], 0.9).query("contract == 'Oct16'")
    plain, anchored = (table[table["variant"] == v].set_index("origin") for v in ("", "anchored"))
    errors = result.apply(panel).query("contract == 'Oct16'").set_index("date")["error"]
    carried = np.log(anchored["forecast"] / plain["forecast"])
    assert anchored["instrument"].nunique() > 2
    assert carried.mean() > 0.02
    np.testing.assert_allclose(carried, errors[carried.index], atol=1e-12)


def last_factors(result, names):
    table = result.tables["factors"].pivot(index="date", columns="factor", values="filtered")
    return table[names].iloc[-1].to_numpy(), years(table.index[-1])[0]


@pytest.mark.parametrize("model", TWO_FACTOR)
def test_curve_is_the_papers_formula_at_the_last_factors_and_rate(model):
    panel, truth = simulate(TRUTH[model], 9, 40, rate=rate_series())
    result, expiries = at_truth(model, panel), ["2015-11-03", "2016-07-01", "2024-02-29"]
    state, now = last_factors(result, truth.columns)
    r = rate_series().asof(panel.dates[-1])
    expected = np.exp(log_futures(TRUTH[model], state, now, years(expiries), r))
    np.testing.assert_allclose(result.curve(panel, expiries)["price"], expected, rtol=1e-10)


@pytest.mark.parametrize("model", TWO_FACTOR)
def test_options_and_paths_agree_with_an_euler_simulation_and_with_black(model):
    p, paths = TRUTH[model], 20_000
    panel, truth = simulate(p, 10, 40)
    result, exercise, expiry = at_truth(model, panel), "2016-05-02", "2017-01-16"
    state, now = last_factors(result, truth.columns)
    u, T = years([exercise, expiry])
    start, rng = np.tile(state[:, None], paths), np.random.default_rng(0)
    end = factor_paths(p, start, np.linspace(now, u, 80), rng, RATE)[-1]
    futures = np.exp(log_futures(p, end, np.array([u]), np.array([T]), RATE))
    forward = np.exp(log_futures(p, state, now, np.array([T]), RATE))[0]
    strikes, discount = forward * np.array([0.85, 1, 1.2]), np.exp(-RATE * (u - now))

    options = result.options(panel, strikes, exercise=exercise, expiry=expiry, rate=RATE)
    payoffs = discount * np.maximum(futures[:, None] - strikes, 0)
    assert (abs(options["call"] - payoffs.mean(0)) < 3 * payoffs.std(0) / paths**0.5).all()

    def instant_variance(s):
        base, *bumped = (log_futures(p, f, s, np.array([T]), 0)[0] for f in ([0, 0], *np.eye(2)))
        names = ("sigma_chi", "sigma_xi") if "sigma_xi" in p else ("sigma_1", "sigma_2")
        a, b = (np.array(bumped) - base) * [p[name] for name in names]
        return a**2 + b**2 + 2 * p["rho"] * a * b

    deviation = quad_vec(instant_variance, now, u)[0] ** 0.5
    d1 = np.log(forward / strikes) / deviation + deviation / 2
    black = discount * (forward * norm.cdf(d1) - strikes * norm.cdf(d1 - deviation))
    np.testing.assert_allclose(options["call"], black, rtol=1e-8)
    np.testing.assert_allclose(options["put"], black - discount * (forward - strikes), rtol=1e-8)

    own = result.simulate(panel, ["2016-01-04", exercise], expiry=expiry, paths=paths).iloc[-1]
    assert own.mean() == pytest.approx(forward, abs=3 * own.std() / paths**0.5)
    assert np.log(own).std() == pytest.approx(deviation, rel=0.02)


def test_one_quote_is_too_little_to_price_from(fitted):
    result, panel, _ = fitted("schwartz-smith")
    day = panel.between(date(2019, 12, 20))
    with pytest.raises(InputError, match="too few to find both factors"):
        result.curve(replace(day, frame=day.frame.query("rank == 2")), "2021-01-04")
