"""Asymptotic standard errors and the tests built on them."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtr

from estimators.acm.dynamics import least_squares, with_constant
from estimators.acm.pricing import Parameters
from estimators.acm.regressions import Regressions
from estimators.acm.sample import Sample
from estimators.acm.spec import AcmSpec
from estimators.arrays import Matrix, Vector
from estimators.inference.newey_west import newey_west


def named(
    mu: Vector, phi: Matrix, prices_of_risk: Matrix, delta: Vector, intercept: bool
) -> dict[str, float]:
    """One number for each coefficient, under its name; factors count from 1."""
    blocks = {"lambda0": prices_of_risk[:, 0], "lambda1": prices_of_risk[:, 1:], "phi": phi}
    blocks |= {"mu": mu[: len(mu) * intercept], "delta1": delta[1:]}
    numbers: dict[str, float] = {}
    for name, block in blocks.items():
        numbers.update(zip(_names(name, block.shape), block.ravel().tolist(), strict=True))
    return numbers | {"delta0": float(delta[0])}


@cache
def _names(block: str, shape: tuple[int, ...]) -> list[str]:
    return ["_".join([block, *(str(i + 1) for i in place)]) for place in np.ndindex(shape)]


def beta_covariance(r: Regressions) -> Matrix:
    """Of one bond's β̂, σ²Σ⁻¹/T; different bonds' are uncorrelated. Shape (K, K)."""
    p = r.parameters
    return np.asarray(p.error_variance * np.linalg.inv(p.covariance) / len(r.shocks))


def lambda_covariance(r: Regressions) -> Matrix:
    """Of Λ̂'s columns stacked: appendix A of the paper, its terms gathered by source of error.

    With P = (ββ')⁻¹β, Λ̂ = P[a + ½(B* vec Σ + σ²), c] is moved by the sample means of vZ' and
    eZ', by β̂ (through P and B*), by Σ̂ and by σ̂². These are independent in the limit.
    """
    p, beta, (steps, bonds) = r.parameters, r.beta, r.errors.shape
    k, variance = len(beta), p.error_variance
    project = np.linalg.pinv(beta.T)
    moments = np.linalg.inv(r.states.T @ r.states / steps)
    total = np.kron(moments, p.covariance + variance * project @ project.T)

    precision = np.linalg.inv(p.covariance)
    for bond in range(bonds):
        slope = -p.prices_of_risk.T.copy()
        slope[0] += p.covariance @ beta[:, bond]
        weight = np.outer(project[:, bond], project[:, bond])
        total += variance * np.kron(slope @ precision @ slope.T, weight)

    of_convexity = ((beta.T @ p.covariance @ beta) ** 2 + variance**2 / bonds) / 2
    total[:k, :k] += project @ of_convexity @ project.T
    return np.asarray(total / steps)


def lambda_errors(r: Regressions) -> Matrix:
    """Standard errors in the shape of Λ."""
    return np.asarray(np.sqrt(np.diag(lambda_covariance(r))).reshape(-1, len(r.beta)).T)


def standard_errors(
    r: Regressions, factors: Matrix, sample: Sample, spec: AcmSpec
) -> dict[str, float]:
    regressors = r.states if spec.intercept else r.states[:, 1:]
    scales = np.diag(np.linalg.inv(regressors.T @ regressors))
    of_var = np.sqrt(np.outer(np.diag(r.parameters.covariance), scales))
    of_delta = _delta_errors(r.parameters, factors, sample)
    k = len(r.beta)
    return named(of_var[:, 0], of_var[:, -k:], lambda_errors(r), of_delta, spec.intercept)


def _delta_errors(p: Parameters, factors: Matrix, sample: Sample) -> Vector:
    """Newey–West over a year: the short rate's pricing errors persist."""
    known = np.isfinite(sample.short_rate)
    states, months = with_constant(factors[known]), sample.curves.months[known]
    scores = states * (sample.short_rate[known] - states @ p.delta)[:, None]
    # A lag is a calendar month, so a month without a curve keeps its place, as a row of zeros.
    influence = np.zeros((np.ptp(months) + 1, len(p.delta)))
    np.add.at(influence, months - months.min(), scores @ np.linalg.inv(states.T @ states))
    return np.asarray(np.sqrt(np.diag(newey_west(influence, lags=12))))


def _t_tests(value: Matrix, error: Matrix) -> dict[str, Vector]:
    t = (value / error).ravel()
    columns = {"value": value.ravel(), "std_error": error.ravel()}
    return columns | {"t_statistic": t, "p_value": 2 * ndtr(-np.abs(t))}


def prices_of_risk_table(r: Regressions, guarded: Parameters | None = None) -> pd.DataFrame:
    """Row `factor` of Λ; `term` is 0 for λ₀, and j for the slope on factor j.

    guarded: the parameters that a safeguard put in place of the regressions'. They have no errors.
    """
    prices = (guarded or r.parameters).prices_of_risk
    errors = np.full_like(prices, np.nan) if guarded else lambda_errors(r)
    factor, term = np.indices(prices.shape).reshape(2, -1)
    return pd.DataFrame({"factor": factor + 1, "term": term, **_t_tests(prices, errors)})


def beta_table(r: Regressions, spec: AcmSpec, log_prices: Matrix) -> pd.DataFrame:
    """β beside the recursion's B: a bond bought at n months is exposed through B_(n−1)."""
    months, k = np.array(spec.return_months), len(r.beta)
    pooled = np.broadcast_to(np.sqrt(np.diag(beta_covariance(r)))[:, None], r.beta.shape)
    weights = np.linalg.pinv(np.column_stack([r.states, r.shocks]))[-k:]
    table = {
        "factor": np.repeat(np.arange(1, k + 1), len(months)),
        "maturity_months": np.tile(months, k),
        **_t_tests(r.beta, pooled),
        "robust_std_error": np.sqrt(weights**2 @ r.errors**2).ravel(),
        "recursion": log_prices[months - 1, 1:].T.ravel(),
    }
    return pd.DataFrame(table).rename(columns={"value": "beta"})


def chi_squared(statistic: float, degrees: int) -> dict[str, float]:
    return {"statistic": statistic, "df": degrees, "p_value": chdtrc(degrees, statistic)}


def risk_tests(r: Regressions, *, withheld: bool = False) -> pd.DataFrame:
    """Wald tests that a factor's row of Λ is zero (`priced`), and of λ₁ (`time-varying`)."""
    k, covariance = len(r.beta), lambda_covariance(r)
    rows = []
    for factor, prices in enumerate(r.parameters.prices_of_risk):
        block = covariance[factor::k, factor::k]
        for test, first in (("priced", 0), ("time-varying", 1)):
            wald = prices[first:] @ np.linalg.solve(block[first:, first:], prices[first:])
            rows.append({"factor": factor + 1, "test": test, **chi_squared(wald, k + 1 - first)})
    table = pd.DataFrame(rows)
    return table.assign(statistic=np.nan, p_value=np.nan) if withheld else table


def rank_tests(r: Regressions) -> dict[str, dict[str, float]]:
    """Whether the last of K factors is needed.

    wald: its row of β is zero.
    anderson: β has rank K − 1, by the smallest canonical correlation of v and rx given Z.
    """
    k, bonds = r.beta.shape
    wald = np.sum(r.beta[-1] ** 2) / beta_covariance(r)[-1, -1]
    shocks, surprises = (
        _orthonormal(values - r.states @ least_squares(r.states, values).T)
        for values in (r.shocks, r.excess)
    )
    # 1 − ρ² as the squared sine of the angle: ρ itself is often 1 to ten digits.
    sine = np.linalg.norm(shocks - surprises @ (surprises.T @ shocks), 2)
    anderson = -2 * len(shocks) * np.log(max(sine, np.finfo(np.float64).eps))
    return {"wald": chi_squared(wald, bonds), "anderson": chi_squared(anderson, bonds - k + 1)}


def _orthonormal(values: Matrix) -> Matrix:
    """A basis of the columns; a curve with few parameters gives returns of low rank."""
    vectors, sizes, _ = np.linalg.svd(values, full_matrices=False)
    return np.asarray(vectors[:, sizes > 1e-10 * sizes[0]])
