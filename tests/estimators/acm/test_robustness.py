import numpy as np
import pytest

from estimators import fitting
from estimators.acm.robustness import left_out, robustness_tables, variants
from estimators.acm.spec import AcmSpec
from tests.estimators.acm.helpers import wide


def test_each_variant_changes_one_choice_and_the_rest_are_explained(curve):
    policy = curve.at([1 / 12]).frame.iloc[:, 0] + 0.001
    panel = curve.with_series(policy=policy)
    found = {variant.name: variant for variant in variants(panel, AcmSpec())}
    weeks = [f"week-{n}" for n in range(1, 5)]
    assert list(found) == ["baseline", "average", *weeks, "policy-rate", "3-factors"]
    reasons = left_out(panel, AcmSpec())
    assert list(reasons) == ["5-factors", "interbank-rate"]
    assert "rank 4" in reasons["5-factors"]

    fits = {n: fitting.fit(found[n].panel, found[n].spec) for n in ("policy-rate", "baseline")}
    tables = robustness_tables(fits)
    summary = tables["robustness"].set_index("variant")
    gap = 1e4 * (wide(fits["policy-rate"])[120] - wide(fits["baseline"])[120]).mean()
    np.testing.assert_allclose(summary["mean_difference_bp"], [gap, 0])
    assert gap < 0
    assert summary["correlation"].tolist() == pytest.approx([1, 1])
    assert len(tables["robustness_premia"]) == 2 * 144 * 10


def test_monthly_data_vary_only_in_what_they_can(economy):
    panel = economy[0].with_series(short_rate=economy[0].frame.iloc[:, 2])
    assert [variant.name for variant in variants(panel, AcmSpec(factors=3))] == [
        "baseline",
        "curve-rate",
    ]
