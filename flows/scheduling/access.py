"""The door of the embedded servers, as `curvework.toml` sets it."""

from collections.abc import Sequence

from flows.scheduling.config import Config
from flows.servers.doors import Door, own_password
from panels.workspace import Workspace

_OPEN = {
    "Prefect": "change a job in Prefect, and so run programs as you",
    "MLflow": "read, change and delete the runs and models in MLflow",
}


def door_of(workspace: Workspace, config: Config | None) -> Door:
    if config is None:
        return Door()
    return Door(own_password(workspace) if config.password else None, config.origins)


def door_warnings(config: Config | None, servers: Sequence[str]) -> list[str]:
    """servers: those that were started."""
    if not servers or (config and config.password):
        return []
    fix = "Put password = true at the top of curvework.toml" if config else "Run curvework init"
    can = "; and ".join(_OPEN[name] for name in servers)
    return [
        f"There is no password: any user of this machine, or of a proxy to it, can {can}. {fix}, "
        "and start again."
    ]
