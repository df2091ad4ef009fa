"""Which futures model fits one window best, and by how much each beats those it nests."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from estimators.arrays import Vector
from estimators.futures.base import FuturesFit
from estimators.futures.families import all_nested
from estimators.futures.quotes import rank_labels

__all__ = ["compare_models"]

_MEASURES = ("sse", "rmse", "mae", "log_likelihood", "aic", "bic")
_IMPROVEMENT_COLUMNS = {
    "model": "str",
    "nested_model": "str",
    "instrument": "str",
    "sse": "float64",
    "nested_sse": "float64",
    "improvement_percent": "float64",
}


def compare_models(fits: Sequence[FuturesFit]) -> dict[str, pd.DataFrame]:
    """The tables `rankings` and `improvements` of fits to one window, analysed or not."""
    by_name = {fit.spec.model: fit for fit in fits}
    gains = [
        improvements(fit, {inner.spec.label: _sse(inner) for inner in _nested_in(fit, by_name)})
        for fit in fits
    ]
    return {"rankings": _rankings(fits), "improvements": pd.concat(gains, ignore_index=True)}


def improvements(fit: FuturesFit, nested: Mapping[str, Vector]) -> pd.DataFrame:
    """The fall in the sum of squares from each nested model, given its sums by rank or in all."""
    own, rows = _sse(fit), []
    for label, inner in nested.items():
        pairs = [("all", own.sum(), inner.sum())]
        if len(own) == len(inner) == len(fit.ranks):
            pairs += zip(rank_labels(np.array(fit.ranks)).tolist(), own, inner, strict=True)
        rows += [
            (fit.spec.label, label, instrument, new, old, 100 * (1 - new / old) if old else 0.0)
            for instrument, new, old in pairs
        ]
    return pd.DataFrame(rows, columns=list(_IMPROVEMENT_COLUMNS)).astype(_IMPROVEMENT_COLUMNS)


def _sse(fit: FuturesFit) -> Vector:
    return np.asarray(fit.arrays.get("sse", [fit.metrics["sse"]]))


def _nested_in(fit: FuturesFit, fits: Mapping[str, FuturesFit]) -> list[FuturesFit]:
    found = [fits[name] for name in all_nested(fit.spec.model) if name in fits]
    return [inner for inner in found if inner.observations == fit.observations]


def _rankings(fits: Sequence[FuturesFit]) -> pd.DataFrame:
    """By RMSE, since the families do not always fit the same number of quotes.

    An implausible fit comes after all the others, by every criterion.
    """
    table = pd.DataFrame(
        {
            "model": fit.spec.label,
            "family": fit.spec.about.comparable_within or fit.spec.family,
            "quotes": fit.observations,
            "parameters": int(fit.metrics["parameters"]),
            **{name: fit.metrics[name] for name in _MEASURES},
            "implausible": bool(fit.implausible),
        }
        for fit in fits
    ).sort_values(["implausible", "rmse", "parameters"], ignore_index=True)
    table.insert(0, "rank", np.arange(1, len(table) + 1))
    for criterion in ("aic", "bic"):
        places = table[criterion].rank(method="min") + len(table) * table["implausible"]
        comparable = places.groupby([table["family"], table["quotes"]])
        table[f"{criterion}_rank"] = comparable.rank(method="min").astype("int64")
    return table
