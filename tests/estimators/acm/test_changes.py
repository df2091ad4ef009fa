"""The premium's changes, and published series beside it."""

import numpy as np
import pandas as pd
import pytest

from estimators.acm.overlays import months_of
from estimators.acm.pricing import Parameters, premium_loadings
from estimators.acm.spec import AcmSpec
from panels.companions import name_of, overlay_role
from panels.errors import InputError
from tests.estimators.acm.helpers import analysed, wide, with_frame


def test_a_yields_change_splits_into_the_true_changes_of_its_parts(economy, fitted):
    quotes, premia = economy[0].frame[10.0], wide(fitted)[120]
    for n in (1, 3, 12):
        moved = [
            fitted.metrics[f"{p}_change_{n}m_bp"] for p in ("yield", "expectations", "premium")
        ]
        assert moved[0] == pytest.approx(1e4 * quotes.diff(n).iloc[-1])
        assert moved[2] == pytest.approx(1e4 * premia.diff(n).iloc[-1])
        assert moved[0] == pytest.approx(moved[1] + moved[2], abs=0.1)


def test_a_changes_band_is_that_of_each_replications_own_change(economy, fitted):
    drawn = fitted.replicate(economy[0], range(199))
    found = fitted.with_replications(economy[0], drawn, 0.95).metrics
    now, then = fitted.components.of(economy[0].frame.to_numpy()[[-1, -13]])
    slopes = [
        premium_loadings(Parameters.from_vector(p, 3), [(0, 120)])[1:, 0] for p in drawn.values
    ]
    expected = 1e4 * np.sort(np.array(slopes) @ (now - then))[[4, -5]]
    ends = [found[f"premium_change_12m_{end}_bp"] for end in ("lower", "upper")]
    assert ends == pytest.approx(expected)


def test_a_change_is_never_taken_across_the_wrong_number_of_months(economy):
    frame = economy[0].frame
    fit = analysed(with_frame(economy[0], frame.drop(frame.index[-4])), factors=3)
    assert "premium_change_3m_bp" not in fit.metrics
    assert fit.metrics["yield_change_12m_bp"] == pytest.approx(1e4 * frame[10.0].diff(12).iloc[-1])


def test_daily_changes_go_back_to_the_last_quote_so_many_months_before(curve):
    fit = analysed(curve.between(None, "2019-12-17"))
    rows = fit.tables["daily_premium_changes"].query("maturity_months == 120")
    assert list(rows["since"].astype(str)) == ["2019-11-15", "2019-09-17", "2018-12-17"]
    daily = wide(fit, table="daily_premia")[120]
    np.testing.assert_allclose(rows["term_premium"], daily.iloc[-1] - daily[rows["since"]])


def test_an_overlay_is_compared_at_its_maturity_and_as_it_was_sampled(economy, fitted):
    own = wide(fitted)
    series = {
        "overlay_ACMTP05": own[60] + 0.001,
        "overlay_averages": own[120].rolling(2).mean().dropna().shift(-1, freq="MS"),
    }
    fit = analysed(economy[0].with_series(**series), factors=3)
    found = fit.tables["overlay_fit"]
    assert list(found["maturity_months"]) == [60, 120]
    assert list(found["basis"]) == ["month ends", "monthly averages"]
    assert list(found["mean_difference_bp"]) == pytest.approx([-10, 0], abs=1e-6)
    assert list(found["rms_difference_bp"]) == pytest.approx([10, 0], abs=1e-6)
    assert list(found["correlation"]) == pytest.approx([1, 1])
    assert fit.params == fitted.params


def test_an_overlays_name_gives_its_maturity():
    names = {"24M": 24, "1 Yr": 12, "tp_7": 84, "THREEFYTP0500.B": 60, "ACMTP10": 120, "ours": 120}
    found = {n: months_of(name_of(overlay_role(n, {})), AcmSpec()) for n in names}
    assert found == names
    with pytest.raises(InputError, match="forward"):
        months_of("5y5y", AcmSpec())


def test_an_overlay_of_other_years_is_refused(economy):
    later = pd.Series(0.01, pd.date_range("2010-01-31", periods=30, freq="ME"))
    with pytest.raises(InputError, match="shares 0 months"):
        analysed(economy[0].with_series(overlay_later=later))
