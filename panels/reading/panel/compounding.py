"""The compounding that rates are quoted in, which only words can show."""

import re
from collections.abc import Sequence

from panels.errors import InputError
from panels.options import Compounding, ReadOptions
from panels.reading.account import Account
from panels.reading.columns.quote_table import QuoteTable
from panels.reading.notation.words import fold, spaced
from panels.reading.vendors import VENDORS

_COMPOUNDING: dict[Compounding, str] = {
    "continuous": r"continuous|continua\b",
    "semiannual": r"semi-? ?annual(?:ly)? comp|compounded semi|bond[- ]equivalent",
    "annual": r"(?<!semi)(?<!semi[- ])annual(?:ly)? comp|compounded annual|effective annual"
    r"|efectiv[ao] anual|\be\.a\.|% ?ea\b",
}


def settle_compounding(
    tables: Sequence[QuoteTable], options: ReadOptions, account: Account
) -> Compounding:
    if options.compounding:
        account.tell("compounding", f"{options.compounding} ({account.origin('compounding')})")
        return options.compounding
    stated = stated_compounding(tables)
    beside: Compounding | None = getattr(account.beside, "quoted_compounding", None)
    if not stated and beside and beside != "continuous":
        account.note(f"{tables[0].label} was read with {beside} compounding, as the yields are.")
        return beside
    if not stated:
        codes = " ".join(spaced(s.code or s.label) for table in tables for s in table.series[:1])
        for pattern, caution in (each for vendor in VENDORS for each in vendor.cautions.items()):
            if re.search(pattern, codes):
                account.note(caution)
        account.tell("compounding", "continuous (the default: the file does not say)")
        return "continuous"
    account.tell("compounding", f"{stated} (said in the file)")
    if stated != "continuous":
        account.note(f"The rates were read with {stated} compounding, as the file says.")
    return stated


def stated_compounding(tables: Sequence[QuoteTable]) -> Compounding | None:
    lines = [series.text for table in tables for series in table.series]
    lines += [line for table in tables for line in table.remarks.split("\n")]
    text = "\n".join(map(fold, dict.fromkeys(lines)))
    stated = [name for name, pattern in _COMPOUNDING.items() if re.search(pattern, text)]
    if len(stated) > 1:
        raise InputError(
            f"{tables[0].label} speaks of {' and of '.join(stated)} compounding. "
            "Say which applies with --compounding."
        )
    return next(iter(stated), None)
