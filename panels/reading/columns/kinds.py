"""What a table holds: yields, curve parameters, rates or futures prices."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from panels.errors import InputError
from panels.options import Kind, ReadOptions
from panels.reading.columns.combinations import spreads_among, strips_among
from panels.reading.columns.curves import parameters_of
from panels.reading.columns.markets import names_goods
from panels.reading.columns.quote_table import QuoteSeries, QuoteTable
from panels.reading.columns.yields import tenors_of
from panels.reading.notation import words
from panels.reading.notation.contracts import (
    Delivery,
    Rank,
    Spot,
    parse_contract,
    parse_year_header,
)
from panels.reading.notation.dates import is_date
from panels.reading.notation.tenors import Tenor
from panels.reading.vendors import any_vendors
from panels.validation import as_flag

_RATES: tuple[Kind, ...] = ("yields", "curve", "rates", "surveys")
_APPLIES_TO: dict[str, tuple[Kind, ...]] = {
    "compounding": (*_RATES, "bonds"),
    "units": (*_RATES, "bonds"),
    **dict.fromkeys(
        ("bond_market", "day_count", "settlement_days", "ex_dividend_days"), ("bonds",)
    ),
    "quotes": ("yields",),
    "tau": ("yields", "curve"),
    "maturity_unit": ("yields", "curve", "futures"),
    "contract": ("futures",),
    "cycle": ("futures",),
    "roll": ("futures",),
    "expiries": ("futures",),
    "drop_nonpositive": ("futures",),
}
_RATE = re.compile("(?i)rate|tasa|yield|cash|%")
_PRICE = re.compile("(?i)price|precio|settle")
_YIELD_KEY = re.compile(any_vendors(lambda v: v.yield_keys), re.IGNORECASE)
_FUTURES_TICKER = re.compile(rf"(?i) {any_vendors(lambda v: v.futures_suffixes)}\b")
NAMES: dict[str, str] = {
    "yields": "yields",
    "curve": "curve parameters",
    "rates": "rates without a maturity",
    "futures": "futures prices",
    "surveys": "a survey of expected short rates",
    "bonds": "bond prices",
}


def kind_of(tables: Sequence[QuoteTable], options: ReadOptions) -> Kind:
    """Also refuses the options that would have no effect on that kind."""
    kinds = {_kind(table, options): table.label for table in reversed(tables)}
    parameters = [{name for name, _ in parameters_of(table).values()} for table in tables]
    if len(tables) > 1 and not options.kind and all(len(names) < 3 for names in parameters):
        betas = {name for names in parameters for name in names if name.startswith("beta")}
        kinds = {"curve": ""} if len(betas) > 1 else kinds
    if "futures" in kinds and "rates" in kinds and all(map(_is_lone_series, tables)):
        del kinds["rates"]
    if len(kinds) > 1:
        found = ", and ".join(f"{label} holds {NAMES[kind]}" for kind, label in kinds.items())
        raise InputError(f"{found}. Import each under its own name, or pass --kind.")
    (kind,) = kinds
    require_applicable(kind, options, tables[0].label)
    return kind


def require_applicable(kind: Kind, options: ReadOptions, label: str) -> None:
    for option, applies in _APPLIES_TO.items():
        if getattr(options, option) and kind not in applies:
            raise InputError(
                f"{as_flag(option)} does not apply to {NAMES[kind]}, which {label} holds. Leave it "
                "out, or say what the file holds with --kind."
            )


def _is_lone_series(table: QuoteTable) -> bool:
    return _kind(table, ReadOptions()) == "futures" or len(table.series) == 1


def _are_yields_despite_codes(
    table: QuoteTable, all_series: list[QuoteSeries], tenors: dict[QuoteSeries, Tenor]
) -> bool:
    """Yields can have what else marks futures: a date of maturity, or a code such as X5 or U2."""
    if table.expiry_column is not None:
        rates = [words.names_rate(series.field) for series in all_series]
        return any(rates) if tenors else all(rates)
    if len(tenors) < len(all_series):
        return False
    # A code that all columns share is the curve's, and what tells them apart is the maturity.
    contracts = [parse_contract(series.label) for series in all_series]
    codes = {c and replace(c, family="") for c in contracts}
    shared = len(codes) == 1 < len(tenors) and isinstance(codes.pop(), Delivery | Rank)
    if shared and all(tenor.unit for tenor in tenors.values()):
        return True
    from_r = len(all_series) > 1 and all(
        re.fullmatch("X[0-9.]+", series.label) for series in all_series
    )
    return from_r or all(_YIELD_KEY.search(series.label) for series in all_series)


def _are_in_money(table: QuoteTable, all_series: list[QuoteSeries]) -> bool:
    """By the goods that the headers name, or by a unit such as dollars per gallon."""
    headers = [series.text for series in all_series]
    if all(map(words.names_price_unit, headers)) or all(map(_FUTURES_TICKER.search, headers)):
        return True
    first = table.grid.row(table.rows[0])
    around = [*table.remarks.split("\n"), *(first if table.is_long else ())]
    signed = any(re.match("[$€£] ?[0-9]", cell) for cell in first)
    in_money = signed or any(map(words.names_price_unit, around)) or all(map(names_goods, headers))
    return in_money and not re.search(
        "(?i)rate|tasa|yield|%|per ?cent|bond|bund|gilt", " ".join(headers + around)
    )


def _kind(table: QuoteTable, options: ReadOptions) -> Kind:
    betas = {name for name, _ in parameters_of(table).values() if name.startswith("beta")}
    if options.kind == "curve":
        return "curve" if betas or not options.tau else "yields"
    if options.kind:
        return options.kind
    if len(betas) > 1:
        return "curve"
    spreads = set(spreads_among(table.series))
    single = [series for series in table.series if series not in spreads] or table.series
    all_series = [s for s in single if words.field_order(s.field) < words.NOT_A_QUOTE] or single
    kept = set(all_series)
    tenors = {series: tenor for series, tenor in tenors_of(table).items() if series in kept}
    if all(parse_year_header(series.label) for series in all_series):
        return "futures"
    if _are_yields_despite_codes(table, all_series, tenors):
        return "yields"
    contracts = {series: parse_contract(series.label) for series in all_series}
    dated = [
        series
        for series, contract in contracts.items()
        if is_date(series.label) or (isinstance(contract, Delivery | Rank) and series not in tenors)
    ]
    if table.expiry_column is not None or 2 * len(dated) >= len(all_series):
        return "futures"
    numbered = [s for s, c in contracts.items() if c and not isinstance(c, Spot)]
    if numbered and len(numbered) >= len(tenors) and not (options.units or options.compounding):
        return "futures"
    spot = any(isinstance(c, Spot) and not _RATE.search(s.text) for s, c in contracts.items())
    fields = " ".join({series.field for series in all_series})
    only_prices = table.key and _PRICE.search(fields) and not _RATE.search(fields)
    if (tenors and (spot or only_prices)) or _are_in_money(table, all_series):
        return "futures"
    if (options.expiries or options.cycle) and not any(tenor.unit for tenor in tenors.values()):
        return "futures"
    families = Counter(tenor.family for tenor in tenors.values())
    lone = len(all_series) == 1 and any(tenor.unit for tenor in tenors.values())
    given = any(series.given and tenor.unit for series, tenor in tenors.items())
    if lone or given or max(families.values(), default=0) > 1:
        return "yields"
    priced = any(words.names_price(series.field) for series in all_series)
    return "futures" if priced or spot or options.contract or strips_among(all_series) else "rates"
