"""Rates as written to rates in decimals, and the compounding that they are quoted in."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from panels.errors import InputError
from panels.options import Compounding, ReadOptions, Units
from panels.reading.account import Account
from panels.reading.tracks import Sheet
from panels.reading.units import Verdict, judge, refuse_open
from panels.reading.words import fold

_COMPOUNDING: dict[Compounding, str] = {
    "continuous": r"continuous|continua\b",
    "semiannual": r"semi-? ?annual(?:ly)? comp|compounded semi|bond[- ]equivalent",
    "annual": r"(?<!semi)(?<!semi[- ])annual(?:ly)? comp|compounded annual|effective annual"
    r"|efectiv[ao] anual|\be\.a\.|% ?ea\b",
}


def by_date(quotes: pd.DataFrame, column: str = "value") -> pd.DataFrame:
    """One column for each instrument, in order of appearance."""
    once = quotes.drop_duplicates(["date", "instrument"])
    wide = once.pivot(index="date", columns="instrument", values=column)
    return wide[once["instrument"].unique()].rename_axis(columns=None)


def settle_units(
    parts: Sequence[pd.DataFrame],
    sheets: Sequence[Sheet],
    options: ReadOptions,
    account: Account,
    as_rates: Callable[[pd.DataFrame], pd.DataFrame] = by_date,
) -> list[Units]:
    """The units of each sheet's quotes. A sheet in doubt follows the others, if they agree."""
    verdicts = [
        _verdict(quotes, sheet, options.units, as_rates)
        for quotes, sheet in zip(parts, sheets, strict=True)
    ]
    agreed = {verdict.units for verdict in verdicts if verdict.units and verdict.sure}
    advice = "Check --units." if options.units else "--units settles it."
    settled = []
    for verdict, sheet in zip(verdicts, sheets, strict=True):
        units, reason = verdict.units, verdict.reason
        if units is None:
            if len(agreed) != 1:
                raise refuse_open(verdict, sheet.label)
            (units,), reason = agreed, "so are the other files"
        account.tell("units", f"{units} ({reason})" if len(sheets) == 1 else units)
        if not (verdict.sure and verdict.units):
            account.note(f"{sheet.label} was taken to be in {units}: {reason}. {advice}")
        settled.append(units)
    return settled


def _verdict(
    quotes: pd.DataFrame,
    sheet: Sheet,
    given: Units | None,
    as_rates: Callable[[pd.DataFrame], pd.DataFrame],
) -> Verdict:
    signs: dict[Units, str] = {"percent": "percent", "bp": "basis_points"}
    signed = [units for units, column in signs.items() if quotes[column].any()]
    if len(signed) > 1 or (signed and given and given not in signed):
        other = f"--units is {given}" if given else "others are in bp"
        raise InputError(
            f"{sheet.label} has rates marked as {signed[0]}, but {other}. Use one unit."
        )
    if signed:
        return Verdict(signed[0], "marked in the cells")
    headers = "\n".join(dict.fromkeys(track.text for track in sheet.tracks))
    found = judge(as_rates(quotes), headers, sheet.table.remarks, sheet.table.grid)
    if given is None:
        return found
    if found.sure and found.units not in (None, given):
        return Verdict(given, f"as given, although it looks like {found.units}", sure=False)
    return Verdict(given, "as given")


def settle_compounding(
    sheets: Sequence[Sheet], options: ReadOptions, account: Account
) -> Compounding:
    if options.compounding:
        account.tell("compounding", f"{options.compounding} (as given)")
        return options.compounding
    lines = [track.text for sheet in sheets for track in sheet.tracks]
    lines += [line for sheet in sheets for line in sheet.table.remarks.split("\n")]
    text = "\n".join(map(fold, dict.fromkeys(lines)))
    stated = [name for name, pattern in _COMPOUNDING.items() if re.search(pattern, text)]
    if len(stated) > 1:
        raise InputError(
            f"{sheets[0].label} speaks of {' and of '.join(stated)} compounding. "
            "Say which applies with --compounding."
        )
    if not stated:
        account.tell("compounding", "continuous (the default: the file does not say)")
        return "continuous"
    account.tell("compounding", f"{stated[0]} (said in the file)")
    if stated != ["continuous"]:
        account.note(f"The rates were read with {stated[0]} compounding, as the file says.")
    return stated[0]


def require_one_scale(rates: pd.DataFrame, label: str, account: Account) -> None:
    """Rates in decimals that leap a hundredfold from one date to the next changed their units."""
    sizes = rates.abs().where(rates != 0)
    ratios = np.log10(sizes / sizes.shift())
    material = np.maximum(sizes, sizes.shift()).max(axis=1) > 0.01
    leaps = material & ((ratios.abs() - 2).abs().max(axis=1) < 0.25)
    leaps &= account.in_use(rates.index.to_series())
    if not leaps.any():
        return
    day = leaps.idxmax()
    text = (
        f"{label}: the rates change about a hundredfold on {day:%Y-%m-%d}, as if their units did."
    )
    if ratios.loc[day].count() > 1 and not account.lenient:
        raise InputError(f"{text} Write all rows in the same units.")
    account.note(text)
