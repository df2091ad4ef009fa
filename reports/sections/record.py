"""What changed since the previous run, and what it takes to repeat this one."""

from collections.abc import Iterator

import pandas as pd

from curvework_records.files import row_counts
from curvework_records.run import Run, RunRecord, table_of
from reports.blocks import Block, Note, OfResults, Table
from reports.comparison import changed_options
from reports.display import cell, count, option_text

_SHOWN_WARNINGS = 40


def changes(run: Run, previous: Run | None) -> Iterator[Block]:
    if previous is None:
        yield Note(
            f"There is no earlier published run of the job {run.record.job} to compare with."
        )
        return
    then, now = _identity(previous.record), _identity(run.record)
    rows = [(name, then[name], now[name]) for name in now]
    options = changed_options(run.record, previous.record)
    rows += [(f"Option {name}", *pair) for name, pair in options.items()]
    yield Table("Data, code and options", pd.DataFrame(rows, columns=["", "Previous", "This run"]))


def _identity(record: RunRecord) -> dict[str, str]:
    return {
        "Run": record.id,
        "Started": f"{record.started:%Y-%m-%d %H:%M %Z}".strip(),
        "Data": f"{record.panel.name}, to {record.panel.last_date}",
        "Data version": record.panel.digest[:12],
        "Curvework": record.code_version,
    }


def implausible_models(run: Run, previous: Run | None) -> Iterator[Block]:
    if found := run.record.implausible_models:
        rows = [(model, " ".join(reasons)) for model, reasons in found.items()]
        yield Table("Implausible models", pd.DataFrame(rows, columns=["Model", "Reasons"]))


def counts(run: Run, previous: Run | None) -> Iterator[Block]:
    refits = run.record.refits
    yield Note(
        f"Refits: {refits.computed:,} computed, {refits.reused:,} reused, {refits.failed:,} failed."
    )
    if same := run.record.results_from:
        yield Note(f"The run {same} had the same data, options and code. These are its results.")


@OfResults
def refits(run: Run) -> Iterator[Block]:
    if (table := table_of(run, "refits")) is None:
        return
    if (table["error"] != "").any():
        yield Table("Failed refits", _grouped(table, table["error"], "Cause"))
    if "safeguards" in table and (table["safeguards"] != "").any():
        acted = _grouped(table, table["safeguards"].str.split(", "), "Safeguard")
        yield Table("Refits in which a safeguard acted", acted)
    texts = table["warnings"] + ("\n" + table["implausible"] if "implausible" in table else "")
    warnings = _grouped(table, texts.str.split("\n"), "Warning")
    if not warnings.empty:
        more = len(warnings) - _SHOWN_WARNINGS
        caption = f"The table refits has {count(more, 'other warning')}." if more > 0 else ""
        yield Table("Warnings of all the refits", warnings[:_SHOWN_WARNINGS], caption, folded=True)


def _grouped(refits: pd.DataFrame, texts: pd.Series, heading: str) -> pd.DataFrame:
    """Each text once, the commonest first, with the refits that it concerns."""
    rows = refits.assign(text=texts).explode("text")
    groups: dict[str, list[tuple[str, pd.Timestamp]]] = {}
    for text, model, day in rows[["text", "model", "refit_date"]].itertuples(index=False):
        if text:
            groups.setdefault(text, []).append((model, day))
    cells = []
    for text in sorted(groups, key=lambda text: (-len(groups[text]), text)):
        models = list(dict.fromkeys(model for model, _ in groups[text]))
        days = [day for _, day in groups[text]]
        named = ", ".join(models) if len(models) <= 2 else count(len(models), "model")
        span = " to ".join(map(cell, sorted({min(days), max(days)})))
        cells.append((text, str(len(days)), named, span))
    return pd.DataFrame(cells, columns=[heading, "Refits", "Models", "Dates"])


def provenance(run: Run, previous: Run | None) -> Iterator[Block]:
    record = run.record
    yield Note(
        f"The run used Curvework {record.code_version} and version "
        f"{record.panel.digest[:12]} of the data. To repeat it: curvework repeat {record.id}"
    )
    options = {name: text for name, value in record.options.items() if (text := option_text(value))}
    sizes = {name: f"{rows:,}" for name, rows in sorted(row_counts(run.tables).items())}
    for title, items, columns in (
        ("Options", options, ["Option", "Value"]),
        ("Tables", sizes, ["Table", "Rows"]),
        ("Libraries", record.libraries, ["Library", "Version"]),
    ):
        if items:
            yield Table(title, pd.DataFrame(items.items(), columns=columns), folded=True)
