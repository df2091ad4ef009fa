"""Looking at past runs from the command line."""

import json
import shutil

import openpyxl
import pandas as pd
import pytest

from curvework.cli import main

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def two_runs(undisturbed, run_in, tmp_path_factory):
    original, first = undisturbed("acm")
    home = shutil.copytree(original, tmp_path_factory.mktemp("history") / "workspace")
    return home, first, run_in(home, "acm", factors=3)


@pytest.fixture
def printed(two_runs, monkeypatch, capsys):
    monkeypatch.setenv("CURVEWORK_HOME", str(two_runs[0]))

    def of(*arguments):
        assert main(arguments) == 0
        return capsys.readouterr().out

    return of


def test_runs_lists_them_oldest_first(two_runs, printed):
    listed = json.loads(printed("runs", "--json"))["runs"]
    assert [run["id"] for run in listed] == [run.record.id for run in two_runs[1:]]
    assert "simulated" in printed("runs")


def test_compare_shows_the_option_that_changed_and_not_the_others(printed):
    shown = printed("compare")
    assert "factors" in shown
    assert "term_premium_10y_bp" in shown
    assert "bootstrap" not in shown


def test_report_gives_the_premium_and_exports_the_tables(two_runs, printed, tmp_path):
    run = two_runs[1]
    shown = printed("report", run.record.id, f"--export={tmp_path}/tables")
    assert f"{abs(run.latest['acm'].metrics['term_premium_10y_bp']):.1f}" in shown
    exported = pd.read_csv(tmp_path / "tables" / "vintages.csv")
    assert list(exported["term_premium"]) == pytest.approx(run.tables["vintages"]["term_premium"])

    printed("report", run.record.id, f"--export={tmp_path}/tables.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "tables.xlsx")
    assert workbook.sheetnames == [*run.all_tables(), "answer"]
    said = list(workbook.active.values)
    assert ("Publication", "This run is published.") in said
    assert any(run.record.id in text for _, text in said)
    assert any(item == "Answer" and "10-year term premium is" in text for item, text in said)


def test_a_run_from_a_later_format_is_refused_not_misread(copy_of, monkeypatch, capsys):
    home = copy_of("acm")
    (record,) = home.glob("data/runs/*/run.json")
    record.write_text(json.dumps(json.loads(record.read_text()) | {"format_version": 2}))
    monkeypatch.setenv("CURVEWORK_HOME", str(home))
    assert main(["report"]) == 2
    assert "Upgrade Curvework" in capsys.readouterr().err
