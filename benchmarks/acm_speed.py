"""One five-factor ACM fit on 682 months, against pyacm.

In the same work, both sides start from the same yields at 1 to 120 months and estimate the model.
Each gives four tables, by date and maturity: the fitted yield, the risk-neutral yield, the premium
and the expected excess return.

A run's refit does more, and is timed too: its safeguards, checks and metrics, then `apply`.
"""

from collections.abc import Callable
from datetime import date

import numpy as np
import pandas as pd
from pyacm import NominalACM

from benchmarks.acm_worlds import MONTHS
from benchmarks.common import Comparison, best_seconds, market_file
from estimators.acm.curves import daily_curves
from estimators.acm.dynamics import with_constant
from estimators.acm.factors import principal_components
from estimators.acm.pricing import log_prices
from estimators.acm.regressions import regress
from estimators.acm.repricing import yield_loadings
from estimators.acm.sample import monthly_sample
from estimators.acm.spec import AcmSpec
from estimators.fitting import refit
from panels.options import ReadOptions
from panels.reading import read_panel
from panels.samples import sample_curve
from panels.types import CurvePanel, YieldPanel

SPEC = AcmSpec(factors=5, report_maturities=tuple(MONTHS / 12))
END = date(2018, 3, 31)
PREMIUM = "term_premium"


def daily_yields() -> pd.DataFrame:
    if path := market_file("us_svensson_daily.csv"):
        curve = read_panel(str(path), ReadOptions()).between(None, END)
    else:
        frame = sample_curve(start="1961-06-01", end=str(END)).frame
        # A moving τ gives the curve its fifth factor.
        curve = CurvePanel(frame.assign(tau1=1.8 * np.exp(20 * frame["beta3"])))
    return curve.at(MONTHS / 12).frame.dropna()


def as_pyacm_does(panel: YieldPanel, spec: AcmSpec) -> list[pd.DataFrame]:
    """The first steps of `AcmFit.estimate`, then its prices. The premia are the last table."""
    sample = monthly_sample(panel, spec)
    components = principal_components(sample.curves.yields, spec.factors)
    factors = components.of(sample.curves.yields)
    p = regress(factors, sample, spec).parameters
    if len(panel.frame) > len(factors):
        factors = components.of(daily_curves(panel, spec).yields)
    states, b = with_constant(factors), log_prices(p, len(MONTHS))[1:, 1:]
    fitted, neutral = (states @ yield_loadings(q, len(MONTHS)) for q in (p, p.risk_neutral()))
    returns = b.dot(p.prices_of_risk)
    returns[:, 0] -= (np.vecdot(b.dot(p.covariance), b) + p.error_variance) / 2
    tables = states @ returns.T, fitted, neutral, fitted - neutral
    return [pd.DataFrame(table, *panel.frame.axes, copy=False) for table in tables]


def as_a_run_does(panel: YieldPanel, spec: AcmSpec) -> list[pd.DataFrame]:
    return [refit(panel, spec, 0, None, ()).apply(panel)]


def compare(work: str, ours: Callable, yields: pd.DataFrame, spec: AcmSpec = SPEC) -> Comparison:
    panel, by_month = YieldPanel(yields, cutoff=END), yields.set_axis(MONTHS, axis=1)

    def mine():
        return ours(panel, spec)

    def theirs():
        return NominalACM(by_month, n_factors=5, selected_maturities=spec.return_months)

    # In turns, so that a busy spell on the machine slows both sides.
    turns = [(best_seconds(mine, 3, 10), best_seconds(theirs, 2)) for _ in range(8)]
    our_seconds, their_seconds = np.min(turns, axis=0).tolist()
    table = mine()[-1]
    premia, their_premia = (t.to_numpy().ravel() for t in (table.get(PREMIUM, table), theirs().tp))
    return Comparison(
        work=work,
        baseline="pyacm",
        our_seconds=our_seconds,
        baseline_seconds=their_seconds,
        target=30,
        our_result=f"{len(premia):,} premia, the last {1e4 * premia[-1]:.2f} bp",
        baseline_result=f"{len(their_premia):,} premia, the last {1e4 * their_premia[-1]:.2f} bp",
    )


def comparisons() -> list[Comparison]:
    daily = daily_yields()
    monthly = daily.resample("ME").last()
    averaged = SPEC.model_copy(update={"sampling": "average"})  # As pyacm has it.
    return [
        compare(f"one ACM fit, {len(monthly)} month ends, the same work", as_pyacm_does, monthly),
        compare("the same work from daily yields", as_pyacm_does, daily, averaged),
        compare("month ends, ours with safeguards, checks and metrics", as_a_run_does, monthly),
    ]


if __name__ == "__main__":
    for row in comparisons():
        print(f"{row.ratio:.1f}×", row)
