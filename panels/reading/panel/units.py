"""The units of a table's rates: as the user gives them, or as the evidence has them."""

from collections.abc import Callable, Sequence

import pandas as pd

from panels.errors import InputError
from panels.options import ReadOptions, Units
from panels.reading.account import Account
from panels.reading.columns.quote_table import QuoteTable
from panels.reading.panel.quotes import by_date
from panels.reading.panel.unit_evidence import Verdict, units_in_doubt, units_shown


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
    settled = []
    for verdict, table in zip(verdicts, tables, strict=True):
        units, reason = verdict.units, verdict.reason
        if "units" in account.of_publisher:
            verdict = Verdict(units, reason := account.origin("units"))
        if units is None and len(agreed) == 1:
            (units,), reason = agreed, "so are the other files"
        elif units is None and account.beside and account.beside.quoted_units:
            units, reason = account.beside.quoted_units, f"{reason}, and so are the yields"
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
