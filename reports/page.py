"""A run as one self-contained HTML page."""

from html import escape

from reports.run import Run
from reports.summary import headline


def render(run: Run, previous: Run | None) -> str:
    answer = headline(run, previous)
    parts = [f"<p>{escape(sentence)}</p>" for sentence in answer.sentences]
    parts += [table.to_html(index=False) for table in answer.tables.values()]
    return f"<!doctype html><title>{escape(run.record.job)}</title>{''.join(parts)}"
