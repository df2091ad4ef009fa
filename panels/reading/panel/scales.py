"""A change of unit from one date to the next, or a column in another unit than the others."""

import numpy as np
import pandas as pd

from panels.errors import InputError
from panels.reading.account import Account
from panels.types import SPOT

_MATERIAL_RATE = 0.01
_ABOVE_THE_CURVE = 10
# No price moves so far in a month, apart from an allowance that has lost its use.
_PRICE_STEP, _LONGEST_GAP = 5.0, pd.Timedelta(days=45)
_MOST_BESIDE_THE_LOWEST, _MOST_BESIDE_THE_SPOT = 4.0, 2.5


def check_rates(rates: pd.DataFrame, label: str, account: Account, one_curve: bool) -> None:
    """rates: decimals by date, a column for each instrument."""
    sizes = rates.abs().where(rates != 0)
    ratios = np.log10(sizes / sizes.shift())
    in_use = account.in_use(rates.index.to_series())
    material = np.maximum(sizes, sizes.shift()) > _MATERIAL_RATE
    off = (ratios.abs() - 2).abs()
    together = material.any(axis=1) & (off.max(axis=1) < 0.25) & in_use
    if together.any():
        day = together.idxmax()
        text = f"{label}: the rates change about a hundredfold on {day:%Y-%m-%d}"
        _report(f"{text}, as if their units did.", ratios.loc[day].count() > 1, account)
    elif rates.shape[1] > 1:
        _check_single_rates(
            sizes[in_use], (material & (off < 0.25))[in_use], label, account, one_curve
        )


def _check_single_rates(
    sizes: pd.DataFrame, leaps: pd.DataFrame, label: str, account: Account, one_curve: bool
) -> None:
    """A short rate can fall a hundredfold, but no yield stands far above its whole curve."""
    if sizes.empty or not (sizes.max(axis=1) > _ABOVE_THE_CURVE * sizes.min(axis=1)).any():
        return
    middle = sizes.median(axis=1) if sizes.shape[1] > 2 else sizes.min(axis=1)
    towering = sizes.gt(_ABOVE_THE_CURVE * middle, axis=0) & (sizes > _MATERIAL_RATE)
    for name in leaps.columns[leaps.any()]:
        day = leaps[name].idxmax()
        place = sizes.index.get_loc(day)
        lasting = any(
            len(run) == 2 and run.all()
            for run in (towering[name].iloc[start : start + 2] for start in (place - 2, place))
        )
        text = f"{label}: {name} changes about a hundredfold on {day:%Y-%m-%d}, as if its unit did."
        _report(text, lasting and one_curve, account)
    if not one_curve:
        return
    for one, other in zip(sizes.columns, sizes.columns[1:], strict=False):
        low, high = np.log10(sizes[one] / sizes[other]).quantile([0.25, 0.75])
        if high - low < 0.3 and 1.6 < abs(low + high) / 2 < 2.4:
            large, small = (one, other) if low > 0 else (other, one)
            text = f"{label}: {large} is about a hundred times {small}, as if in another unit."
            _report(text, towering[large].mean() > 0.5 and sizes[small].median() > 0.002, account)


def check_prices(quotes: pd.DataFrame, label: str, account: Account) -> None:
    """quotes: date, instrument, expiry and a positive value."""
    quotes = quotes[account.in_use(quotes["date"]) & ~(quotes["date"] > quotes["expiry"])]
    if quotes.empty:
        return
    quotes = quotes.sort_values("date", kind="stable")
    quotes = quotes[["date", "value"]].assign(instrument=quotes["instrument"].astype("category"))
    _check_steps(quotes, label, account)
    lowest = quotes.groupby("date")["value"].transform("min")
    usual = (quotes["value"] / lowest).groupby(quotes["instrument"], observed=True).median()
    name, ratio = usual.idxmax(), usual.max()
    there = quotes["date"].isin(quotes.loc[quotes["instrument"] == name, "date"])
    low = quotes.loc[there & (quotes["value"] == lowest), "instrument"].mode()[0]
    most = _MOST_BESIDE_THE_SPOT if SPOT in (name, low) else _MOST_BESIDE_THE_LOWEST
    # No refusal: in 2007, allowances of the first phase did cost a hundredth of later ones.
    if ratio > most:
        account.note(
            f"{name} is usually {ratio:.3g} times the lowest price of its date, that of {low}. "
            "Check that all prices are in one unit."
        )


def _check_steps(quotes: pd.DataFrame, label: str, account: Account) -> None:
    before = quotes.groupby("instrument", observed=True)[["date", "value"]].shift()
    ratios = (quotes["value"] / before["value"]).where(
        quotes["date"] - before["date"] < _LONGEST_GAP
    )
    steps = np.maximum(ratios, 1 / ratios) > _PRICE_STEP
    if not steps.any():
        return
    share = steps[ratios.notna()].groupby(quotes["date"]).agg(["mean", "size"])
    together = share.index[(share["mean"] == 1) & (share["size"] > 1)]
    first = quotes[steps & quotes["date"].isin(together) if together.size else steps].iloc[0]
    ratio, day = ratios[first.name], first["date"]
    subject = "all prices change" if together.size else f"{first['instrument']} changes"
    # One stray row is a suspect quote, which `describe` lists and which holds a run.
    following = share.index[share.index > day][:1]
    lasting = together.size > 0 and following.size > 0 and following[0] not in together
    _report(
        f"{label}: {subject} by a factor of {max(ratio, 1 / ratio):.3g} on {day:%Y-%m-%d}, as if "
        "the unit did.",
        lasting,
        account,
    )


def _report(text: str, certain: bool, account: Account) -> None:
    if certain and not account.lenient:
        raise InputError(f"{text} Write all rows and columns in the same units.")
    account.note(text)
