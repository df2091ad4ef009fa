from dataclasses import replace
from urllib.request import urlopen

import pandas as pd
import pytest

from flows.studies import STUDIES
from tests.reports.made_up import Page, backtest, render, run_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
FAULT = "could not be drawn"


def test_the_answer_and_the_warnings_come_before_the_evidence():
    run = backtest({"a": -0.2, "b": -0.5}, horizons=(1, 4), warnings=["A quote looks wrong."])
    page = Page(render(run, backtest({"a": -0.2}, steps=99)))
    phrases = [
        "is forecast at",
        "The previous run forecast",
        "No model beats the random walk",
        "A quote looks wrong.",
        "Backtest ranking",
        "Cumulative loss",
        "RMSE by maturity, 4 weeks ahead",
    ]
    assert sorted(phrases, key=page.text.index) == phrases
    assert FAULT not in page.text


@pytest.mark.parametrize("simulated", [False, True])
def test_simulated_data_is_labelled_on_the_page_and_on_every_figure(simulated):
    page = Page(render(backtest({"a": 0}, panel={"simulated": simulated}), None))
    drawings = [urlopen(image["src"]).read() for image in page.images]
    assert [b"Simulated data" in drawing for drawing in drawings] == [simulated] * 3
    assert ("Simulated data" in page.text) == simulated


def test_a_users_text_stays_text():
    text = "<b>R&D</b> $\\x{$ {{ 7 }}"
    options = {"warnings": [text], "options": {"select": text}, "panel": {"name": text}}
    page = Page(render(backtest({"a": 0}, contracts=[text, "B", "C"], **options), None))
    assert f"Contract {text} is forecast" in page.text
    assert "b" not in {tag for tag, _ in page.tags}
    assert FAULT not in page.text


@pytest.mark.parametrize("first", [99, 98, 90])
def test_a_backtest_with_few_origins_or_none_still_renders(first):
    page = Page(render(backtest({"a": 0, "b": 0.1}, first=first, horizons=(1, 4, 52)), None))
    assert "is forecast at" in page.text
    assert FAULT not in page.text


@pytest.mark.parametrize("study", STUDIES)
def test_a_run_without_a_successful_refit_names_every_cause(study):
    causes = [f"Cause {number}." for number in range(9)]
    dates = pd.date_range("2016-01-01", periods=9)
    refits = pd.DataFrame({"model": "m", "refit_date": dates, "warnings": "", "error": causes})
    estimates = pd.DataFrame(columns=["model", "refit_date", "kind", "name", "value"])
    run = run_of(study, {"refits": refits, "estimates": estimates}, failures=causes)
    page = Page(render(run, backtest({"a": 0})))
    assert "This run is incomplete: it had 9 failures." in page.text
    assert "This run has no current result." in page.text
    assert all(cause in page.text for cause in causes)
    assert FAULT not in page.text


def test_a_part_that_cannot_be_drawn_is_named_and_the_rest_is_kept():
    run = backtest({"a": 0})
    tables = {name: table for name, table in run.tables.items() if name != "errors_by_instrument"}
    page = Page(render(replace(run, tables=tables), None))
    assert f"{FAULT} (KeyError: 'errors_by_instrument')" in page.text
    assert len(page.images) == 3
