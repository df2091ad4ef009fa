import io

import pytest
from numpy.testing import assert_allclose

from estimators.cascade.spec import CascadeSpec
from estimators.fitting import fit
from panels.samples import sample_yields
from reports.studies.cascade.figures import charts, curves

PANEL = sample_yields(start="2023-01-06")


@pytest.mark.parametrize("options", [{"factors": 9}, {"factors": 1, "maturities": "1Y,2Y"}])
def test_every_chart_draws_with_units_on_its_axes(options):
    result = fit(PANEL, CascadeSpec(starts=2, **options))
    drawn = charts(result.with_replications(PANEL, result.replicate(PANEL, range(3)), 0.95))
    assert len({chart.name for chart in drawn}) == 5
    for chart in drawn:
        chart.figure.savefig(io.BytesIO(), format="png", dpi=30)
        assert all("%" in a.get_ylabel() or "bp" in a.get_ylabel() for a in chart.figure.axes)


def test_a_chosen_date_shows_the_quotes_of_its_week():
    (axis,) = curves(fit(PANEL, CascadeSpec(starts=2)), ["2023-03-08"]).figure.axes
    assert_allclose(axis.lines[1].get_ydata(), 100 * PANEL.frame.loc["2023-03-10"])
