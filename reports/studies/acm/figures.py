"""Figures of the ACM term premium: of one fit, of its vintages and of its variants."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from estimators.fit import AnyFit
from reports.studies.acm.anchors import anchor_charts
from reports.studies.acm.drawing import (
    Tables,
    band,
    dated,
    label,
    legend,
    longest,
    monthly,
    where,
    years,
)
from reports.style import (
    BLACK,
    BLUE,
    GREY,
    ORANGE,
    PALETTE,
    Chart,
    literal,
    new_figure,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["charts", "robustness_charts", "vintage_charts"]

_REVISIONS_SHOWN, _CHANGES_SHOWN = 36, 120


def charts(fit: AnyFit) -> list[Chart]:
    """Of an analysed fit, the main one first."""
    first = (_yield_split, _premia)
    others = (_short_rate_path, _decompositions, _betas, _factors)
    return [
        *(draw(fit.tables) for draw in first),
        *([_changes(fit.tables)] if len(fit.tables.get("premium_changes", ())) else []),
        *anchor_charts(fit.tables),
        *(draw(fit.tables) for draw in others),
    ]


def vintage_charts(tables: Tables) -> list[Chart]:
    """From a run's `vintages`, `revisions` and `term_premia`; any may be absent."""
    wanted = (("vintages", _real_time), ("revisions", _revisions))
    return [draw(tables) for name, draw in wanted if len(tables.get(name, ()))]


def robustness_charts(tables: Tables) -> list[Chart]:
    """From `robustness_premia`."""
    months, rows = longest(tables["robustness_premia"])
    premia = 1e4 * monthly(rows.pivot(index="date", columns="variant", values="term_premium"))
    others = [name for name in rows["variant"].unique() if name != "baseline"]
    groups: dict[str, list[str]] = {}
    for name in others:
        choice = {"rate": "Short rate", "factors": "Factors"}.get(name.split("-")[-1], "Sampling")
        choice = "Anchors" if name.startswith("no-") else choice
        groups.setdefault(choice, []).append(name)
    groups = groups or {"Baseline": []}
    figure, axes = new_figure(len(groups), height=0.6 + 2.4 * len(groups))
    for axis, (choice, names) in zip(axes, groups.items(), strict=True):
        if "baseline" in premia:
            axis.plot(premia["baseline"], color=BLACK, linewidth=1.8, label="baseline")
        for name in names:
            axis.plot(premia[name], linewidth=0.9, label=literal(name))
        dated(axis, choice, "Premium (bp)")
        axis.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)
    caption = "Each variant changes one choice of the baseline, and is estimated afresh."
    return [Chart("robustness", f"The {years(months)} premium in each variant", caption, figure)]


def _yield_split(tables: Tables) -> Chart:
    premia = tables["term_premia"]
    figure, axes = new_figure(2, height=5.4)
    for axis, months in zip(axes, (longest(premia)[0], 12), strict=True):
        rows = 100 * where(premia, "maturity_months", months)
        axis.plot(rows["observed"], color=GREY, alpha=0.5, linewidth=3, label="Observed yield")
        axis.plot(rows["fitted"], color=BLACK, linewidth=0.9, label="Fitted yield")
        axis.plot(rows["risk_neutral"], color=ORANGE, linewidth=1.3, label="Expectations")
        axis.plot(rows["term_premium"], color=BLUE, linewidth=1.3, label="Term premium")
        dated(axis, f"{years(months)} yield", "% a year")
    legend(figure, axes[0])
    caption = (
        "The fitted yield is the sum of expectations (the yield that investors indifferent to risk "
        "would ask) and the term premium."
    )
    return Chart("yield-split", "Yields split into expectations and premium", caption, figure)


def _premia(tables: Tables) -> Chart:
    premia, forwards = tables["term_premia"], tables["forward_premia"]
    months = longest(premia)[0]
    figure, (top, bottom) = new_figure(2, height=5.4)
    rows = where(premia, "maturity_months", months)
    band(top, rows.index, rows, 1e4)
    top.plot(1e4 * rows["term_premium"], color=BLUE, linewidth=1.3, label="Monthly")
    if "daily_premia" in tables:
        last = longest(tables["daily_premia"])[1].iloc[-1]
        if last["date"] > rows.index[-1]:
            text = f"{last['date']:%Y-%m-%d}: {1e4 * last['term_premium']:z.0f} bp"
            top.plot(last["date"], 1e4 * last["term_premium"], "o", color=BLACK, ms=4, label=text)
    dated(top, f"{years(months)} premium", "bp")
    for shorter in (n for n in (24, 60) if n < months):
        series = where(premia, "maturity_months", shorter)["term_premium"]
        bottom.plot(1e4 * series, linewidth=1.1, label=years(shorter))
    forward = forwards.loc[forwards["end_months"].idxmax(), "forward"]
    series = where(forwards, "forward", forward)["term_premium"]
    bottom.plot(1e4 * series, linewidth=1.1, label=f"{forward} forward")
    dated(bottom, "Other premia", "bp")
    for axis in (top, bottom):
        axis.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, fontsize=9)
    caption = (
        "The band is the doubt about the estimates, mostly about where the short rate settles and "
        "how fast. It takes the model itself as right."
        if "lower" in rows
        else "Pass --bootstrap 200 for a band."
    )
    return Chart("term-premium", "The term premium", caption, figure)


def _changes(tables: Tables) -> Chart:
    changes = tables["premium_changes"]
    months = changes["maturity_months"].value_counts().sort_index(ascending=False).idxmax()
    changes = changes[changes["maturity_months"] == months]
    over = changes["months"].max()
    figure, (top, bottom) = new_figure(2, height=5.4)
    rows = where(changes, "months", changes["months"].min()).tail(_REVISIONS_SHOWN)
    parts = {"Expectations": rows["risk_neutral"], "Premium": rows["term_premium"]}
    _stacked(top, 1e4 * pd.DataFrame(parts), (ORANGE, BLUE), 1e4 * rows["observed"], "Yield")
    dated(top, f"Each month's change in the {years(months)} yield", "bp")
    rows = where(changes, "months", over).tail(_CHANGES_SHOWN)
    band(bottom, rows.index, rows, 1e4)
    bottom.plot(1e4 * rows["term_premium"], color=BLUE, linewidth=1.3, label="Premium")
    dated(bottom, f"The premium's change over {over} months", "bp")
    for axis in (top, bottom):
        axis.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, fontsize=9)
    caption = (
        "All by today's estimates. The doubt about where rates settle is much the same on both "
        "dates, so a change is known far better than the level."
    )
    return Chart("changes", "What moved the yield", caption, figure)


def _stacked(
    axis: Axes, parts: pd.DataFrame, colours: tuple[str, str], total: pd.Series, name: str
) -> None:
    """Two parts of each month's change as bars, and a dot for the whole."""
    # On the month's last day, a bar would stand over the next month's tick.
    when = parts.index - pd.Timedelta(days=15)
    (one, below), (other, above) = parts.items()
    axis.bar(when, below, 20, color=colours[0], label=one)
    base = below.where(below * above > 0, 0)
    axis.bar(when, above, 20, bottom=base, color=colours[1], label=other)
    axis.plot(when, total, "o", color=BLACK, ms=3, label=name)
    axis.use_sticky_edges = False


def _short_rate_path(tables: Tables) -> Chart:
    path = tables["short_rate_path"]
    ahead = pd.Index(path["months_ahead"] / 12)
    figure, (axis,) = new_figure()
    band(axis, ahead, path, 100)
    axis.plot(ahead, 100 * path["expected"], color=BLUE, label="Expected short rate")
    axis.plot(ahead, 100 * path["forward"], "--", color=BLACK, label="One-month forward rate")
    axis.set_xlabel("Years ahead", fontsize=9)
    label(axis, f"From {path['date'].iloc[0]:%B %Y}", "% a year")
    legend(figure, axis)
    caption = "The gap between the lines is the forward premium, less a small convexity term."
    return Chart("short-rate-path", "The expected path of the short rate", caption, figure)


def _by_factor(axis: Axes, table: pd.DataFrame, column: str, scale: float) -> None:
    """Positive parts stacked above zero and negative ones below, under a line for their sum."""
    parts = scale * monthly(table.pivot(index="date", columns="factor", values=column))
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
    dated(top, "Conditional variance of the log pricing kernel", "Variance per month")
    months, returns = longest(tables["expected_returns"])
    _by_factor(bottom, returns, "expected_return", 100)
    dated(bottom, f"Expected excess return of the {years(months)} bond", "% a month")
    legend(figure, top)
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
        maturities = rows["maturity_months"] / 12
        axis.plot(maturities, 1e4 * rows["recursion"], color=BLUE, label="B, from the recursion")
        axis.plot(maturities, 1e4 * rows["beta"], "o", color=ORANGE, ms=4, label="β, from returns")
        axis.set_xlabel("Maturity (years)", fontsize=9)
        label(axis, f"Factor {factor}", "Return (bp) per s.d.")
    legend(figure, axes[0])
    caption = "Without arbitrage the two are equal: the points should lie on the lines."
    return Chart("beta-against-b", "Regression β against recursion B", caption, figure)


def _factors(tables: Tables) -> Chart:
    factors = monthly(tables["factors"].pivot(index="date", columns="factor", values="value"))
    figure, axes = _per_factor(factors.shape[1])
    for axis, factor in zip(axes, factors, strict=True):
        axis.plot(factors[factor], color=BLUE, linewidth=0.9)
        dated(axis, f"Factor {factor}", "Standard deviations", ticks=4)
    caption = (
        "Principal components of the yields from three months up. The first three are usually the "
        "curve's level, slope and curvature."
    )
    return Chart("factors", "The factors", caption, figure)


def _real_time(tables: Tables) -> Chart:
    months = longest(tables["vintages"])[0]
    vintages = 1e4 * where(tables["vintages"], "maturity_months", months, "vintage")
    then = vintages["term_premium"]
    figure, (axis,) = new_figure()
    marker = "o" if len(then) < _REVISIONS_SHOWN else ""
    axis.plot(then, color=ORANGE, marker=marker, ms=3, label="Real time: as estimated that month")
    caption = "Each point uses only the data known at that month's end."
    if len(tables.get("term_premia", ())):
        final = where(tables["term_premia"], "maturity_months", months)["term_premium"]
        final = 1e4 * final.reindex(then.index)
        axis.plot(final, color=BLUE, marker=marker, ms=3, label="Final: as estimated today")
        gap = np.sqrt(((final - then) ** 2).mean())
        caption = f"Later data have revised the real-time premium by {gap:.0f} bp RMS."
    if "plain_premium" in vintages and "plain_premia" in tables:
        plain = vintages["plain_premium"].fillna(then)
        axis.plot(plain, color=GREY, linewidth=1, label="Plain, in real time", zorder=1)
        final = 1e4 * where(tables["plain_premia"], "maturity_months", months)["term_premium"]
        gap = np.sqrt(((final - plain) ** 2).mean())
        caption += f" They have revised the plain premium, without anchors, by {gap:.0f} bp."
    dated(axis, f"{years(months)} premium", "bp")
    legend(figure, axis)
    return Chart("real-time", "Real-time against final premia", caption, figure)


def _revisions(tables: Tables) -> Chart:
    months, rows = longest(tables["revisions"])
    rows = rows.set_index("vintage").sort_index().tail(_REVISIONS_SHOWN)
    parts = pd.DataFrame({"New yields": rows["new_data"], "Re-estimation": rows["re_estimation"]})
    figure, (axis,) = new_figure()
    _stacked(axis, 1e4 * parts, (BLUE, ORANGE), 1e4 * rows["change"], "Change")
    dated(axis, f"Change in the {years(months)} premium from the vintage before", "bp")
    legend(figure, axis)
    caption = (
        "New yields: the move that the previous month's model gives. Re-estimation: the rest, "
        "which includes the effect of revised data."
    )
    return Chart("revisions", "What moved the premium", caption, figure)
