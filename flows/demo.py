"""Each study that has a demo, on its simulated panel."""

from pkgutil import resolve_name

from flows.planning import plan_run
from flows.studies import STUDIES
from panels.store import PanelStore
from panels.validation import validated
from panels.workspace import Workspace
from tasks.plan import Plan


def demo_plans(workspace: Workspace) -> list[Plan]:
    """Store the sample panels, and plan a run on each."""
    plans = []
    for study in STUDIES.values():
        if study.model and study.demo is not None:
            panel = study.model.sample_panel()
            for each in (panel, *(resolve_name(sample)() for sample in study.demo_panels)):
                PanelStore(workspace.panels).add(each.name, each)
            options = {**study.demo, "job": f"demo-{study.name}", "panel": panel.name}
            plans.append(plan_run(study, validated(study.job, options), workspace))
    return plans
