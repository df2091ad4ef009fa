"""A survey's answers."""

from collections.abc import Sequence

import pandas as pd

from panels import surveys
from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading.account import Account
from panels.reading.columns.quote_table import QuoteTable
from panels.reading.panel.compounding import settle_compounding
from panels.reading.panel.scales import check_rates
from panels.reading.panel.yields import in_decimals, named_quotes
from panels.reading.table.surveys import publishers_sheet
from panels.sampling import native_frequency
from panels.types import SurveyPanel, to_continuous


def read_surveys(
    tables: Sequence[QuoteTable], options: ReadOptions, account: Account
) -> SurveyPanel:
    options = _as_published(tables, options, account)
    parts = [
        named_quotes(t, [series.label for series in t.series], options, account) for t in tables
    ]
    rates, units = in_decimals(parts, tables, options, account)
    check_rates(rates, tables[0].label, account, one_curve=False)
    if len(rates) > 60 and native_frequency(rates.index) == "daily":
        raise InputError(
            f"{tables[0].label} has a row for every day, as market quotes do. Give a survey, dated "
            "by its publications."
        )
    compounding, bills = (
        settle_compounding(tables, options, account),
        filter(surveys.is_bill, rates),
    )
    frame = pd.DataFrame(to_continuous(rates.to_numpy(), compounding), rates.index, rates.columns)
    frame = frame.assign(**{name: surveys.from_discount(rates[name]) for name in bills})
    return SurveyPanel(frame, quoted_compounding=compounding, quoted_units=units)


def _as_published(
    tables: Sequence[QuoteTable], options: ReadOptions, account: Account
) -> ReadOptions:
    """A publisher's conventions are known, whatever the numbers look like."""
    layout = publishers_sheet(tables[0].grid.sheet)
    if all(surveys.is_bill(series.label) for table in tables for series in table.series):
        if options.compounding not in (None, "continuous"):
            raise InputError(
                f"{tables[0].label} holds bills' discount rates, which are converted as such. "
                "Leave out --compounding."
            )
        known = {"units": "percent", "compounding": "continuous"}
        account.tell("rates", "discount rates of 91-day bills, made continuous")
    elif layout and len(tables) == 1:
        known = {"units": layout.units, "compounding": layout.compounding}
    else:
        return options
    lacking = {name: value for name, value in known.items() if getattr(options, name) is None}
    account.of_publisher.update(lacking)
    return options.model_copy(update=lacking)
