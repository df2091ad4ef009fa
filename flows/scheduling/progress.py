"""A job's ledger: how far it has come through its schedule, which shows the runs that it missed."""

from dataclasses import dataclass
from pathlib import Path
from uuid import UUID

from filelock import BaseFileLock, FileLock
from pydantic import AwareDatetime, BaseModel

from panels.atomic import write_atomically
from panels.errors import CurveworkError
from panels.workspace import Workspace


class Entry(BaseModel):
    format_version: int = 1
    deployment: UUID
    through: AwareDatetime
    """Every scheduled time up to this one has been run, or came before the job was served."""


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

    def lock(self) -> BaseFileLock:
        """Held while the job runs."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        return FileLock(self.path.with_suffix(".lock"))

    def read(self) -> Entry | None:
        if not self.path.exists():
            return None
        try:
            return Entry.model_validate_json(self.path.read_bytes())
        except ValueError:
            raise CurveworkError(f"{self.path} is damaged. Restart curvework serve.") from None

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
