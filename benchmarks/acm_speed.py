"""One five-factor ACM fit on 682 months, against pyacm.

Both sides start from the same yields at 1 to 120 months, estimate the model, and give the fitted
yield, the risk-neutral yield and the premium at each of those maturities on every date.
Ours also has its safeguards and checks, and pyacm its expected returns.
"""

from datetime import date

import numpy as np
import pandas as pd
from pyacm import NominalACM

from benchmarks.acm_worlds import MONTHS
from benchmarks.common import Comparison, best_seconds, market_file
from estimators.acm.spec import AcmSpec
from estimators.fitting import refit
from panels.options import ReadOptions
from panels.reading import read_panel
from panels.samples import sample_curve
from panels.types import CurvePanel, YieldPanel

SPEC = AcmSpec(factors=5, report_maturities=tuple(MONTHS / 12))
END = date(2018, 3, 31)


def daily_yields() -> pd.DataFrame:
    if path := market_file("us_svensson_daily.csv"):
        curve = read_panel(str(path), ReadOptions()).between(None, END)
    else:
        frame = sample_curve(start="1961-06-01", end=str(END)).frame
        # A moving τ gives the curve its fifth factor.
        curve = CurvePanel(frame.assign(tau1=1.8 * np.exp(20 * frame["beta3"])))
    return curve.at(MONTHS / 12).frame.dropna()


def compare(work: str, yields: pd.DataFrame) -> Comparison:
    panel, by_month = YieldPanel(yields, cutoff=END), yields.set_axis(MONTHS, axis=1)

    def ours():
        return refit(panel, SPEC, 0, None, ()).apply(panel)

    def theirs():
        return NominalACM(by_month, n_factors=5, selected_maturities=SPEC.return_months)

    # In turns, so that a busy spell on the machine slows both sides.
    turns = [(best_seconds(ours, 3, 10), best_seconds(theirs, 2)) for _ in range(8)]
    our_seconds, their_seconds = np.min(turns, axis=0).tolist()
    premia, their_premia = ours()["term_premium"].to_numpy(), theirs().tp.to_numpy().ravel()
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
    return [
        compare(f"one ACM fit, {len(monthly)} months", monthly),
        compare("the same from daily yields, which pyacm averages by month", daily),
    ]


if __name__ == "__main__":
    for row in comparisons():
        print(f"{row.ratio:.1f}×", row)
