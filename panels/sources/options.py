"""The sources' names and how to reach them. Imports no numerical library."""

from datetime import date
from pathlib import Path
from typing import Literal, get_args

from pydantic import Field

from panels.options import Options

SourceName = Literal[
    "us-curve",
    "fed-funds",
    "new-york-fed-acm",
    "spf",
    "euro-area",
    "colombia",
    "colombia-uvr",
    "colombia-policy",
]
SOURCE_NAMES: tuple[str, ...] = get_args(SourceName)


class FetchOptions(Options):
    url: str | None = Field(
        None,
        pattern=r"^https?://\S+$",
        description="An address to use in place of the publisher's, such as a mirror's.",
    )
    since: date | None = Field(None, description="Take no data before this date.")
    timeout: float = Field(120, gt=0, le=3600, description="Seconds allowed for each attempt.")
    retries: int = Field(3, ge=0, le=10, description="Further attempts after a passing failure.")
    max_megabytes: float = Field(64, gt=0, le=256, description="Refuse a larger reply.")
    user_agent: str | None = Field(
        None, pattern=r"^[!-~]([ -~]*[!-~])?$", description="How the request introduces itself."
    )
    ca_bundle: Path | None = Field(
        None, description="A PEM file of certificates to trust beside the usual ones."
    )
