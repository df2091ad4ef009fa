"""What has become of the quotes that an earlier run saw."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

import pandas as pd

from panels.screening import Quotes

__all__ = ["Loss", "Revision", "loss", "revision"]


@dataclass(frozen=True)
class Loss:
    """share: of the earlier quotes. first, last: the dates of the lost ones."""

    count: int
    share: float
    first: date
    last: date


@dataclass(frozen=True)
class Revision:
    """How many quotes have changed, and the largest change."""

    count: int
    day: date
    instrument: str
    old: float
    new: float


def loss(old: Quotes, new: Quotes | None, excused: Collection[date] = ()) -> Loss | None:
    """excused: dates that are meant to be gone."""
    before = old.levels.drop(pd.DatetimeIndex(excused), errors="ignore")
    lost = before.notna() & (new.levels.reindex_like(before).isna() if new else True)
    if not (count := int(lost.sum(axis=None))):
        return None
    dates = before.index[lost.any(axis=1)]
    return Loss(count, count / before.count().sum(), dates[0].date(), dates[-1].date())


def revision(old: Quotes, new: Quotes, tolerance: float) -> Revision | None:
    """Changes beyond `tolerance`, apart from repairs.

    A repair brings a quote at least twice as near to the unchanged quotes of the dates beside it.
    """
    before = old.levels
    after = new.levels.reindex_like(before)
    changed = (after - before).abs() > tolerance
    anchors = after.where(~changed)
    earlier, later = anchors.ffill(limit=2).shift(), anchors.bfill(limit=2).shift(-1)
    beside = (earlier.fillna(later) + later.fillna(earlier)) / 2
    changed &= ~((after - beside).abs() < (before - beside).abs() / 2)
    if not (count := int(changed.sum(axis=None))):
        return None
    when, name = (after - before).abs().where(changed).stack().idxmax()
    return Revision(count, when.date(), name, before.loc[when, name], after.loc[when, name])
