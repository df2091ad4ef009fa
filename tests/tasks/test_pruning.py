from datetime import UTC, date, datetime, timedelta

import pandas as pd
import pytest

from curvework_records.run import PanelVersion, RunRecord
from tasks.pruning import expendable

DAYS = list(pd.bdate_range("2024-01-01", "2024-06-14").date)


def record(day, publication="published", as_of=None):
    return RunRecord(
        id=str(day),
        study="any",
        job="daily",
        status="completed",
        started=datetime(day.year, day.month, day.day, tzinfo=UTC),
        as_of=as_of or day,
        options={},
        panel=PanelVersion(name="p", digest="", first_date=DAYS[0], last_date=day),
        code_version="",
        seed=0,
        publication=publication,
    )


@pytest.mark.parametrize(
    ("keep", "recent"),
    [(1, "06-13 06-14"), (3, "06-12 06-13 06-14"), (timedelta(days=4), "06-11 06-12 06-13 06-14")],
)
def test_each_months_last_published_run_and_the_held_ones_stay(keep, recent):
    odd = {
        date(2024, 2, 29): {"publication": "held"},
        date(2024, 3, 29): {"publication": "retracted"},
        date(2024, 4, 10): {"publication": "held", "as_of": date(2042, 4, 10)},
    }
    records = [record(day, **odd.get(day, {})) for day in DAYS]
    gone = {each.id for each in expendable(records, keep)}
    kept = [f"{day:%m-%d}" for day in DAYS if str(day) not in gone]
    assert kept == f"01-31 02-28 02-29 03-28 04-10 04-30 05-31 {recent}".split()
