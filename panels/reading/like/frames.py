"""The stages again, with an earlier file's options fitted to the DataFrame between them.

An option is set aside only where the DataFrame says the same thing for itself.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading.account import Account
from panels.reading.columns.bonds import find_bonds, holds_bonds
from panels.reading.columns.curves import parameters_of
from panels.reading.columns.kinds import NAMES
from panels.reading.columns.quote_table import QuoteTable
from panels.reading.columns.series import find_series
from panels.reading.like.dates import dates_as_read, with_dates_as_written
from panels.reading.like.narrowing import selected_or_narrowed
from panels.reading.notation.contracts import Delivery, Rank, parse_contract
from panels.reading.panel.bonds import read_bonds
from panels.reading.panel.building import build_panel
from panels.reading.panel.remembering import FOUND, recalled
from panels.reading.pipeline import tables_of_frame
from panels.reading.table.finding import Table
from panels.types import Panel


def read_like(frame: pd.DataFrame, reading: Mapping[str, Any]) -> Panel:
    """`frame`, read as the file of the panel with this `Panel.reading` was.

    `reading` may also be plain reading options, such as `units` and `compounding` alone.
    """
    if not isinstance(frame, pd.DataFrame | pd.Series):
        raise InputError(
            f"The quotes cannot be given as {type(frame).__name__}. Give a pandas DataFrame."
        )
    options, account = recalled(reading)
    found = reading.get(FOUND, {})
    try:
        raw = tables_of_frame(with_dates_as_written(frame, options.date_format), options, account)
        if found.get("holds") == NAMES["bonds"]:
            bonds = [find_bonds(table, options, account, found.get("dates", ())) for table in raw]
            return replace(read_bonds(bonds, options, account), name="table")
        if any(holds_bonds(table, options) for table in raw):
            raise InputError(
                "The DataFrame holds bonds, and the model's data do not. Lay it out like the "
                "job's file."
            )
        tables = [_understood(table, options, found, account) for table in raw]
        fitted = _fitted(options, tables, found)
        panel = build_panel(tables, fitted, account)
    except InputError as error:
        if not found or "--" not in str(error):
            raise
        raise type(error)(
            f"{error} A registered model takes no options: lay the table out like its job's file."
        ) from None
    if options.tau and not fitted.tau and not np.allclose(panel.frame["tau1"], options.tau):
        raise InputError(
            f"The DataFrame has a tau of its own, and the model's curve has tau {options.tau:g}. "
            "Give the yields, or betas for that tau."
        )
    if found:
        _require_alike(panel.reading[FOUND], found, options)
        if not options.expiries and (market := account.settled.get("expiries")):
            raise InputError(
                f"The DataFrame holds futures of the market {market}, and the model's data do not. "
                "Give it quotes of the job's own market."
            )
    return replace(panel, name="table")


def _understood(
    table: Table, options: ReadOptions, found: Mapping[str, Any], account: Account
) -> QuoteTable:
    spellings = found.get("dates", ())
    whole = find_series(table, options, account, spellings)
    if not whole.series:
        raise InputError("The DataFrame has only columns that the model's job leaves out.")
    return replace(
        whole,
        dates=dates_as_read(whole, options.date_format, spellings),
        series=selected_or_narrowed(whole, options),
        stated_unit=whole.stated_unit or found.get("maturity_unit", ""),
    )


def _fitted(
    options: ReadOptions, tables: Sequence[QuoteTable], found: Mapping[str, Any]
) -> ReadOptions:
    needless = []
    own_expiries = all(table.expiry_column is not None for table in tables)
    if own_expiries:
        needless += ["cycle", "expiries"]
    if own_expiries or all(_names_contracts(table) for table in tables):
        needless.append("contract")
    if any(table.stated_unit != found.get("maturity_unit", "") for table in tables):
        needless.append("maturity_unit")
    parameters = {name for table in tables for name, _ in parameters_of(table).values()}
    if {"beta1", "beta2", "tau1"} <= parameters and options.kind != "yields":
        needless.append("tau")
    return options.model_copy(update=dict.fromkeys(needless))


def _names_contracts(table: QuoteTable) -> bool:
    """Beside a spot alone, a series of prices may still need its name."""
    contracts = [parse_contract(series.label) for series in table.series]
    return all(contracts) or any(isinstance(c, Delivery | Rank) for c in contracts)


def _require_alike(now: Mapping[str, Any], then: Mapping[str, Any], options: ReadOptions) -> None:
    if now["holds"] != then["holds"]:
        raise InputError(
            f"The DataFrame holds {now['holds']}, and the model's data are {then['holds']}. Lay "
            "it out like the job's file."
        )
    if then.get("own_expiries") and not now.get("own_expiries"):
        raise InputError(
            "The model's data gave each contract's expiry, and the DataFrame does not. Give it the "
            "columns date, contract, expiry and price."
        )
    if now.get("looks_like_other_units") and not then.get("looks_like_other_units"):
        raise InputError(
            f"The model's data were in {options.units}, and the DataFrame's rates evidently are "
            f"not. Give them in {options.units}."
        )
