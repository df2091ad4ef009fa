"""`curvework status`."""

from typing import TYPE_CHECKING

from curvework.binding import AsJson
from curvework.console import print_json, say, warn
from panels.errors import CurveworkError
from panels.workspace import Workspace

if TYPE_CHECKING:
    from flows.scheduling.status import JobStatus


def status(*, json: AsJson = False) -> None:
    """Show what is published, and what needs attention. The exit status is 1 if anything does."""
    from dataclasses import asdict

    from flows.scheduling.status import status as look

    found = look(Workspace.current())
    warn(found.warnings)
    if json:
        print_json(
            {"healthy": found.healthy, **asdict(found), "jobs": [*map(_as_json, found.jobs)]}
        )
    else:
        for job in found.jobs:
            _print(job)
        say(
            f"serve is {'' if found.serving else 'not '}running. Free disk: {found.free_gb:.1f} GB."
        )
        for problem in found.problems:
            say(f"Problem: {problem}")
        if found.healthy:
            say("All is well." if found.jobs else "There are no jobs or runs here yet.")
    if not found.healthy:
        number = len(found.problems) + sum(len(job.problems) for job in found.jobs)
        raise CurveworkError(f"{number} problem{'s need' if number > 1 else ' needs'} attention.")


def _as_json(job: "JobStatus") -> dict[str, object]:
    headline = job.headline and job.headline.model_dump(include={"name", "text", "value", "day"})
    return vars(job) | {"headline": headline, "next": job.next and job.next.isoformat()}


def _print(job: "JobStatus") -> None:
    lines = [
        ("Published", f"as of {job.as_of}, run {job.published_run}" if job.as_of else "nothing yet")
    ]
    lines += [("", job.headline.text)] if job.headline else []
    idle = "paused in Prefect" if job.paused else "not scheduled"
    lines.append(("Next run", f"{job.next:%a %Y-%m-%d %H:%M %Z}" if job.next else idle))
    lines += [("Note", note) for note in job.notes]
    lines += [("Problem", problem) for problem in job.problems]
    say(job.job)
    for label, text in lines:
        say(f"  {label:<10} {text}")
    say()
