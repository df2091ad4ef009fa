"""Each flow through the real Prefect engine and a real MLflow store."""

from dataclasses import replace
from uuid import UUID

import numpy as np
import pandas as pd
import pytest
from mlflow import MlflowClient
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter

import curvework
from tests.support import STUDIES, eventually, small_panel

pytestmark = pytest.mark.slow

every_study = pytest.mark.parametrize("study", STUDIES)


def tracking(home):
    return MlflowClient(f"sqlite:///{home}/mlruns/mlflow.db")


@every_study
def test_prefect_records_the_flow_and_its_parallel_refits(study, undisturbed, prefect_api):
    run_id = UUID(undisturbed(study)[1].record.prefect_run_id)
    of_run = FlowRunFilter(id={"any_": [run_id]})
    with SyncPrefectClient(prefect_api) as client:

        def task_names():
            tasks = client.read_task_runs(flow_run_filter=of_run)
            names = [task.name.rsplit("-", 1)[0] for task in tasks if task.state.is_completed()]
            return "track" in names and names

        assert client.read_flow_run(run_id).state.is_completed()
        assert eventually(task_names, "the last task is recorded").count("refit") > 1


@every_study
def test_mlflow_has_a_parent_and_a_child_per_model_with_its_history(study, undisturbed):
    home, run = undisturbed(study)
    client = tracking(home)
    parent = client.get_run(run.record.mlflow_run_id)
    assert client.get_experiment(parent.info.experiment_id).name == study
    assert parent.info.status == "FINISHED"
    assert "simulated" in parent.info.run_name
    assert parent.data.tags["curvework.panel_hash"] == run.record.panel.digest
    assert parent.data.tags["curvework.code_version"].startswith("0.")
    assert parent.data.params["seed"] == "0"
    assert "report.html" in [
        artifact.path for artifact in client.list_artifacts(parent.info.run_id)
    ]

    of_parent = f"tags.mlflow.parentRunId = '{parent.info.run_id}'"
    children = client.search_runs([parent.info.experiment_id], of_parent)
    assert {child.data.params["model_name"] for child in children} == set(run.latest)
    by_rank = run.tables["ranking"].query("horizon == 1").sort_values("rank")["model"]
    best_first = [name for name in by_rank.str.removesuffix("-anchored") if name in run.latest]
    assert children[0].data.params["model_name"] == best_first[0]
    estimates = run.tables["estimates"].set_index(["model", "name"])["value"].sort_index()
    for child in children:
        model, metrics = child.data.params["model_name"], child.data.metrics
        assert {"forecast_rmse", "relative_rmse", "rmse" if study == "futures" else "rmse_bp"} <= {
            *metrics
        }
        history = client.get_metric_history(child.info.run_id, "log_likelihood")
        history.sort(key=lambda point: point.step)
        assert [point.step for point in history] == list(range(len(history)))
        assert [point.value for point in history] == list(estimates[model, "log_likelihood"])


@every_study
def test_every_figure_of_the_report_is_drawn(study, undisturbed):
    home, run = undisturbed(study)
    page = (home / "data" / "runs" / run.record.id / "report.html").read_text()
    assert page.count("<figure") >= 8
    assert "could not be drawn" not in page


@every_study
def test_forecasts_have_intervals_and_reach_beyond_the_data(study, undisturbed):
    run = undisturbed(study)[1]
    forecasts, latest = run.tables["forecasts"], run.tables["latest_forecast"]
    assert {"model", "refit_date", "origin", "target", "horizon", "instrument"} <= {*forecasts}
    assert {"random-walk", *run.latest} <= set(forecasts["model"])
    assert (forecasts["lower"] < forecasts["forecast"]).all()
    assert (forecasts["forecast"] < forecasts["upper"]).all()
    assert not (forecasts["refit_date"] > forecasts["origin"]).any()
    assert (latest["target"] > pd.Timestamp(run.record.panel.last_date)).all()
    assert latest["actual"].isna().all()


def test_cascade_refits_every_six_weeks_and_scores_against_the_quotes(undisturbed):
    run, quotes = undisturbed("cascade")[1], small_panel("cascade").frame
    dates = run.tables["refits"]["refit_date"].unique()
    assert list(dates) == list(pd.date_range("2024-05-31", "2024-12-27", freq="6W-FRI"))
    walk = run.tables["forecasts"].query("model == 'random-walk' and instrument == '10Y'")
    walk = walk[quotes[10.0].reindex(walk["origin"]).notna().to_numpy()]
    assert set(walk["target"] - walk["origin"]) == {pd.Timedelta(weeks=1), pd.Timedelta(weeks=4)}
    np.testing.assert_array_equal(walk["forecast"], quotes[10.0].reindex(walk["origin"]))
    np.testing.assert_array_equal(walk["actual"], quotes[10.0].reindex(walk["target"]))


def test_futures_refit_each_quarter_on_the_window_and_forecast_plain_and_anchored(undisturbed):
    run = undisturbed("futures")[1]
    refits = run.tables["refits"].query("model == 'model-7-1y'")
    assert list(refits["refit_date"]) == list(pd.date_range("2024-03-01", periods=4, freq="BQE"))
    assert (refits["refit_date"] - refits["window_start"]).dt.days.between(364, 366).all()
    assert {"model-7-1y", "model-7-1y-anchored"} <= set(run.tables["forecasts"]["model"])


def test_an_acm_vintage_is_what_a_fit_on_the_data_of_its_time_says(undisturbed):
    vintages = undisturbed("acm")[1].tables["vintages"].query("maturity_months == 120")
    assert list(vintages["vintage"]) == list(pd.date_range("2024-01-01", periods=12, freq="ME"))
    then = small_panel("acm").between(None, pd.Timestamp("2024-05-31").date())
    expected = curvework.fit(then, curvework.AcmSpec()).metrics["term_premium_10y_bp"]
    assert 1e4 * vintages["term_premium"].iloc[4] == pytest.approx(expected, abs=1e-8)


@every_study
def test_forecasts_and_vintages_ignore_later_data(study, undisturbed, new_home, run_in):
    """After the cut every quote changes, and some dates go missing."""
    cut, panel = pd.Timestamp("2024-10-18"), small_panel(study)
    frame = panel.frame.drop(pd.to_datetime(["2024-10-21", "2024-10-25"]), errors="ignore")
    quotes = [name for name in frame if name not in ("contract", "expiry", "rank", "tau1", "tau2")]
    later = frame.index > cut
    frame.loc[later, quotes] *= np.random.default_rng(0).uniform(1.1, 1.11, (later.sum(), 1))
    before, after = undisturbed(study)[1], run_in(new_home(replace(panel, frame=frame)), study)

    def made(run, name, column, *, by_the_cut):
        table = run.tables[name].drop(columns=["target", "actual"], errors="ignore")
        return table[(table[column] <= cut) == by_the_cut].reset_index(drop=True)

    dated = {"forecasts": "origin", "estimates": "refit_date", "vintages": "vintage"}
    for name in dated.keys() & before.tables.keys():
        earlier = [made(run, name, dated[name], by_the_cut=True) for run in (before, after)]
        assert len(earlier[0])
        pd.testing.assert_frame_equal(*earlier, check_exact=True, obj=name)
        changed = [made(run, name, dated[name], by_the_cut=False) for run in (before, after)]
        assert not changed[0].equals(changed[1])


def test_rankings_cover_the_whole_sample_the_sub_periods_and_each_year(new_home, run_in):
    home = new_home(small_panel("futures"))
    run = run_in(home, "futures-rankings", models="1,2", breaks="2024-04-01")
    sse = run.tables["rankings"].pivot(index="period", columns="model", values="sse")
    halves = ["2023-01-02 to 2024-03-31", "2024-04-01 to 2024-12-31"]
    assert set(sse.index) == {"whole sample", *halves, "2023", "2024"}
    year = small_panel("futures").between(pd.Timestamp("2024-01-01").date(), None)
    alone = curvework.fit(year, curvework.FuturesSpec(model=2))
    assert sse.loc["2024", "model-2"] == pytest.approx(alone.metrics["sse"])
    experiment = tracking(home).get_run(run.record.mlflow_run_id).info.experiment_id
    (child,) = tracking(home).search_runs([experiment], "params.model_name = 'model-2'")
    assert child.data.metrics["sse"] == sse.loc["whole sample", "model-2"]


def test_robustness_varies_one_choice_at_a_time_and_says_what_it_left_out(new_home, run_in):
    panel = small_panel("acm")
    home = new_home(panel)
    policy = (100 * panel.at([1 / 12]).frame.iloc[:, 0]).round(1).rename("policy")
    policy.to_csv(home / "policy.csv")
    run = run_in(home, "acm-robustness", policy_rate=str(home / "policy.csv"))
    premium = run.tables["robustness"].set_index("variant")["term_premium_10y_bp"]
    weeks = {f"week-{number}" for number in (1, 2, 3, 4)}
    assert set(premium.index) == {"baseline", "average", *weeks, "policy-rate", "3-factors"}
    alone = curvework.fit(panel, curvework.AcmSpec(sampling="week-2"))
    assert premium["week-2"] == pytest.approx(alone.metrics["term_premium_10y_bp"])
    assert any("5-factors is left out" in warning for warning in run.record.warnings)
