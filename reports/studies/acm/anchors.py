"""Figures of the premium against what lies outside the curve: surveys and published series."""

from collections.abc import Iterator

import pandas as pd

from reports.studies.acm.drawing import Tables, band, dated, legend, longest, where, years
from reports.style import BLACK, BLUE, GREY, ORANGE, Chart, literal, new_figure

_MOST_QUESTIONS = 4


def anchor_charts(tables: Tables) -> Iterator[Chart]:
    if "anchors" in tables:
        yield _with_and_without(tables)
        yield _answers(tables["anchors"])
    if "overlays" in tables:
        yield _overlays(tables)


def _with_and_without(tables: Tables) -> Chart:
    months = longest(tables["term_premia"])[0]
    held, plain = (
        where(tables[n], "maturity_months", months) for n in ("term_premia", "plain_premia")
    )
    figure, (axis,) = new_figure()
    band(axis, held.index, held, 1e4)
    axis.plot(1e4 * plain["term_premium"], color=ORANGE, linewidth=1.1, label="Plain: yields alone")
    axis.plot(1e4 * held["term_premium"], color=BLUE, linewidth=1.4, label="Anchored")
    dated(axis, f"{years(months)} premium", "bp")
    legend(figure, axis)
    gap = 1e4 * (held["term_premium"] - plain["term_premium"])
    caption = (
        "Both fit the same yields, and differ only in the short rates that they expect. The "
        f"anchored premium less the plain one is {(gap**2).mean() ** 0.5:.0f} bp RMS, and "
        f"{gap.iloc[-1]:+z.0f} bp in the last month."
    )
    return Chart("anchored", "The premium with and without anchors", caption, figure)


def _answers(answers: pd.DataFrame) -> Chart:
    about = answers.groupby("question")["end_months"].agg(["size", "max"])
    furthest = about["max"].idxmax()
    commonest = about.drop(furthest).nlargest(_MOST_QUESTIONS - 1, "size").sort_values("max")
    shown = [*commonest.index, furthest]
    figure, axes = new_figure(len(shown), height=0.8 + 2.1 * len(shown))
    for axis, question in zip(axes, shown, strict=True):
        rows = answers[answers["question"] == question].set_index("date")
        marker = "o" if len(rows) < 2 else ""
        axis.plot(100 * rows["plain"], color=ORANGE, lw=1, marker=marker, label="Plain model")
        axis.plot(100 * rows["model"], color=BLUE, lw=1.3, marker=marker, label="Anchored model")
        axis.plot(100 * rows["given"], "o", color=BLACK, ms=2.5, label="Given")
        start, end = rows[["start_months", "end_months"]].iloc[-1]
        ahead = f"{start:g}" if start == end else f"{start:g} to {end:g}"
        miss = 1e4 * ((rows["given"] - rows["model"]) ** 2).mean() ** 0.5
        name = literal(question.replace("neutral_rate", "Neutral rate"))
        dated(axis, f"{name}: {ahead} months ahead, missed by {miss:.0f} bp RMS", "% a year")
    legend(figure, axes[0])
    caption = "The short rate that each anchor gives, and what each model expected in that month."
    if len(about) > len(shown):
        caption += f" The table anchors has all {len(about)} questions."
    return Chart("surveys", "The anchors against the model's expectations", caption, figure)


def _overlays(tables: Tables) -> Chart:
    fits = tables["overlay_fit"]
    figure, axes = new_figure(len(fits), height=0.8 + 2.6 * len(fits))
    for axis, fit in zip(axes, fits.itertuples(), strict=True):
        rows = where(tables["overlays"], "overlay", fit.overlay)
        axis.plot(1e4 * rows["published"], color=GREY, linewidth=2.2, label="Overlay")
        axis.plot(1e4 * rows["term_premium"], color=BLUE, linewidth=1.2, label="This model")
        title = (
            f"{literal(fit.overlay)}, {years(fit.maturity_months)}, at {fit.basis}: correlation "
            f"{fit.correlation:.3f}, {fit.rms_difference_bp:.1f} bp RMS apart"
        )
        dated(axis, title.replace("at monthly", "as monthly"), "bp")
    legend(figure, axes[0])
    caption = (
        "An overlay enters no estimate. One that uses the same surveys is no independent check."
    )
    return Chart("overlays", "The premium against other series", caption, figure)
