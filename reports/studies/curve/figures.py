"""The curve over its bonds, the bonds against the curve, and both through time."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from estimators.fit import AnyFit
from panels.bonds import DAYS_A_YEAR
from panels.maturities import maturity_label
from panels.types import CURVE_PARAMETERS, CurvePanel
from reports.display import cell
from reports.style import BLACK, BLUE, GREY, ORANGE, RED, Chart, date_axis, literal, new_figure

Tables = Mapping[str, pd.DataFrame]

_LEAST_ROOM = 0.25


def charts(fit: AnyFit) -> list[Chart]:
    bonds, tables = fit.tables["bonds"], fit.tables
    bonds = bonds.assign(years=(bonds["maturity"] - bonds["date"]).dt.days / DAYS_A_YEAR)
    drawn = [_curve(bonds, tables), _rich_and_cheap(bonds)]
    return drawn + ([_errors(tables), _history(tables)] if len(tables["curve_fits"]) > 1 else [])


def _curve(bonds: pd.DataFrame, tables: Tables) -> Chart:
    last = tables["curve_fits"].tail(1)
    years = np.linspace(last["shortest_years"].item(), last["longest_years"].item(), 300)
    zero = CurvePanel(last[list(CURVE_PARAMETERS)]).at(years.tolist()).frame.iloc[0]
    figure, (axis,) = new_figure(height=4)
    sound, out = bonds[~bonds["outlier"]], bonds[bonds["outlier"]]
    axis.plot(100 * zero, color=BLUE, linewidth=1.6, label="Zero-coupon curve")
    axis.plot(
        sound["years"],
        100 * sound["yield"],
        "o",
        color=BLACK,
        ms=4,
        mfc="none",
        label="Bonds' yields",
    )
    axis.plot(
        bonds["years"], 100 * bonds["fitted_yield"], "+", color=ORANGE, ms=6, label="On the curve"
    )
    if len(out):
        low, high = axis.get_ylim()
        room = max(high - low, _LEAST_ROOM)
        shown = (100 * out["yield"]).clip(low - room, high + room)
        axis.plot(out["years"], shown, "x", color=RED, ms=7, label="No weight")
    axis.set(xlabel="Years to maturity", ylabel="% a year")
    axis.set_title(cell(last["date"].item()), loc="left")
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    caption = (
        "Each cross is the yield that the curve gives for a bond's payments. Coupons and "
        "compounding "
        "set it apart from the zero-coupon yield, which is continuous. A wild price is drawn at "
        "the edge."
    )
    return Chart("curve", "The curve over the bonds", caption, figure)


def _rich_and_cheap(bonds: pd.DataFrame) -> Chart:
    figure, (axis,) = new_figure()
    most = 3 * bonds.loc[~bonds["outlier"], "error_bp"].abs().max() + 1
    errors = bonds["error_bp"].clip(-most, most)
    colours = np.where(bonds["outlier"], RED, np.where(errors > 0, BLUE, ORANGE))
    axis.vlines(bonds["years"], 0, errors, colors=list(colours), linewidth=1)
    axis.scatter(bonds["years"], errors, c=list(colours), s=12)
    for row in (errors.idxmax(), errors.idxmin()):
        is_left = bonds["years"][row] < bonds["years"].max() / 2
        axis.annotate(
            literal(bonds["id"][row])[:40],
            (bonds["years"][row], errors[row]),
            xytext=(6 if is_left else -6, 0),
            textcoords="offset points",
            size=8,
            ha="left" if is_left else "right",
            va="center",
        )
    axis.axhline(0, color=GREY, linewidth=0.8)
    axis.set(xlabel="Years to maturity", ylabel="bp: cheap above, rich below")
    caption = (
        "Each bond's yield, less the curve's for it. Red ones have no weight, and may be cut short."
    )
    return Chart("rich-cheap", "Rich and cheap bonds", caption, figure)


def _errors(tables: Tables) -> Chart:
    fits = tables["curve_fits"].set_index("date")
    figure, (top, bottom) = new_figure(2, height=4.6)
    top.plot(fits["rmse_bp"], color=BLUE, linewidth=1.1)
    if len(marked := fits[fits["outliers"] > 0]):
        top.plot(marked["rmse_bp"], "x", color=RED, ms=4, label="A price got no weight")
        top.legend(frameon=False)
    bottom.step(fits.index, fits["bonds"], color=GREY, where="post")
    for axis, label in ((top, "RMS yield error, bp"), (bottom, "Bonds fitted")):
        axis.set(ylabel=label, ylim=(0, 1.1 * axis.get_ylim()[1]))
        date_axis(axis)
    return Chart("errors", "The fit through time", "Of the bonds that have weight.", figure)


def _history(tables: Tables) -> Chart:
    curves = tables["zero_curve"]
    known = curves.assign(zero_yield=curves["zero_yield"].mask(curves["extrapolated"]))
    yields = known.pivot(index="date", columns="maturity_months", values="zero_yield")
    figure, (axis,) = new_figure()
    for months in yields.dropna(how="all", axis=1).columns.intersection([12, 24, 60, 120, 240]):
        axis.plot(100 * yields[months], linewidth=1.1, label=maturity_label(months / 12))
    axis.set_ylabel("% a year")
    date_axis(axis)
    if axis.lines:
        figure.legend(loc="outside lower center", ncols=5, frameon=False)
    caption = "A line breaks where no bond was near its maturity."
    return Chart("history", "Zero-coupon yields through time", caption, figure)
