"""A vintage's premium, and why it differs from the one before."""

import pandas as pd

from estimators.acm.model import AcmFit
from panels.errors import InputError


def vintage(fit: AcmFit, *, with_plain: bool = False) -> pd.DataFrame:
    """What a refit says of its own last month."""
    marks = {"safeguards": ", ".join(fit.safeguards), "implausible": bool(fit.implausible)}
    premia = fit.latest_premia().assign(**marks)
    if not with_plain:
        return premia
    plain = fit.premia_of(fit.last_curve, fit.spec.table_months, plain=True)
    return premia.assign(plain_premium=plain)


def revision(before: AcmFit, after: AcmFit) -> pd.DataFrame:
    """The change in the latest premium, by maturity, as the sum of two parts.

    new_data: what the earlier model makes of the move from its last curve to the new one.
    re_estimation: what the new model makes of that same curve, less what the earlier one does.
    """
    if before.spec.longest_years != after.spec.longest_years:
        raise InputError("The two fits model different maturities. Give both one --longest-years.")
    months = after.spec.table_months
    was = before.premia_of(before.last_curve, months)
    held = before.premia_of(after.last_curve, months)
    now = after.premia_of(after.last_curve, months)
    parts = {"change": now - was, "new_data": held - was, "re_estimation": now - held}
    return pd.DataFrame({"maturity_months": months, **parts})
