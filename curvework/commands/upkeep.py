"""Commands that look after the installation and the workspace's stores."""

from typing import Annotated, Literal

from cyclopts import Parameter

from curvework.binding import AsJson, Words
from curvework.console import print_json, say, showing_progress, warn
from flows.scheduling.durations import Keep
from panels.errors import CurveworkError
from panels.options import Options
from panels.validation import validated
from panels.workspace import Workspace


class _Keeping(Options):
    keep: Keep | None = None


def prepare() -> None:
    """Do what a new installation would otherwise do in its first commands."""
    from flows import preparing

    with showing_progress():
        preparing.prepare()
    say("Curvework is ready.")


def completion(shell: Literal["bash", "zsh", "fish"], /) -> None:
    """Print the script with which a shell completes commands and options at the Tab key.

    Parameters
    ----------
    shell
        Save the script where this shell looks for completions, and again after an upgrade.
    """
    from curvework.cli import build

    say(build().generate_completion(shell=shell))


def sync() -> None:
    """Log the stored runs that MLflow has not received."""
    from tasks.tracking.runs import log_pending

    logged = log_pending(Workspace.current())
    warn(logged.warnings)
    say(f"Runs logged: {len(logged.runs)}")
    if logged.problem:
        raise CurveworkError(logged.problem)


def prune(
    *,
    job: Words | None = None,
    keep: Words | None = None,
    dry_run: Annotated[bool, Parameter(negative="", show_default=False)] = False,
    json: AsJson = False,
) -> None:
    """Remove old runs. Each month's last published run and every held run stay, with their data.

    Parameters
    ----------
    job
        Only this job's runs.
    keep
        Which recent runs stay too: a number, or a time such as "90 days" before the last.
        Default: the job's own keep, or else 30 days.
    dry_run
        Only say what would be removed.
    """
    from flows.overview import write_overview
    from flows.scheduling.retention import prune_workspace
    from reports.display import count

    chosen = validated(_Keeping, {} if keep is None else {"keep": keep}).keep
    pruned = prune_workspace(Workspace.current(), job, chosen, dry_run=dry_run)
    if pruned.removed and not dry_run:
        write_overview(Workspace.current())
    warn(pruned.warnings)
    if json:
        removed = [record.id for record in pruned.removed]
        print_json(
            {"dry_run": dry_run, "removed": removed, "kept": pruned.kept, "bytes": pruned.size}
        )
    else:
        for record in pruned.removed:
            say(f"{record.id}  {record.job}, as of {record.as_of}")
        say(
            f"{'Would remove' if dry_run else 'Removed'} {count(len(pruned.removed), 'run')}: "
            f"{pruned.size / 1e6:,.1f} MB, and their copies in MLflow. Kept: {pruned.kept}."
        )
    if pruned.problem:
        raise CurveworkError(pruned.problem)


def repair() -> None:
    """Set a damaged mlflow.db or prefect.db aside, and rebuild it from the stored runs."""
    from flows.servers.repair import repair as rebuild

    for line in rebuild(Workspace.current()):
        say(line)
