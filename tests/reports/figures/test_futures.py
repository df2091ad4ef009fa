import io
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.futures_coverage import BASE, season
from benchmarks.futures_market import simulate_panel
from estimators import fitting
from estimators.futures.spec import FuturesSpec
from panels.errors import InputError
from reports.studies.futures.figures import charts, models_chart

WHOLE = simulate_panel(BASE | season("season1", 0.05, 0.03, 1.0), seed=0, years=1)
PANEL = replace(WHOLE, frame=WHOLE.frame[WHOLE.frame.index.month != 8])


@pytest.fixture(scope="module")
def fits():
    return {m: fitting.fit(PANEL, FuturesSpec(model=m)) for m in ("3", "lucia-schwartz-2f")}


@pytest.mark.parametrize(
    ("model", "own"),
    [("3", ["effects", "swing"]), ("lucia-schwartz-2f", ["factors", "seasonality"])],
)
def test_a_fit_has_its_familys_charts_and_no_line_crosses_a_gap(fits, model, own):
    drawn = charts(fits[model], rank=5)
    assert [chart.name for chart in drawn] == ["fitted", *own, "convenience-yield", "prices"]
    assert all(axis.get_ylabel() for chart in drawn for axis in chart.figure.axes)
    observed = drawn[0].figure.axes[0].lines[0].get_ydata()
    assert np.isnan(observed).sum() == 1
    np.testing.assert_allclose(
        observed[~np.isnan(observed)], PANEL.frame.query("rank == 5")["price"]
    )
    drawn[1].figure.savefig(io.BytesIO(), format="svg")


def test_models_stand_side_by_side_with_their_errors(fits):
    titles = [axis.get_title("left") for axis in models_chart(fits, rank=3).figure.axes]
    rmse = [fit.tables["errors"].set_index("instrument")["rmse"]["c3"] for fit in fits.values()]
    assert titles == [f"{name}: RMSE {error:.2%}" for name, error in zip(fits, rmse, strict=True)]


def test_a_rank_that_was_not_fitted_is_refused(fits):
    with pytest.raises(InputError, match="no fit of c1"):
        charts(fits["3"], rank=1)
