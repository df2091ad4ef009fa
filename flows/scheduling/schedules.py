"""When a job runs."""

import asyncio
import re
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Self
from zoneinfo import ZoneInfo

from pydantic import NaiveDatetime, model_validator

from panels.options import Options

if TYPE_CHECKING:
    import prefect.schedules

_INTERVAL = re.compile(r"([1-9]\d{0,5}) *(second|minute|hour|day|week)s?")


class Schedule(Options):
    """Either `cron`, or `every` with one of its times, on the clock of the job's time zone."""

    cron: str | None = None
    every: str | None = None
    anchor: NaiveDatetime | None = None

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if (self.cron is None) == (self.every is None) or (self.every is None) != (not self.anchor):
            raise ValueError(
                'A schedule is { cron = "0 7 1 * *" } or '
                '{ every = "6 weeks", anchor = 2027-01-08T19:00:00 }'
            )
        if self.every and not _INTERVAL.fullmatch(self.every):
            raise ValueError(f'Write every = "{self.every}" like "6 weeks", "1 day" or "4 hours"')
        return self

    def for_prefect(self, timezone: str) -> "prefect.schedules.Schedule":
        from prefect.schedules import Cron, Interval

        if self.cron:
            return Cron(self.cron, timezone=timezone)
        match = _INTERVAL.fullmatch(self.every or "")
        assert match is not None
        assert self.anchor is not None
        anchor = self.anchor.replace(tzinfo=ZoneInfo(timezone))
        interval = timedelta(**{f"{match[2]}s": int(match[1])})
        return Interval(interval, anchor_date=anchor, timezone=timezone)

    def times(
        self, timezone: str, after: datetime, until: datetime | None = None, most: int = 1000
    ) -> list[datetime]:
        """The times after `after`, up to and including `until`, by Prefect's own calculation."""
        from prefect.server.schemas.schedules import CronSchedule, IntervalSchedule

        ours = self.for_prefect(timezone)
        theirs: CronSchedule | IntervalSchedule
        if ours.cron:
            theirs = CronSchedule(cron=ours.cron, timezone=timezone)
        else:
            assert ours.interval is not None
            theirs = IntervalSchedule(
                interval=ours.interval, anchor_date=ours.anchor_date, timezone=timezone
            )
        found = asyncio.run(theirs.get_dates(n=most + 1, start=after, end=until))
        local = (datetime.fromtimestamp(time.timestamp(), ZoneInfo(timezone)) for time in found)
        return [time for time in local if time > after and (not until or time <= until)][:most]
