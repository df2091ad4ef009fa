"""Figures of the futures models: of one fit, and of several fits to one window."""

from __future__ import annotations

from collections.abc import Mapping
from math import ceil
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from estimators.fit import FIXED, AnyFit
from panels.errors import InputError
from reports.style import BLACK, BLUE, GREY, LINES, ORANGE, Chart, date_axis, literal, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["charts", "models_chart"]

_MOST_RANKS = 7
_SHORTEST_GAP = pd.Timedelta(days=10)
_EFFECTS = {
    True: {
        "spot": "Spot effect",
        "seasonal": "Seasonal effect",
        "volatility": "Volatility effect",
        "swing": "Long-term swing effect",
    },
    False: {
        "log_spot": "Spot",
        "carry": "Carry",
        "seasonal_cycle": "Seasonal terms about the carry",
        "swing_cycle": "Swing about the carry",
    },
}
_FACTORS = {
    "log_spot": ("Log spot price", "log price", 1),
    "convenience_yield": ("Convenience yield", "% a year", 100),
    "short_term": ("Short-term deviation", "log price", 1),
    "long_term": ("Long-term level", "log price", 1),
}


def charts(fit: AnyFit, rank: int | None = None) -> list[Chart]:
    """Of an analysed fit, the main one first. They show `rank`, by default the nearest."""
    rank = _chosen(fit, rank)
    wanted = (
        ("fitted", _fitted),
        ("decomposition", _effects),
        ("reversion_level", _swing),
        ("factors", _factors),
        ("seasonality", _seasonality),
        ("convenience_yields", _convenience_yield),
        ("prices", _prices),
    )
    return [draw(fit, rank) for table, draw in wanted if len(fit.tables.get(table, ()))]


def models_chart(fits: Mapping[str, AnyFit], rank: int | None = None) -> Chart:
    """One contract's observed price beside each analysed fit's, under the names given."""
    rank = _chosen(next(iter(fits.values())), rank)
    columns = min(len(fits), 3)
    rows = ceil(len(fits) / columns)
    figure, axes = new_figure(rows, columns, height=0.6 + 2.1 * rows)
    for axis, (name, fit) in zip(axes, fits.items(), strict=False):
        prices = _of_rank(fit.tables["fitted"], _chosen(fit, rank))
        _observed_and_fitted(axis, prices)
        rmse = 100 * np.sqrt(np.mean(prices["error"] ** 2))
        _label(axis, f"{literal(name)}: RMSE {rmse:.2f}%", "price", ticks=3)
    for axis in axes[len(fits) :]:
        axis.set_visible(False)
    _legend(axes[0])
    caption = f"The price of c{rank}, and each model's fit to it. The RMSE is of log prices."
    return Chart("models", f"Observed and fitted c{rank} by model", caption, figure)


def _fitted(fit: AnyFit, rank: int) -> Chart:
    table = fit.tables["fitted"]
    figure, (prices, errors) = new_figure(2, height=5.4)
    _observed_and_fitted(prices, _of_rank(table, rank))
    _label(prices, f"c{rank}", "price")
    _legend(prices)
    _lines_by_rank(errors, table, "error", 100)
    errors.axhline(0, color=BLACK, linewidth=0.6)
    _label(errors, "Observed less fitted", "% of the price")
    caption = (
        "Each contract goes by its rank: c1 is the nearest to expire. Errors that keep their sign "
        "for months are a slope of the curve that the model does not follow."
    )
    return Chart("fitted", "Observed and fitted prices", caption, figure)


def _is_split(fit: AnyFit) -> bool:
    """Whether to show α and σ apart: if the data tell them apart, or an early fit has no more."""
    notes = {fit.param_notes.get(name, FIXED) for name in ("alpha", "sigma")}
    return notes == {FIXED} or "carry" not in fit.tables["decomposition"]


def _effects(fit: AnyFit, rank: int) -> Chart:
    parts = _of_rank(fit.tables["decomposition"], rank)
    figure, axes = new_figure(2, 2, height=5.2)
    axes[0].plot(parts["log_observed"], color=BLACK, linewidth=0.9, label="observed log price")
    for axis, (column, title) in zip(axes, _EFFECTS[_is_split(fit)].items(), strict=True):
        axis.plot(parts[column], color=BLUE, linewidth=1.1, label=title.lower())
        if not parts[column].dropna().any():
            axis.set_ylim(-0.01, 0.01)
            title += ": none"
        _label(axis, title, "log price", ticks=5)
    _legend(axes[0])
    caption = f"The four effects add up to the fitted log price of c{rank}. They jump at each roll."
    if not _is_split(fit):
        caption += " Carry joins volatility and mean reversion, which the data cannot tell apart."
    elif fit.param_notes.get("sigma", FIXED) != FIXED:
        caption += " The data do not say how much is volatility and how much is swing."
    return Chart("effects", f"The four effects in c{rank}", caption, figure)


def _swing(fit: AnyFit, rank: int) -> Chart:
    figure, (effect, level) = new_figure(1, 2)
    parts, doubtful = fit.tables["decomposition"], fit.param_notes.get("alpha", FIXED) != FIXED
    column = "swing" if _is_split(fit) else "swing_cycle" if parts["swing_cycle"].any() else "carry"
    _lines_by_rank(effect, parts, column, 1)
    what = "Carry" if column == "carry" else "Swing effect"
    _label(effect, f"{what} by contract", "log price", ticks=5)
    if doubtful and not _is_split(fit):
        parts = _of_rank(parts, rank)
        rates = parts[["log_observed", "log_fitted"]].sub(parts["log_spot"], axis=0)
        rates = 100 * rates.assign(carry=parts["carry"]).div(parts["years"], axis=0)
        level.plot(rates["log_observed"], color=BLACK, linewidth=0.9, label="quoted")
        level.plot(rates["log_fitted"], color=ORANGE, linewidth=0.9, label="fitted")
        level.plot(rates["carry"], color=BLUE, linestyle="--", label="its carry")
        _label(level, f"c{rank} over the spot", "% a year", ticks=5)
        caption = "The data show no level to which the spot reverts: only how the carry swings."
    else:
        path = _broken(fit.tables["reversion_level"].set_index("date"))
        level.plot(path["log_spot"], color=BLACK, linewidth=0.9, label="spot")
        level.plot(path["log_level"], color=BLUE, linestyle="--", label="mean-reversion level")
        _label(level, "Mean-reversion level" + " (not identified)" * doubtful, "log price", ticks=5)
        caption = (
            "The risk-neutral level to which the log spot reverts, and its part in each price."
        )
        if doubtful:
            caption += " The data give only its pull on prices: it is no forecast of the spot."
    _legend(level)
    return Chart("swing", "The long-term swing", caption, figure)


def _factors(fit: AnyFit, rank: int) -> Chart:
    factors = fit.tables["factors"].groupby("factor", sort=False)
    rows = ceil(factors.ngroups / 2)
    figure, axes = new_figure(rows, 2, height=0.6 + 2.5 * rows)
    for axis, (name, table) in zip(axes, factors, strict=False):
        title, unit, scale = _FACTORS[name]
        path = scale * _broken(table.set_index("date").drop(columns="factor"))
        low, high = (path["smoothed"] + side * 1.96 * path["smoothed_sd"] for side in (-1, 1))
        axis.fill_between(path.index, low, high, color=BLUE, alpha=0.2, lw=0, label="95% band")
        axis.plot(path["filtered"], color=ORANGE, linewidth=0.8, linestyle="--", label="filtered")
        axis.plot(path["smoothed"], color=BLUE, linewidth=1.0, label="smoothed")
        # The filter's first values can be as vague as its start, and must not set the scale.
        margin = 0.1 * (high.max() - low.min())
        axis.set_ylim(low.min() - margin, high.max() + margin)
        _label(axis, title, unit, ticks=5)
    _legend(axes[0])
    caption = "A filtered value uses the prices up to its date, and a smoothed one uses them all."
    return Chart("factors", "The factors", caption, figure)


def _seasonality(fit: AnyFit, rank: int) -> Chart:
    cycle = 100 * fit.tables["seasonality"].set_index("date")["seasonal"]
    figure, (axis,) = new_figure(height=2.8)
    axis.plot(cycle, color=BLUE)
    axis.axhline(0, color=BLACK, linewidth=0.6)
    _label(axis, "", "% of the price")
    axis.set_xlabel("expiry")
    caption = f"The seasonal part of a price over one cycle. It peaks on {cycle.idxmax():%Y-%m-%d}."
    return Chart("seasonality", "Seasonality by expiry", caption, figure)


def _convenience_yield(fit: AnyFit, rank: int) -> Chart:
    table = fit.tables["convenience_yields"]
    pairs = list(table["pair"].unique())
    pair = next((name for name in pairs if name.startswith(f"c{rank}-")), pairs[-1])
    implied = _broken(table[table["pair"] == pair].set_index("date"))
    figure, (prices, yields) = new_figure(2, height=5.2)
    quoted = fit.tables["prices"]
    _lines_by_rank(prices, quoted[quoted["rank"].isin([0, rank])], "price", 1)
    _label(prices, "", "price")
    yields.plot(100 * implied["convenience_yield"], color=BLUE, lw=1, label=f"implied by {pair}")
    if "factors" in fit.tables:
        factor = fit.tables["factors"].query("factor == 'convenience_yield'").set_index("date")
        yields.plot(
            100 * factor["smoothed"], color=ORANGE, lw=0.9, ls="--", label="model, smoothed"
        )
    yields.plot(100 * implied["rate"], color=BLACK, lw=0.8, ls=":", label="interest rate")
    backwardated = implied["state"] == "backwardation"
    if backwardated.any():
        shade = yields.fill_between(
            implied.index, 0, 1, backwardated, transform=yields.get_xaxis_transform()
        )
        shade.set(color=GREY, alpha=0.25, linewidth=0, label="backwardation")
    _label(yields, "Convenience yield", "% a year")
    yields.sharex(prices)
    _legend(yields)
    last = implied.iloc[-1]
    caption = (
        f"The interest rate less the slope of the curve. On {implied.index[-1]:%Y-%m-%d} the "
        f"spread {pair} is {100 * last['carry']:+.2f}% a year ({last['state']})."
    )
    if not implied["rate"].dropna().any():
        caption += " The rate is taken as zero: pass --rate or --rate-series for the true level."
    return Chart("convenience-yield", "The convenience yield", caption, figure)


def _prices(fit: AnyFit, rank: int) -> Chart:
    figure, (axis,) = new_figure()
    _lines_by_rank(axis, fit.tables["prices"], "price", 1)
    _label(axis, "", "price")
    return Chart("prices", "Prices by rank", "The quotes of the period that was fitted.", figure)


def _chosen(fit: AnyFit, rank: int | None) -> int:
    ranks: list[int] = fit.arrays["ranks"].tolist()
    if rank is not None and rank not in ranks:
        raise InputError(f"{fit.spec.label} has no fit of c{rank}. Choose a rank from {ranks}.")
    return ranks[0] if rank is None else rank


def _of_rank(table: pd.DataFrame, rank: int) -> pd.DataFrame:
    return _broken(table[table["rank"] == rank].set_index("date"))


def _broken(table: pd.DataFrame) -> pd.DataFrame:
    """With an empty row in each long gap, so that no line crosses it."""
    steps = table.index[1:] - table.index[:-1]
    before = table.index[:-1][steps > max(_SHORTEST_GAP, 3 * steps.median())]
    return table.reindex(table.index.union(before + pd.Timedelta(days=1)))


def _observed_and_fitted(axis: Axes, prices: pd.DataFrame) -> None:
    axis.plot(prices["observed"], color=BLACK, linewidth=1.1, label="observed")
    axis.plot(prices["fitted"], color=ORANGE, linewidth=0.9, label="fitted")


def _lines_by_rank(axis: Axes, table: pd.DataFrame, column: str, scale: float) -> None:
    """A rank has the same line in every figure."""
    ranks = np.unique(table["rank"])
    for rank in ranks[: _MOST_RANKS + (ranks[0] == 0)].tolist():
        style = LINES[(rank - 1) % len(LINES)] if rank else {"color": BLACK}
        values = scale * _of_rank(table, rank)[column]
        axis.plot(values, linewidth=0.9, label=f"c{rank}" if rank else "spot", **style)
    _legend(axis)


def _label(axis: Axes, title: str, unit: str, ticks: int = 9) -> None:
    axis.set_title(title, loc="left", fontsize=10)
    axis.set_ylabel(unit, fontsize=9)
    date_axis(axis, ticks)


def _legend(axis: Axes) -> None:
    entries = len(axis.get_legend_handles_labels()[0])
    axis.legend(fontsize=8, ncols=entries if entries < 6 else 4, frameon=False, columnspacing=1.2)
