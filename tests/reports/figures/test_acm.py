import io
from datetime import date

import numpy as np
import pandas as pd
import pytest

from estimators import fitting
from estimators.acm.revisions import revision
from estimators.acm.robustness import robustness_tables
from estimators.acm.spec import AcmSpec
from panels.samples import sample_curve
from reports.studies.acm.figures import charts, robustness_charts, vintage_charts

CURVE = sample_curve(start="2015-01-01", end="2019-12-12")


def line(chart, label):
    drawn = (item for axis in chart.figure.axes for item in axis.lines)
    return next(item for item in drawn if item.get_label().startswith(label)).get_ydata()


@pytest.mark.parametrize(
    ("spec", "replications"), [(AcmSpec(), 20), (AcmSpec(factors=1, longest_years=3), 0)]
)
def test_a_fits_charts_draw_its_premium_on_axes_with_units(spec, replications):
    fit = fitting.fit(CURVE, spec)
    if replications:
        fit = fit.with_replications(CURVE, fit.replicate(CURVE, range(replications)), 0.9)
    split, premium, *_ = drawn = charts(fit)
    assert all(axis.get_ylabel() for chart in drawn for axis in chart.figure.axes)
    expected = fit.metrics[f"term_premium_{spec.longest_years}y_bp"]
    assert line(premium, "Monthly")[-1] == pytest.approx(expected)
    assert len(line(premium, "2019-12-12")) == 1
    assert len(premium.figure.axes[0].collections) == bool(replications)
    parts = line(split, "Expectations") + line(split, "Term premium")
    np.testing.assert_allclose(parts, line(split, "Fitted"))
    premium.figure.savefig(io.BytesIO(), format="svg")


def test_vintage_charts_draw_what_tables_there_are():
    old, new = (fitting.fit(CURVE.between(None, date(2019, m, 31)), AcmSpec()) for m in (7, 8))
    vintages = pd.concat(f.latest_premia().assign(vintage=pd.Timestamp(f.end)) for f in (old, new))
    revisions = revision(old, new).assign(vintage=pd.Timestamp(new.end))
    real_time, moved = vintage_charts({**new.tables, "vintages": vintages, "revisions": revisions})
    assert line(real_time, "Real time")[0] == pytest.approx(old.metrics["term_premium_10y_bp"])
    assert line(real_time, "Real time")[1] == pytest.approx(line(real_time, "Final")[1])
    assert line(moved, "Change") == pytest.approx(np.diff(line(real_time, "Real time")))
    assert [chart.name for chart in vintage_charts({"vintages": vintages})] == ["real-time"]


def test_variants_are_drawn_by_the_choice_that_they_change():
    specs = {
        "baseline": AcmSpec(),
        "week-1": AcmSpec(sampling="week-1"),
        "3-factors": AcmSpec(factors=3),
    }
    tables = robustness_tables({name: fitting.fit(CURVE, spec) for name, spec in specs.items()})
    (chart,) = robustness_charts(tables)
    assert [axis.get_title("left") for axis in chart.figure.axes] == ["Sampling", "Factors"]
