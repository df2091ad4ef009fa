"""Yields by maturity, and rates without one."""

import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from panels.errors import InputError
from panels.maturities import maturity_label, without_rounding
from panels.options import ReadOptions, Units
from panels.reading.account import Account
from panels.reading.columns.maturities import in_years
from panels.reading.columns.quote_table import QuoteSeries, QuoteTable
from panels.reading.columns.selection import best_fields
from panels.reading.columns.yields import one_curve, require_same_curve
from panels.reading.notation import words
from panels.reading.panel.compounding import settle_compounding
from panels.reading.panel.curves import curve_through
from panels.reading.panel.lookalikes import (
    note_unsupported_rates,
    note_zeros,
    require_not_discount_factors,
    without_unmarked_spreads,
)
from panels.reading.panel.par import note_conversion, par_coupons
from panels.reading.panel.quotes import by_date, place_of, read_quotes, without_duplicates
from panels.reading.panel.scales import check_rates
from panels.reading.panel.unit_evidence import DIVISORS
from panels.reading.panel.units import settle_units
from panels.reading.vendors import VENDORS
from panels.types import Panel, RatePanel, YieldPanel, from_continuous, to_continuous

_LOWEST, _HIGHEST_USUAL, _HIGHEST = -0.5, 1.5, 10.0


def read_yields(tables: Sequence[QuoteTable], options: ReadOptions, account: Account) -> Panel:
    maturities: list[dict[QuoteSeries, float]] = []
    seen: set[float] = set()
    same: dict[float, float] = {}
    for table in tables:
        tenors = one_curve(table, options, account)
        years = in_years(
            list(tenors.values()), options.maturity_unit, table.stated_unit, table.label, account
        )
        maturities.append(dict(zip(tenors, years, strict=True)))
        same |= without_rounding(seen, set(years))
        seen.update(years)
    chosen, parts = [], []
    years_of: dict[str, float] = {}
    for table, own in zip(tables, maturities, strict=True):
        own = without_unmarked_spreads(table, own, options, account)
        years = [same.get(maturity, maturity) for maturity in own.values()]
        labels = [maturity_label(maturity) for maturity in years]
        years_of.update(zip(labels, years, strict=True))
        chosen.append(replace(table, series=list(own)))
        parts.append(named_quotes(chosen[-1], labels, options, account))
    require_same_curve(chosen)
    rates, units = in_decimals(parts, chosen, options, account)
    check_rates(rates[sorted(rates, key=years_of.__getitem__)], tables[0].label, account, True)
    rates = rates.rename(columns=years_of).sort_index(axis=1)
    coupons = par_coupons(chosen, options, account)
    compounding = coupons or settle_compounding(chosen, options, account)
    if units == "percent" and options.units is None:
        require_not_discount_factors(rates, tables[0].label)
    note_zeros(rates, account)
    frame = pd.DataFrame(to_continuous(rates.to_numpy(), compounding), rates.index, rates.columns)
    panel = YieldPanel(frame, quoted_compounding=compounding, quoted_units=units)
    if coupons:
        panel = panel.with_par(rates)
        note_conversion(rates, panel.frame, coupons, account)
        rates = from_continuous(panel.frame, coupons)
    if tau := options.tau or _published_tau(chosen, rates, options, account):
        account.settled["tau"] = tau
        return curve_through(rates, tau, compounding, units, account)
    return panel


def read_rates(tables: Sequence[QuoteTable], options: ReadOptions, account: Account) -> RatePanel:
    chosen = [replace(table, series=best_fields(table.series, table, account)) for table in tables]
    parts = []
    for table in chosen:
        nameless = len(table.series) == 1 and not words.subject(table.series[0].label)
        names = [" ".join(series.label.split()) or "rate" for series in table.series]
        if nameless:
            names = [table.grid.title if len(tables) > 1 else "rate"]
        parts.append(named_quotes(table, names, options, account))
    rates, units = in_decimals(parts, chosen, options, account)
    check_rates(rates, tables[0].label, account, one_curve=False)
    note_unsupported_rates(chosen, parts, options, account)
    in_file_order = pd.concat([part.sort_values("series") for part in parts])["instrument"].unique()
    rates = rates[in_file_order]
    compounding = settle_compounding(chosen, options, account)
    frame = pd.DataFrame(to_continuous(rates.to_numpy(), compounding), rates.index, rates.columns)
    return RatePanel(frame, quoted_compounding=compounding, quoted_units=units)


def named_quotes(
    table: QuoteTable, names: list[str], options: ReadOptions, account: Account
) -> pd.DataFrame:
    quotes = read_quotes(
        table, table.series, options, account, may_be_thousands=options.units == "bp"
    )
    if quotes.empty:
        raise InputError(f"{table.label} has dates but no quotes. Check the file.")
    quoted = set(quotes["series"].unique())
    account.meanings |= {table.series[place]: names[place] for place in quoted}
    return quotes.assign(instrument=pd.Index(names).take(quotes["series"]))


def in_decimals(
    parts: list[pd.DataFrame], tables: Sequence[QuoteTable], options: ReadOptions, account: Account
) -> tuple[pd.DataFrame, Units]:
    units = settle_units(parts, tables, options, account)
    quotes = pd.concat(
        [
            part.assign(table=n, written=part["value"], value=part["value"] / DIVISORS[units[n]])
            for n, part in enumerate(parts)
        ],
        ignore_index=True,
    )
    highest = _HIGHEST if quotes["value"].median() < _HIGHEST_USUAL else _HIGHEST_USUAL
    wild = ~quotes["value"].between(_LOWEST, highest, inclusive="neither")
    if wild.any():
        quote = quotes[wild].iloc[0]
        raise InputError(
            f"{place_of(quote, tables)}: {quote['instrument']} is {quote['written']:g}, which "
            f"would be a rate of {quote['value']:.0%}. Correct it, or check --units and "
            "--decimal-mark."
        )
    rates = by_date(without_duplicates(quotes, tables, options, account))
    return rates, units[-1]


def _published_tau(
    tables: Sequence[QuoteTable], rates: pd.DataFrame, options: ReadOptions, account: Account
) -> float | None:
    """The tau of the publisher's own curve, where the yields are known to lie on one."""
    labels = [words.spaced(series.label) for table in tables for series in table.series]
    for curve in (vendor.curve for vendor in VENDORS if vendor.curve):
        if not all(re.search(curve.header_words, label) for label in labels):
            continue
        if options.compounding is None:
            account.note(curve.compounding_note)
        named = all(re.search(curve.curve_words, label) for label in labels)
        if named and tuple(rates) == curve.maturities and options.kind != "yields":
            return curve.tau
    return None
