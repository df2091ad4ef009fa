"""The units of a table's rates: as the user gives them, or as the evidence has them."""

from collections.abc import Callable, Sequence

import pandas as pd

from panels.description import as_quoted
from panels.errors import InputError
from panels.options import ReadOptions, Units
from panels.reading.account import Account
from panels.reading.columns.quote_table import QuoteTable
from panels.reading.panel.quotes import by_date
from panels.reading.panel.unit_evidence import Verdict, units_in_doubt, units_shown
from panels.types import CurvePanel, Panel, YieldPanel

_NEAR_ZERO = 0.5


def settle_units(
    parts: Sequence[pd.DataFrame],
    tables: Sequence[QuoteTable],
    options: ReadOptions,
    account: Account,
    as_rates: Callable[[pd.DataFrame], pd.DataFrame] = by_date,
) -> list[Units]:
    """The units of each table's quotes. A table in doubt follows the others, if they agree."""
    verdicts = [
        _verdict(quotes, table, options.units, as_rates)
        for quotes, table in zip(parts, tables, strict=True)
    ]
    agreed = {verdict.units for verdict in verdicts if verdict.units and verdict.sure}
    advice = "Check --units." if options.units else "--units settles it."
    advice = "Import it with --units to settle that." if account.beside else advice
    settled = []
    for verdict, table, quotes in zip(verdicts, tables, parts, strict=True):
        units, reason = verdict.units, verdict.reason
        if "units" in account.of_publisher:
            verdict = Verdict(units, reason := account.origin("units"))
        if units is None and len(agreed) == 1:
            (units,), reason = agreed, "so are the other files"
        elif units is None and (like := _like_the_yields(quotes, account.beside)):
            units, reason = like, f"{reason}, and so are the yields"
        elif units is None:
            raise units_in_doubt(verdict, table.label)
        account.tell("units", f"{units} ({reason})" if len(tables) == 1 else units)
        if not (verdict.sure and verdict.units):
            account.note(f"{table.label} was taken to be in {units}: {reason}. {advice}")
        elif verdict.caution:
            account.note(f"{table.label} was taken to be in {units}: {verdict.caution}. {advice}")
        if options.units and not verdict.sure:
            account.found["looks_like_other_units"] = True
        settled.append(units)
    return settled


def _like_the_yields(quotes: pd.DataFrame, yields: Panel | None) -> Units | None:
    """0.04 is a rate in percent only beside yields that were then near zero."""
    if not isinstance(yields, YieldPanel | CurvePanel):
        return None
    if yields.quoted_units != "percent":
        return yields.quoted_units
    short = as_quoted(yields).bfill(axis=1).iloc[:, 0].dropna()
    return "percent" if (short.asof(quotes["date"].unique()).abs() < _NEAR_ZERO).all() else None


def _verdict(
    quotes: pd.DataFrame,
    table: QuoteTable,
    given: Units | None,
    as_rates: Callable[[pd.DataFrame], pd.DataFrame],
) -> Verdict:
    signs: dict[Units, str] = {"percent": "percent", "bp": "basis_points"}
    signed = [units for units, column in signs.items() if quotes[column].any()]
    if len(signed) > 1 or (signed and given and given not in signed):
        other = f"--units is {given}" if given else "others are in bp"
        raise InputError(
            f"{table.label} has rates marked as {signed[0]}, but {other}. Use one unit."
        )
    if signed:
        return Verdict(signed[0], "marked in the cells")
    headers = "\n".join(dict.fromkeys(series.text for series in table.series))
    found = units_shown(as_rates(quotes), headers, table.remarks, table.grid)
    if given is None:
        return found
    if found.sure and found.units not in (None, given):
        return Verdict(given, f"as given, although it looks like {found.units}", sure=False)
    return Verdict(given, "as given")
