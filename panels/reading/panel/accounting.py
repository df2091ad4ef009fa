"""Every column in the account: what it was taken to mean, or that it was left out."""

from collections.abc import Sequence

from panels.reading.account import Account
from panels.reading.columns.quote_table import QuoteTable
from panels.reading.phrases import shown


def account_for_columns(tables: Sequence[QuoteTable], account: Account) -> None:
    said: dict[str, list[str]] = {"columns": [], "columns not used": [], "rows not used": []}
    for table in tables:
        used = [series for series in table.offered if series in account.meanings]
        columns = {series.column for series in used}
        title = table.grid.name
        for series in used:
            name = series.code or (series.label if table.is_long else series.text) or series.field
            place = f" of {title}" if len(tables) > 1 and name != title else ""
            said["columns"].append(f"{shown(name)}{place} is {account.meanings[series]}")
        roles = dict(table.roles)
        if table.is_long:
            roles |= dict.fromkeys(sorted(columns), "the quotes")
        if table.date_header:
            said["columns"].append(f"{shown(table.date_header)} holds the dates")
        for column, role in roles.items():
            said["columns"].append(f"{shown(table.as_written(column))} holds {role}")
        unused = sorted({*table.headers, *table.codes} - columns - roles.keys())
        names = [table.as_written(n) for n in unused if table.as_written(n) or table.sample(n)]
        names = [name or "a column without a header" for name in dict.fromkeys(names)]
        if names:
            said["columns not used"].append(", ".join(names))
        labels = {series.label for series in used}
        left = [
            s.code or s.label
            for s in table.offered
            if s.column in columns and s.label not in labels
        ]
        if left:
            said["rows not used"].append(", ".join(dict.fromkeys(left)))
    account.facts |= {topic: list(dict.fromkeys(facts)) for topic, facts in said.items() if facts}
