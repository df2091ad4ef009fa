"""The panel of the kind that the tables hold."""

from collections.abc import Callable, Sequence

from panels.options import Kind, ReadOptions
from panels.reading.account import Account
from panels.reading.columns.kinds import NAMES, kind_of
from panels.reading.columns.quote_table import QuoteTable
from panels.reading.panel.accounting import account_for_columns
from panels.reading.panel.curves import read_curve
from panels.reading.panel.futures import read_futures
from panels.reading.panel.remembering import finished
from panels.reading.panel.surveys import read_surveys
from panels.reading.panel.yields import read_rates, read_yields
from panels.types import Panel

_READERS: dict[Kind, Callable[[Sequence[QuoteTable], ReadOptions, Account], Panel]] = {
    "yields": read_yields,
    "curve": read_curve,
    "rates": read_rates,
    "futures": read_futures,
    "surveys": read_surveys,
}


def build_panel(tables: Sequence[QuoteTable], options: ReadOptions, account: Account) -> Panel:
    kind = kind_of(tables, options)
    for table in tables:
        account.tell("format", table.grid.form)
        shape = "long" if table.is_long else "wide"
        account.tell(
            "layout", f"{NAMES[kind]}, {shape if len(tables) == 1 else 'in several tables'}"
        )
    panel = _READERS[kind](tables, options, account)
    account_for_columns(tables, account)
    if len(tables) > 1:
        # It named one table among several, and a later table need not be that one.
        options = options.model_copy(update={"contract": None})
    return finished(panel, options, account)
