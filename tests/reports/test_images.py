import io
from urllib.request import urlopen
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.path import Path
from matplotlib.text import Text
from PIL import Image

from reports.images import data_address
from reports.style import literal, new_figure


def content(figure):
    with urlopen(data_address(figure)) as image:
        return image.read()


def test_a_drawing_keeps_its_points_and_any_text():
    figure, (axis,) = new_figure()
    values = np.random.default_rng(0).normal(size=50)
    (line,) = axis.plot(values, gid="line")
    axis.set_title(literal('100% of "#1" -- <b> & $'))
    drawing = ElementTree.fromstring(content(figure))
    outline = drawing.find(".//*[@id='line']/*").get("d")
    drawn = np.array(outline.strip("M ").replace("L", " ").split(), float).reshape(-1, 2)
    points = axis.transData.transform_path(Path(line.get_xydata())).vertices * 72 / figure.dpi
    points[:, 1] = 72 * figure.get_figheight() - points[:, 1]
    np.testing.assert_allclose(drawn, points, atol=0.011)


def test_a_figure_of_many_marks_becomes_a_small_picture_that_looks_the_same():
    figure, (axis,) = new_figure()
    axis.scatter(*np.random.default_rng(0).normal(size=(2, 5000)), alpha=0.3)
    small, full = content(figure), io.BytesIO()
    figure.savefig(full, format="png", dpi=170)
    ours, exact = (np.asarray(Image.open(f).convert("RGB"), int) for f in (io.BytesIO(small), full))
    assert np.abs(ours - exact).mean() < 0.5
    assert len(small) < full.tell() / 2


@pytest.mark.parametrize("scale", [1, 1e7], ids=["plain", "with a factor above the axis"])
@pytest.mark.parametrize("label", ["", "Price"])
def test_a_drawing_is_laid_out_as_matplotlib_would(scale, label):
    def places(draw):
        figure, (axis,) = new_figure()
        axis.plot(scale * np.arange(9.0))
        axis.set_title("A title at the left", loc="left")
        axis.set_ylabel(label)
        draw(figure)
        figure.set_layout_engine(None)
        figure.draw_without_rendering()
        (title,) = figure.findobj(lambda a: isinstance(a, Text) and "title" in a.get_text())
        return [axis.get_window_extent().bounds, title.get_window_extent().bounds]

    plain = places(lambda figure: figure.get_layout_engine().execute(figure))
    np.testing.assert_allclose(places(data_address), plain, atol=0.01)
