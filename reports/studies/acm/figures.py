"""Figures of the ACM term premium: of one fit, of its vintages and of its variants."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from estimators.fit import AnyFit
from reports.style import (
    BLACK,
    BLUE,
    GREY,
    ORANGE,
    PALETTE,
    Chart,
    date_axis,
    literal,
    new_figure,
)

__all__ = ["charts", "robustness_charts", "vintage_charts"]

Tables = Mapping[str, pd.DataFrame]

_REVISIONS_SHOWN = 36


def charts(fit: AnyFit) -> list[Chart]:
    """Of an analysed fit, the main one first."""
    draws = (_yield_split, _premia, _short_rate_path, _decompositions, _betas, _factors)
    return [draw(fit.tables) for draw in draws]


def vintage_charts(tables: Tables) -> list[Chart]:
    """From a run's `vintages`, `revisions` and `term_premia`; any may be absent."""
    wanted = (("vintages", _real_time), ("revisions", _revisions))
    return [draw(tables) for name, draw in wanted if len(tables.get(name, ()))]


def robustness_charts(tables: Tables) -> list[Chart]:
    """From `robustness_premia`."""
    months, longest = _longest(tables["robustness_premia"])
    premia = 1e4 * _monthly(longest.pivot(index="date", columns="variant", values="term_premium"))
    others = [name for name in longest["variant"].unique() if name != "baseline"]
    groups: dict[str, list[str]] = {}
    for name in others:
        choice = {"rate": "Short rate", "factors": "Factors"}.get(name.split("-")[-1], "Sampling")
        groups.setdefault(choice, []).append(name)
    groups = groups or {"Baseline": []}
    figure, axes = new_figure(len(groups), height=0.6 + 2.4 * len(groups))
    for axis, (choice, names) in zip(axes, groups.items(), strict=True):
        if "baseline" in premia:
            axis.plot(premia["baseline"], color=BLACK, linewidth=1.8, label="baseline")
        for name in names:
            axis.plot(premia[name], linewidth=0.9, label=literal(name))
        _dated(axis, choice, "Premium (bp)")
        axis.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)
    caption = "Each variant changes one choice of the baseline, and is estimated afresh."
    return [Chart("robustness", f"The {_name(months)} premium in each variant", caption, figure)]


def _name(months: int) -> str:
    return f"{months / 12:g}-year"


def _longest(table: pd.DataFrame) -> tuple[int, pd.DataFrame]:
    months = int(table["maturity_months"].max())
    return months, table[table["maturity_months"] == months]


def _monthly(frame: pd.DataFrame) -> pd.DataFrame:
    """With a row for every month, so that a line breaks where one is missing."""
    return frame.reindex(pd.date_range(frame.index.min(), frame.index.max(), freq="ME"))


def _where(table: pd.DataFrame, column: str, value: object, index: str = "date") -> pd.DataFrame:
    return _monthly(table[table[column] == value].set_index(index).select_dtypes("number"))


def _label(axis: Axes, title: str, unit: str) -> None:
    axis.set_title(title, loc="left", fontsize=10)
    axis.set_ylabel(unit, fontsize=9)


def _dated(axis: Axes, title: str, unit: str, ticks: int = 9) -> None:
    _label(axis, title, unit)
    date_axis(axis, ticks)
    axis.margins(x=0.01)
    if (limits := axis.get_ylim())[0] < 0 < limits[1]:
        axis.axhline(0, color=GREY, linewidth=0.7, zorder=1)


def _legend(figure: Figure, axis: Axes) -> None:
    handles, labels = axis.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=6, frameon=False, fontsize=9)


def _band(axis: Axes, x: pd.Index, rows: pd.DataFrame, scale: float) -> None:
    if "lower" in rows:
        ends = scale * rows["lower"], scale * rows["upper"]
        axis.fill_between(x, *ends, color=BLUE, alpha=0.18, linewidth=0, label="Bootstrap band")


def _yield_split(tables: Tables) -> Chart:
    premia = tables["term_premia"]
    figure, axes = new_figure(2, height=5.4)
    for axis, months in zip(axes, (_longest(premia)[0], 12), strict=True):
        rows = 100 * _where(premia, "maturity_months", months)
        axis.plot(rows["observed"], color=GREY, alpha=0.5, linewidth=3, label="Observed yield")
        axis.plot(rows["fitted"], color=BLACK, linewidth=0.9, label="Fitted yield")
        axis.plot(rows["risk_neutral"], color=ORANGE, linewidth=1.3, label="Expectations")
        axis.plot(rows["term_premium"], color=BLUE, linewidth=1.3, label="Term premium")
        _dated(axis, f"{_name(months)} yield", "% a year")
    _legend(figure, axes[0])
    caption = (
        "The fitted yield is the sum of expectations (the yield that investors indifferent to risk "
        "would ask) and the term premium."
    )
    return Chart("yield-split", "Yields split into expectations and premium", caption, figure)


def _premia(tables: Tables) -> Chart:
    premia, forwards = tables["term_premia"], tables["forward_premia"]
    months = _longest(premia)[0]
    figure, (top, bottom) = new_figure(2, height=5.4)
    rows = _where(premia, "maturity_months", months)
    _band(top, rows.index, rows, 1e4)
    top.plot(1e4 * rows["term_premium"], color=BLUE, linewidth=1.3, label="Monthly")
    if "daily_premia" in tables:
        last = _longest(tables["daily_premia"])[1].iloc[-1]
        if last["date"] > rows.index[-1]:
            label = f"{last['date']:%Y-%m-%d}: {1e4 * last['term_premium']:z.0f} bp"
            top.plot(last["date"], 1e4 * last["term_premium"], "o", color=BLACK, ms=4, label=label)
    _dated(top, f"{_name(months)} premium", "bp")
    for shorter in (n for n in (24, 60) if n < months):
        series = _where(premia, "maturity_months", shorter)["term_premium"]
        bottom.plot(1e4 * series, linewidth=1.1, label=_name(shorter))
    forward = forwards.loc[forwards["end_months"].idxmax(), "forward"]
    series = _where(forwards, "forward", forward)["term_premium"]
    bottom.plot(1e4 * series, linewidth=1.1, label=f"{forward} forward")
    _dated(bottom, "Other premia", "bp")
    for axis in (top, bottom):
        axis.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, fontsize=9)
    caption = (
        "The band is the doubt about the estimates, mostly about where the short rate settles and "
        "how fast. It takes the model itself as right."
        if "lower" in rows
        else "Pass --bootstrap 200 for a band."
    )
    return Chart("term-premium", "The term premium", caption, figure)


def _short_rate_path(tables: Tables) -> Chart:
    path = tables["short_rate_path"]
    years = pd.Index(path["months_ahead"] / 12)
    figure, (axis,) = new_figure()
    _band(axis, years, path, 100)
    axis.plot(years, 100 * path["expected"], color=BLUE, label="Expected short rate")
    axis.plot(years, 100 * path["forward"], "--", color=BLACK, label="One-month forward rate")
    axis.set_xlabel("Years ahead", fontsize=9)
    _label(axis, f"From {path['date'].iloc[0]:%B %Y}", "% a year")
    _legend(figure, axis)
    caption = "The gap between the lines is the forward premium, less a small convexity term."
    return Chart("short-rate-path", "The expected path of the short rate", caption, figure)


def _by_factor(axis: Axes, table: pd.DataFrame, column: str, scale: float) -> None:
    """Positive parts stacked above zero and negative ones below, under a line for their sum."""
    parts = scale * _monthly(table.pivot(index="date", columns="factor", values=column))
    for side in (parts.clip(lower=0), parts.clip(upper=0)):
        tops = side.cumsum(axis=1)
        for place, factor in enumerate(parts):
            named = f"Factor {factor}" not in axis.get_legend_handles_labels()[1]
            axis.fill_between(
                parts.index,
                tops[factor] - side[factor],
                tops[factor],
                color=[colour for colour in PALETTE if colour != BLACK][place % 7],
                linewidth=0,
                label=f"Factor {factor}" if named else None,
            )
    axis.plot(parts.sum(axis=1, skipna=False), color=BLACK, linewidth=0.5, label="Total")


def _decompositions(tables: Tables) -> Chart:
    figure, (top, bottom) = new_figure(2, height=5.4)
    _by_factor(top, tables["kernel_variance"], "variance", 1)
    _dated(top, "Conditional variance of the log pricing kernel", "Variance per month")
    months, returns = _longest(tables["expected_returns"])
    _by_factor(bottom, returns, "expected_return", 100)
    _dated(bottom, f"Expected excess return of the {_name(months)} bond", "% a month")
    _legend(figure, top)
    caption = (
        "Above, each factor's squared price of risk. Below, that price times the bond's exposure: "
        "a factor can be dearly priced and still move returns little."
    )
    return Chart("decompositions", "Which factors' risk is priced", caption, figure)


def _per_factor(count: int) -> tuple[Figure, list[Axes]]:
    columns = count if count <= 3 else 2 if count == 4 else 3
    rows = -(-count // columns)
    figure, axes = new_figure(rows, columns, height=0.5 + 2.2 * rows)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def _betas(tables: Tables) -> Chart:
    by_factor = tables["betas"].groupby("factor")
    figure, axes = _per_factor(len(by_factor))
    for axis, (factor, rows) in zip(axes, by_factor, strict=True):
        years = rows["maturity_months"] / 12
        axis.plot(years, 1e4 * rows["recursion"], color=BLUE, label="B, from the recursion")
        axis.plot(years, 1e4 * rows["beta"], "o", color=ORANGE, ms=4, label="β, from returns")
        axis.set_xlabel("Maturity (years)", fontsize=9)
        _label(axis, f"Factor {factor}", "Return (bp) per s.d.")
    _legend(figure, axes[0])
    caption = "Without arbitrage the two are equal: the points should lie on the lines."
    return Chart("beta-against-b", "Regression β against recursion B", caption, figure)


def _factors(tables: Tables) -> Chart:
    factors = _monthly(tables["factors"].pivot(index="date", columns="factor", values="value"))
    figure, axes = _per_factor(factors.shape[1])
    for axis, factor in zip(axes, factors, strict=True):
        axis.plot(factors[factor], color=BLUE, linewidth=0.9)
        _dated(axis, f"Factor {factor}", "Standard deviations", ticks=4)
    caption = (
        "Principal components of the yields from three months up. The first three are usually the "
        "curve's level, slope and curvature."
    )
    return Chart("factors", "The factors", caption, figure)


def _real_time(tables: Tables) -> Chart:
    months = _longest(tables["vintages"])[0]
    then = 1e4 * _where(tables["vintages"], "maturity_months", months, "vintage")["term_premium"]
    figure, (axis,) = new_figure()
    marker = "o" if len(then) < _REVISIONS_SHOWN else ""
    axis.plot(then, color=ORANGE, marker=marker, ms=3, label="Real time: as estimated that month")
    caption = "Each point uses only the data known at that month's end."
    if len(tables.get("term_premia", ())):
        final = _where(tables["term_premia"], "maturity_months", months)["term_premium"]
        final = 1e4 * final.reindex(then.index)
        axis.plot(final, color=BLUE, marker=marker, ms=3, label="Final: as estimated today")
        gap = np.sqrt(((final - then) ** 2).mean())
        caption = f"Later data have revised the real-time premium by {gap:.0f} bp RMS."
    _dated(axis, f"{_name(months)} premium", "bp")
    _legend(figure, axis)
    return Chart("real-time", "Real-time against final premia", caption, figure)


def _revisions(tables: Tables) -> Chart:
    months, rows = _longest(tables["revisions"])
    rows = rows.sort_values("vintage").tail(_REVISIONS_SHOWN)
    # On the month's last day, a bar would stand over the next month's tick.
    when = rows["vintage"] - pd.Timedelta(days=15)
    news, refit = 1e4 * rows["new_data"], 1e4 * rows["re_estimation"]
    figure, (axis,) = new_figure()
    axis.bar(when, news, 20, color=BLUE, label="New yields")
    base = news.where(news * refit > 0, 0)
    axis.bar(when, refit, 20, bottom=base, color=ORANGE, label="Re-estimation")
    axis.plot(when, 1e4 * rows["change"], "o", color=BLACK, ms=3, label="Change")
    axis.use_sticky_edges = False
    _dated(axis, f"Change in the {_name(months)} premium from the vintage before", "bp")
    _legend(figure, axis)
    caption = (
        "New yields: the move that the previous month's model gives. Re-estimation: the rest, "
        "which includes the effect of revised data."
    )
    return Chart("revisions", "What moved the premium", caption, figure)
