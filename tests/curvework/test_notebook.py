"""What a notebook shows."""

from dataclasses import replace

import nbformat
import pytest
from nbclient import NotebookClient

import curvework
from tests.support import ROOT, environment


def test_a_result_shows_its_doubts_first_and_a_user_s_text_stays_text():
    result = curvework.fit(curvework.sample_curve(start="2014-01-01"), curvework.AcmSpec(factors=3))
    doubted = replace(result.model, implausible=("<b>Too high</b>",))
    page = curvework.Result(doubted)._repr_html_()
    assert page.index("&lt;b&gt;Too high&lt;/b&gt;") < page.index("<table>")
    assert all(f"<td>{name}</td>" in page for name in (*result.params, *result.metrics))


@pytest.mark.slow
def test_the_example_notebook_runs_and_shows_a_fit_a_figure_and_a_run(home):
    notebook = nbformat.read(ROOT / "docs" / "example.ipynb", as_version=4)
    client = NotebookClient(notebook, timeout=600, resources={"metadata": {"path": str(home)}})
    client.execute(env=environment(home, IPYTHONDIR=str(home / "ipython")))
    shown = [
        output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())
    ]
    pages = " ".join(data.get("text/html", "") for data in shown)
    assert "<td>term_premium_10y_bp</td>" in pages
    assert "The 10-year term premium is" in pages
    assert any("image/png" in data for data in shown)
