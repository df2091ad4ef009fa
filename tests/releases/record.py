"""Record a release: a workspace that it wrote, what it answered, and its public surface.

Run this with the release's code first on the path, as CONTRIBUTING.md describes:

    python -P tests/releases/record.py NAME

Every quote in the workspace is simulated.
"""

import json
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pandas as pd

import curvework

HERE = Path(__file__).resolve().parent
sys.path.append(str(HERE))
import surface  # noqa: E402

# MLflow stores absolute paths, so the workspace is made where they say nothing of anyone's machine.
HOME = Path("/tmp/curvework-workspace")

PANELS = ("curve", "yields", "policy", "carbon", "constant")
FITS = {
    "acm": "acm curve --factors=3 --short-rate=policy --bootstrap=20",
    "cascade": "cascade yields --factors=2 --variant=sv --bootstrap=20",
    "one-factor": "futures carbon --model=3 --seasonality=shared --volatility=realised",
    "two-factor": "futures carbon --model=lucia-schwartz-2f --harmonics=1",
}
RUNS = {
    "backtest": "cascade yields --factors=1,2 --variant=standard --test-start=2024-10-01",
    "desk": "futures carbon --models=1,2 --window-years=1 --test-start=2024-10-01",
    "variants": "acm-robustness curve --policy-rate=policy --longest-years=3 --start=2019-01-01",
    "periods": "futures-rankings carbon --models=1,2",
}
MODELS = {"premium": "curve", "backtest": "yields", "desk": "carbon"}
"""Each registered model, and the file that it is applied to."""

JOBS = """\
format_version = 1
timezone = "Europe/Madrid"

[jobs.premium]
study = "acm"
panel = "curve"
files = ["incoming/curve.csv"]
schedule = { cron = "0 7 1 * *" }
max_age_days = 7

[jobs.premium.options]
factors = 3
test_start = 2024-07-01
horizons = [1, 3]
bootstrap = 20
"""


def write_files(folder):
    folder.mkdir()
    curve = curvework.sample_curve(start="2017-01-01")
    weekly = curve.frame[curve.frame.index.day_of_week == 4].copy()
    weekly[[name for name in weekly if name.startswith("beta")]] *= 100
    weekly.round(4).to_csv(folder / "curve.csv")
    short = 100 * curve.at([1 / 12]).frame.loc[weekly.index]
    short.round(2).set_axis(["policy"], axis=1).to_csv(folder / "policy.csv")
    yields = 100 * curvework.sample_yields(start="2022-06-01").frame
    yields.rename(columns=lambda years: f"{years:g}Y").round(2).to_csv(folder / "yields.csv")
    carbon = curvework.sample_futures(start="2023-07-03").frame
    carbon.drop(columns="rank").to_csv(folder / "carbon.csv")
    by_rank = carbon[carbon["rank"].between(1, 3)].pivot(columns="rank", values="price")
    by_rank.set_axis(["12M", "24M", "36M"], axis=1).to_csv(folder / "constant.csv")


def command(*arguments):
    return [sys.executable, "-P", "-m", "curvework", *arguments]


def answer(*arguments):
    return json.loads(subprocess.check_output(command(*arguments, "--json")))


def make_runs():
    """The newest run of each job. They go through `serve`, which also writes the ledger."""
    (HOME / "curvework.toml").write_text(JOBS)
    with subprocess.Popen(command("serve", "--port=0"), stdout=subprocess.PIPE, text=True) as serve:
        try:
            assert any(line.startswith("Serving.") for line in serve.stdout)
            answer("trigger", "premium", "--as-of=2024-11-29")
            runs = [answer("trigger", "premium", "--as-of=2024-12-31")]
            return runs + [answer("run", *line.split(), f"--job={j}") for j, line in RUNS.items()]
        finally:
            serve.terminate()


def keep(name, tables):
    for title, table in tables.items():
        (HOME / "answers" / name).mkdir(parents=True, exist_ok=True)
        table.to_parquet(HOME / "answers" / name / f"{title}.parquet", compression=None)


def anonymous(member):
    """Prefect's history is no stored format of ours, and its logs name the machine."""
    if member.name.startswith("./data/prefect") or member.name.endswith(".lock"):
        return None
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False)


def record(folder):
    HOME.mkdir()
    os.chdir(HOME)
    os.environ.update(CURVEWORK_HOME=str(HOME), DO_NOT_TRACK="true")
    write_files(HOME / "incoming")
    for name in PANELS:
        kind = ["--kind=futures"] if name == "constant" else []
        surface.printed("import", f"incoming/{name}.csv", *kind)
        keep("panels", {name: curvework.open_panel(name).frame.rename(columns=str)})
    summaries = make_runs()

    import mlflow

    mlflow.set_tracking_uri(f"sqlite:///{HOME}/mlruns/mlflow.db")
    studies = [summary["study"] for summary in summaries]
    lines = {
        "python": surface.of_python(),
        "commands": surface.of_commands(),
        "deployments": surface.of_deployments(studies),
        "listings": surface.of_listings(PANELS[:-1], "premium"),
    }
    lines = {name: set(found) for name, found in lines.items()}
    (HOME / "fits").mkdir()
    for name, line in FITS.items():
        lines[f"fit {name}"] = set(surface.of_fit(name, line.split(), HOME / "fits"))
        result, panel = curvework.load(f"fits/{name}.fit"), curvework.open_panel(line.split()[1])
        keep(name, surface.outputs(result, panel))
    for summary in summaries:
        lines[f"run {summary['job']}"] = set(surface.of_run(summary, mlflow.MlflowClient()))
    for job, file in MODELS.items():
        model = mlflow.pyfunc.load_model(f"models:/{job}@current")
        keep("models", {job: model.predict(pd.read_csv(f"incoming/{file}.csv"))})

    folder.mkdir(exist_ok=True)
    contents = {"panels": PANELS, "fits": FITS, "models": MODELS}
    contents["runs"] = {summary["job"]: summary["run_id"] for summary in summaries}
    (folder / "contents.json").write_text(json.dumps(contents, indent=1) + "\n")
    in_order = {name: sorted(found) for name, found in lines.items()}
    (folder / "surface.json").write_text(json.dumps(in_order, indent=0) + "\n")
    with tarfile.open(folder / "workspace.tar.xz", "w:xz", preset=9) as archive:
        archive.add(HOME, ".", filter=anonymous)
    shutil.rmtree(HOME)


if __name__ == "__main__":
    print(f"Recording the Curvework in {Path(curvework.__file__).parent.parent}")
    record(HERE / sys.argv[1])
