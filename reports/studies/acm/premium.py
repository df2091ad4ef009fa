"""The answer of an ACM run: the premium's move, its level, and what lies behind them."""

from collections.abc import Iterator

import pandas as pd

from curvework_records.run import Figure, Run, table_of
from estimators.acm.anchor_results import SENSITIVITY, sensitivity_in_words
from estimators.acm.overlays import in_words
from panels.companions import NEUTRAL_RATE
from panels.maturities import maturity_label
from reports.answers import Answer
from reports.display import cell, fixed
from reports.studies.acm.moves import moves_answer
from reports.tables import between, percent

_MONTHS = (24, 60, 120)


def premium_answer(run: Run, previous: Run | None) -> Answer:
    now, before = _last(run, "term_premia"), _last(previous, "term_premia")
    if now is None:
        return [], {}
    level = run.record.level
    months = 120 if 120 in now.index else now.index[-1]
    row = now.loc[months]
    sentences, tables = moves_answer(run, months, row["date"])
    sentences.append(
        f"The {months / 12:g}-year term premium is {_bp(row['term_premium'])} "
        f"for {row['date']:%B %Y}{_band(row, level)}."
    )
    if before is not None and months in before.index:
        sentences += _since(run.tables["term_premia"], row, before.loc[months])
    if (revisions := table_of(run, "revisions")) is not None:
        wanted = (revisions["vintage"] == row["date"]) & (revisions["maturity_months"] == months)
        sentences += [
            f"Of the {1e4 * moved.change:+z.1f} bp since the vintage before, "
            f"{1e4 * moved.new_data:+z.1f} bp comes from new yields and "
            f"{1e4 * moved.re_estimation:+z.1f} bp from re-estimation."
            for moved in revisions[wanted].itertuples()
        ]
    tables[f"Term premia for {row['date']:%B %Y}"] = _table(now, before, level)
    daily = _last(run, "daily_premia")
    if daily is not None and (today := daily.loc[months])["date"] > row["date"]:
        day = cell(today["date"])
        sentences.append(
            f"At the latest quotes, of {day}, the same estimates give "
            f"{_bp(today['term_premium'])}{_band(today, level)}."
        )
        tables[f"Term premia on {day}"] = _table(daily, _last(previous, "daily_premia"), level)
    return [*sentences, *_anchors(run, months)], tables


def _anchors(run: Run, months: int) -> Iterator[str]:
    """What the anchors do to the premium, and how it compares with the overlays."""
    answers, plain = table_of(run, "anchors"), _last(run, "plain_premia")
    if answers is not None and plain is not None:
        is_neutral = answers["question"] == NEUTRAL_RATE
        kinds = ["surveys"] * (not is_neutral.all()) + [
            f"a neutral rate, lately {rate:.2%} with continuous compounding"
            for rate in answers.loc[is_neutral, "given"].tail(1)
        ]
        yield (
            f"Expectations are held to {' and to '.join(kinds)}. From yields "
            f"alone, that month's premium would be {_bp(plain.loc[months, 'term_premium'])}."
        )
    for fit in (fit for fit in run.latest.values() if SENSITIVITY in fit.metrics):
        yield sensitivity_in_words(fit.metrics[SENSITIVITY], fit.spec)
    if (overlays := table_of(run, "overlay_fit")) is not None:
        yield from in_words(overlays)


def premium_figures(run: Run) -> list[Figure]:
    """The last month's premium, and that of the last day: at a month's end, the same."""
    monthly, daily = _last(run, "term_premia"), _last(run, "daily_premia")
    if monthly is None:
        return []
    months = 120 if 120 in monthly.index else monthly.index[-1]
    month = monthly.loc[months]
    day = month if daily is None else daily.loc[months]
    name = f"{months / 12:g}-year term premium"
    return [
        premium_figure(name, month, f"for {month['date']:%B %Y}"),
        premium_figure(f"{name} at the latest quotes", day, f"of {cell(day['date'])}"),
    ]


def premium_figure(name: str, row: pd.Series, when: str) -> Figure:
    quote = row.get("observed")
    return Figure(
        name=name,
        text=f"{name} {when}: {_bp(row['term_premium'])}",
        value=row["term_premium"],
        day=row["date"].date(),
        quote=None if pd.isna(quote) else quote,
    )


def _last(run: Run | None, name: str) -> pd.DataFrame | None:
    """The table's last date at 2, 5 and 10 years and at its longest maturity, by months."""
    premia = table_of(run, name)
    if premia is None:
        return None
    last = premia[premia["date"] == premia["date"].max()].set_index("maturity_months")
    return last[last.index.isin([*_MONTHS, last.index.max()])].sort_index()


def _since(premia: pd.DataFrame, now: pd.Series, then: pd.Series) -> list[str]:
    sentences = [
        f"That is {_moved(now['term_premium'] - then['term_premium'])} the previous run, "
        f"which gave {_bp(then['term_premium'])} for {then['date']:%B %Y}."
    ]
    if then["date"] != now["date"]:
        same = (premia["date"] == then["date"]) & (premia["maturity_months"] == then.name)
        sentences += [
            f"This run puts that month at {_bp(x)}." for x in premia[same]["term_premium"]
        ]
    return sentences


def _bp(rate: float) -> str:
    return f"{1e4 * rate:z.1f} bp"


def _band(row: pd.Series, level: float) -> str:
    if pd.isna(row.get("lower")):
        return ""
    return f" ({percent(level)} band: {1e4 * row['lower']:z.0f} to {1e4 * row['upper']:z.0f} bp)"


def _moved(change: float) -> str:
    if abs(change) < 0.05e-4:
        return "unchanged from"
    return f"{'up' if change > 0 else 'down'} {_bp(abs(change))} on"


def _table(now: pd.DataFrame, before: pd.DataFrame | None, level: float) -> pd.DataFrame:
    shown = {
        "Maturity": pd.Series([maturity_label(months / 12) for months in now.index], now.index),
        "Fitted yield (%)": fixed(100 * now["fitted"], 2),
        "Expectations (%)": fixed(100 * now["risk_neutral"], 2),
        "Term premium (bp)": fixed(1e4 * now["term_premium"], 1),
    }
    if "lower" in now:
        band = between(fixed(1e4 * now["lower"], 0), fixed(1e4 * now["upper"], 0))
        shown[f"{percent(level)} band (bp)"] = band
    if before is not None:
        change = now["term_premium"] - before["term_premium"].reindex(now.index)
        shown["Since previous run (bp)"] = fixed(1e4 * change, 1, "+")
    return pd.DataFrame(shown).reset_index(drop=True)
