from dataclasses import replace

import numpy as np
import pytest

from benchmarks.soundness import beyond_factors_bp, beyond_yields_bp
from estimators.acm.robustness import robustness_tables, variants
from estimators.acm.spec import AcmSpec
from estimators.codec import decode, encode
from estimators.fitting import fit
from panels.reading import read_panel
from tests.estimators.acm.helpers import analysed, estimate, warns, wide
from tests.estimators.awkward_curves import KINDS, awkward_curve

TEN_YEARS = "term_premium_10y_bp"


@pytest.fixture(scope="module")
def hiking():
    panel = awkward_curve("hiking", 0)
    return panel, analysed(panel, factors=3), analysed(panel, factors=3, safeguards=False)


@pytest.fixture(scope="module")
def drifting():
    """The first noisy sample on which only the bond prices go wrong."""
    panels = (awkward_curve("noisy", seed) for seed in range(50))
    panel = next(p for p in panels if set(estimate(p).safeguards) == {"prices"})
    return panel, analysed(panel), analysed(panel, safeguards=False)


@pytest.mark.parametrize("months", [60, 120])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_no_awkward_curve_gives_an_absurd_estimate(kind, seed, months):
    panel = awkward_curve(kind, seed, months)
    found = analysed(panel)
    assert beyond_yields_bp(found, panel) < 100
    assert beyond_factors_bp(found, panel) < 10
    assert found.implausible == ()


def test_a_sound_sample_gives_the_papers_estimate_to_the_last_digit(economy, fitted):
    plain = analysed(economy[0], factors=3, safeguards=False)
    assert (fitted.params, fitted.std_errors) == (plain.params, plain.std_errors)
    assert fitted.metrics == plain.metrics
    assert fitted.metrics["safeguard_shift_bp"] == 0


def test_without_safeguards_an_absurd_estimate_is_given_and_marked(hiking):
    panel, _, plain = hiking
    assert beyond_yields_bp(plain, panel) > 1000
    assert "short rate expected over 10 years" in plain.implausible[0]
    assert "--no-safeguards" in plain.implausible[0]


def test_the_expectations_safeguard_moves_no_price_and_says_what_it_moved(hiking):
    _, guarded, plain = hiking
    np.testing.assert_allclose(wide(guarded, "fitted"), wide(plain, "fitted"), atol=1e-12)
    shift = guarded.metrics[TEN_YEARS] - plain.metrics[TEN_YEARS]
    assert guarded.safeguards == {"expectations": pytest.approx(shift)}
    assert guarded.metrics["safeguard_shift_bp"] == pytest.approx(shift)
    assert warns(guarded, f"safeguard acted, and moved the 10-year premium by {shift:+.1e} bp")


def test_the_safeguarded_expectations_are_those_of_its_own_simulated_paths(hiking):
    guarded, rng = hiking[1], np.random.default_rng(0)
    p, total = guarded.parameters, np.zeros(20_000)
    x = np.tile(guarded.components.of(guarded.last_curve[None]), (len(total), 1))
    for _ in range(120):
        total += p.delta[0] + x @ p.delta[1:]
        x = x @ p.phi.T + rng.multivariate_normal(p.mu, p.covariance, len(total))
    expected = -np.log(np.mean(np.exp(-total))) / 10
    assert wide(guarded, "risk_neutral")[120].iloc[-1] == pytest.approx(expected, abs=2e-4)


def test_the_prices_safeguard_fits_the_yields_and_leaves_the_dynamics(drifting):
    panel, guarded, plain = drifting
    assert beyond_factors_bp(guarded, panel) < 4 < 10 < beyond_factors_bp(plain, panel)
    np.testing.assert_array_equal(guarded.parameters.phi, plain.parameters.phi)
    assert guarded.std_errors["phi_1_1"] == plain.std_errors["phi_1_1"]


@pytest.mark.parametrize(
    ("case", "blocks"), [("hiking", ("lambda", "phi")), ("drifting", "lambda")]
)
def test_errors_that_no_longer_describe_the_estimate_are_withheld(case, blocks, request):
    guarded = request.getfixturevalue(case)[1]
    moved = {name for name in guarded.params if name.startswith(blocks)}
    assert set(guarded.params) - set(guarded.std_errors) == moved
    assert guarded.param_notes == dict.fromkeys(moved, "set by a safeguard")
    prices = guarded.tables["prices_of_risk"]
    assert prices["value"][0] == guarded.params["lambda0_1"]
    assert prices["std_error"].isna().all()
    assert guarded.tables["risk_tests"]["p_value"].isna().all()


@pytest.mark.parametrize("case", ["hiking", "drifting"])
def test_a_saved_fit_keeps_its_safeguards_and_its_band_lies_around_it(case, request):
    panel, guarded, _ = request.getfixturevalue(case)
    saved = decode(encode(guarded), "a fit")
    assert saved.apply(panel).equals(guarded.tables["term_premia"])
    banded = saved.with_replications(panel, saved.replicate(panel, range(60)), 0.95).metrics
    lower, upper = (
        banded[f"term_premium_10y_{end}_bp"] - banded[TEN_YEARS] for end in ("lower", "upper")
    )
    assert -1000 < lower < 0 < upper < 1000


@pytest.mark.parametrize("option", ["intercept", "bias_correction"])
def test_they_hold_under_the_other_options(hiking, option):
    found = analysed(hiking[0], **{option: True})
    assert beyond_yields_bp(found, hiking[0]) < 100
    assert found.implausible == ()


def test_the_robustness_study_is_safeguarded_and_says_where(hiking):
    found = variants(hiking[0], AcmSpec(factors=3))
    table = robustness_tables({v.name: fit(v.panel, v.spec) for v in found})["robustness"]
    assert len(table) == 3
    assert table["safeguards"].str.contains("expectations").all()
    assert np.ptp(table[TEN_YEARS]) < 100


@pytest.mark.parametrize("times", [10, 100])
def test_quotes_after_the_last_month_are_checked_too(curve, times):
    panel = curve.between("2010", "2019-12-10")
    frame = panel.frame.copy()
    frame.iloc[-1, frame.columns.str.startswith("beta")] *= times
    assert analysed(panel).implausible == ()
    assert "At the quotes of 2019-12-10" in analysed(replace(panel, frame=frame)).implausible[0]


@pytest.mark.parametrize(
    ("name", "years", "papers", "cured"),
    [
        ("switzerland_zero_month_end", ("2013", "2022"), -3959, 65),
        ("us_svensson_month_end", ("2009", "2018"), -1714, 131),
    ],
)
def test_real_windows_agree_with_a_separate_implementation(market, name, years, papers, cured):
    panel = read_panel(market / f"clean/{name}.csv").between(*years)
    assert estimate(panel, safeguards=False).metrics[TEN_YEARS] == pytest.approx(papers, abs=1)
    assert estimate(panel).metrics[TEN_YEARS] == pytest.approx(cured, abs=1)


@pytest.mark.parametrize(
    ("name", "years"),
    [
        ("us_svensson_daily", ("2010", "2017")),
        ("japan_par_month_end", ("2011", "2025")),
        ("germany_svensson_month_end", ("2013", "2022")),
        ("euro_area_zero_daily", ("2013", "2022")),
        ("us_cmt_par_daily", ("2003", "2012")),
    ],
)
def test_real_windows_that_defeat_the_papers_estimator_are_sound(market, name, years):
    panel = read_panel(market / f"clean/{name}.csv").between(*years)
    assert estimate(panel, safeguards=False).implausible
    found = analysed(panel)
    assert beyond_yields_bp(found, panel) < 100
    assert beyond_factors_bp(found, panel) < 10
    assert found.implausible == ()
