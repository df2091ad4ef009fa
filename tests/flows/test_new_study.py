"""All that a new study takes, in one file. CONTRIBUTING.md says where each part would go."""

import json
from dataclasses import replace
from datetime import date
from typing import ClassVar

import mlflow
import pandas as pd
import pytest
from pydantic import Field

import curvework
from curvework.cli import main
from estimators.evaluation.windows import Window, quarter_ends
from estimators.fit import Fit
from estimators.spec import Spec
from flows.jobs import Job
from flows.planning import require_fittable
from flows.studies import STUDIES
from flows.study import Model, Study
from panels.errors import InputError
from panels.options import Options
from panels.types import YieldPanel
from reports.sections import fits
from reports.studies import Pages
from reports.style import Chart, new_figure
from tasks.plan import Outline, Refit
from tests.estimators import test_contract as contract
from tests.support import small_panel, store


# estimators/slope/spec.py
class SlopeSettings(Options):
    long_years: float = Field(10, gt=1, description="The long maturity.")


class SlopeSpec(SlopeSettings, Spec):
    study: ClassVar[str] = "slope"

    def estimator(self):
        return SlopeFit

    @property
    def label(self):
        return f"slope-{self.long_years:g}y"


# estimators/slope/model.py
class SlopeFit(Fit[SlopeSpec]):
    """The mean gap between a long yield and the one-year yield. It forecasts nothing."""

    units: ClassVar = {"mean": "decimal"}

    @classmethod
    def check(cls, panel, spec):
        if not isinstance(panel, YieldPanel):
            raise InputError("The slope needs yields. Give a panel of them.")
        panel.at([1, spec.long_years])

    @classmethod
    def estimate(cls, panel, spec, seed, nested):
        gaps = _gaps(panel, spec)
        return cls(
            spec=spec,
            start=panel.first_date,
            end=panel.last_date,
            observations=len(gaps),
            params={"mean": gaps.mean()},
            metrics={"rmse_bp": 1e4 * gaps.std(ddof=0)},
        )

    def analyse(self, panel):
        return replace(self, tables={"slopes": self.apply(panel)})

    def apply(self, panel):
        gaps = _gaps(panel, self.spec)
        return gaps.rename("observed").reset_index().assign(fitted=self.params["mean"])


def _gaps(panel, spec):
    return (panel.frame[spec.long_years] - panel.frame[1]).dropna()


# reports/studies/slope.py
class SlopePages(Pages):
    title = "The curve's slope"
    model = "slope"

    def answer(self, run, previous):
        means = [fit.params["mean"] for fit in run.latest.values()]
        return [f"The slope averages {1e4 * mean:.1f} bp." for mean in means], {}

    def sections(self):
        return {"The slope": [fits.charts], "Estimates": fits.ESTIMATES}

    def charts(self, fit):
        figure, (axis,) = new_figure()
        axis.plot(fit.tables["slopes"].set_index("date"))
        return [Chart("slope", "The slope and its mean", "In decimals.", figure)]


# flows/studies/slope.py
class SlopeJob(Job, SlopeSettings):
    """The curve's mean slope, at each quarter's end."""


def plan_quarters(job, panel):
    spec = job.spec(SlopeSpec)
    require_fittable(panel, [spec])
    return Outline([Refit(spec.label, spec, panel, Window(None, e)) for e in quarter_ends(panel)])


SLOPE = Study(
    name="slope",
    summary="The mean slope, quarter by quarter.",
    job=SlopeJob,
    plan=plan_quarters,
    flow=lambda job, stages: stages.latest(),
    pages=SlopePages(),
    model=Model(summary="The mean slope.", spec=SlopeSpec, sample="panels.samples:sample_yields"),
)


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(STUDIES, "slope", SLOPE)


def mean_slope(years, end=None):
    quotes = small_panel("cascade").frame.loc[:end]
    return (quotes[years] - quotes[1]).mean()


def test_it_gets_a_fit_command_with_its_options_figures_and_saved_fits(home, capsys):
    store(home, small_panel("cascade"))
    assert main(["fit", "slope", "--help"]) == 0
    assert "--long-years" in capsys.readouterr().out
    assert main(["fit", "slope", "sample", "--long-years=0"]) == 2
    assert main(["fit", "slope", "sample", "--long-years=7", f"--save={home}/slope.fit"]) == 0
    saved = curvework.load(home / "slope.fit")
    assert saved.params["mean"] == pytest.approx(mean_slope(7))
    assert list(saved.figures()) == ["slope"]
    with pytest.raises(InputError, match="makes no forecasts"):
        saved.forecast(small_panel("cascade"))


def test_it_gets_a_run_planned_once_with_a_report_tracking_and_a_registered_model(
    new_home, command_in, monkeypatch, capsys
):
    panel, plans = small_panel("cascade"), []
    counted = replace(SLOPE, plan=lambda *given: plans.append(1) or plan_quarters(*given))
    monkeypatch.setitem(STUDIES, "slope", counted)
    home = new_home(panel)
    status, summary, messages = command_in(home, ["run", "slope", "sample", "--json"])
    assert (status, summary["refits"]["computed"], len(plans)) == (0, 15, 1), messages

    sentence = f"The slope averages {1e4 * mean_slope(10, '2024-09-30'):.1f} bp."
    page = (home / summary["report"]).read_text()
    assert all(text in page for text in (sentence, "The slope and its mean", "across refits"))
    assert "could not be drawn" not in page
    monkeypatch.setenv("CURVEWORK_HOME", str(home))
    assert main(["report"]) == 0
    assert sentence in capsys.readouterr().out

    uri = f"sqlite:///{home}/mlruns/mlflow.db"
    client = mlflow.MlflowClient(uri)
    experiment = client.get_experiment_by_name("slope").experiment_id
    (child,) = client.search_runs([experiment], "params.model_name = 'slope-10y'")
    history = sorted(client.get_metric_history(child.info.run_id, "mean"), key=lambda m: m.step)
    assert history[0].value == pytest.approx(mean_slope(10, "2021-03-31"))
    source = client.get_model_version_by_alias("slope-sample", "current").source
    quotes = (100 * panel.frame).rename(columns=lambda years: f"{years:g}Y")
    fitted = mlflow.pyfunc.load_model(source).predict(quotes)["fitted"]
    assert list(fitted.unique()) == pytest.approx([mean_slope(10, "2024-09-30")])

    status, again, _ = command_in(home, ["repeat", summary["run_id"], "--json"])
    assert (status, again["refits"]["reused"]) == (0, 15)
    estimates = (pd.read_parquet(run["tables"]["estimates"]) for run in (summary, again))
    pd.testing.assert_frame_equal(*estimates)


def test_it_can_be_a_job_with_a_deployment_and_a_run_form(home, capsys):
    from flows import deployed

    job = '[jobs.steepness]\nstudy = "slope"\npanel = "sample"\noptions = { long_years = 7 }\n'
    (home / "curvework.toml").write_text(job)
    assert main(["jobs", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["jobs"][0]["study"] == "slope"
    assert deployed.slope_job.name == "slope-job"
    assert deployed.slope_job.parameters.properties["long_years"]["default"] == 10


@pytest.mark.parametrize("promise", contract.PROMISES)
def test_its_model_keeps_the_contract(promise):
    panel = SLOPE.model.sample_panel()
    promise(contract.Case.of(panel, SlopeSpec(), date(2024, 6, 28)))
