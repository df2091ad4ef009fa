"""The US premium with the Philadelphia Fed's survey, against Kim and Wright's and a prototype's."""

import numpy as np
import pytest

from benchmarks.acm_anchors import SPF, published_survey, revisions, us_panel
from curvework import open_series, open_surveys
from estimators.acm.spec import AcmSpec
from tests.estimators.acm.helpers import analysed, wide


def test_it_is_near_kim_and_wright_and_gives_a_separate_implementations_premia(market):
    theirs = open_series(f"{market}/reference/kim_wright_monthly_average.csv:THREEFYTP10")
    fit = analysed(us_panel(*SPF).with_series(overlay_kw=theirs), factors=5)
    premia = wide(fit)[120]
    found = 1e4 * premia[["2000-12-31", "2010-12-31", "2020-07-31", "2025-06-30"]]
    assert list(found) == pytest.approx([88.2, 96.9, -85.2, 57.6], abs=2)
    ours, theirs = premia.rolling(2).mean().to_period("M"), theirs.to_period("M")
    assert ours.corr(theirs) >= 0.985
    assert (rms := 1e4 * ((ours - theirs) ** 2).mean() ** 0.5) < 16
    assert fit.tables["overlay_fit"]["rms_difference_bp"].item() == pytest.approx(rms)


def test_real_time_revisions_are_under_25_bp(market):
    gaps = revisions(us_panel(*SPF), AcmSpec(factors=5), "2000-03")
    assert len(gaps) == 102
    assert np.sqrt(np.mean(gaps**2)) < 25


@pytest.mark.parametrize(
    ("workbook", "table", "options"),
    [
        (SPF[0], "us_survey_quarterly.csv", {}),
        (SPF[1], "us_survey_quarterly.csv", {}),
        (
            "banrep_eme_series_historicas.xlsx",
            "colombia_survey_policy_rate.csv",
            {"compounding": "annual"},
        ),
    ],
)
def test_each_workbook_gives_its_tidied_tables_answers(market, workbook, table, options):
    found = published_survey(workbook).frame
    expected = open_surveys(market / "clean" / table, **options).frame[found.columns]
    np.testing.assert_allclose(found, expected.dropna(how="all"), atol=1e-6)
