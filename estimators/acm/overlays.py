"""A published premium beside ours, such as the New York Fed's or Kim and Wright's."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from estimators.acm.spec import AcmSpec
from panels.companions import is_overlay, name_of
from panels.errors import InputError
from panels.sampling import native_frequency
from panels.types import Panel

MONTH_ENDS, AVERAGES = "month ends", "monthly averages"
_FEWEST_MONTHS = 12
_FORWARD = re.compile(r"(?i)[0-9][ym]-?[0-9]+[ym]|fwd|forward|threefftp")
_MATURITY = re.compile(
    r"(?i)(?<![0-9.])(?P<count>[0-9]{1,3})-?(?:(?P<months>m(?:o|onths?)?)|y(?:r|ears?)?)(?![a-z])"
    r"|tp-?(?P<years>[0-9]{1,2}?)(?:00(?:\.b)?)?$"
)


def months_of(name: str, spec: AcmSpec) -> int:
    """The maturity in a name like ACMTP05, THREEFYTP1000.B or 24M, or else the headline's."""
    if _FORWARD.search(name):
        raise InputError(
            f"The overlay {name} looks like a forward's premium. Give that of a yield."
        )
    found, months = _MATURITY.search(name.partition("_")[0]), spec.headline
    if found:
        months = int(found["count"] or found["years"]) * (1 if found["months"] else 12)
    if months not in spec.table_months:
        raise InputError(
            f"The overlay {name} is the premium at {months} months, which is not tabulated. Choose "
            "another column, or set --longest-years or --report-maturities."
        )
    return months


def require_comparable(panel: Panel, spec: AcmSpec) -> None:
    for role in filter(is_overlay, panel.series):
        months_of(name_of(role), spec)
        shared = panel.series[role].dropna().loc[panel.frame.index[0] :].index.to_period("M")
        if (count := shared.intersection(panel.dates.to_period("M")).nunique()) <= _FEWEST_MONTHS:
            raise InputError(
                f"The overlay {name_of(role)} shares {count} months with the yields, and a "
                f"comparison needs {_FEWEST_MONTHS + 1}. Check its dates, or leave it out."
            )


def overlay_tables(premia: pd.DataFrame, panel: Panel, spec: AcmSpec) -> dict[str, pd.DataFrame]:
    """From `term_premia`: the tables `overlays` and `overlay_fit`, if there is an overlay."""
    pairs, rows = [], []
    for role in filter(is_overlay, panel.series):
        name, months = name_of(role), months_of(name_of(role), spec)
        own = premia[premia["maturity_months"] == months].set_index("date")["term_premium"]
        basis, pair = _paired(own.asfreq("ME"), panel.series[role].dropna(), spec)
        gap = 1e4 * (pair["term_premium"] - pair["published"])
        keys = {"overlay": name, "maturity_months": months}
        pairs.append(pair.reset_index().assign(**keys)[[*keys, "date", *pair]])
        rows.append(
            keys
            | {"basis": basis, "months": len(pair), "correlation": _correlation(pair)}
            | {"mean_difference_bp": gap.mean(), "rms_difference_bp": np.sqrt((gap**2).mean())}
        )
    if not rows:
        return {}
    return {"overlays": pd.concat(pairs, ignore_index=True), "overlay_fit": pd.DataFrame(rows)}


def _paired(own: pd.Series, published: pd.Series, spec: AcmSpec) -> tuple[str, pd.DataFrame]:
    """A monthly series does not say whether it holds averages, but its changes show it."""
    by_month = published.resample("ME")
    if spec.sampling == "average":
        return AVERAGES, _both(own, by_month.mean())
    choices = {MONTH_ENDS: _both(own, by_month.last())}
    if native_frequency(published.index) == "monthly":
        choices[AVERAGES] = _both((own + own.shift()) / 2, by_month.last())
    return max(choices.items(), key=lambda item: np.nan_to_num(_correlation(item[1].diff())))


def _both(own: pd.Series, published: pd.Series) -> pd.DataFrame:
    pair = pd.DataFrame({"term_premium": own, "published": published.reindex(own.index)})
    return pair.dropna().rename_axis("date")


def _correlation(pair: pd.DataFrame) -> float:
    return float(pair.corr().iloc[0, 1])


def in_words(fit: pd.DataFrame) -> Iterator[str]:
    for row in fit.itertuples():
        yield (
            f"Against {row.overlay}, over {row.months} {row.basis}, the "
            f"{row.maturity_months / 12:g}-year premium has a correlation of {row.correlation:.3f} "
            f"and differs by {row.rms_difference_bp:.1f} bp RMS."
        )
