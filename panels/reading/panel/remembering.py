"""`Panel.reading`: how a file was read, as JSON, and the options that it gives back.

Its keys are the names of reading options, with the values that the user gave or the file settled.
`expiries` holds a file's content, such as {"2024-12": "2024-12-16"}. One more key, `found`, holds
what no option says: the kind of panel, how the dates were spelled, and the like.
"""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading.account import Account
from panels.reading.columns.kinds import NAMES
from panels.reading.phrases import listed
from panels.types import Panel
from panels.validation import validated

FOUND = "found"
# Every other option is carried, so that a new one cannot be forgotten.
_OF_THE_FILE_ONLY = {"sheet", "encoding"}


def finished(panel: Panel, options: ReadOptions, account: Account) -> Panel:
    """With its notes, what was set aside, and how it was read."""
    if dropped := sorted(map(str, account.dropped_dates)):
        account.note(f"Left out as asked: the quotes of {listed(dropped)}.")
    return replace(
        panel,
        notes=tuple(account.notes),
        set_aside=tuple(account.set_aside),
        reading=_remembered(panel, options, account),
    )


def _remembered(panel: Panel, options: ReadOptions, account: Account) -> dict[str, Any]:
    carried = ReadOptions.model_fields.keys() - _OF_THE_FILE_ONLY
    reading = options.model_dump(mode="json", include=carried, exclude_defaults=True)
    reading |= account.settled
    if panel.quoted_units:
        reading["units"] = panel.quoted_units
        reading["compounding"] = getattr(panel, "quoted_compounding", None)
    if account.expiries is not None:
        reading["expiries"] = {
            f"{year:04d}-{month:02d}": str(day)
            for (year, month), day in sorted(account.expiries.items())
        }
    found = {topic: value for topic, value in account.found.items() if value is not None}
    if found.pop("decimal_mark", None) == "comma":
        # Without evidence the reader takes 1.234 for a decimal, which here it is not.
        reading["decimal_mark"] = "comma"
    return {**reading, FOUND: {**found, "holds": what_it_holds(panel)}}


def plain_reading(panel: Panel, **marks: str) -> dict[str, Any]:
    """For a panel that no file gave: a table like it has its units and compounding."""
    compounding = getattr(panel, "quoted_compounding", None)
    found = {"holds": what_it_holds(panel), **marks}
    return {"units": panel.quoted_units, "compounding": compounding, FOUND: found}


def is_complete(reading: Mapping[str, Any]) -> bool:
    """Whether the reader itself recorded it, as against a few options that are known."""
    return FOUND in reading


def what_it_holds(panel: Panel) -> str:
    constant = getattr(panel, "constant_maturity", False)
    return f"{'constant-maturity ' * constant}{NAMES[panel.kind]}"


def recalled(reading: Mapping[str, Any]) -> tuple[ReadOptions, Account]:
    """The options, and an account that knows the list of expiries."""
    values = {name: value for name, value in reading.items() if name != FOUND}
    if unknown := sorted(values.keys() - ReadOptions.model_fields.keys()):
        raise InputError(
            f'The model\'s data were read with the option "{unknown[0]}", which this Curvework '
            "does not have. Upgrade Curvework."
        )
    account = Account(earlier_coupons=None if values.get("quotes") == "par" else "continuous")
    if isinstance(expiries := values.get("expiries"), Mapping):
        account.expiries = {
            (int(month[:4]), int(month[5:])): date.fromisoformat(day)
            for month, day in expiries.items()
        }
        values["expiries"] = "The model's list of expiries"
    return validated(ReadOptions, values, str), account
