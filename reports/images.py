"""A figure as a compact image inside a page."""

from __future__ import annotations

import base64
import io
import re
from typing import TYPE_CHECKING
from urllib.parse import quote

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LARGEST_SVG = 400_000
_OUTLINE = re.compile(r' d="[^"]*"')
_BEYOND_HUNDREDTHS = re.compile(r"(?<=\.\d\d)\d+")


def data_address(figure: Figure) -> str:
    """The figure as the source of an image: SVG, or PNG where it has too many marks for that."""
    # With a layout engine in place, saving draws everything twice. So lay out once, and drop it.
    if engine := figure.get_layout_engine():
        for axes in figure.axes:
            _spare_measuring(axes)
        engine.execute(figure)
        figure.set_layout_engine(None)
    drawing = io.StringIO()
    figure.savefig(drawing, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    if drawing.tell() > _LARGEST_SVG:
        return f"data:image/png;base64,{base64.b64encode(_png(figure)).decode()}"
    return f"data:image/svg+xml,{quote(_shortened(drawing.getvalue()), safe=' /:=;,()')}"


def _spare_measuring(axes: Axes) -> None:
    """Matplotlib measures every tick anew to place each of these, even where it cannot matter."""
    for axis in (axes.xaxis, axes.yaxis):
        if not axis.get_label_text():
            axis.set_label_coords(0.5, 0.5)
    for spine in axes.spines.values():
        spine.set_in_layout(False)  # The ticks' labels reach further.
    numbers = axes.yaxis.get_major_formatter()
    numbers.set_locs(axes.yaxis.get_majorticklocs().tolist())
    # A title has to give way only to a factor such as 1e6, or to ticks at the top.
    if not (numbers.get_offset() or axes.get_title() or axes.xaxis.get_ticks_position() == "top"):
        axes.set_title("", y=1.0)


def _shortened(svg: str) -> str:
    """Without indentation, and with outlines to a hundredth of a point, finer than any print."""
    svg = re.sub(r"\s+", " ", svg).replace("> <", "><")
    return _OUTLINE.sub(lambda path: _BEYOND_HUNDREDTHS.sub("", path[0]).replace(" L ", "L"), svg)


def _png(figure: Figure) -> bytes:
    """In 256 colours, which is a third of the size."""
    from PIL import Image

    full, small = io.BytesIO(), io.BytesIO()
    figure.savefig(full, format="tiff", dpi=170)
    Image.open(full).convert("RGB").quantize(dither=Image.Dither.NONE).save(small, "png")
    return small.getvalue()
