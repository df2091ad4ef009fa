"""What an installation does once: compile its kernels, and build the blank databases."""

from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from flows.compiling import compile_here
from flows.servers.connection import HEALTH, local_server
from flows.servers.doors import Door
from flows.studies import STUDIES
from panels.workspace import Workspace
from tasks import progress
from tasks.environment import settle_prefect
from tasks.tracking import embedded
from tasks.tracking.connection import artifact_root


def prepare() -> None:
    """In a scratch workspace. Prefect's server builds its database while the kernels compile."""
    with TemporaryDirectory() as scratch:
        workspace = Workspace(Path(scratch))
        settle_prefect(workspace)
        with local_server(workspace, "run", door=Door.temporary()) as server:
            for study in STUDIES.values():
                if study.model and study.model.kernels:
                    progress.report(f"Prepare {study.name}")
                    compile_here(study)
            progress.report("Prepare Prefect and MLflow")
            import_module("flows.stages")
            import_module("matplotlib.figure")  # Its first import lists the fonts.
            workspace.mlruns.mkdir()
            embedded.prepare(workspace, artifact_root(workspace))
            server.wait_until_healthy(HEALTH)
