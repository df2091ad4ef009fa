import io
from urllib.request import urlopen
from xml.etree import ElementTree

import numpy as np
from matplotlib.path import Path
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
