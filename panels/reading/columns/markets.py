"""Which market a table's futures belong to, by its tickers, its words and its prices."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from panels.calendars import BRENT, CORN, EUA, HEATING_OIL, HENRY_HUB, MARKETS, TTF, WTI
from panels.reading.columns.combinations import strips_among
from panels.reading.columns.quote_table import QuoteSeries, QuoteTable
from panels.reading.notation import words
from panels.reading.notation.contracts import Delivery, parse_contract, root_of
from panels.reading.phrases import shown
from panels.reading.vendors import VENDORS, any_vendors

_NAMES = {
    "euas?|eu ets": EUA,
    "wti|west texas": WTI,
    "brent": BRENT,
    "henry hub": HENRY_HUB,
    "heating oil|ulsd": HEATING_OIL,
    "ttf": TTF,
    "corn": CORN,
    **{pattern: market for v in VENDORS for pattern, market in v.market_words.items()},
}
_OTHER_GOODS = re.compile(
    r"\b(?:oil|crude|petroleo|(?<!greenhouse )gas|natgas|nbp|lng|gasoline|gasoil|rbob|diesel|coal"
    r"|power|baseload|electricity|gold|silver|copper|wheat|soybeans?|maize|maiz|sugar|coffee|cocoa"
    r"|cotton|cattle|hogs|vix|vx|ukas?|uk ets|ccas?|california|rggi|nzus?|barrels?|bbl|gallons?"
    r"|mmbtu|btu|bushels?|mwh|therms?|ounces?|bonds?|bunds?|gilts?"
    rf"|{any_vendors(lambda v: v.goods_words)})\b"
)
_NO_SUBJECT = re.compile(r"\b(?:futures?|data|daily|weekly|history|contracts?|by|natural|[0-9]+)\b")
_HEADERS = "the headers say"
_MONTH_AHEAD = re.compile(r"(?:.* )?m [0-9]+")
# Allowances have never cost half of this, and corn, in cents, hardly less than the other.
_MOST_FOR_EUA, _LEAST_FOR_CORN = 250, 150

Instruments = Sequence[Mapping[QuoteSeries, object]]


@dataclass(frozen=True)
class Evidence:
    """market: None where the data point away from EUA, but not to one market with a calendar.
    reason: empty where nothing points anywhere. by_ticker: whether a code alone says it.
    """

    market: str | None
    reason: str = ""
    by_ticker: bool = False


def names_goods(header: str) -> bool:
    text = words.spaced(header)
    named = any(re.search(rf"\b(?:{p})\b", text) for p in _NAMES if len(p) > 2)
    return named or bool(_OTHER_GOODS.search(text))


def market_of(
    tables: Sequence[QuoteTable],
    instruments: Instruments,
    prices: Sequence[float],
    cycle: Sequence[int],
) -> Evidence:
    """prices: each table's median. cycle: the delivery months that the user gave."""
    price = median(prices)
    months = {c.month for some in instruments for c in some.values() if isinstance(c, Delivery)}
    if ticker := _by_ticker(tables, instruments, months, price):
        return ticker
    other = None
    decembers = {*months, *cycle} <= {0, 12}
    for place, texts, all_goods in _texts(tables, instruments):
        text = " | ".join(map(words.spaced, dict.fromkeys(texts)))
        named = {
            m: found[0] for p, m in _NAMES.items() if (found := re.search(rf"\b(?:{p})\b", text))
        }
        if len(named) == 1 and not (other and EUA in named):
            ((market, word),) = named.items()
            return Evidence(market, f"{place} {shown(word)}")
        if EUA in named and place != _HEADERS:
            break
        if len(named) > 1:
            return Evidence(None, f"{place} {' and '.join(map(shown, named.values()))}")
        if decembers and place != _HEADERS:
            # Allowances are mostly Decembers, and "power desk" may be only who holds them.
            text = " | ".join(map(words.spaced, filter(_names_only_goods, texts)))
        if all_goods and not other and (goods := _OTHER_GOODS.search(text)):
            other = Evidence(None, f"{place} {shown(goods[0])}")
    labels = [words.spaced(series.label) for some in instruments for series in some]
    if other:
        return other
    if len(cycle) == 12 and any(map(_MONTH_AHEAD.fullmatch, labels)):
        return Evidence(None, "M1, M2 and so on are the months ahead of gas and power")
    if strips := [strip for table in tables for strip in strips_among(table.offered)]:
        return Evidence(None, f"{shown(strips[0].label)} is a product of gas and power")
    # Decembers alone may be allowances in cents.
    if price > _MOST_FOR_EUA and not decembers:
        return Evidence(None, f"the prices are near {price:.0f}")
    return Evidence(EUA)


def _names_only_goods(text: str) -> bool:
    rest = _NO_SUBJECT.sub(" ", _OTHER_GOODS.sub(" ", words.subject(text)))
    return not rest.strip() or words.names_price_unit(text)


def _by_ticker(
    tables: Sequence[QuoteTable], instruments: Instruments, months: set[int], price: float
) -> Evidence | None:
    markets: set[str | None] = set()
    roots, shared = set(), False
    for table, some in zip(tables, instruments, strict=True):
        around = words.spaced(f"{table.grid.title} {table.remarks}")
        for series, contract in some.items():
            # The user's name for a column leaves the market of a known ticker as it is.
            former = root_of(parse_contract(series.code)) if series.given else ""
            if root := root_of(contract) or (former if _markets_of_root(former, "") else ""):
                roots.add(root)
                found = _markets_of_root(
                    root, f"{words.spaced(series.code or series.label)} {around}"
                )
                fitting = {m for m in found if _fits(m, months, price)}
                shared |= len(found) > 1
                markets |= (found if len(found) == 1 else fitting) or {None}
    if not roots:
        return None
    reason = f"the tickers start with {' and '.join(sorted(map(str.upper, roots)))}"
    if shared:
        reason += f", which markets share, and the prices are near {price:.3g}"
    return Evidence(markets.pop() if len(markets) == 1 else None, reason, by_ticker=not shared)


def _markets_of_root(root: str, text: str) -> set[str]:
    having = [v for v in VENDORS if root in v.roots or root in v.continuation_roots]
    signed = [v for v in having if set(v.futures_suffixes) & set(text.split())]
    return {{**v.roots, **v.continuation_roots}[root] for v in signed or having}


def _fits(market: str, months: set[int], price: float) -> bool:
    """For a root that two markets share."""
    if market == EUA:
        return price < _LEAST_FOR_CORN
    own_months = months <= set(MARKETS[market].cycle or months)
    return own_months and (price >= _LEAST_FOR_CORN or any(month % 3 for month in months))


def _texts(
    tables: Sequence[QuoteTable], instruments: Instruments
) -> Iterator[tuple[str, list[str], bool]]:
    """From the nearest to the quotes outwards, with whether any word of goods counts there."""
    quoted = [series for some in instruments for series in some]
    yield _HEADERS, [text for series in quoted for text in (series.text, series.code)], True
    lines = [line for table in tables for line in table.remarks.split("\n")]
    for table, some in zip(tables, instruments, strict=True):
        if table.is_long:
            lines += table.grid.row(table.rows[next(iter(some)).positions[0]])
    names = [name for t in tables for name in (t.grid.sheet, Path(t.grid.file).stem)]
    yield "the file or its name says", lines + names, True
    if len({table.grid.file for table in tables}) > 1:
        yield (
            "the folder's name says",
            [Path(t.grid.file).parent.name for t in tables],
            False,
        )
