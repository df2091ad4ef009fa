"""Do ACM's standard errors, tests and bands keep their word on simulated samples?

python -m benchmarks.acm_inference [SAMPLES]
"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.acm_worlds import Economy
from estimators import fitting
from estimators.acm import diagnostics, inference
from estimators.acm.bootstrap import central_band
from estimators.acm.curves import Curves
from estimators.acm.factors import principal_components
from estimators.acm.pricing import Parameters, premium_loadings
from estimators.acm.regressions import regress
from estimators.acm.sample import Sample, monthly_sample
from estimators.acm.spec import AcmSpec

SPEC = AcmSpec(factors=3)
PERSISTENT = (0.99, 0.95, 0.8)
RETURN_ERROR = 5e-4


def from_returns(economy, rng, months, idle_factor=False):
    """The paper's own setting: factors observed, and excess returns drawn from its equation (5).

    Gives the regressions, the sample, and the true Λ and β for the demeaned factors.
    """
    x, prices = economy.factors(rng, months), economy.prices_of_risk
    beta = economy.log_prices()[np.array(SPEC.return_months) - 1, 1:].T.copy()
    beta[-1] *= not idle_factor
    priced = prices[:, 0] + x[:-1] @ prices[:, 1:].T + x[1:] - x[:-1] @ economy.phi.T
    convexity = (np.diag(beta.T @ economy.covariance @ beta) + RETURN_ERROR**2) / 2
    returns = priced @ beta - convexity + rng.normal(0, RETURN_ERROR, (months - 1, len(convexity)))
    dates, yields = np.arange(months).astype("datetime64[M]"), np.empty((months, 0))
    rate = economy.delta0 + x @ economy.delta1
    returns += rate[:-1, None]
    sample = Sample(Curves(dates, yields, yields, dates), rate, np.arange(months - 1), returns)
    truth = np.column_stack([prices[:, 0] + prices[:, 1:] @ x.mean(axis=0), prices[:, 1:]])
    return regress(x - x.mean(axis=0), sample, SPEC), sample, truth, beta


def from_yields(economy, rng, months):
    """The whole estimator, principal components included. The true Λ is rotated to match them."""
    panel, x = economy.panel(rng, months)
    sample = monthly_sample(panel, SPEC)
    found = principal_components(sample.curves.yields, 3).of(sample.curves.yields)
    turn, prices = np.linalg.lstsq(x - x.mean(axis=0), found)[0].T, economy.prices_of_risk
    constant = turn @ (prices[:, 0] + prices[:, 1:] @ x.mean(axis=0))
    truth = np.column_stack([constant, turn @ prices[:, 1:] @ np.linalg.inv(turn)])
    return regress(found, sample, SPEC), sample, truth, None


def error_ratios(draw, economy, samples, months):
    """Each coefficient's mean standard error over its sampling spread."""
    rng, misses, errors = np.random.default_rng(1), {}, {}
    for _ in range(samples):
        r, _, prices, beta = draw(economy, rng, months)
        misses.setdefault("Λ", []).append(r.parameters.prices_of_risk - prices)
        errors.setdefault("Λ", []).append(inference.lambda_errors(r))
        if beta is not None:
            misses.setdefault("β", []).append(r.beta - beta)
            errors.setdefault("β", []).append(np.diag(inference.beta_covariance(r))[:, None] ** 0.5)
    return {name: np.mean(errors[name], 0) / np.std(misses[name], 0, ddof=1) for name in misses}


def risk_test_sizes(draw, economy, samples, months):
    """How often each Wald test on a row of Λ rejects at 5% where no risk is priced."""
    rng, null = np.random.default_rng(2), replace(economy, priced=False)
    tests = pd.concat(inference.risk_tests(draw(null, rng, months)[0]) for _ in range(samples))
    return (tests["p_value"] < 0.05).groupby([tests["test"], tests["factor"]]).mean()


def other_test_sizes(economy, samples, months):
    """The same for the rank tests, where the third factor moves no return, and the tests of
    autocorrelation at 12 lags."""
    rng, rows = np.random.default_rng(3), []
    for _ in range(samples):
        r, sample, *_ = from_returns(economy, rng, months, idle_factor=True)
        serial = diagnostics.autocorrelation_tests(r, sample, SPEC).query("lags == 12")
        serial = serial.set_index("series")["p_value"]
        rank = {k: test["p_value"] for k, test in inference.rank_tests(r).items()}
        rows.append(rank | dict(serial[["shock 1", "return error 120M", "all shocks"]]))
    return (pd.DataFrame(rows) < 0.05).mean()


def band_coverage(economy, samples, months, replications=119, safeguarded=False):
    """How often the 95% band holds the last true 10-year premium, and its mean width in bp.

    safeguarded: only in samples where the expectations safeguard acts.
    """
    rng, held, widths = np.random.default_rng(4), [], []
    while len(held) < samples:
        panel, x = economy.panel(rng, months)
        fit = fitting.estimate(panel, SPEC)
        if safeguarded and "expectations" not in fit.safeguards:
            continue
        rows = fit.replicate(panel, rng.integers(2**32, size=replications)).to_numpy()
        drawn = [premium_loadings(Parameters.from_vector(row, 3), [(0, 120)]) for row in rows]
        lower, upper = central_band(drawn, fit.components.of(fit.last_curve[None]), 0.95)[:, 0]
        held.append(lower <= economy.premia(x[-1:])[0, -1] <= upper)
        widths.append(1e4 * (upper - lower))
    return np.mean(held), np.mean(widths)


def main(samples=1000):
    for economy, months in ((Economy(), 600), (Economy(PERSISTENT), 600), (Economy(), 144)):
        print(f"\nRoots {economy.roots}, {months} months, {samples} samples")
        for draw in (from_returns, from_yields):
            for name, ratios in error_ratios(draw, economy, samples, months).items():
                spread = f"{ratios.min():.2f} to {ratios.max():.2f}"
                print(f"  {draw.__name__}: standard error / spread of {name}: {spread}")
            sizes = risk_test_sizes(draw, economy, samples, months)
            print(f"  {draw.__name__}: Wald tests reject {sizes.min():.1%} to {sizes.max():.1%}")
        sizes = other_test_sizes(economy, samples, months)
        print("  others reject:", ", ".join(f"{name} {size:.1%}" for name, size in sizes.items()))
        coverage, width = band_coverage(economy, min(samples, 300), months)
        print(
            f"  95% band, {min(samples, 300)} samples: covers {coverage:.1%}, {width:.0f} bp wide"
        )
    coverage, width = band_coverage(Economy(PERSISTENT), min(samples, 300), 120, safeguarded=True)
    print(f"\nSafeguarded fits to 120 months: the band covers {coverage:.1%}, {width:.0f} bp wide")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
