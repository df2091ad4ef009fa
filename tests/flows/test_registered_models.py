"""A registered model reads a table as its job reads its file."""

import json
import shutil
from dataclasses import replace
from datetime import date
from pathlib import Path

import mlflow
import pandas as pd
import pytest

import curvework
from curvework.cli import main
from flows import deployed
from panels.samples import sample_curve, sample_futures
from tests.support import store, working_in

pytestmark = pytest.mark.slow

SMALL = {"test_start": "2024-11-01", "bootstrap": 0, "job": "desk"}
READING = {"tau": 0.9, "select": "pesos"}
JOB = """
[jobs.desk]
study = "acm"
panel = "bonds"
files = "bonds.csv"
options = { test_start = 2024-11-01, bootstrap = 0, tau = 0.9, select = "pesos" }
"""


@pytest.fixture
def home(new_home, prefect_api, monkeypatch):
    """It has a file with two curves of three yields each."""
    folder = new_home(sample_futures(start="2024-12-01"))
    curves = {}
    for seed, name in enumerate(("pesos", "UVR")):
        yields = 100 * sample_curve(seed, "2012-01-01").at([1, 5, 10]).frame
        curves |= {f"{name} {years:g}Y": quotes.round(3) for years, quotes in yields.items()}
    pd.DataFrame(curves).to_csv(folder / "bonds.csv")
    monkeypatch.chdir(folder)
    with working_in(folder, prefect_api):
        yield folder


def model_folder(home):
    client = mlflow.MlflowClient(f"sqlite:///{home}/mlruns/mlflow.db")
    return client.get_model_version_by_alias("desk", "current").source.removeprefix("file://")


def premium_bp(model, quotes):
    premia = mlflow.pyfunc.load_model(str(model)).predict(quotes)
    return 1e4 * premia.query("maturity_months == 120")["term_premium"].iloc[-1]


def by_file():
    curvework.run("acm", "bonds.csv", **SMALL, **READING)


def by_import():
    assert main(["import", "bonds.csv", "--tau=0.9", "--select=pesos"]) == 0
    curvework.run("acm", "bonds", **SMALL)


def store_without_its_reading(home):
    store(home, replace(curvework.open_panel("bonds.csv", **READING), reading={}), "bonds")


def by_job():
    store_without_its_reading(Path.cwd())
    Path("curvework.toml").write_text(JOB)
    deployed.acm_job(panel="bonds", as_of=date(2024, 12, 31), **SMALL, **READING)


def by_repeat():
    by_job()
    assert main(["repeat", "desk"]) == 0


@pytest.mark.filterwarnings("error:This model does not know")
@pytest.mark.parametrize("run", [by_file, by_import, by_job, by_repeat])
def test_it_gives_the_jobs_premium_wherever_tau_and_select_were_given(home, run):
    run()
    expected = curvework.load_run("desk").latest["acm"].metrics["term_premium_10y_bp"]
    quotes = pd.read_csv("bonds.csv")
    assert premium_bp(model_folder(home), quotes) == pytest.approx(expected, abs=1e-6)
    without_tau = curvework.open_panel(quotes, select="pesos")
    unread = curvework.Result(curvework.load_run("desk").latest["acm"]).apply(without_tau)
    assert abs(1e4 * unread["term_premium"].iloc[-1] - expected) > 1


def test_data_stored_without_their_reading_keep_their_tau_and_warn_until_imported_again(
    home, tmp_path
):
    store_without_its_reading(home)
    expected = curvework.run("acm", "bonds", **SMALL).latest["acm"].metrics["term_premium_10y_bp"]
    old = shutil.copytree(model_folder(home), tmp_path / "model")
    manifest = old / "data" / "bundle" / "model.json"
    first = {"format_version": 1, "reading": {"compounding": "continuous", "units": "percent"}}
    manifest.write_text(json.dumps(json.loads(manifest.read_bytes()) | first))
    quotes = pd.read_csv("bonds.csv")
    for model in (old, model_folder(home)):
        with pytest.warns(UserWarning, match="import the data again with --replace"):
            found = premium_bp(model, quotes.filter(regex="date|pesos"))
        assert found == pytest.approx(expected, abs=1e-6)

    assert main(["import", "bonds.csv", "--tau=0.9", "--select=pesos", "--replace"]) == 0
    curvework.run("acm", "bonds", **SMALL)
    assert premium_bp(model_folder(home), quotes) == pytest.approx(expected, abs=1e-6)


def test_it_keeps_the_cycle_and_a_list_of_expiries_whose_file_is_gone(home):
    prices = sample_futures(start="2023-06-01").frame.query("rank >= 0")
    by_rank = prices.pivot(columns="rank", values="price")[[0, 1, 2, 3]]
    by_rank.set_axis(["spot", "c1", "c2", "c3"], axis=1).to_csv("ranks.csv")
    listed = [(f"{y}-{m:02d}", f"{y}-{m:02d}-07") for y in range(2023, 2028) for m in (3, 6, 9, 12)]
    pd.DataFrame(listed, columns=["contract", "expiry"]).to_csv("expiries.csv", index=False)
    options = {"models": "1", "contracts": "2,3", "window_years": "1", "test_start": "2024-10-01"}
    reading = {"cycle": "Jun,Dec", "expiries": "expiries.csv"}
    run = curvework.run("futures", "ranks.csv", job="desk", **options, **reading)
    (home / "expiries.csv").unlink()
    model = mlflow.pyfunc.load_model(model_folder(home))
    found = model.predict(pd.read_csv("ranks.csv"), params={"model": "model-1-1y"})
    expected = run.tables["latest_forecast"].query("model == 'model-1-1y' and horizon == 1")
    assert list(found["contract"]) == list(expected["contract"]) == ["Dec25", "Jun26"]
    assert list(found["forecast"]) == pytest.approx(list(expected["forecast"]), rel=1e-12)
