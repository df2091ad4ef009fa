"""Messages to the user's webhooks. One that cannot be delivered waits in `data/notices/`."""

import html
import logging
import re
import time
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Literal

import httpx
from pydantic import AwareDatetime, BaseModel, Field

from flows.scheduling.config import Config, salvaged_webhook
from panels.atomic import write_atomically
from panels.workspace import Workspace
from tasks.redaction import redact

_MENTION = re.compile(r"@(?=channel|here|everyone|all)")


class Notice(BaseModel):
    """job: None for the workspace as a whole. next: what to do about it."""

    event: Literal["published", "held", "failed", "problem", "resolved"]
    text: str
    job: str | None = None
    cause: str = ""
    next: str = ""
    as_of: date | None = None
    run_id: str | None = None
    holds: list[str] = []
    headline: str | None = None
    prefect_run_id: str | None = None
    time: AwareDatetime = Field(default_factory=lambda: datetime.now(UTC))

    def body(self) -> dict[str, object]:
        """Chat services show `text`, and would take a header or a file's name there for markup."""
        text = html.escape(" ".join(filter(None, (self.text, self.cause, self.next))), quote=False)
        shown = {"text": _MENTION.sub("@\u200b", text), "time": self.time.isoformat()}
        return self.model_dump(mode="json") | shown


@dataclass(frozen=True)
class Notifier:
    """config: None where `curvework.toml` cannot be read."""

    workspace: Workspace
    config: Config | None

    def send(self, notice: Notice) -> None:
        """Never raises: a notice is about something else that has gone wrong."""
        if self.deliver(notice):
            return
        try:
            path = _outbox(self.workspace) / f"{time.time_ns()}.json"
            write_atomically(path, notice.model_dump_json(indent=1).encode())
        except OSError:
            logging.getLogger(__name__).error("A notice is lost: %s", notice.body()["text"])

    def deliver(self, notice: Notice) -> bool:
        """False if it has to be sent again."""
        address = self._address(notice)
        return not address or call("POST", address, notice.body())

    def flush(self) -> None:
        """An address that fails is left alone until the next time, which keeps the order."""
        failing: set[str | None] = set()
        for path in undelivered(self.workspace):
            try:
                notice = Notice.model_validate_json(path.read_bytes())
            except ValueError:
                path.replace(path.with_suffix(".damaged"))
                continue
            if self._address(notice) not in failing and self.deliver(notice):
                path.unlink()
            else:
                failing.add(self._address(notice))

    def _address(self, notice: Notice) -> str | None:
        if self.config is None:
            return salvaged_webhook(self.workspace)
        declared = self.config.jobs.get(notice.job or "")
        if notice.event == "published":
            return declared.success_webhook if declared else None
        return declared.failure_webhook if declared else self.config.failure_webhook


def undelivered(workspace: Workspace) -> list[Path]:
    return sorted(_outbox(workspace).glob("*.json"))


def call(method: str, address: str, body: dict[str, object] | None = None) -> bool:
    """Through the proxy that the environment names, if any."""
    try:
        httpx.request(method, address, json=body, timeout=15).raise_for_status()
    except (httpx.HTTPError, httpx.InvalidURL, ImportError, OSError, ValueError) as error:
        # The address is often itself the secret, and httpx's messages repeat it.
        answered = isinstance(error, httpx.HTTPStatusError)
        fault = f"status {error.response.status_code}" if answered else type(error).__name__  # type: ignore[union-attr]
        logging.getLogger(__name__).warning("A webhook gave %s.", redact(fault))
        return False
    return True


def _outbox(workspace: Workspace) -> Path:
    return workspace.data / "notices"
