"""One five-factor ACM fit on 682 months, against pyacm.

Both sides start from the same month-end yields at 1 to 120 months.
"""

from datetime import date

import numpy as np
import pandas as pd
from pyacm import NominalACM

from benchmarks.acm_worlds import MONTHS
from benchmarks.common import Comparison, best_seconds, market_file
from estimators.acm.dynamics import with_constant
from estimators.acm.model import AcmFit
from estimators.acm.pricing import premium_loadings, yield_spans
from estimators.acm.spec import AcmSpec
from panels.options import ReadOptions
from panels.reading import read_panel
from panels.samples import sample_curve
from panels.types import CurvePanel, YieldPanel

SPEC = AcmSpec(factors=5)
END = date(2018, 3, 31)


def month_end_yields() -> pd.DataFrame:
    if path := market_file("us_svensson_daily.csv"):
        curve = read_panel(str(path), ReadOptions()).between(None, END)
    else:
        frame = sample_curve(start="1961-06-01", end=str(END)).frame
        # A moving τ gives the curve its fifth factor.
        curve = CurvePanel(frame.assign(tau1=1.8 * np.exp(20 * frame["beta3"])))
    return curve.at(MONTHS / 12).frame.resample("ME").last()


def comparisons() -> list[Comparison]:
    monthly = month_end_yields()
    panel, by_month = YieldPanel(monthly), monthly.set_axis(MONTHS, axis=1)
    spans = yield_spans(SPEC.table_months)

    def estimate():
        return AcmFit.estimate(panel, SPEC, 0, ())

    def with_history():
        fit = estimate()
        states = with_constant(fit.components.of(monthly.to_numpy()))
        return states @ premium_loadings(fit.parameters, spans)

    def baseline():
        return NominalACM(by_month, n_factors=5, selected_maturities=SPEC.return_months)

    ours = f"10Y premium {estimate().metrics['term_premium_10y_bp']:.2f} bp"
    theirs = f"10Y premium {1e4 * baseline().tp.iloc[-1, -1]:.2f} bp"
    seconds = best_seconds(baseline, 15)
    works = {
        f"one ACM fit, {len(monthly)} months": estimate,
        "the same, with the premium of every month": with_history,
    }
    return [
        Comparison(name, "pyacm", best_seconds(work, 15, 20), seconds, 20, ours, theirs)
        for name, work in works.items()
    ]


if __name__ == "__main__":
    for row in comparisons():
        print(f"{row.ratio:.1f}×", row)
