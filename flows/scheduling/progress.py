"""A job's ledger: how far it has come through its schedule, what it is doing, and what failed."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from uuid import UUID

from filelock import BaseFileLock, FileLock
from pydantic import AwareDatetime, BaseModel

from flows.scheduling.lifeline import Process
from panels.atomic import write_atomically
from panels.errors import CurveworkError
from panels.workspace import Workspace


class Attempt(BaseModel, frozen=True):
    """A run in progress. due: its scheduled time, unless it was triggered by hand."""

    process: Process
    prefect_run_id: str
    started: AwareDatetime
    day: date
    due: AwareDatetime | None


class Waiting(BaseModel):
    """The next scheduled run lacks its data, and will be tried again."""

    since: AwareDatetime
    next: AwareDatetime
    cause: str


class Failed(BaseModel):
    day: date
    time: AwareDatetime
    cause: str
    prefect_run_id: str | None = None


class Entry(BaseModel):
    format_version: int = 1
    deployment: UUID
    through: AwareDatetime
    """Every scheduled time up to this one has been run, or fell while the job was not served."""
    paused: bool = False
    running: Attempt | None = None
    last_prefect_run_id: str | None = None
    """The ledger accounts for whatever happens to this run."""
    waiting: Waiting | None = None
    interruptions: int = 0
    """Of the next scheduled run."""
    failures: list[Failed] = []


@dataclass(frozen=True)
class Progress:
    workspace: Workspace
    job: str

    @classmethod
    def all(cls, workspace: Workspace) -> list["Progress"]:
        return [cls(workspace, path.stem) for path in (workspace.data / "jobs").glob("*.json")]

    @property
    def path(self) -> Path:
        return self.workspace.data / "jobs" / f"{self.job}.json"

    def lock(self, timeout: float = -1) -> BaseFileLock:
        """Held while the job runs, and to change the ledger."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        return FileLock(self.path.with_suffix(".lock"), timeout=timeout)

    def read(self) -> Entry | None:
        if not self.path.exists():
            return None
        try:
            return Entry.model_validate_json(self.path.read_bytes())
        except ValueError:
            raise CurveworkError(f"{self.path} is damaged. Restart curvework serve.") from None

    def entry(self) -> Entry:
        if (entry := self.read()) is None:
            raise CurveworkError(f"The ledger of {self.job} is gone. Restart curvework serve.")
        return entry

    def set_aside_if_damaged(self) -> str | None:
        """The warning to give, if it was."""
        try:
            self.read()
        except CurveworkError:
            aside = self.path.replace(self.path.with_suffix(".damaged"))
            return (
                f"{self.path} was damaged, and is now {aside.name}. The runs that {self.job} "
                f"missed are not known: start them with curvework trigger {self.job} --as-of DATE."
            )
        return None

    def write(self, entry: Entry) -> None:
        write_atomically(self.path, entry.model_dump_json(indent=1).encode())

    def change(self, **changes: object) -> Entry:
        entry = self.entry().model_copy(update=changes)
        self.write(entry)
        return entry
