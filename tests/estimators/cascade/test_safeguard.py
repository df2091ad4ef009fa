import numpy as np
import pytest
from scipy.integrate import solve_ivp

import curvework
from benchmarks.soundness import beyond_yields_bp
from estimators.cascade.spec import CascadeSpec
from estimators.codec import decode, encode
from estimators.fitting import estimate, fit
from panels.reading import read_panel
from tests.estimators.awkward_curves import KINDS, awkward_curve

TEN_YEARS = "term_premium_10y_bp"


@pytest.fixture(scope="module")
def dense():
    """A θ far from any rate, which γ must make up for."""
    panel, held = awkward_curve("steep", 0), {"fix": "theta=-0.2,k=0.1", "starts": 3}
    return panel, fit(panel, CascadeSpec(**held)), fit(panel, CascadeSpec(**held, safeguards=False))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", KINDS)
def test_no_awkward_curve_gives_an_absurd_estimate(kind, seed):
    panel = awkward_curve(kind, seed)
    found = fit(panel, CascadeSpec(starts=4))
    assert beyond_yields_bp(found, panel) < 100
    assert found.implausible == ()


def test_it_keeps_estimates_and_prices_and_says_what_it_moved(dense):
    _, guarded, plain = dense
    assert (guarded.params, guarded.std_errors) == (plain.params, plain.std_errors)
    assert guarded.metrics["log_likelihood"] == plain.metrics["log_likelihood"]
    np.testing.assert_allclose(guarded.tables["fitted"]["fitted"], plain.tables["fitted"]["fitted"])
    shift = guarded.metrics[TEN_YEARS] - plain.metrics[TEN_YEARS]
    assert guarded.safeguards == {"expectations": pytest.approx(shift)}
    assert f"moved the 10-year premium by {shift:+,.0f} bp" in guarded.warnings[0]
    assert (guarded.implausible, bool(plain.implausible)) == ((), True)


def test_expectations_and_forecasts_follow_the_factors_path_back_to_their_means(dense):
    panel, guarded = dense[0], decode(encode(dense[1]), "a fit")
    factors = guarded.tables["factors"].pivot(index="date", columns="factor", values="filtered")
    mean, speeds = factors.mean().to_numpy(), guarded.cascade.speeds

    def motion(t, state):
        gap = state[:-1] - mean
        return [*(speeds * (np.r_[0, gap[:-1]] - gap)), state[-2]]

    path = solve_ivp(motion, (0, 10), [*factors.iloc[-1], 0], t_eval=[1, 10], rtol=1e-9, atol=1e-12)
    last = guarded.tables["term_premia"].iloc[-1]
    assert last["risk_neutral"] == pytest.approx(path.y[-1, 1] / 10, abs=1e-7)
    curve = dense[2].cascade.curve(guarded.maturities)
    expected = curve.yields(path.y[None, :-1, 0] - guarded.params["theta"])[0]
    assert list(curvework.Result(guarded).forecast(panel, [12])["forecast"]) == pytest.approx(
        expected
    )


def test_the_premium_then_has_no_standard_error_and_no_band(dense):
    panel, guarded, _ = dense
    banded = guarded.with_replications(panel, guarded.replicate(panel, range(5)), 0.95)
    for name in ("derived", "bootstrap"):
        errors = banded.tables[name].set_index("quantity")["std_error"]
        assert np.isnan(errors[TEN_YEARS])
        assert errors["fastest_half_life"] > 0
    assert banded.tables["term_premia"]["lower"].isna().all()
    assert "term-premium" in curvework.Result(banded).figures()


def test_the_uk_gets_its_mean_slope_in_place_of_a_premium_of_42_points(market):
    panel = read_panel(market / "clean/uk_zero_month_end_1970.csv")
    found = fit(panel, CascadeSpec())
    assert found.metrics[TEN_YEARS] - found.safeguards["expectations"] == pytest.approx(4213, abs=1)
    slope = 1e4 * (panel.frame[10] - panel.frame[0.5]).mean()
    assert found.metrics[TEN_YEARS] == pytest.approx(slope, abs=30)
    assert found.implausible == ()


def test_the_thesis_model_needs_none(thesis_sample):
    found = estimate(thesis_sample, CascadeSpec())
    assert (found.safeguards, found.implausible) == ({}, ())
