"""Pages and summaries of real estimators' fits to the sample panels."""

from datetime import date

import pandas as pd
import pytest

from estimators import fitting
from estimators.acm.robustness import robustness_tables, variants
from estimators.acm.spec import AcmSpec
from estimators.cascade.spec import CascadeSpec
from estimators.futures.selection import compare_models
from estimators.futures.spec import FuturesSpec
from panels.samples import sample_curve, sample_futures, sample_yields
from reports.studies.futures.sections import other_models
from reports.summary import fit_charts, fit_summary
from tasks.results import stacked
from tests.reports.made_up import Page, backtest_tables, render, run_of

pytestmark = pytest.mark.slow

CASES = {
    "acm": (lambda: sample_curve(start="2015-01-01"), AcmSpec(factors=3)),
    "cascade": (lambda: sample_yields(start="2022-01-07"), CascadeSpec(factors=2, variant="sv")),
    "one-factor": (lambda: sample_futures(start="2023-01-02"), FuturesSpec(model="2")),
    "two-factor": (lambda: sample_futures(start="2023-07-03"), FuturesSpec(model="schwartz-smith")),
}


@pytest.fixture(scope="module", params=CASES)
def fitted(request):
    make, spec = CASES[request.param]
    panel = make()
    return panel, fitting.fit(panel.between(None, date(2024, 6, 30)), spec)


def test_a_fits_summary_gives_each_estimate_and_its_error_or_why_there_is_none(fitted):
    _, fit = fitted
    text = fit_summary(fit)
    rows = {line.split()[0]: line for line in text.splitlines() if line}
    assert "Simulated data" in text
    for name, value in fit.params.items():
        estimate, error, *_ = rows[name].split()[1:]
        assert float(estimate) == pytest.approx(value, rel=1e-4)
        if name in fit.std_errors:
            assert float(error) == pytest.approx(fit.std_errors[name], rel=1e-2)
        else:
            assert fit.param_notes[name] in rows[name]


def test_the_charts_of_a_simulated_fit_say_so(fitted):
    assert {chart.figure.get_suptitle() for chart in fit_charts(fitted[1])} == {"Simulated data"}


def test_a_run_with_a_failed_refit_shows_the_fit_and_the_failure(fitted):
    panel, fit = fitted
    model, observed = fit.spec.label, fit.observed(panel)
    forecasts = fit.forecast(panel, observed.loc["2024-07":].index, [1], 0.95)
    forecasts = forecasts.drop_duplicates(["origin", "instrument"])
    dates = pd.to_datetime(["2023-12-29", "2024-03-29", "2024-06-28"])
    values = pd.DataFrame({"name": list(fit.params), "value": list(fit.params.values())})
    estimates = stacked(dict.fromkeys(dates[::2], values), "refit_date")
    refits = {"model": model, "refit_date": dates, "warnings": "", "error": ["", "No luck.", ""]}
    tables = {
        **backtest_tables(
            forecasts.assign(model=model, refit_date=dates[-1]), observed, fit.lognormal
        ),
        **fit.tables,
        "refits": pd.DataFrame(refits),
        "estimates": estimates.assign(model=model, kind="parameter"),
    }
    run = run_of(fit.spec.study, tables, {model: fit}, failures=["No luck."])
    text = Page(render(run, run)).text
    assert "could not be drawn" not in text
    for phrase in ("No luck.", "Standard error", f"Parameters of {model} across refits"):
        assert phrase in text


def test_the_swing_is_shown_even_if_the_leading_model_has_none():
    panel = sample_futures(start="2023-01-02")
    latest = {f"model-{m}": fitting.fit(panel, FuturesSpec(model=m)) for m in "13"}
    titles = [block.title for block in other_models(run_of("futures", {}, latest), None)]
    assert titles == ["The long-term swing: model-3", "Observed and fitted c2 by model"]


def test_the_robustness_study_has_a_report():
    found = variants(sample_curve(start="2015-01-01"), AcmSpec(factors=3))[:2]
    tables = robustness_tables({v.name: fitting.fit(v.panel, v.spec) for v in found})
    page = Page(render(run_of("acm-robustness", tables), None))
    assert "over 2 variants" in page.text
    assert "could not be drawn" not in page.text
    assert page.images


def test_the_rankings_by_period_have_a_report():
    periods = {"whole sample": (2023, 2024), "2023": (2023, 2023), "2024": (2024, 2024)}
    parts = {}
    for name, (first, last) in periods.items():
        panel = sample_futures().between(date(first, 1, 1), date(last, 12, 31))
        parts[name] = compare_models([fitting.estimate(panel, FuturesSpec(model=m)) for m in "12"])
    names = ("rankings", "improvements")
    tables = {
        n: stacked({period: own[n] for period, own in parts.items()}, "period") for n in names
    }
    text = Page(render(run_of("futures-rankings", tables), None)).text
    assert "model-2 fits the whole sample best" in text
    assert "model-2 1 1 1 model-1 2 2 2" in text
    assert "could not be drawn" not in text
