"""One look for every figure. No pyplot: figures hold no global state.

Matplotlib is imported only to draw, here and in every module of figures: a run may reuse them all.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PINK, SKY, BLACK, GREY = "#CC79A7", "#56B4E9", "#000000", "#8C8C8C"
PALETTE = (BLUE, ORANGE, GREEN, RED, PINK, SKY, BLACK, GREY)
# Lines that differ in their dashes too, so that they stay apart when printed in grey.
LINES: tuple[dict[str, Any], ...] = tuple(
    {"color": PALETTE[place % 6], "linestyle": ("-", "--", "-.", ":")[(place + place // 6) % 4]}
    for place in range(12)
)


@dataclass(frozen=True)
class Chart:
    """A figure, a short name for its file, and the words that go above and below it."""

    name: str
    title: str
    caption: str
    figure: Figure


def new_figure(rows: int = 1, columns: int = 1, height: float = 3.4) -> tuple[Figure, list[Axes]]:
    """A page-wide figure and its axes, row by row. `height` is in inches."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, height), layout="constrained")
    axes = [figure.add_subplot(rows, columns, place + 1) for place in range(rows * columns)]
    for axis in axes:
        axis.set_prop_cycle(color=PALETTE)
        axis.spines[["top", "right"]].set_visible(False)
        axis.grid(color="#E6E6E6", linewidth=0.6)
        axis.set_axisbelow(True)
        axis.tick_params(labelsize=9)
    return figure, axes


def date_axis(axis: Axes, ticks: int = 9) -> None:
    """Date labels that do not run into each other."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    locator = AutoDateLocator(minticks=2, maxticks=ticks + 1)  # type: ignore[no-untyped-call]
    axis.xaxis.set_major_locator(locator)
    formats = ["%Y", "%b\n%Y", "%d %b\n%Y", *["%d %b\n%H:%M"] * 3]
    labels = ConciseDateFormatter(locator, None, formats, None, formats, False)  # type: ignore[no-untyped-call]
    axis.xaxis.set_major_formatter(labels)


def literal(text: object) -> str:
    """A user's text, such as a contract's name, made safe from Matplotlib's `$…$` formulas."""
    return str(text).replace("$", r"\$")


def mark(
    figure: Figure, *, simulated: bool, implausible: bool, publication: str = "published"
) -> None:
    """Label the figure itself, since it may be copied out of the page."""
    marks = {"Simulated data": simulated, "Implausible: do not publish": implausible}
    marks[f"{publication.capitalize()}: not published"] = (
        publication != "published" and not implausible
    )
    if text := ". ".join(text for text, applies in marks.items() if applies):
        figure.suptitle(text, x=0.995, ha="right", color=RED, size=9, weight="bold")
