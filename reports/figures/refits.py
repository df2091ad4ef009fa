"""A model's estimates from one refit to the next."""

import pandas as pd

from estimators.fit import AnyFit
from reports.style import BLUE, Chart, date_axis, literal, new_figure

_PANELS = 9


def parameters_chart(paths: pd.DataFrame, model: str, fit: AnyFit) -> Chart:
    """paths: refit dates by parameters. fit: the model's latest."""
    moving = [name for name in paths if paths[name].nunique() > 1] or list(paths)
    names = moving[:_PANELS]
    columns = min(3, len(names))
    rows = -(-len(names) // columns)
    figure, axes = new_figure(rows, columns, height=0.3 + 1.7 * rows)
    for axis, name in zip(axes, names, strict=False):
        marker = "o" if len(paths) < 40 else ""
        axis.plot(paths.index, paths[name], color=BLUE, marker=marker, markersize=3, linewidth=1.2)
        axis.set_title(literal(name), loc="left", size=10)
        axis.set_ylabel(fit.unit_of(name), size=8)
        axis.ticklabel_format(axis="y", useOffset=False, scilimits=(-6, 6))
        axis.locator_params(axis="y", nbins=4)
        date_axis(axis, ticks=4)
    for axis in axes[len(names) :]:
        axis.remove()
    caption = (
        "Each point is one refit. A jump can mean that the data barely pin the parameter down."
    )
    if len(names) < len(paths.columns):
        caption += f" The table estimates has all {len(paths.columns)} parameters."
    return Chart("refits", f"Parameters of {model} across refits", caption, figure)
