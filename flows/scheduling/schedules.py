"""When a job runs."""

import asyncio
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, Self
from zoneinfo import ZoneInfo

from pydantic import NaiveDatetime, model_validator

from flows.scheduling.durations import parse_duration
from panels.options import Options

if TYPE_CHECKING:
    import prefect.schedules

_HOUR, _DAY = timedelta(hours=1), timedelta(days=1)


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
        if self.every:
            try:
                parse_duration(self.every)
            except ValueError:
                raise ValueError(
                    f'Write every = "{self.every}" like "6 weeks", "1 day" or "4 hours"'
                ) from None
        return self

    def for_prefect(
        self, timezone: str, after: datetime | None = None, *, active: bool = True
    ) -> "prefect.schedules.Schedule":
        """after: no earlier time is asked of it. Default: now."""
        from prefect.schedules import Cron, Interval, RRule

        if self.cron:
            return Cron(self.cron, timezone=timezone, active=active)
        assert self.anchor is not None
        interval, zone = parse_duration(self.every), ZoneInfo(timezone)
        if not (interval % _DAY and _HOUR % interval):
            anchor = self.anchor.replace(tzinfo=zone)
            return Interval(interval, anchor_date=anchor, timezone=timezone, active=active)
        # Prefect's intervals count hours as they pass, and its rules count them on the clock.
        before = (after or datetime.now(UTC)).astimezone(zone).replace(tzinfo=None) - _DAY
        start = before - (before - self.anchor) % interval
        steps = (("HOURLY", 3600), ("MINUTELY", 60), ("SECONDLY", 1))
        seconds = int(interval.total_seconds())
        unit, size = next(step for step in steps if seconds % step[1] == 0)
        rule = f"DTSTART:{start:%Y%m%dT%H%M%S}\nRRULE:FREQ={unit};INTERVAL={seconds // size}"
        return RRule(rule, timezone=timezone, active=active)

    def times(
        self, timezone: str, after: datetime, until: datetime | None = None, most: int = 1000
    ) -> list[datetime]:
        """The times after `after`, up to and including `until`, by Prefect's own calculation."""
        from prefect.server.schemas.schedules import CronSchedule, IntervalSchedule, RRuleSchedule

        ours = self.for_prefect(timezone, after)
        theirs: CronSchedule | IntervalSchedule | RRuleSchedule
        if ours.cron:
            theirs = CronSchedule(cron=ours.cron, timezone=timezone)
        elif ours.rrule:
            theirs = RRuleSchedule(rrule=ours.rrule, timezone=timezone)
        else:
            assert ours.interval is not None
            theirs = IntervalSchedule(
                interval=ours.interval, anchor_date=ours.anchor_date, timezone=timezone
            )
        found = asyncio.run(theirs.get_dates(n=most + 1, start=after, end=until))  # type: ignore[arg-type]
        low, high = after.timestamp(), until.timestamp() if until else float("inf")
        stamps = sorted({time.timestamp() for time in found if low < time.timestamp() <= high})
        return [datetime.fromtimestamp(stamp, ZoneInfo(timezone)) for stamp in stamps[:most]]

    def last_time(self, timezone: str, until: datetime) -> datetime | None:
        for minutes in (1, 15, 240, 3600, 54_000, 800_000):
            if found := self.times(timezone, until - timedelta(minutes=minutes), until):
                return found[-1]
        return None
