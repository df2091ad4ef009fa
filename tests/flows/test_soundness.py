"""Safeguards, implausible results and intervals, as a run stores, shows and tracks them."""

from dataclasses import replace

import mlflow
import numpy as np
import pytest

import curvework
from curvework.cli import main
from reports.display import IMPLAUSIBLE
from tests.estimators.awkward_curves import awkward_curve
from tests.reports.made_up import Page
from tests.support import read_tables, small_panel

pytestmark = pytest.mark.slow

HIKING = [
    "run",
    "acm",
    "sample",
    "--factors=3",
    "--test-start=2018-07-01",
    "--bootstrap=0",
    "--json",
]


def client_of(home):
    return mlflow.MlflowClient(f"sqlite:///{home}/mlruns/mlflow.db")


def children(client, summary):
    parent = client.get_run(summary["mlflow_run_id"]).info
    found = client.search_runs(
        [parent.experiment_id], f"tags.mlflow.parentRunId = '{parent.run_id}'"
    )
    return {run.data.tags["curvework.model"]: run for run in found}


def test_the_vintage_in_which_a_safeguard_switches_on_says_so(new_home, command_in):
    panel = awkward_curve("hiking", 0)
    home = new_home(panel)
    status, summary, _ = command_in(home, HIKING)
    assert (status, summary["implausible"]) == (0, [])
    refits = read_tables(summary)["refits"].set_index("refit_date")
    first = refits["safeguards"].str.contains("expectations").idxmax()
    assert refits.index[0] < first < refits.index[-1]
    with_it, without = (
        curvework.fit(panel.between(None, first), curvework.AcmSpec(factors=3, safeguards=on))
        for on in (True, False)
    )
    shift = with_it.metrics["term_premium_10y_bp"] - without.metrics["term_premium_10y_bp"]
    words = f"switched on at this refit. It moves the headline by {shift:+,.0f} bp"
    assert words in refits["warnings"][first]

    client = client_of(home)
    child = children(client, summary)["acm-3"]
    switches = client.get_metric_history(child.info.run_id, "safeguard_switch_bp")
    assert {m.step: m.value for m in switches}[refits.index.get_loc(first)] == pytest.approx(shift)
    assert child.data.tags["curvework.safeguards"] == "expectations"

    _, then, _ = command_in(home, [*HIKING, f"--end={first:%Y-%m-%d}"])
    assert any(words in warning for warning in then["warnings"])


def test_an_implausible_run_is_done_marked_everywhere_and_not_made_current(
    new_home, command_in, capsys, monkeypatch
):
    home = new_home(awkward_curve("hiking", 0))
    _, sound, _ = command_in(home, [*HIKING, "--end=2018-09-30"])
    status, summary, messages = command_in(home, [*HIKING, "--no-safeguards"])
    reason = summary["implausible"][0]
    assert (status, summary["status"]) == (0, "completed")
    assert f"Implausible: {reason}" in messages

    text = Page((home / summary["report"]).read_text()).text
    assert text.index(f"{IMPLAUSIBLE} {reason}") < text.index("term premium is")
    monkeypatch.setenv("CURVEWORK_HOME", str(home))
    assert main(["report"]) == 0
    assert capsys.readouterr().out.splitlines()[2:4] == [IMPLAUSIBLE, reason]

    client = client_of(home)
    tags = [client.get_run(run["mlflow_run_id"]).data.tags for run in (sound, summary)]
    assert [own["curvework.implausible"] for own in tags] == ["false", "true"]
    assert children(client, summary)["acm-3"].data.tags["curvework.implausible"] == "true"
    assert client.get_model_version_by_alias("acm-sample", "current").tags["run"] == sound["run_id"]


def test_one_implausible_model_ranks_last_and_leaves_the_answer_to_the_others(new_home, command_in):
    """One factor cannot follow this curve's last twist."""
    panel = small_panel("cascade")
    frame = panel.frame.copy()
    frame.iloc[-40:] += np.outer(
        np.linspace(0, 1, 40), 0.06 * np.exp(-frame.columns.to_numpy() / 2)
    )
    home = new_home(replace(panel, frame=frame))
    arguments = ["--factors=1,3", "--variant=standard", "--test-start=2024-10-01", "--json"]
    status, summary, _ = command_in(home, ["run", "cascade", "sample", *arguments])
    assert (status, summary["implausible"]) == (0, [])
    assert "cascade-standard-1" in summary["implausible_models"]
    assert summary["warnings"][0].startswith("cascade-standard-1 is implausible")
    tables = read_tables(summary)
    assert list(tables["model_choice"]["implausible"]) == [False, True]
    assert not set(tables["headline_forecast"]["model"]) & set(summary["implausible_models"])
    tags = {model: run.data.tags for model, run in children(client_of(home), summary).items()}
    assert tags["cascade-standard-1"]["curvework.implausible"] == "true"
    assert tags["cascade-standard-3"]["curvework.implausible"] == "false"


@pytest.mark.parametrize("study", ["acm", "cascade", "futures"])
def test_a_run_gives_the_adaptive_intervals_that_its_fit_gives_in_python(study, undisturbed):
    run = undisturbed(study)[1]
    assert set(run.tables["forecasts"]["intervals"]) == {"adaptive"}
    name, fit = next(iter(run.latest.items()))
    stored = run.tables["latest_forecast"].loc[lambda rows: rows["model"] == name]
    panel = small_panel(study)
    own = curvework.Result(fit).forecast(panel, sorted(set(stored["horizon"])))
    own = own[own["variant"] == ""] if "variant" in own else own
    np.testing.assert_allclose(stored[["lower", "upper"]], own[["lower", "upper"]], rtol=1e-3)
