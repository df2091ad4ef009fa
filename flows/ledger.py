"""How far each job has come through its schedule. It is what finds runs missed during downtime."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from uuid import UUID

from filelock import BaseFileLock, FileLock
from pydantic import BaseModel

from panels.atomic import write_atomically
from panels.workspace import Workspace


class Entry(BaseModel):
    format_version: int = 1
    deployment: UUID
    through: datetime
    """Every scheduled time up to this one has been run, or came before the job was served."""


@dataclass(frozen=True)
class Ledger:
    workspace: Workspace
    job: str

    @classmethod
    def all(cls, workspace: Workspace) -> list["Ledger"]:
        return [cls(workspace, path.stem) for path in (workspace.data / "jobs").glob("*.json")]

    @property
    def path(self) -> Path:
        return self.workspace.data / "jobs" / f"{self.job}.json"

    def lock(self) -> BaseFileLock:
        """Held while the job runs."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        return FileLock(self.path.with_suffix(".lock"))

    def read(self) -> Entry | None:
        return Entry.model_validate_json(self.path.read_bytes()) if self.path.exists() else None

    def write(self, entry: Entry) -> None:
        write_atomically(self.path, entry.model_dump_json(indent=1).encode())
