"""From bond prices to a premium: the curve's runs, its stored panel, and a job that follows it."""

import json
import subprocess
import sys
from datetime import UTC, date, datetime
from uuid import uuid4

import mlflow
import pandas as pd
import pytest

import curvework
from benchmarks.served import Served, wait_for
from curvework.cli import main
from flows.scheduling.config import read_jobs
from flows.scheduling.progress import Entry, Failed, Progress
from panels.errors import InputError
from panels.samples import sample_bonds, sample_curve
from panels.workspace import Workspace
from tests.manual.follow import blocks
from tests.panels.test_par import as_file, true_par
from tests.support import ROOT, store, working_in

PAGE = {b.language: b.text for b in blocks(ROOT / "docs/how-to/par-yields-and-bonds.md")}
BONDS = sample_bonds(start="2023-01-02").frame[["id", "coupon", "maturity", "clean"]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('follows = "curve"', 'follows = "curv"', "which is no job"),
        ('follows = "curve"', 'follows = "curve"\nschedule = { cron = "0 8 * * *" }', "Remove its"),
        ('schedule = { cron = "0 7 1 * *" }', 'follows = "premium"', "none can start"),
    ],
)
def test_a_chain_that_cannot_run_is_refused(home, old, new, message):
    (home / "curvework.toml").write_text(PAGE["toml"].replace(old, new))
    with pytest.raises(InputError, match=message):
        read_jobs(Workspace(home))


def test_status_says_that_a_failed_leader_has_stopped_its_follower(home, capsys):
    (home / "curvework.toml").write_text(PAGE["toml"])
    now = datetime.now(UTC)
    failed = Failed(day=date(2024, 12, 31), time=now, cause="The file is empty.")
    Progress(Workspace(home), "curve").write(
        Entry(deployment=uuid4(), through=now, failures=[failed])
    )
    assert main(["status"]) == 1
    assert "Stopped, since curve failed as of 2024-12-31" in capsys.readouterr().out


def test_fit_stores_its_panel_but_not_over_imported_data(home, capsys):
    store(home, sample_bonds(start="2024-01-01"), "bonds")
    assert main(["fit", "curve", "bonds", "--name=bonds"]) == 2
    assert "holds imported data" in capsys.readouterr().err
    for maturities in ("2Y,10Y", "18M,5Y"):
        assert main(["fit", "curve", "bonds", "--name=zeros", f"--maturities={maturities}"]) == 0
    assert list(curvework.open_panel("zeros").maturities) == [1.5, 5]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:This run is held")
def test_runs_compute_only_what_is_new_and_the_panel_follows_what_is_published(
    new_home, prefect_api, monkeypatch
):
    home = new_home(sample_curve(start="2024-12-01"))
    monkeypatch.chdir(home)

    def run(prices, **options):
        prices.to_csv("prices.csv")
        return curvework.run(
            "curve", "prices.csv", name="zeros", compounding="semiannual", **options
        )

    def stored_until():
        return str(curvework.open_panel("zeros").last_date)

    wrong, last = BONDS.copy(), BONDS.index == "2024-12-31"
    wrong.iloc[100, -1] += 5
    with working_in(home, prefect_api):
        assert run(BONDS[:"2024-10-31"]).record.refits.computed == 22
        second = run(wrong[:"2024-11-30"])
        assert (second.record.refits.computed, second.record.publication) == (2, "published")
        assert list(second.tables["outliers"]["id"]) == [BONDS["id"].iloc[100]]
        whole = curvework.fit(curvework.open_panel("prices.csv"), curvework.CurveSpec())
        pd.testing.assert_frame_equal(second.tables["zero_curve"], whole.tables["zero_curve"])
        held = run(wrong.assign(clean=wrong["clean"] * (1 - 0.2 * last)))
        assert (held.record.publication, stored_until()) == ("held", "2024-11-29")
        held = run(wrong[~last | (wrong.groupby("date").cumcount() % 3 == 0)])
        assert "whether the file is whole" in held.record.holds[0]
        assert main(["approve", held.record.id, "--why=a thin day"]) == 0
        assert stored_until() == "2024-12-31"
        assert main(["retract", held.record.id, "--why=cut short"]) == 0
        assert stored_until() == "2024-11-29"
    assert (
        "could not be drawn"
        not in (home / "data/runs" / second.record.id / "report.html").read_text()
    )
    client = mlflow.MlflowClient(f"sqlite:///{home}/mlruns/mlflow.db")
    source = client.get_model_version_by_alias("curve-prices", "current").source
    found = mlflow.pyfunc.load_model(source).predict(BONDS.loc[["2024-11-29"]].reset_index())
    assert list(found["fitted"]) == pytest.approx(
        list(whole.tables["zero_curve"]["zero_yield"].tail(32))
    )


@pytest.mark.slow
def test_a_backtest_in_par_yields_is_scored_against_the_quotes(new_home, run_in):
    par = true_par(sample_curve(start="2021-01-01"), [0.5, 1, 2, 5, 10], 2)
    home = new_home(curvework.open_panel(as_file(par), quotes="par"))
    run = run_in(home, "cascade", factors="3", forecasts_in="par")
    rows = run.tables["forecasts"].query("instrument == '10Y'").dropna(subset="actual")
    assert list(rows["actual"]) == pytest.approx(list(par[10].asof(rows["target"])))
    assert abs((rows["forecast"] - rows["actual"]).mean()) < 10e-4
    assert "The 10Y par yield" in (home / "data/runs" / run.record.id / "report.html").read_text()


@pytest.mark.slow
def test_the_manuals_chain_publishes_a_premium_and_stops_at_a_held_curve(tmp_path):
    subprocess.run([sys.executable, "-P", "-c", PAGE["python"]], cwd=tmp_path, check=True)
    jobs = PAGE["toml"].replace("test_start = 2024-01-01", "test_start = 2024-10-01, bootstrap = 0")
    (tmp_path / "curvework.toml").write_text(jobs)
    prices = pd.read_csv(tmp_path / "prices.csv")
    prices[~prices["date"].str.startswith("2024-12") | (prices.index % 3 == 0)].to_csv(
        tmp_path / "prices.csv", index=False
    )

    def dates(job):
        return [(r.as_of, r.publication) for r in served.runs.records() if r.job == job]

    def is_idle():
        return not any(served.ledger(job).running for job in ("curve", "premium"))

    november, december = (date(2024, 11, 30), "published"), date(2024, 12, 31)
    with Served(tmp_path) as served:
        served.start().ask_for("curve", as_of="2024-11-30")
        assert wait_for(lambda: dates("premium")) == [november], served.log.read_text()
        served.ask_for("curve", as_of="2024-12-31")
        served.ask_for("premium", as_of="2024-12-31")
        (failed,) = wait_for(lambda: served.ledger("premium").failures)
        assert "the run of curve as of 2024-12-31 is held" in failed.cause
        assert dates("curve") == [november, (december, "held")]
        assert "Stopped, since" in served.command("status")[1]
        assert served.command("approve", "curve", "--why=a thin day")[0] == 0
        assert wait_for(lambda: dates("premium")[1:] and is_idle())
        assert dates("premium") == [november, (december, "published")]
        assert served.command("retract", "curve@current", "--why=cut short")[0] == 0
        premium = json.loads(served.command("status", "--json")[1])["jobs"][1]
        assert "rests on a run of curve that was retracted" in premium["problems"][0]
