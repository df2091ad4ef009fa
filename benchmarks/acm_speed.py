"""One five-factor ACM fit on 682 months, against pyacm.

Both sides start from the same yields at 1 to 120 months. Ours is the refit that a backtest makes,
which ends with the latest premia; pyacm also prices every date that it is given.
"""

from datetime import date

import numpy as np
import pandas as pd
from pyacm import NominalACM

from benchmarks.acm_worlds import MONTHS
from benchmarks.common import Comparison, best_seconds, market_file
from estimators.acm.model import AcmFit
from estimators.acm.spec import AcmSpec
from panels.options import ReadOptions
from panels.reading import read_panel
from panels.samples import sample_curve
from panels.types import CurvePanel, YieldPanel

SPEC = AcmSpec(factors=5)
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
        return AcmFit.estimate(panel, SPEC, 0, ())

    def theirs():
        return NominalACM(by_month, n_factors=5, selected_maturities=SPEC.return_months)

    # In turns, so that a busy spell on the machine slows both sides.
    turns = [(best_seconds(ours, 3, 10), best_seconds(theirs, 2)) for _ in range(8)]
    return Comparison(
        work,
        "pyacm",
        *np.min(turns, axis=0).tolist(),
        20,
        f"10Y premium {ours().metrics['term_premium_10y_bp']:.2f} bp",
        f"10Y premium {1e4 * theirs().tp.iloc[-1, -1]:.2f} bp",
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
