"""The tables of a cascade fit. `docs/cascade.md` describes their columns."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from estimators.arrays import Indices, Matrix, Vector
from estimators.cascade.dynamics import PREMIUM_YEARS, Cascade
from estimators.cascade.estimation import Sample
from estimators.statespace import Search, States
from estimators.statespace.search import SAME_MAXIMUM
from panels.maturities import maturity_label

_RESPONSE_HORIZONS = np.geomspace(1 / 365, 100, 80)


def fitted(grid: pd.DataFrame, cascade: Cascade, filtered: States) -> pd.DataFrame:
    maturities, observed = grid.columns.to_numpy(dtype=np.float64), grid.to_numpy()
    model = cascade.curve(maturities).yields(filtered.means)
    keys = {"instrument": [maturity_label(years) for years in maturities], "maturity": maturities}
    return _long(grid.index, keys, observed=observed, fitted=model, error=observed - model)


def fit_by_maturity(grid: pd.DataFrame, cascade: Cascade, filtered: States) -> pd.DataFrame:
    maturities = grid.columns.to_numpy(dtype=np.float64)
    errors = 1e4 * (grid - cascade.curve(maturities).yields(filtered.means))
    centred = errors - errors.mean()
    squares = (centred**2).mean()
    columns = {
        "quotes": errors.count(),
        "rmse_bp": np.sqrt((errors**2).mean()),
        "mean_error_bp": errors.mean(),
        "largest_error_bp": errors.abs().max(),
        "autocorrelation": ((centred * centred.shift()).mean() / squares).clip(-1, 1),
    }
    table = pd.DataFrame(columns).rename_axis("maturity").reset_index()
    table.insert(0, "instrument", [maturity_label(years) for years in maturities])
    return table


def factors(dates: pd.Index, cascade: Cascade, filtered: States, smoothed: States) -> pd.DataFrame:
    theta = cascade.params["theta"]
    return _long(
        dates,
        {"factor": np.arange(1, cascade.factors + 1)},
        filtered=theta + filtered.means,
        filtered_sd=filtered.deviations,
        smoothed=theta + smoothed.means,
        smoothed_sd=smoothed.deviations,
    )


def factor_dynamics(cascade: Cascade) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "factor": np.arange(1, cascade.factors + 1),
            "speed": cascade.speeds,
            "half_life": cascade.half_lives,
            "volatility": cascade.vols,
            "theta_q": cascade.long_run_means,
        }
    )


def responses(cascade: Cascade) -> pd.DataFrame:
    return _long(
        pd.Index(_RESPONSE_HORIZONS, name="years"),
        {"factor": np.arange(1, cascade.factors + 1)},
        response=cascade.responses(_RESPONSE_HORIZONS),
        loading=cascade.curve(_RESPONSE_HORIZONS).loadings,
    )


def term_premia(grid: pd.DataFrame, cascade: Cascade, filtered: States) -> pd.DataFrame:
    """At the fitted maturities that are whole months, and at the usual ones within their reach."""
    months = 12 * grid.columns.to_numpy(dtype=np.float64)
    whole = np.abs(months - months.round()) < 1e-4
    quoted = grid.loc[:, whole].set_axis(months[whole].round().astype(np.int64), axis=1)
    usual = (12 * years for years in PREMIUM_YEARS if 12 * years <= months[-1] + 1e-4)
    shown = np.array(sorted({*quoted.columns, *usual}), dtype=np.int64)
    curve = cascade.curve(shown / 12)
    model = curve.yields(filtered.means)
    return _long(
        grid.index,
        {"maturity_months": shown},
        observed=quoted.reindex(columns=shown).to_numpy(),
        fitted=model,
        risk_neutral=model - curve.term_premium,
        term_premium=np.broadcast_to(curve.term_premium, model.shape),
    )


def with_bands(premia: pd.DataFrame, draws: Sequence[Cascade], level: float) -> pd.DataFrame:
    """`term_premia` with the percentiles of the replications' premia."""
    months, place = np.unique(premia["maturity_months"], return_inverse=True)
    drawn = np.array([cascade.curve(months / 12).term_premium for cascade in draws])
    lower, upper = np.quantile(drawn, [(1 - level) / 2, (1 + level) / 2], axis=0)
    return premia.assign(lower=lower[place], upper=upper[place])


def convergence(sample: Sample, search: Search) -> pd.DataFrame:
    rows = [
        {
            "log_likelihood": value,
            "at_best": value > search.value - SAME_MAXIMUM,
            "converged": bool(converged),
            **sample.params(point),
        }
        for point, value, converged in zip(
            search.points, search.values, search.converged, strict=True
        )
        if np.isfinite(value)
    ]
    return pd.DataFrame(rows)


def _long(
    index: pd.Index, keys: Mapping[str, Vector | Indices | list[str]], **values: Matrix
) -> pd.DataFrame:
    """One row for each entry of `index` and each key."""
    width = len(next(iter(keys.values())))
    columns = {index.name: index.repeat(width)}
    columns |= {name: np.tile(key, len(index)) for name, key in keys.items()}
    return pd.DataFrame(columns | {name: matrix.ravel() for name, matrix in values.items()})
