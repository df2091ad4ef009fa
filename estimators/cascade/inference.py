"""How sure the cascade's estimates are: sandwich errors, and the Stoffer–Wall bootstrap."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from estimators.arrays import Vector
from estimators.cascade import safeguard
from estimators.cascade.dynamics import Cascade
from estimators.cascade.estimation import Sample
from estimators.cascade.spec import BOUNDS
from estimators.fit import NOT_IDENTIFIED
from estimators.inference.sandwich import Uncertainty, sandwich
from estimators.statespace import bootstrap_samples, filter_states

_TINY_STEP = 1e-4


def uncertainty(sample: Sample, params: Mapping[str, float]) -> Uncertainty:
    """Of the estimated parameters, in the order of `spec.bounds`."""
    bounds = sample.spec.bounds

    def at(x: Vector) -> dict[str, float]:
        return {**params, **dict(zip(bounds, x, strict=True))}

    def contributions(x: Vector) -> Vector:
        return sample.likelihood(at(x)).contributions

    mean = Cascade(params, sample.spec.factors).curve(sample.maturities).mean
    start = replace(sample, quotes=np.where(np.isnan(sample.quotes[:1]), np.nan, mean))

    def first_innovations(x: Vector) -> Vector:
        return np.asarray(np.nan_to_num(start.likelihood(at(x)).innovations[0]))

    lower, upper = np.array(list(bounds.values())).reshape(-1, 2).T
    x = np.array([params[name] for name in bounds])
    return sandwich(contributions, x, lower, upper, sample.spec.score_lags, first_innovations)


def derived(sample: Sample, fitted: Cascade, spread: Uncertainty) -> pd.DataFrame:
    """The table `derived`, with standard errors by the delta method."""
    params = fitted.params

    def quantities(**changes: float) -> pd.Series:
        cascade = replace(fitted, params={**params, **changes})
        return pd.Series(cascade.quantities(sample.maturities[-1]))

    values = quantities()
    slopes = np.zeros((len(values), len(spread.notes)))
    for i, (name, error) in enumerate(zip(sample.spec.bounds, spread.std_errors, strict=True)):
        step = _TINY_STEP * np.fmin(error, abs(params[name]) or 1.0)
        up, down = (quantities(**{name: params[name] + sign * step}) for sign in (1, -1))
        slopes[:, i] = (up - down) / (2 * step)
    variances = spread.delta_method(slopes)
    unknown = slopes[:, [note == NOT_IDENTIFIED for note in spread.notes]].any(axis=1)
    unknown |= _set_by_safeguard(fitted, values.index)
    errors = np.sqrt(np.where(unknown | (variances <= 0), np.nan, variances))
    return pd.DataFrame({"quantity": values.index, "value": values.values, "std_error": errors})


def _set_by_safeguard(fitted: Cascade, quantities: pd.Index) -> NDArray[np.bool_]:
    return np.asarray(quantities.str.startswith("term_premium") & (fitted.means is not None))


def replications(sample: Sample, params: Mapping[str, float], seeds: Sequence[int]) -> pd.DataFrame:
    """One row per seed: the model estimated again, from `params`, on a bootstrap sample.

    `mean_1`, … are the safeguard's means in the replications where it acts.
    """
    samples = bootstrap_samples(sample.state_space(params), sample.problem.quotes, seeds)
    rows, names = [], _mean_names(sample.spec.factors)
    for seed, quotes in zip(seeds, samples, strict=True):
        resampled = replace(sample, quotes=quotes)
        search = resampled.local_search([sample.point(params)])
        found = resampled.params(search.point)
        evidence = safeguard.Evidence(
            resampled, filter_states(resampled.state_space(found), quotes).means
        )
        means = safeguard.guard(Cascade(found, len(names)), evidence)[0].means
        of_means = dict(zip(names, [np.nan] * len(names) if means is None else means, strict=True))
        rows.append({"seed": seed, **found, "converged": search.has_converged, **of_means})
    return pd.DataFrame(rows)


def drawn_models(replications: pd.DataFrame, factors: int) -> list[Cascade]:
    params = replications[list(BOUNDS)].to_dict("records")
    means = replications[_mean_names(factors)].to_numpy()
    return [
        Cascade(own, factors, None if np.isnan(row).any() else row)
        for own, row in zip(params, means, strict=True)
    ]


def _mean_names(factors: int) -> list[str]:
    return [f"mean_{j}" for j in range(1, factors + 1)]


def bootstrap_table(
    sample: Sample, fitted: Cascade, draws: Sequence[Cascade], level: float
) -> pd.DataFrame:
    """The table `bootstrap`: the estimated parameters, then the derived quantities."""

    def figures(cascade: Cascade) -> dict[str, float]:
        estimated = {name: cascade.params[name] for name in sample.spec.bounds}
        return estimated | cascade.quantities(sample.maturities[-1])

    values = pd.Series(figures(fitted))
    drawn = pd.DataFrame(map(figures, draws))
    drawn.loc[:, _set_by_safeguard(fitted, drawn.columns)] = np.nan
    columns = {
        "value": values,
        "std_error": drawn.std(),
        "bias": drawn.mean() - values,
        "lower": drawn.quantile((1 - level) / 2),
        "upper": drawn.quantile((1 + level) / 2),
    }
    return pd.DataFrame(columns).rename_axis("quantity").reset_index()
