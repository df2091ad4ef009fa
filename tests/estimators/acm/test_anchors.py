"""Premia held to surveys or a neutral rate, on economies whose truth is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares

from benchmarks.acm_anchors import Design, band_coverage
from benchmarks.acm_inference import PERSISTENT
from benchmarks.acm_worlds import QUESTIONS, Economy
from estimators.acm import anchor_errors, robustness
from estimators.acm.revisions import revision, vintage
from estimators.acm.spec import AcmSpec
from panels.errors import InputError
from panels.samples import sample_curve, sample_premium, sample_surveys
from panels.types import SurveyPanel
from tests.estimators.acm.helpers import analysed, estimate, notes, warns, wide

WORLD = Economy(PERSISTENT)
PLAIN, FACTORS = WORLD.panel(np.random.default_rng(3), 360)
SURVEY = WORLD.surveys(np.random.default_rng(4), PLAIN.dates, FACTORS, rho=0.9)
SURVEYED = PLAIN.with_surveys(SURVEY)
# The search stops a hundredth of a standard error from the minimum.
SETTLED = 3e-4


@pytest.fixture(scope="module")
def held():
    return analysed(SURVEYED, factors=3)


def banded(panel, replications=400, **options):
    fit = analysed(panel, **options)
    return fit.with_replications(panel, fit.replicate(panel, range(replications)), 0.95)


def width(fit):
    return fit.metrics["term_premium_10y_upper_bp"] - fit.metrics["term_premium_10y_lower_bp"]


def minimum(fit, questions):
    """The objective in loops, for SciPy. questions: rows, values, months ahead and error."""
    z = np.column_stack([np.ones(len(PLAIN.dates)), fit.components.of(PLAIN.frame.to_numpy())])
    whiten = np.linalg.cholesky(np.linalg.inv(fit.parameters.covariance))

    def misses(theta):
        theta = theta.reshape(3, 4)
        rates = [12 * fit.parameters.delta]
        for _ in range(119):
            rates.append(rates[-1] @ np.vstack([[1, 0, 0, 0], theta]))
        parts = [((z[1:, 1:] - z[:-1] @ theta.T) @ whiten).ravel()]
        for rows, values, (first, last), error in questions:
            parts.append((values - z[rows] @ np.mean(rates[first : last + 1], axis=0)) / error)
        return np.concatenate(parts)

    start = np.column_stack([np.zeros(3), 0.9 * np.eye(3)]).ravel()
    return least_squares(misses, start, xtol=1e-12, ftol=1e-14).x.reshape(3, 4)


def theta(fit):
    return np.column_stack([fit.parameters.mu, fit.parameters.phi])


def test_the_var_minimises_the_stated_objective_and_each_error_is_its_residuals(held):
    questions = []
    for first, last, *_ in QUESTIONS:
        answers = SURVEY.frame[f"{first}-{last}M"].dropna()
        error = held.metrics[f"survey_error_{first}_{last}M_bp"] / 1e4
        questions.append((PLAIN.dates.get_indexer(answers.index), answers, (first, last), error))
        rows = held.tables["anchors"].query(f"question == '{answers.name}'")
        assert np.sqrt(np.mean((rows["given"] - rows["model"]) ** 2)) == pytest.approx(error, 0.01)
    np.testing.assert_allclose(theta(held), minimum(held, questions), atol=SETTLED)


def test_a_neutral_rate_is_a_survey_of_each_december_with_an_error_of_one_point():
    fit, decembers = (
        estimate(PLAIN.with_neutral_rate("3%")),
        np.flatnonzero(PLAIN.dates.month == 12),
    )
    np.testing.assert_allclose(
        theta(fit), minimum(fit, [(decembers, 0.03, (60, 119), 0.01)]), atol=SETTLED
    )


def test_exact_surveys_give_the_true_premium_where_yields_alone_do_not():
    exact = WORLD.surveys(np.random.default_rng(0), PLAIN.dates, FACTORS, rho=0, size=0)
    fit, truth = analysed(PLAIN.with_surveys(exact)), WORLD.premia(FACTORS)[:, -1]
    assert np.abs(wide(fit)[120] - truth).max() < 5e-4
    assert np.abs(wide(fit, table="plain_premia")[120] - truth).max() > 50e-4


def test_bond_prices_stay_and_the_plain_premium_is_that_of_a_fit_without_anchors(held):
    plain = analysed(PLAIN)
    np.testing.assert_allclose(wide(held, "fitted"), wide(plain, "fitted"), atol=1e-12)
    np.testing.assert_allclose(wide(held, table="plain_premia"), wide(plain), atol=1e-12)
    last = vintage(held, with_plain=True).set_index("maturity_months").loc[120]
    assert 1e4 * last["plain_premium"] == pytest.approx(plain.metrics["term_premium_10y_bp"])
    assert not {"anchors", "plain_premia"} & plain.tables.keys()


@pytest.mark.parametrize("end", ["1985-12-31", "1993-01-31", "1993-03-31"])
def test_later_surveys_and_neutral_rates_change_no_earlier_vintage(end):
    rates = pd.Series(
        [0.05, 0.04, 0.06], pd.to_datetime(["1970-01-01", "1986-01-01", "1994-01-01"])
    )
    wrong = SURVEY.frame.add(0.02 * (SURVEY.dates > end), axis=0)
    worlds = [
        (SURVEY.between(None, end), rates[:end]),
        (replace(SURVEY, frame=wrong), rates + 0.02 * (rates.index > end)),
    ]
    known, later = (
        PLAIN.with_surveys(survey).with_neutral_rate(rate).between(None, end)
        for survey, rate in worlds
    )
    assert known.digest() == later.digest()
    assert estimate(known).params == estimate(later).params


def test_a_survey_counts_only_once_it_is_published():
    """That of 1996's first quarter looks ahead from January, and came out in March."""
    days = pd.date_range("1990-01-15", "1996-03-01", freq="3MS") + pd.DateOffset(days=14)
    panel = PLAIN.with_surveys(SurveyPanel(pd.DataFrame({"TBILL4": 0.05}, days)))
    last = {
        end: str(analysed(panel.between(None, end)).tables["anchors"]["curve_date"].max().date())
        for end in ("1995-10-31", "1995-11-30", "1996-02-29", "1996-03-31")
    }
    assert list(last.values()) == ["1995-07-31", "1995-10-31", "1995-10-31", "1996-01-31"]


def test_a_revision_between_anchored_vintages_adds_up(held):
    before = estimate(SURVEYED.between(None, "1999-09-30"))
    moved = revision(before, held).set_index("maturity_months").loc[120]
    change = held.metrics["term_premium_10y_bp"] - before.metrics["term_premium_10y_bp"]
    assert 1e4 * (moved["new_data"] + moved["re_estimation"]) == pytest.approx(change)


def test_the_sensitivity_is_what_another_neutral_rate_gives_and_its_error_widens_the_band():
    low, exact, high = (PLAIN.with_neutral_rate(rate) for rate in (0.045, 0.05, 0.055))
    fit, doubted = banded(exact), banded(exact, neutral_rate_error="100bp")
    moved = np.diff([estimate(p).metrics["term_premium_10y_bp"] for p in (low, high)])[0]
    assert fit.metrics["neutral_rate_sensitivity_bp"] == pytest.approx(moved, abs=0.1)
    assert notes(fit, f"by {moved:+.0f} bp")
    assert width(doubted) == pytest.approx(np.hypot(width(fit), 2 * 1.96 * moved), rel=0.12)
    with pytest.raises(InputError, match="Add --neutral-rate"):
        estimate(PLAIN, neutral_rate_error="1%")


def test_it_warns_of_a_survey_that_is_short_wrong_late_or_of_other_years(held):
    def with_answers(frame):
        return PLAIN.with_surveys(replace(SURVEY, frame=frame))

    short = with_answers(SURVEY.frame.drop(columns="0-119M"))
    assert not held.warnings
    assert warns(estimate(short), "No survey reaches five years")
    once = SURVEY.frame.assign(**{"0-119M": SURVEY.frame["0-119M"].head(1)})
    assert warns(estimate(with_answers(once)), "No survey reaches five years")
    assert not warns(estimate(short.with_neutral_rate(0.05)), "five years")
    assert warns(estimate(with_answers(SURVEY.frame * 2)), "cannot match the survey")
    assert warns(estimate(with_answers(SURVEY.frame[:"1997"])), "Update the survey")
    other = estimate(with_answers(SURVEY.frame.shift(365 * 40, freq="D")))
    assert warns(other, "So this is the plain premium")
    assert other.params == estimate(PLAIN).params


def test_a_question_about_a_calendar_year_is_one_question_however_its_horizon_rolls():
    answers = {}
    for row, day in list(enumerate(PLAIN.dates))[::3]:
        for first in (13 - day.month, 25 - day.month):
            expected = WORLD.expected(FACTORS[row], first, first + 11)
            answers.setdefault(f"{first}-{first + 11}M", {})[day] = expected
    fit = analysed(PLAIN.with_surveys(SurveyPanel(pd.DataFrame(answers).sort_index())), factors=3)
    table = fit.tables["anchors"]
    assert dict(table["question"].value_counts()) == {
        "3-14M to 12-23M": 120,
        "15-26M to 24-35M": 120,
    }
    assert (table["given"] - table["model"]).abs().max() < 2e-4
    assert len(fit.warnings) == 1


def test_two_surveys_that_sometimes_agree_are_two():
    other = replace(SURVEY, frame=SURVEY.frame.add(0.001 * (SURVEY.dates.year % 3), axis=0))
    assert len(SURVEYED.with_surveys(other).series) == 6


def test_an_absurd_anchor_is_implausible():
    assert "the neutral rate" in estimate(PLAIN.with_neutral_rate("19%")).implausible[0]


def test_the_same_survey_twice_is_refused():
    with pytest.raises(InputError, match="would count twice"):
        SURVEYED.with_surveys(SURVEY.between("1990"))


def test_the_robustness_study_keeps_the_anchors_and_drops_each_in_turn():
    found = {
        v.name: v.panel for v in robustness.variants(SURVEYED.with_neutral_rate(0.05), AcmSpec())
    }
    assert found["no-surveys"].series.keys() == {"neutral_rate"}
    assert found["no-neutral"].series.keys() == SURVEYED.series.keys()
    assert all(len(p.series) == 4 for name, p in found.items() if not name.startswith("no-"))


def test_the_demos_survey_brings_daily_premia_nearer_the_truth():
    curve, truth = sample_curve(), sample_premium().frame["true premium"]
    fits = analysed(curve), banded(curve.with_surveys(sample_surveys()), 100)
    plain, anchored = (
        np.sqrt(((wide(f, table="daily_premia")[120] - truth) ** 2).mean()) for f in fits
    )
    assert anchored < 20e-4 < plain
    forwards = fits[1].tables["daily_forward_premia"]
    assert (forwards["lower"] < forwards["upper"]).all()


def test_whitening_agrees_with_the_dense_correlation_matrix():
    months, table = np.array([0, 3, 6, 18, 19, 40]), np.random.default_rng(0).normal(size=(6, 2))
    white, log_determinant = anchor_errors.whitened(table, months)
    for case, (rho, share) in enumerate(
        zip(anchor_errors.PERSISTENCE, anchor_errors.SHARE, strict=True)
    ):
        dense = share * rho ** np.abs(months[:, None] - months) + (1 - share) * np.eye(6)
        np.testing.assert_allclose(white[case], np.linalg.solve(np.linalg.cholesky(dense), table))
        assert log_determinant[case] == pytest.approx(np.linalg.slogdet(dense)[1])


@pytest.mark.slow
def test_the_bands_hold_with_persistent_survey_errors():
    """Of 80 samples, a true 95% gives under 87% once in 500 tries."""
    found = band_coverage(Design(WORLD, 480, rho=0.97), samples=80, replications=79)
    assert (found["held"] > 0.87).all()
    assert found["width"]["level"] < 130


def test_a_constant_neutral_rate_far_from_a_past_decade_s_rates_gets_a_warning():
    panel, doubt = sample_curve(), "One neutral rate stands for the whole sample"
    usual = float(panel.at([1 / 12]).frame.mean().iloc[0])
    fall = np.where(panel.dates < "2015-01-01", 0.06, 0.0)
    fallen = replace(panel, frame=panel.frame.assign(beta0=panel.frame["beta0"] + fall))
    dated = pd.Series([usual + 0.06, usual], pd.to_datetime(["2005-01-01", "2015-01-01"]))
    assert warns(estimate(fallen.with_neutral_rate(usual), factors=3), "from 2005 to 201")
    assert not warns(estimate(fallen.with_neutral_rate(dated), factors=3), doubt)
    assert not warns(estimate(panel.with_neutral_rate(usual), factors=3), doubt)
