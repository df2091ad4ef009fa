"""The keys that `curvework.toml` may have, table by table."""

import re
from typing import Annotated, Any, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, StrictBool, model_validator

from flows.scheduling.durations import Duration, Keep
from flows.studies import STUDIES
from panels.options import Options, ReadOptions
from panels.sources.options import SourceName

MIN_FREE_GB = 1.0


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError('it should be a time zone like "Europe/Madrid" or "UTC"') from None
    return name


def _known_study(name: str) -> str:
    if name not in STUDIES:
        raise ValueError(f"it should be one of {', '.join(STUDIES)}")
    return name


def _origin(address: str) -> str:
    if not (found := re.fullmatch(r"(https?://[\w.-]+(:\d+)?)/?", address.lower())):
        raise ValueError(
            'each should be an address without a path, like "https://prefect.example.org"'
        )
    return found[1]


TimeZone = Annotated[str, AfterValidator(_known_zone)]
Paths = Annotated[tuple[str, ...], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]


class SharedKeys(Options):
    """What a job sets for itself, or else takes from the top of the file."""

    timezone: TimeZone | None = None
    failure_webhook: str | None = None
    success_webhook: str | None = None
    time_limit: Duration | None = None
    retry_for: Duration | None = None
    retry_every: Duration | None = None
    keep: Keep | None = None


class FileKeys(SharedKeys):
    format_version: int = Field(1, ge=1)
    password: StrictBool = False
    origins: tuple[Annotated[str, AfterValidator(_origin)], ...] = ()
    heartbeat_url: str | None = None
    min_free_gb: float = Field(MIN_FREE_GB, ge=0)
    jobs: dict[str, dict[str, Any]] = Field(min_length=1)


class OriginKeys(Options):
    """Where a stored panel's new quotes come from."""

    files: Paths = ()
    source: SourceName | None = None
    fetch: dict[str, Any] = Field({})

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if self.files and self.source:
            raise ValueError("Give files or source, not both")
        if self.fetch and not self.source:
            raise ValueError("The table fetch has no effect without a source. Add one")
        return self


class CompanionKeys(ReadOptions, OriginKeys):
    @model_validator(mode="after")
    def _has_an_origin(self) -> Self:
        if not (self.files or self.source):
            raise ValueError("Give files or source")
        if self.source and (
            unused := sorted(self.model_fields_set - OriginKeys.model_fields.keys())
        ):
            raise ValueError(f"{unused[0]} says how to read files, and has no effect on a source")
        return self


class JobKeys(SharedKeys, OriginKeys):
    study: Annotated[str, AfterValidator(_known_study)]
    panel: str
    companions: dict[str, dict[str, Any]] = Field({})
    options: dict[str, Any] = Field({})
    schedule: dict[str, Any] | None = None
    follows: str | None = None
    max_age_days: int | None = Field(None, ge=0)
    lag_days: int | None = Field(None, ge=0, le=366)
