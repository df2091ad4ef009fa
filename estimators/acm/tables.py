"""The model's series as tidy tables: premia, the expected short rate and the decompositions."""

from collections.abc import Mapping
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pandas.api.internals import create_dataframe_from_blocks

from estimators.acm.curves import Curves, Days
from estimators.acm.dynamics import with_constant
from estimators.acm.factors import FIRST_MONTH, Components
from estimators.acm.pricing import (
    Parameters,
    Spans,
    rate_loadings,
    short_rate_loadings,
    yield_spans,
)
from estimators.acm.regressions import Regressions
from estimators.acm.spec import AcmSpec
from estimators.arrays import Matrix


def long_table(
    dates: Days, keys: Mapping[str, ArrayLike], values: Mapping[str, Matrix]
) -> pd.DataFrame:
    """A row for each date and key, from matrices (dates, keys), which the table takes over."""
    width = next(iter(values.values())).shape[1]
    columns = {
        "date": np.repeat(dates.astype("datetime64[us]"), width),
        **{name: np.tile(key, len(dates)) for name, key in keys.items()},
        **{name: matrix.ravel() for name, matrix in values.items()},
    }
    if any(column.dtype.kind == "U" for column in columns.values()):
        return pd.DataFrame(columns)
    # The constructor takes longer to work out its columns' names and types than ACM to price them.
    blocks = [(column[None], np.array([place])) for place, column in enumerate(columns.values())]
    rows = pd.RangeIndex(width * len(dates))
    return create_dataframe_from_blocks(blocks, rows, _header(*columns).copy())


@cache
def _header(*names: str) -> pd.Index:
    return pd.Index(names)


def _split(
    p: Parameters, components: Components, curves: Curves, spans: Spans
) -> dict[str, Matrix]:
    states = with_constant(components.of(curves.yields))
    start, end = (bounds := np.array(spans)).T
    fitted, neutral = (states @ rate_loadings(q, bounds) for q in (p, p.risk_neutral()))
    observed = curves.observed.take(end - 1, axis=1)
    if start.any():
        observed = (end * observed - start * curves.observed[:, start - 1]) / (end - start)
    return {
        "observed": observed,
        "fitted": fitted,
        "risk_neutral": neutral,
        "term_premium": fitted - neutral,
    }


def premia(p: Parameters, components: Components, curves: Curves, spec: AcmSpec) -> pd.DataFrame:
    months = spec.table_months
    split = _split(p, components, curves, yield_spans(months))
    return long_table(curves.dates, {"maturity_months": months}, split)


def forward_premia(
    p: Parameters, components: Components, curves: Curves, spec: AcmSpec
) -> pd.DataFrame:
    names, spans = list(spec.forward_spans), list(spec.forward_spans.values())
    start, end = np.array(spans).T
    keys: dict[str, ArrayLike] = {"forward": names, "start_months": start, "end_months": end}
    return long_table(curves.dates, keys, _split(p, components, curves, spans))


def short_rate_path(p: Parameters, dates: Days, factors: Matrix, spec: AcmSpec) -> pd.DataFrame:
    """From each date: the short rate expected in each later month, and that month's forward."""
    ahead, states = range(spec.longest_months), with_constant(factors)
    values = {
        "expected": states @ short_rate_loadings(p, len(ahead)),
        "forward": states @ rate_loadings(p, [(n, n + 1) for n in ahead]),
    }
    return long_table(dates, {"months_ahead": ahead}, values)


def factor_table(dates: Days, factors: Matrix) -> pd.DataFrame:
    return long_table(dates, {"factor": range(1, factors.shape[1] + 1)}, {"value": factors.copy()})


def loading_table(components: Components) -> pd.DataFrame:
    moves = components.loadings
    factor, maturity = np.indices(moves.T.shape).reshape(2, -1)
    columns = {"factor": factor + 1, "maturity_months": maturity + FIRST_MONTH}
    return pd.DataFrame(columns | {"loading": moves.T.ravel()})


def kernel_variance(p: Parameters, dates: Days, factors: Matrix) -> pd.DataFrame:
    """Var_t(ln M_(t+1)) = Σ_j λ_jt², where λ_t = Σ^(−½) Λ Z_t.

    The root is the symmetric one, so that no factor's part depends on their order.
    """
    variances, axes = np.linalg.eigh(p.covariance)
    prices = with_constant(factors) @ p.prices_of_risk.T @ (axes / np.sqrt(variances)) @ axes.T
    values = {"price_of_risk": prices, "variance": prices**2}
    return long_table(dates, {"factor": range(1, len(variances) + 1)}, values)


def expected_returns(r: Regressions, dates: Days, factors: Matrix, spec: AcmSpec) -> pd.DataFrame:
    """Factor j's part β_j Λ_j Z_t of the excess return expected over the next month."""
    months, k = spec.headline_months, len(r.beta)
    beta = r.beta[:, [spec.return_months.index(n) for n in months]].T
    parts = (with_constant(factors) @ r.parameters.prices_of_risk.T)[:, None, :] * beta
    keys = {
        "maturity_months": np.repeat(months, k),
        "factor": np.tile(range(1, k + 1), len(months)),
    }
    return long_table(dates, keys, {"expected_return": parts.reshape(len(dates), -1)})
