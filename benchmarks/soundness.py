"""Does any window of any real market give an absurd number, or an empty warning?

python -m benchmarks.soundness [acm] [cascade] [--no-safeguards]

The yields are judged from each fit's tables and the file's own quotes, not by the product's checks.
"""

import re
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.markets import CURVES, market, windows
from estimators import fitting
from estimators.acm.curves import monthly_curves
from estimators.acm.spec import AcmSpec
from estimators.cascade.spec import CascadeSpec
from panels.errors import CurveworkError
from panels.types import CurvePanel


def month_ends(panel):
    """The daily premia take most of a fit's time, and no part in this sweep."""
    months = panel.frame.index.to_period("M")
    return replace(panel, frame=panel.frame[~months.duplicated(keep="last")])


def beyond_yields_bp(fit, window):
    """How far the expectations in the 10-year yield lie outside the quotes' range.

    For ACM, on any date. For the cascade, whose premium is constant, on the last.
    """
    quotes = window.at(np.arange(3, 121) / 12) if isinstance(window, CurvePanel) else window
    quotes, premia = quotes.frame.to_numpy(), fit.tables["term_premia"]
    months = min(120, premia["maturity_months"].max())
    expected = premia.loc[premia["maturity_months"] == months, "risk_neutral"]
    expected = expected if fit.spec.study == "acm" else expected.tail(1)
    return 1e4 * max(np.nanmin(quotes) - expected.min(), expected.max() - np.nanmax(quotes), 0)


def beyond_factors_bp(fit, window):
    """ACM's RMSE less that of regressing each yield on the factors."""
    yields = monthly_curves(window, fit.spec).yields[:, 2:]
    factors = fit.tables["factors"].pivot(index="date", columns="factor", values="value")
    states = np.column_stack([np.ones(len(factors)), factors])
    left = yields - states @ np.linalg.lstsq(states, yields)[0]
    return fit.metrics["rmse_bp"] - 1e4 * np.sqrt(np.mean(left**2))


def outcome(window, spec):
    try:
        fit = fitting.fit(window, spec)
    except CurveworkError as error:
        return {"refused": str(error)}
    row = {"implausible": " ".join(fit.implausible), "warnings": fit.warnings}
    row |= {f"{name} safeguard": True for name in fit.safeguards}
    row["premium_bp"] = fit.metrics.get("term_premium_10y_bp")
    row["beyond_yields_bp"] = beyond_yields_bp(fit, window)
    if spec.study == "acm":
        row["beyond_factors_bp"] = beyond_factors_bp(fit, window)
    return row


def cases(study, name, safeguards):
    panel = market(name)
    if study == "acm":
        monthly, spec = month_ends(panel), AcmSpec(safeguards=safeguards)
        return [(window, spec) for years in (5, 10, 15) for window in windows(monthly, years)]
    specs = [CascadeSpec(factors=n, safeguards=safeguards) for n in (3, 4)]
    return [(w, spec) for w in (panel, *windows(panel, 10, every=5)) for spec in specs]


def sweep(study, name, safeguards):
    return [
        {"market": name, "first": w.first_date, "last": w.last_date, "model": spec.label}
        | outcome(w, spec)
        for w, spec in cases(study, name, safeguards)
    ]


def show(study, table):
    table = table.reindex(columns=table.columns.union(["refused"], sort=False))
    refused, marked = table["refused"].notna(), table["implausible"].fillna("") != ""
    print(f"\n{study}: {len(table)} fits, {refused.sum()} refused, {marked.sum()} implausible")
    for name in table.filter(like="safeguard"):
        print(f"  The {name} acted in {table[name].count()}.")
    for name, limit in {"beyond_yields_bp": 100, "beyond_factors_bp": 10}.items():
        if name in table:
            over = table[name] > limit
            unmarked = (over & ~marked).sum()
            print(f"  {name}: most {table[name].max():.3g}; over {limit} in {over.sum()}", end="")
            print(f", of which {unmarked} are not marked.")
    if "premium_bp" in table:
        print(f"  10-year premia: {table.premium_bp.min():.4g} to {table.premium_bp.max():.4g} bp.")
    warnings = table.loc[~marked & ~refused, "warnings"]
    kinds = warnings.explode().dropna().map(lambda text: re.sub(r"[-+\d.,]+", "#", text)[:50])
    print("  Share of the other fits with each warning:")
    for text, count in kinds.value_counts().items():
        print(f"    {count / len(warnings):4.0%}  {text}")
    table["why"] = table["implausible"].where(~refused, table["refused"].astype(str))
    for row in table[marked | refused].head(30).itertuples():
        print(f"  {row.market} {row.first} {row.last} {row.model}: {row.why}")


def main(arguments):
    safeguards = "--no-safeguards" not in arguments
    studies = [name for name in arguments if name[0] != "-"] or ["acm", "cascade"]
    with ProcessPoolExecutor() as pool:
        for study in studies:
            parts = [pool.submit(sweep, study, name, safeguards) for name in CURVES]
            show(study, pd.DataFrame([row for part in parts for row in part.result()]))


if __name__ == "__main__":
    main(sys.argv[1:])
