"""Par yields: whether to read them as such, and what to say of their conversion."""

from collections.abc import Sequence

import pandas as pd

from panels.errors import InputError
from panels.maturities import maturity_label
from panels.options import Compounding, ReadOptions
from panels.par import PAYMENTS
from panels.reading.account import Account
from panels.reading.columns.par import doubt_about, par_sign, says_zero
from panels.reading.columns.quote_table import QuoteTable
from panels.reading.panel.compounding import stated_compounding
from panels.reading.phrases import counted

KEPT_AS_ZERO = "are still taken as zero-coupon yields"
_COUPONS = {"annual": "yearly", "semiannual": "half-yearly"}


def par_coupons(
    tables: Sequence[QuoteTable], options: ReadOptions, account: Account
) -> Compounding | None:
    """How often the quotes pay, if they are to be read as par yields."""
    if options.quotes == "zero":
        return None
    sign, label = next(filter(None, map(par_sign, tables)), None), tables[0].label
    earlier = account.earlier_coupons
    if options.quotes is None and earlier in (None, "continuous"):
        if sign is None:
            for doubt in filter(None, map(doubt_about, tables)):
                account.note(doubt)
            return None
        if earlier:
            account.note(
                f"{label} holds par yields, since {sign.why}. They {KEPT_AS_ZERO}, like the "
                "earlier data, which can put a premium off by 10 bp or more. To convert them, "
                "import the whole history with --quotes par --replace."
            )
            return None
    if options.quotes is None and any(map(says_zero, tables)):
        raise InputError(
            f"{label} holds zero-coupon yields, and the earlier data are par yields. Import it "
            "under another name, or pass --quotes par if its headers are wrong."
        )
    known = (None if earlier == "continuous" else earlier) or (sign and sign.coupons)
    coupons = options.compounding or stated_compounding(tables) or known
    if coupons == "continuous":
        if options.quotes:
            raise InputError(
                "Par yields pay coupons once or twice a year. Pass --compounding annual or "
                "--compounding semiannual."
            )
        account.note(
            f"{label} seems to hold par yields, yet with continuous compounding they are taken as "
            "zero-coupon yields. Pass --quotes par and their --compounding, or --quotes zero."
        )
        return None
    why = "as given" if options.quotes else sign.why if sign else "as the earlier data are"
    paid = f"{_COUPONS[coupons or 'semiannual']} coupons"
    account.tell("quotes", f"par yields ({why}), converted to zero-coupon yields")
    account.tell("compounding", paid + ("" if coupons else " (the default: the file does not say)"))
    if options.quotes is None and sign and not earlier:
        account.note(
            f"{label} holds par yields, since {why}. They were converted to zero-coupon yields "
            f"with {paid}{'' if coupons else ' (if yearly, pass --compounding annual)'}; "
            "--quotes zero takes them as they are."
        )
    account.settled["quotes"] = "par"
    return coupons or "semiannual"


def note_conversion(
    par: pd.DataFrame, zero: pd.DataFrame, coupons: Compounding, account: Account
) -> None:
    first = par.notna().idxmax(axis=1)
    if (late := first > 1.01 / PAYMENTS[coupons]).any():
        account.note(
            f"On {counted(int(late.sum()), 'date')} no par yield is as short as the first coupon: "
            f"the shortest is at up to {maturity_label(first.max())}. The par curve was extended "
            "back to that coupon in a straight line. Add a bill rate if you have one."
        )
    if (lost := (par.notna() & zero.isna()).stack()).any():
        day, years = lost.idxmax()
        account.note(
            f"No positive bond prices give {counted(int(lost.sum()), 'par yield')}, first "
            f"{maturity_label(years)} on {day:%Y-%m-%d}, so the models lack those. Check them."
        )
