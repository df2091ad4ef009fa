"""The three studies on simulated panels."""

from datetime import date

from flows.jobs import AcmJob, CascadeJob, FuturesJob, Job
from panels.samples import sample_curve, sample_futures, sample_yields
from panels.store import PanelStore
from panels.workspace import Workspace


def demo_jobs(workspace: Workspace) -> list[Job]:
    """Store the sample panels, and return a job for each."""
    curve, yields, carbon = sample_curve(), sample_yields(), sample_futures()
    for panel in (curve, yields, carbon):
        PanelStore(workspace.panels).add(panel.name, panel)
    start = date(2024, 1, 1)
    return [
        AcmJob(job="demo-acm", panel=curve.name, test_start=date(2017, 1, 1)),
        CascadeJob(job="demo-cascade", panel=yields.name, factors=(1, 2, 3, 4), test_start=start),
        FuturesJob(job="demo-futures", panel=carbon.name, models=tuple("1237"), test_start=start),
    ]
