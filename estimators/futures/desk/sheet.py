"""Everything that `curvework price` gives: one future, its options and paths, and the curve."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd

from estimators.futures.base import FuturesFit
from estimators.futures.desk.correlation import spread_correlation
from estimators.futures.desk.curve import QuotedCurve, lately_quoted
from estimators.futures.desk.options import options_table, spreads_table
from estimators.futures.desk.request import Terms
from estimators.futures.desk.volatility import (
    Volatility,
    past_volatilities,
    recent_returns,
    scaled,
)
from estimators.futures.pricing import Dynamics, from_today, simulate_paths
from estimators.futures.quotes import years
from panels.errors import InputError
from panels.screening import Quotes, doubts
from panels.types import Panel

_WIDE_GAP, _NEAR = pd.Timedelta(days=45), pd.Timedelta(days=15)
_DISAGREE = 1.5
_NO_COMMON_RETURNS = (
    "The two futures have too few returns in common, so the correlation is the model's alone. That "
    "is usually too high, and the options too cheap: give a --correlation."
)


@dataclass(frozen=True, eq=False)
class Sheet:
    """legs: the rows of `curve` for the future, and for the second one of a spread.
    volatility_from: `fitted`, `realised` or `given`.
    """

    today: date
    legs: pd.DataFrame
    curve: pd.DataFrame
    options: pd.DataFrame
    paths: pd.DataFrame
    exercise: date
    volatility_from: str
    warnings: tuple[str, ...]


def price_sheet(
    fit: FuturesFit,
    panel: Panel,
    terms: Terms,
    futures: list[tuple[str, date]],
    *,
    volatility: Volatility,
    rate: float,
    seed: int,
) -> Sheet:
    """futures: the name, if any, and the expiry of `terms.expiry`, and then of `terms.against`."""
    quoted, expiries = fit.quoted_curve(panel), [expiry for _, expiry in futures]
    quoted.table(expiries)  # It refuses what cannot be priced.
    model, source = fit.from_quotes(panel, volatility)
    exercise = terms.exercise or min(expiries)
    is_spot, correlation, doubted = expiries == [model.today], terms.correlation, []
    if terms.against and correlation is None:
        correlation, is_known = spread_correlation(panel, model, exercise, expiries)
        doubted += [] if is_known else [_NO_COMMON_RETURNS]
    if isinstance(volatility, float):
        model = scaled(model, volatility, pd.Timestamp(exercise), pd.Timestamp(expiries[0]))
        source = "given"
    curve = _curve(quoted, model, recent_returns(panel, model), _listed(panel, quoted, futures))
    legs = curve.set_index("expiry", drop=False).loc[pd.DatetimeIndex(expiries)]
    legs, options, paths = legs.reset_index(drop=True), pd.DataFrame(), pd.DataFrame()
    price = legs["price"].iloc[0] - legs["price"].iloc[1:].sum()
    strikes = [price if strike == "atm" else strike for strike in terms.strikes]
    if correlation is not None:
        options = spreads_table(
            model, strikes, exercise, (expiries[0], expiries[1]), rate, correlation
        )
    elif not is_spot:
        options = options_table(model, strikes, exercise, expiries[0], rate, terms.style)
    elif terms.model_fields_set & {"strikes", "style"} or (terms.paths and not terms.exercise):
        raise InputError(
            f"This --expiry is the valuation date, {model.today}. For options give a later one; "
            "for paths of the spot, give their last day as --exercise."
        )
    if terms.paths:
        ends = from_today(model.today, [model.today, exercise], "exercise date")
        days = list(pd.bdate_range(*ends).union(ends))
        paths = simulate_paths(model, days, None if is_spot else expiries[0], terms.paths, seed)
    warnings = [*_of_quotes(panel, quoted), *_of_prices(legs, quoted), *doubted]
    if len(options) and source != "given":
        used = options.filter(like="volatility").iloc[0]
        for expiry, own in zip(legs["expiry"], used, strict=True):
            warnings += _of_volatility(curve, expiry, own)
    if terms.style == "american" and rate <= 0:
        warnings.append(
            f"At a rate of {rate:g} early exercise is worth nothing, so these are the European "
            "prices. Give the interest rate with --rate."
        )
    return Sheet(model.today, legs, curve, options, paths, exercise, source, tuple(warnings))


def _listed(panel: Panel, quoted: QuotedCurve, asked: list[tuple[str, date]]) -> pd.Series:
    """Names by expiry: of the quotes, the contracts that lack one today, and months in the gaps."""
    quotes, lately = quoted.quotes, lately_quoted(panel)
    listed = pd.concat([lately[lately["expiry"] <= quotes["expiry"].max()], quotes])
    names = dict(zip(listed["expiry"], listed["contract"], strict=True))
    for left, right in pairwise(sorted(names)):
        if right - left > _WIDE_GAP:
            months = (left + pd.DateOffset(months=n) for n in range(1, (right - left).days // 28))
            names |= {day: "" for day in months if day < right - _NEAR}
    names |= {day: names.get(day) or name for name, e in asked if (day := pd.Timestamp(e))}
    return pd.Series(names).sort_index()


def _curve(
    quoted: QuotedCurve, model: Dynamics, returns: pd.DataFrame, names: pd.Series
) -> pd.DataFrame:
    table = quoted.table(list(names.index))
    table.insert(0, "contract", names.to_numpy())
    table["volatility"] = [
        np.sqrt(model.covariance(T, np.array([T]))[0, 0] / (T - model.now))
        if model.now < T
        else np.nan
        for T in years(table["expiry"])
    ]
    past = [past_volatilities(returns, name) for name in names]
    table[["past_volatility", "realised_volatility"]] = past
    return table


def _of_quotes(panel: Panel, quoted: QuotedCurve) -> Iterator[str]:
    for suspect in doubts(Quotes.of(panel)[0], quoted.today):
        yield f"A quote of {suspect.date} looks wrong, and prices rest on it. {suspect.detail}."
    if panel.last_date > quoted.today:
        yield f"No future is quoted on {panel.last_date}, so prices are as of {quoted.today}."
    if quoted.shape is None:
        yield (
            "This fit's curve is no guide between the quotes, so they are joined without it, and "
            "without seasonality. A two-factor --model fills in better."
        )


def _of_prices(legs: pd.DataFrame, quoted: QuotedCurve) -> Iterator[str]:
    for leg in legs[legs["expiry"] > pd.Timestamp(quoted.last_expiry)].itertuples():
        yield (
            f"{leg.expiry:%Y-%m-%d} is past the last quoted expiry, {quoted.last_expiry}. Its "
            f"price is the model's extension: a quote could be {leg.lower:.4g} to {leg.upper:.4g}."
        )


def _of_volatility(curve: pd.DataFrame, expiry: pd.Timestamp, used: float) -> Iterator[str]:
    """Beside the contract itself, or else the nearest one with enough returns."""
    known = curve.dropna(subset="realised_volatility")
    for row in known.iloc[(known["expiry"] - expiry).abs().argsort()[:1]].itertuples():
        own, realised = row.past_volatility, row.realised_volatility
        if own * _DISAGREE < realised or realised * _DISAGREE < own:
            yield (
                f"Lately {row.contract} has had a volatility of {realised:.1%}, where the model "
                f"has {own:.1%} for the same days. The options take the model's for their own "
                f"life, {used:.1%}; --volatility overrides it."
            )
        elif used > _DISAGREE * (most := known["realised_volatility"].max()):
            yield (
                f"The options take a volatility of {used:.1%}, and no contract has lately had over "
                f"{most:.1%}. Check it; --volatility overrides it."
            )
