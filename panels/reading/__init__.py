"""From a file to a typed panel."""

from pathlib import Path

import pandas as pd

from panels.maturities import parse_maturity
from panels.options import ReadOptions
from panels.ranks import ranked
from panels.types import (
    CURVE_PARAMETERS,
    CurvePanel,
    FuturesPanel,
    Panel,
    RatePanel,
    YieldPanel,
    to_continuous,
)


def read_panel(source, options=None, start=None, end=None) -> Panel:
    """Read a file in one of the clean layouts."""
    compounding = (options or ReadOptions()).compounding or "continuous"
    if isinstance(source, pd.DataFrame):
        name, table = "table", source if "date" in source else source.reset_index()
        table = table.assign(date=pd.to_datetime(table["date"]))
    else:
        given = [Path(source)] if isinstance(source, str | Path) else map(Path, source)
        paths = [p for g in given for p in (sorted(g.iterdir()) if g.is_dir() else [g])]
        name = paths[0].stem
        table = pd.concat([pd.read_csv(p, parse_dates=["date"]) for p in paths], ignore_index=True)
    if "contract" in table:
        return FuturesPanel(ranked(table.assign(expiry=pd.to_datetime(table["expiry"]))), name)
    if "F1" in table:
        long = table.melt("date", var_name="contract", value_name="price")
        months = long["contract"].str[1:].astype(int)
        long["expiry"] = long["date"] + pd.to_timedelta(months * 2629800, unit="s")
        long["rank"] = months.rank(method="dense").astype(int)
        frame = long.sort_values(["date", "rank"]).set_index("date")
        return FuturesPanel(
            frame[["contract", "expiry", "price", "rank"]], name, constant_maturity=True
        )
    table = table.set_index("date")
    if "beta0" in table:
        table = table.reindex(columns=CURVE_PARAMETERS).fillna({"beta3": 0.0})
        table[["beta0", "beta1", "beta2", "beta3"]] /= 100
        return CurvePanel(table, name, compounding=compounding)
    table = pd.DataFrame(
        to_continuous(table.to_numpy() / 100, compounding), table.index, table.columns
    )
    if table.columns[0][0].isdigit():
        return YieldPanel(
            table.rename(columns=parse_maturity), name, quoted_compounding=compounding
        )
    return RatePanel(table, name)
