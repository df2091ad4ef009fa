"""Printing. Results go to standard output; progress and warnings to standard error."""

import json
import math
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from tasks.progress import reporting_to

if TYPE_CHECKING:
    import pandas as pd


def say(text: str = "") -> None:
    print(text, flush=True)


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        note(f"Warning: {warning}")


def warn_implausible(reasons: Iterable[str]) -> None:
    for reason in reasons:
        note(f"Implausible: {reason}")


def print_json(value: object) -> None:
    """Strict JSON: NaN and infinity become null, dates and paths text."""
    say(json.dumps(_finite(value), indent=2, default=str, ensure_ascii=False, allow_nan=False))


def _finite(value: object) -> object:
    if isinstance(value, dict):
        return {str(key): _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    if type(value).__module__ == "numpy" and hasattr(value, "tolist"):
        return _finite(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_table(frame: "pd.DataFrame", title: str = "") -> None:
    """A table without its index. No cell is ever cut short."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for place, (name, column) in enumerate(frame.items()):
        cells = [_cell(value) for value in column]
        numeric = place > 0 and all(len(cell) <= 16 for cell in cells)
        table.add_column(Text(str(name)), justify="right" if numeric else "left", overflow="fold")
    for row in frame.itertuples(index=False):
        table.add_row(*(Text(_cell(value)) for value in row))
    if title:
        say(title)
    Console(width=None if sys.stdout.isatty() else 250, highlight=False).print(table)
    say()


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.6g}"
    text = "" if value is None else str(value)
    return "" if text in ("NaT", "<NA>") else text.removesuffix(" 00:00:00")


@contextmanager
def showing_progress() -> Iterator[None]:
    """A bar for each stage on a terminal; elsewhere a line as each quarter of it is done."""
    if not sys.stderr.isatty():
        shown: dict[str, int] = {}

        def print_line(stage: str, done: int, total: int) -> None:
            quarter = 4 * done // total
            if shown.get(stage) != quarter and (total > 1 or not done):
                note(f"{stage}: {done} of {total}" if total > 1 else stage)
            shown[stage] = quarter

        with reporting_to(print_line):
            yield
        return

    from rich.progress import MofNCompleteColumn, Progress, SpinnerColumn, TimeElapsedColumn

    text, bar = Progress.get_default_columns()[:2]
    columns = SpinnerColumn(), text, bar, MofNCompleteColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as progress:
        line = progress.add_task("Reading the data", total=None)

        def move_bar(stage: str, done: int, total: int) -> None:
            progress.update(line, description=stage, completed=done, total=total)

        with reporting_to(move_bar):
            yield
