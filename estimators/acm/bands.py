"""The replications' bands, added to an analysed fit's tables."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from estimators.acm.bootstrap import central_band
from estimators.acm.pricing import Parameters, premium_loadings, short_rate_loadings, yield_spans
from estimators.acm.spec import AcmSpec
from estimators.arrays import Matrix


def with_bands(
    tables: Mapping[str, pd.DataFrame],
    drawn: Sequence[Parameters],
    factors: Mapping[str, pd.DataFrame],
    spec: AcmSpec,
    level: float,
) -> dict[str, pd.DataFrame]:
    """factors: by date, under the prefix of their tables' names, which is empty or `daily_`."""
    found = dict(tables)

    def loadings(of: Callable[[Parameters], Matrix]) -> list[Matrix]:
        return [of(p) for p in drawn]

    def add(name: str, band: Matrix, column: str = "term_premium") -> None:
        table = found[name]
        found[name] = table.assign(
            lower=np.minimum(band[0], table[column]), upper=np.maximum(band[1], table[column])
        )

    of_yields = loadings(partial(premium_loadings, spans=yield_spans(spec.table_months)))
    of_forwards = loadings(partial(premium_loadings, spans=list(spec.forward_spans.values())))
    for prefix, dated in factors.items():
        add(f"{prefix or 'term_'}premia", central_band(of_yields, dated.to_numpy(), level))
        add(f"{prefix}forward_premia", central_band(of_forwards, dated.to_numpy(), level))
        if (name := f"{prefix}premium_changes") in found:
            add(name, _of_changes(found[name], of_yields, dated, spec, level))
    of_path = loadings(partial(short_rate_loadings, months=spec.longest_months))
    add("short_rate_path", central_band(of_path, factors[""].to_numpy()[-1:], level), "expected")
    spread = np.std([p.prices_of_risk.ravel() for p in drawn], axis=0, ddof=1)
    found["prices_of_risk"] = found["prices_of_risk"].assign(bootstrap_std_error=spread)
    return found


def _of_changes(
    changes: pd.DataFrame,
    loadings: Sequence[Matrix],
    factors: pd.DataFrame,
    spec: AcmSpec,
    level: float,
) -> Matrix:
    moves = factors.loc[changes["date"]].to_numpy() - factors.loc[changes["since"]].to_numpy()
    slopes, band = np.stack(loadings), np.empty((2, len(changes)))
    slopes[:, 0] = 0
    for months, rows in changes.groupby("maturity_months").indices.items():
        own = slopes[:, :, [spec.table_months.index(months)]]
        band[:, rows] = central_band(list(own), moves[rows], level)
    return band
