"""Which maturity each series quotes, and whether they make one curve."""

import shlex
from collections.abc import Sequence

from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading.account import Account
from panels.reading.columns.combinations import SPREADS, note_left_out, spreads_among
from panels.reading.columns.maturities import are_supported
from panels.reading.columns.quote_table import QuoteSeries, QuoteTable
from panels.reading.columns.selection import best_fields, rename_advice, several_families
from panels.reading.notation import words
from panels.reading.notation.tenors import Tenor, parse_tenor
from panels.reading.phrases import listed, shown
from panels.reading.vendors import VENDORS

_ZERO_COUPON_FAMILIES = {code for vendor in VENDORS for code in vendor.zero_coupon_codes}
_PAR_FAMILIES = {"par", "swap", *(code for vendor in VENDORS for code in vendor.par_words)}


def tenors_of(table: QuoteTable) -> dict[QuoteSeries, Tenor]:
    """The series that name a maturity. A lone `Close` takes it from the file's name."""
    spreads = set(spreads_among(table.series))
    single = [series for series in table.series if series not in spreads]
    found = {series: tenor for series in single if (tenor := parse_tenor(series.label))}
    if not found and not any(words.subject(series.label) for series in table.series):
        tenor = parse_tenor(table.grid.title)
        if tenor and tenor.unit:
            return dict.fromkeys(table.series, tenor)
    return found


def one_curve(
    table: QuoteTable, options: ReadOptions, account: Account
) -> dict[QuoteSeries, Tenor]:
    tenors = tenors_of(table)
    if not tenors:
        raise InputError(
            f"{table.label} names no maturity: it has "
            f"{listed([shown(series.text) for series in table.series])}. Write them like 3M or "
            f"10Y, or say what they mean: {rename_advice(table, table.series[0], '10Y')}."
        )
    spreads = spreads_among(table.series)
    note_left_out(spreads, SPREADS, account)
    if (zero := [s for s in tenors if tenors[s].count == 0]) and len(zero) < len(tenors):
        labels = listed(list(dict.fromkeys(shown(series.label) for series in zero)))
        account.note(f"Left out, as a yield cannot have a maturity of 0: {labels}.")
        tenors = {series: tenor for series, tenor in tenors.items() if tenor.count}
    explained = {*tenors, *spreads, *zero}
    others = [series for series in table.series if series not in explained]
    if unknown := [
        shown(s.label) for s in others if words.field_order(s.field) < words.NOT_A_QUOTE
    ]:
        account.note(f"Left out, as no maturity is named: {listed(list(dict.fromkeys(unknown)))}.")
    tenors = {series: tenors[series] for series in best_fields(list(tenors), table, account)}
    families = list(dict.fromkeys(tenor.family for s, tenor in tenors.items() if not s.given))
    distinct = len({(tenor.count, tenor.unit) for tenor in tenors.values()}) == len(tenors)
    # Deposits and swaps go by different names, and make one par curve.
    is_par = options.quotes == "par"
    if len(families) > 1 and not ((options.select or is_par) and distinct):
        wanted = _PAR_FAMILIES if is_par else _ZERO_COUPON_FAMILIES
        family = next((name for name in families if name in wanted), None)
        if family is None:
            headers = {f: [s.label for s, t in tenors.items() if t.family == f] for f in families}
            raise several_families(families, "curves", table.label, headers)
        tenors = {
            series: tenor
            for series, tenor in tenors.items()
            if tenor.family == family or series.given
        }
    # Elsewhere a currency is a unit, and so it is no part of a family's name.
    named = {word for series in tenors for word in words.spaced(series.label).split()}
    if len(currencies := [code for code in words.CURRENCIES if code in named]) > 1:
        raise several_families(currencies, "curves", table.label)
    if not options.maturity_unit:
        _require_supported(tenors, table)
    return tenors


def _require_supported(tenors: dict[QuoteSeries, Tenor], table: QuoteTable) -> None:
    if are_supported(list(tenors.values())):
        return
    coded = {series: tenor for series, tenor in tenors.items() if tenor.coded}
    series, tenor = next(iter(coded.items()))
    hundredths = ",".join(f"{s.label}={t.count / 100:g}Y" for s, t in coded.items())
    advice = (
        f"If they count hundredths of a year, pass --rename {shlex.quote(hundredths)}"
        if all(each.count % 25 == 0 for each in coded.values()) and len(coded) < 13
        else f"Say what each means, as in {rename_advice(table, series, f'{tenor.count:g}Y')}"
    )
    raise InputError(
        f"{table.label}: {shown(series.label)} would be {tenor.count:g} {tenor.unit}, but nothing "
        f"in the file bears that out, and few curves have such maturities. {advice}. If they are "
        f"{tenor.unit}, pass --maturity-unit {tenor.unit.replace('weeks', 'days')}."
    )


def require_same_curve(tables: Sequence[QuoteTable]) -> None:
    """Files that differ in what their headers call the curve, such as pesos and UVR."""
    tenors = [parse_tenor(t.series[0].label) for t in tables if not t.series[0].given]
    families = {tenor.family for tenor in tenors if tenor and tenor.family}
    if len(families) > 1:
        raise InputError(
            f"The files hold different curves: {listed(sorted(map(shown, families)))}. "
            "Import each under its own name, or give them the same headers."
        )
