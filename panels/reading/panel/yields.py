"""Yields by maturity, and rates without one."""

import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from panels.errors import InputError
from panels.maturities import maturity_label, without_rounding
from panels.options import ReadOptions, Units
from panels.reading.account import Account
from panels.reading.columns.combinations import SPREADS, note_left_out
from panels.reading.columns.maturities import in_years
from panels.reading.columns.quote_table import QuoteSeries, QuoteTable
from panels.reading.columns.selection import best_fields
from panels.reading.columns.yields import one_curve, require_same_curve
from panels.reading.notation import words
from panels.reading.panel.compounding import settle_compounding
from panels.reading.panel.curves import curve_through
from panels.reading.panel.quotes import by_date, place_of, read_quotes, without_duplicates
from panels.reading.panel.scales import check_rates
from panels.reading.panel.unit_evidence import DIVISORS, stated_units
from panels.reading.panel.units import settle_units
from panels.reading.phrases import listed, shown
from panels.reading.vendors import VENDORS, any_vendors
from panels.types import Panel, RatePanel, YieldPanel, to_continuous

_LOWEST, _HIGHEST_USUAL, _HIGHEST = -0.5, 1.5, 10.0
_SAYS_RATE = re.compile(
    r"\b(?:rates?|yields?|tasas?|tipos?|interest|interes|\w*zins\w*|policy|repo|\w*ibor"
    r"|ois|bills?|cash|overnight|selic|tona|ocr"
    rf"|{any_vendors(lambda v: v.rate_words)})\b"
)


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
        same |= without_rounding(seen - {*years}, sorted({*years} - seen))
        seen.update(years)
    chosen, parts = [], []
    years_of: dict[str, float] = {}
    for table, own in zip(tables, maturities, strict=True):
        own = _without_unmarked_spreads(table, own, options, account)
        years = [same.get(maturity, maturity) for maturity in own.values()]
        labels = [maturity_label(maturity) for maturity in years]
        years_of.update(zip(labels, years, strict=True))
        chosen.append(replace(table, series=list(own)))
        parts.append(_named_quotes(chosen[-1], labels, options, account))
    require_same_curve(chosen)
    rates, units = _in_decimals(parts, chosen, options, account)
    check_rates(rates[sorted(rates, key=years_of.__getitem__)], tables[0].label, account, True)
    rates = rates.rename(columns=years_of).sort_index(axis=1)
    compounding = settle_compounding(chosen, options, account)
    if units == "percent" and options.units is None:
        _require_not_discount_factors(rates, tables[0].label)
    _note_zeros(rates, account)
    if tau := options.tau or _published_tau(chosen, rates, options, account):
        account.settled["tau"] = tau
        return curve_through(rates, tau, compounding, units, account)
    frame = pd.DataFrame(to_continuous(rates.to_numpy(), compounding), rates.index, rates.columns)
    return YieldPanel(frame, quoted_compounding=compounding, quoted_units=units)


def read_rates(tables: Sequence[QuoteTable], options: ReadOptions, account: Account) -> RatePanel:
    chosen = [replace(table, series=best_fields(table.series, table, account)) for table in tables]
    parts = []
    for table in chosen:
        nameless = len(table.series) == 1 and not words.subject(table.series[0].label)
        names = [" ".join(series.label.split()) or "rate" for series in table.series]
        if nameless:
            names = [table.grid.title if len(tables) > 1 else "rate"]
        parts.append(_named_quotes(table, names, options, account))
    rates, units = _in_decimals(parts, chosen, options, account)
    check_rates(rates, tables[0].label, account, one_curve=False)
    _note_unsupported_rates(chosen, parts, options, account)
    in_file_order = pd.concat([part.sort_values("series") for part in parts])["instrument"].unique()
    rates = rates[in_file_order]
    compounding = settle_compounding(chosen, options, account)
    frame = pd.DataFrame(to_continuous(rates.to_numpy(), compounding), rates.index, rates.columns)
    return RatePanel(frame, quoted_compounding=compounding, quoted_units=units)


def _without_unmarked_spreads(
    table: QuoteTable, years: dict[QuoteSeries, float], options: ReadOptions, account: Account
) -> dict[QuoteSeries, float]:
    """10Y3M is a spread if its numbers are those of 10Y less those of 3M."""
    by_months = {round(12 * maturity, 6): series for series, maturity in years.items()}
    spreads = []
    for months, series in by_months.items():
        legs = [by_months.get(months - months % 12), by_months.get(months % 12)]
        two_numbers = len(re.findall("[0-9]+ ?[a-z]", words.fold(series.label))) == 2
        if months > 12 and two_numbers and not series.given and None not in legs:
            three = [series, *filter(None, legs)]
            quotes = read_quotes(table, three, options, Account(), options.units == "bp")
            wide = by_date(quotes.assign(instrument=quotes["series"])).reindex(columns=range(3))
            if (wide[0] - wide[1] + wide[2]).abs().median() < (
                wide[0] - wide[1]
            ).abs().median() / 20:
                spreads.append(series)
    note_left_out(spreads, SPREADS, account)
    return {series: maturity for series, maturity in years.items() if series not in spreads}


def _note_unsupported_rates(
    tables: Sequence[QuoteTable], parts: list[pd.DataFrame], options: ReadOptions, account: Account
) -> None:
    """Any series of small numbers could pass for an interest rate."""
    if options.kind or options.units or options.compounding:
        return
    for table, quotes in zip(tables, parts, strict=True):
        text = "\n".join([*(s.text for s in table.series), table.grid.title, table.remarks])
        signs = quotes["percent"].any() or quotes["basis_points"].any() or stated_units(text)
        if not signs and not any(_SAYS_RATE.search(words.spaced(t)) for t in text.split("\n")):
            account.note(
                f"{shown(table.series[0].text)} was taken to be an interest rate, although the "
                "file does not say so. --kind settles it, and --rename says what it is."
            )


def _require_not_discount_factors(rates: pd.DataFrame, label: str) -> None:
    """Read as percent, they fall with maturity from nearly 1% on every date."""
    whole = 100 * rates.dropna()
    if len(whole) < 1 or whole.shape[1] < 3:
        return
    falling = (whole.diff(axis=1).iloc[:, 1:] < 0).all(axis=None)
    if falling and whole.iloc[:, 0].between(0.8, 1).all() and (whole > 0).all(axis=None):
        raise InputError(
            f"{label} looks like discount factors: on every date its numbers fall with maturity "
            "from just under 1. Convert them to yields, or pass --units percent if they are yields."
        )


def _note_zeros(rates: pd.DataFrame, account: Account) -> None:
    """A spreadsheet writes 0 for a formula that points at an empty cell."""
    zero = rates == 0
    everywhere = (zero | rates.isna()).all(axis=1) & (rates.count(axis=1) > 2)
    others = rates.mask(zero)
    near_zero = (others.ffill() < 0.01) | (others.bfill() < 0.01)
    sudden = (zero & ~near_zero).any(axis=1)
    days = rates.index[everywhere | sudden]
    if (days := days[account.in_use(days.to_series())]).size:
        account.note(
            f"Yields are exactly 0 on {listed([f'{day:%Y-%m-%d}' for day in days], 3)}. If that "
            "stands for no quote, empty those cells or pass the dates to --drop-dates."
        )


def _named_quotes(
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


def _in_decimals(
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
