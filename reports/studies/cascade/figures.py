"""Figures of one cascade fit."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from estimators.fit import AnyFit
from panels.maturities import maturity_label
from reports.style import BLACK, BLUE, GREY, ORANGE, PALETTE, Chart, date_axis, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.typing import ColorType

__all__ = ["charts", "curves"]

_MATURITIES_SHOWN = 3


def charts(fit: AnyFit) -> list[Chart]:
    """Of an analysed fit, the main one first."""
    return [draw(fit) for draw in (_fit_by_maturity, curves, _factors, _responses, _term_premium)]


def curves(fit: AnyFit, dates: list[str] | None = None) -> Chart:
    """Observed and fitted curves in the first period that ends on or after each of `dates`."""
    quoted = fit.tables["fitted"].dropna(subset="observed")
    by_date = fit.tables["fitted"].set_index("date")
    days = pd.DatetimeIndex(quoted["date"].unique())
    if dates:
        places = np.minimum(days.searchsorted(pd.DatetimeIndex(dates)), len(days) - 1)
        chosen = dict.fromkeys(days[places], "")
    else:
        chosen = _telling_dates(quoted)
    figure, (axis,) = new_figure(height=3.8)
    for number, (day, why) in enumerate(chosen.items()):
        curve, color = by_date.loc[[day]], PALETTE[number % len(PALETTE)]
        label = f"{day:%Y-%m-%d} {why}".strip()
        axis.plot(curve["maturity"], 100 * curve["fitted"], color=color, label=label)
        axis.plot(curve["maturity"], 100 * curve["observed"], "o", color=color, markersize=4)
    axis.set(xlabel="Maturity (years)", ylabel="Yield (%)")
    _legend(figure, axis)
    return Chart("curves", "Curves on chosen dates", "Dots are quotes, lines the model.", figure)


def _telling_dates(quoted: pd.DataFrame) -> dict[pd.Timestamp, str]:
    model = quoted.groupby("date")["fitted"]
    slopes = model.last() - model.first()
    misfit = (quoted["error"] ** 2).groupby(quoted["date"]).mean()
    reasons = {
        "latest": slopes.index[-1],
        "steepest": slopes.idxmax(),
        "least steep": slopes.idxmin(),
        "worst fit": misfit.idxmax(),
    }
    return {
        day: f"({', '.join(why for why in reasons if reasons[why] == day)})"
        for day in reasons.values()
    }


def _fit_by_maturity(fit: AnyFit) -> Chart:
    fitted, errors = fit.tables["fitted"], fit.tables["fit_by_maturity"]
    usual = errors.loc[errors["quotes"] >= errors["quotes"].max() / 2, "instrument"]
    places = np.unique(np.linspace(0, len(usual) - 1, _MATURITIES_SHOWN).round().astype(int))
    figure, axes = new_figure(len(places) + 1, height=1.45 * len(places) + 1.8)
    for axis, name in zip(axes[:-1], usual.iloc[places], strict=True):
        series = fitted[fitted["instrument"] == name]
        axis.plot(series["date"], 100 * series["observed"], color=GREY, lw=2.2, label="Observed")
        axis.plot(series["date"], 100 * series["fitted"], color=BLUE, lw=0.8, label="Fitted")
        axis.set_ylabel(f"{name} yield (%)")
        date_axis(axis)
    axes[0].legend(frameon=False, fontsize=9, ncols=2)
    axis = axes[-1]
    axis.bar(errors["instrument"], errors["rmse_bp"], color=BLUE, width=0.6)
    axis.set_xticks(errors["instrument"][:: -(-len(errors) // 20)])
    axis.set(xlabel="Maturity", ylabel="RMSE (bp)")
    caption = (
        f"The model misses the quotes by {fit.metrics['rmse_bp']:.2f} bp (RMSE). A date's fitted "
        "yields use that date's quotes, so this measures the curve's shape, not forecasts."
    )
    return Chart("fit-by-maturity", "Fit by maturity", caption, figure)


def _factors(fit: AnyFit) -> Chart:
    figure, (axis,) = new_figure(height=4)
    styles = _factor_styles(fit)
    for number, path in fit.tables["factors"].groupby("factor"):
        color, label = styles[number]
        level, margin = 100 * path["smoothed"], 196 * path["smoothed_sd"]
        axis.plot(path["date"], level, color=color, linewidth=1, label=label)
        if len(styles) <= 4:
            axis.fill_between(path["date"], level - margin, level + margin, fc=color, alpha=0.15)
    axis.set_ylabel("Factor (%)")
    date_axis(axis)
    _legend(figure, axis, "Factor, half-life")
    caption = (
        "Smoothed on the whole sample. Each factor reverts to the one before it, and the last is "
        "the short rate. A factor much slower than the longest maturity barely moves any quote, so "
        "its level is poorly known." + (" Bands are 95%." if len(styles) <= 4 else "")
    )
    return Chart("factors", "Factors", caption, figure)


def _responses(fit: AnyFit) -> Chart:
    figure, (left, right) = new_figure(columns=2, height=3.8)
    styles = _factor_styles(fit)
    for number, path in fit.tables["responses"].groupby("factor"):
        color, label = styles[number]
        left.plot(path["years"], path["response"], color=color, label=label)
        right.plot(path["years"], path["loading"], color=color)
    maturities = fit.tables["fit_by_maturity"]["maturity"]
    right.axvspan(maturities.min(), maturities.max(), color=GREY, alpha=0.12, linewidth=0)
    left.set(xlabel="Years after the shock", ylabel="Short rate's response (bp per bp)")
    right.set(xlabel="Maturity (years)", ylabel="Yield's response (bp per bp)")
    for axis in (left, right):
        axis.set_xscale("log")
        axis.xaxis.set_major_formatter("{x:g}")
    _legend(figure, left, "Factor, half-life")
    caption = (
        "What a shock to each factor does to the short rate as time passes, and to the yield curve "
        "at once. The fitted maturities are shaded."
    )
    return Chart("responses", "Response functions", caption, figure)


def _term_premium(fit: AnyFit) -> Chart:
    premia = fit.tables["term_premia"]
    figure, (left, right) = new_figure(columns=2)
    if not premia.empty:
        latest = premia[premia["date"] == premia["date"].max()]
        months = latest["maturity_months"]
        shown = 120 if 120 in set(months) else months.max()
        path = premia[premia["maturity_months"] == shown]
        left.plot(path["date"], 100 * path["fitted"], color=BLACK, lw=1, label="Fitted")
        left.plot(
            path["date"], 100 * path["risk_neutral"], color=ORANGE, lw=1, label="Risk-neutral"
        )
        left.set_ylabel(f"{maturity_label(shown / 12)} yield (%)")
        left.legend(frameon=False, fontsize=9)
        date_axis(left, ticks=6)
        right.plot(months / 12, 1e4 * latest["term_premium"], "o-", color=BLUE, markersize=4)
        if "lower" in latest and latest["lower"].notna().all():
            band = 1e4 * latest["lower"], 1e4 * latest["upper"]
            right.fill_between(months / 12, *band, fc=BLUE, alpha=0.15, label="Bootstrap band")
            right.legend(frameon=False, fontsize=9)
    right.set(xlabel="Maturity (years)", ylabel="Term premium (bp)")
    caption = (
        "The cascade's price of risk is constant, so its premium depends on the maturity and not "
        "on the date. Compare it with ACM's average premium over the same years."
    )
    return Chart("term-premium", "Term premium", caption, figure)


def _factor_styles(fit: AnyFit) -> dict[int, tuple[ColorType, str]]:
    """The factors are ordered, so many of them get an ordered scale of colours."""
    from matplotlib import colormaps

    half_lives = fit.tables["factor_dynamics"]["half_life"]
    count = len(half_lives)
    scale = map(tuple, colormaps["viridis"](np.linspace(0, 0.9, count)))
    colors = PALETTE if count <= 4 else list(scale)
    return {j + 1: (colors[j], f"{j + 1}: {_duration(h)}") for j, h in enumerate(half_lives)}


def _duration(years: float) -> str:
    if years >= 10:
        return f"{years:,.0f} years"
    return f"{years:.1f} years" if years >= 1 else f"{365.25 * years:.3g} days"


def _legend(figure: Figure, axis: Axes, title: str | None = None) -> None:
    handles, labels = axis.get_legend_handles_labels()
    options = {"frameon": False, "fontsize": 9, "title_fontsize": 9}
    figure.legend(handles, labels, loc="outside right center", title=title, **options)
