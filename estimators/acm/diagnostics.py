"""How well the model fits: error statistics, autocorrelation and the number of factors."""

from contextlib import suppress

import numpy as np
import pandas as pd

from estimators.acm.factors import principal_components
from estimators.acm.inference import chi_squared, rank_tests
from estimators.acm.regressions import Regressions, regress
from estimators.acm.sample import Sample
from estimators.acm.spec import AcmSpec
from estimators.arrays import Indices, Matrix
from panels.errors import CurveworkError

_LAGS = (1, 6, 12)
_FACTORS_TESTED = 5


def _pairs(months: Indices, lag: int) -> tuple[Indices, Indices]:
    """The rows that are `lag` calendar months apart: the earlier and the later."""
    _, earlier, later = np.intersect1d(months + lag, months, True, return_indices=True)
    return earlier, later


def autocorrelation(values: Matrix, months: Indices, lag: int) -> Matrix:
    """Of each column, from the pairs of rows that are `lag` calendar months apart."""
    centred, (earlier, later) = values - values.mean(axis=0), _pairs(months, lag)
    squares = np.maximum(np.sum(centred**2, axis=0), np.finfo(np.float64).tiny)
    return np.asarray(np.sum(centred[earlier] * centred[later], axis=0) / squares)


def error_statistics(
    kind: str, errors: Matrix, maturities: list[int], months: Indices
) -> pd.DataFrame:
    frame = pd.DataFrame(errors)
    # Standardised first: pandas takes the moments of very small numbers for zero.
    standard = frame / frame.std()
    return pd.DataFrame(
        {
            "kind": kind,
            "maturity_months": maturities,
            "mean": frame.mean(),
            "std": frame.std(),
            "rmse": np.sqrt(np.mean(errors**2, axis=0)),
            "skewness": standard.skew(),
            "excess_kurtosis": standard.kurt(),
            "autocorrelation_1": autocorrelation(errors, months, 1),
            "autocorrelation_6": autocorrelation(errors, months, 6),
        }
    )


def autocorrelation_tests(r: Regressions, sample: Sample, spec: AcmSpec) -> pd.DataFrame:
    """Ljung–Box tests of each shock and return error, and a portmanteau test of all shocks."""
    months = sample.curves.months[sample.steps]
    names = [f"shock {j + 1}" for j in range(len(r.beta))]
    names += [f"return error {n}M" for n in spec.return_months]
    series, steps = np.column_stack([r.shocks, r.errors]), len(months)
    total, degrees, rows = np.zeros(len(names)), 0, []
    for lag in range(1, max(_LAGS) + 1):
        if pairs := len(_pairs(months, lag)[0]):
            total += steps * (steps + 2) / pairs * autocorrelation(series, months, lag) ** 2
            degrees += 1
        if lag in _LAGS and degrees:
            rows += [
                {"series": name, "test": "ljung-box", "lags": lag, **chi_squared(value, degrees)}
                for name, value in zip(names, total, strict=True)
            ]
    joint = {"series": "all shocks", "test": "portmanteau"}
    rows += [joint | {"lags": lags} | _portmanteau(r, months, lags) for lags in _LAGS[1:]]
    return pd.DataFrame(rows)


def _portmanteau(r: Regressions, months: Indices, lags: int) -> dict[str, float]:
    """T² Σ_h tr(C_h' C₀⁻¹ C_h C₀⁻¹) / (pairs at lag h), on K²(lags − 1) degrees of freedom."""
    white = np.linalg.qr(r.shocks - r.shocks.mean(axis=0))[0]
    pairs = [pair for lag in range(1, lags + 1) if len((pair := _pairs(months, lag))[0])]
    total = sum(np.sum((white[a].T @ white[b]) ** 2) / len(a) for a, b in pairs)
    return chi_squared(len(white) ** 2 * total, len(r.beta) ** 2 * (len(pairs) - 1))


def factor_tests(sample: Sample, spec: AcmSpec, fitted: int) -> pd.DataFrame:
    """The rank tests for each number of factors that the curve allows, up to five or `fitted`."""
    rows = []
    most = min(max(fitted, _FACTORS_TESTED), len(spec.return_months))
    with suppress(CurveworkError):
        for count in range(1, most + 1):
            components = principal_components(sample.curves.yields, count)
            r = regress(components.of(sample.curves.yields), sample, spec)
            model = {"factors": count, "variance_share": components.shares[-1]}
            tests = rank_tests(r)
            rows += [{**model, "test": name, **result} for name, result in tests.items()]
    return pd.DataFrame(rows)
