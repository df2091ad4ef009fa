"""Which contract a desk calls the front one."""

import numpy as np
import pandas as pd

from estimators.futures.quotes import futures_panel
from panels.calendars import eua_expiry
from panels.types import Panel

_MONTHLY = np.timedelta64(45, "D")


def leads_with_december(panel: Panel) -> bool:
    """True of EUA futures, and of any that do not expire every month. Others lead with c1."""
    futures = futures_panel(panel)
    if futures.constant_maturity:
        return False
    expiries = pd.DatetimeIndex(futures.frame["expiry"].dropna().unique()).sort_values()
    if len(expiries) < 2 or np.median(np.diff(expiries)) > _MONTHLY:
        return True
    return all(day.date() == eua_expiry(day.year, day.month) for day in expiries[-12:])
