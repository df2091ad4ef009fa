"""Lengths of time as `curvework.toml` writes them."""

import re
from datetime import timedelta
from typing import Annotated

from pydantic import BeforeValidator, PositiveInt

_WRITTEN = re.compile(r"([1-9]\d{0,5}) *(second|minute|hour|day|week)s?")
_SECONDS = {"day": 86400, "hour": 3600, "minute": 60, "second": 1}
_LONGEST = timedelta(days=36_525)


def parse_duration(text: object) -> timedelta:
    match = _WRITTEN.fullmatch(text) if isinstance(text, str) else None
    if not match or (length := timedelta(**{f"{match[2]}s": int(match[1])})) > _LONGEST:
        raise ValueError('it should be a length of time like "30 minutes", "4 hours" or "6 weeks"')
    return length


def in_words(length: timedelta) -> str:
    seconds = int(length.total_seconds())
    unit, size = next((unit, size) for unit, size in _SECONDS.items() if seconds % size == 0)
    return f"{seconds // size} {unit}{'' if seconds == size else 's'}"


def _runs_or_duration(value: object) -> object:
    if re.fullmatch(r"[1-9]\d*", str(value)):
        return int(str(value))
    try:
        return parse_duration(value)
    except ValueError:
        raise ValueError('it should be a number of runs, or a time like "30 days"') from None


Duration = Annotated[timedelta, BeforeValidator(parse_duration)]
Keep = Annotated[PositiveInt | timedelta, BeforeValidator(_runs_or_duration)]
