"""The answer of an ACM run: the premium, its band, and what moved it."""

import pandas as pd

from panels.maturities import maturity_label
from reports.answers import Answer
from reports.display import cell, fixed, table_of
from reports.run import Run
from reports.tables import between, percent

_MONTHS = (24, 60, 120)


def latest_premia(run: Run | None) -> pd.DataFrame | None:
    """The last month of `term_premia` at 2, 5 and 10 years, indexed by maturity in months."""
    premia = table_of(run, "term_premia")
    if premia is None:
        return None
    last = premia[premia["date"] == premia["date"].max()].set_index("maturity_months")
    usual = last[last.index.isin(_MONTHS)]
    return (last if usual.empty else usual).sort_index()


def premium_answer(run: Run, previous: Run | None) -> Answer:
    return _sentences(run, previous), _tables(run, previous)


def _sentences(run: Run, previous: Run | None) -> list[str]:
    now, before = latest_premia(run), latest_premia(previous)
    if now is None:
        return []
    months, row = now.index[-1], now.iloc[-1]
    band = ""
    if pd.notna(row.get("lower")):
        ends = f"{1e4 * row['lower']:z.0f} to {1e4 * row['upper']:z.0f} bp"
        band = f" ({percent(run.record.level)} band: {ends})"
    sentences = [
        f"The {months / 12:g}-year term premium is {1e4 * row['term_premium']:z.0f} bp "
        f"for {row['date']:%B %Y}{band}."
    ]
    if before is not None and months in before.index:
        then = before.loc[months]
        sentences.append(
            f"That is {_moved(row['term_premium'] - then['term_premium'])} the previous run, "
            f"which gave {1e4 * then['term_premium']:z.0f} bp for {then['date']:%B %Y}."
        )
    revisions = table_of(run, "revisions")
    if revisions is not None:
        wanted = (revisions["vintage"] == row["date"]) & (revisions["maturity_months"] == months)
        sentences += [
            f"It is {_moved(moved.change)} the vintage before: {1e4 * moved.new_data:+z.1f} bp "
            f"from new yields and {1e4 * moved.re_estimation:+z.1f} bp from re-estimation."
            for moved in revisions[wanted].itertuples()
        ]
    return sentences


def _moved(change: float) -> str:
    if abs(change) < 0.05e-4:
        return "unchanged from"
    return f"{'up' if change > 0 else 'down'} {1e4 * abs(change):.1f} bp on"


def _tables(run: Run, previous: Run | None) -> dict[str, pd.DataFrame]:
    now, before = latest_premia(run), latest_premia(previous)
    if now is None:
        return {}
    shown = {
        "Maturity": pd.Series([maturity_label(months / 12) for months in now.index], now.index),
        "Fitted yield (%)": fixed(100 * now["fitted"], 2),
        "Expectations (%)": fixed(100 * now["risk_neutral"], 2),
        "Term premium (bp)": fixed(1e4 * now["term_premium"], 1),
    }
    if "lower" in now and now["lower"].notna().any():
        band = between(fixed(1e4 * now["lower"], 0), fixed(1e4 * now["upper"], 0))
        shown[f"{percent(run.record.level)} band (bp)"] = band
    if before is not None:
        change = now["term_premium"] - before["term_premium"].reindex(now.index)
        shown["Since previous run (bp)"] = fixed(1e4 * change, 1, "+")
    title = f"Term premia at {cell(now['date'].iloc[0])}"
    return {title: pd.DataFrame(shown).reset_index(drop=True)}
