"""Runs side by side."""

from collections.abc import Callable, Mapping, Sequence
from typing import cast

import pandas as pd

from curvework_records.run import Run, RunRecord, table_of
from reports.display import option_text

Values = Mapping[tuple[object, ...], object]
_SCORES = ("rank", "rmse", "relative_rmse", "coverage")
# Options that say which dates a run covers, or how it is carried out, and not what it estimates.
_ROUTINE = {
    "job",
    "panel",
    "panel_version",
    "end",
    "test_start",
    "workers",
    "runner",
    "dask_address",
    "max_revision",
    "max_lost",
    "max_move",
    "overlay",
    "name",
}
# Options that the first release lacked, and that bring data of their own.
_FORMERLY_UNSET = {"surveys", "neutral_rate", "quotes"}


def compare(runs: Sequence[Run], *, everything: bool = False) -> dict[str, pd.DataFrame]:
    """The tables runs, data, options, metrics and scores, with one column per run, named by its id.

    metrics are those of each model's latest fit; scores are the backtest's, in the forecasts'
    units. The last three hold only what differs, unless `everything`. Empty tables are left out.
    """
    by_id = {run.record.id: run for run in runs}

    def side_by_side(labels: list[str], values_of: Callable[[Run], Values]) -> pd.DataFrame:
        values = [values_of(run) for run in by_id.values()]
        keys = dict.fromkeys(key for own in values for key in own)
        rows = [(*key, *(own.get(key) for own in values)) for key in keys]
        return pd.DataFrame(rows, columns=[*labels, *by_id])

    def differing(table: pd.DataFrame) -> pd.DataFrame:
        differs = table[list(by_id)].nunique(axis=1, dropna=False) > 1
        return table if everything or table.empty else table[differs].reset_index(drop=True)

    tables = {
        "runs": side_by_side(["item"], _run),
        "data": side_by_side(["item"], _data),
        "options": differing(side_by_side(["option"], _options)),
        "metrics": differing(side_by_side(["model", "metric"], _metrics)),
        "scores": differing(side_by_side(["model", "horizon", "score"], _scores)),
    }
    return {name: table for name, table in tables.items() if not table.empty}


def unlike(now: RunRecord, then: RunRecord) -> list[str]:
    """What besides new quotes can have made two runs' answers differ, as their records have it."""
    options = changed_options(now, then).items()
    causes = [f"{name} was {old} and is now {new}" for name, (old, new) in options]
    if now.panel.name != then.panel.name:
        causes.append(f"the panel was {then.panel.name}")
    elif now.panel.digest != then.panel.digest and now.panel.last_date == then.panel.last_date:
        causes += [] if causes else ["past quotes have changed"]
    if now.panel.simulated != then.panel.simulated:
        causes.append("one of them is on simulated data")
    if then.implausible:
        causes.append("the previous run was implausible")
    if now.code_version != then.code_version:
        causes.append("Curvework's version has changed")
    return causes


def changed_options(record: RunRecord, previous: RunRecord) -> dict[str, tuple[str, str]]:
    """The old and the new value of each option that differs and can change an estimate."""
    then, now = previous.options, record.options
    then, now = ({**o, "forecasts_in": o.get("forecasts_in", "zero")} for o in (then, now))
    # A date that the previous run's quotes do not reach took no part in it, dropped or not.
    last = str(previous.panel.last_date)
    for options in (o for o in (then, now) if isinstance(o.get("drop_dates"), list)):
        options["drop_dates"] = [d for d in cast(list[str], options["drop_dates"]) if d <= last]
    # An option that one of the two lacks came with another version, which is said apart.
    return {
        name.replace("_", "-"): (
            option_text(then.get(name)) or "not set",
            option_text(now.get(name)) or "not set",
        )
        for name in now
        if (name in then or name in _FORMERLY_UNSET)
        and name not in _ROUTINE
        and option_text(then.get(name)) != option_text(now.get(name))
    }


def _run(run: Run) -> Values:
    record = run.record
    items = {
        "study": record.study,
        "job": record.job,
        "status": record.status,
        "publication": record.publication,
        "started": f"{record.started:%Y-%m-%d %H:%M %Z}".strip(),
        "code version": record.code_version,
        "failed refits": record.refits.failed,
        "implausible": "yes" if record.implausible else "no",
        "warnings": len(record.warnings),
    }
    return {(name,): str(value) for name, value in items.items()}


def _data(run: Run) -> Values:
    panel = run.record.panel
    items = {
        "panel": panel.name,
        "version": panel.digest[:12],
        "first date": panel.first_date,
        "last date": panel.last_date,
        "simulated": "yes" if panel.simulated else "no",
    }
    return {(name,): str(value) for name, value in items.items()}


def _options(run: Run) -> Values:
    options = run.record.options.items()
    return {(name,): text for name, value in options if (text := option_text(value))}


def _metrics(run: Run) -> Values:
    fits = run.latest.items()
    return {(model, name): value for model, fit in fits for name, value in fit.metrics.items()}


def _scores(run: Run) -> Values:
    ranking = table_of(run, "ranking")
    rows = [] if ranking is None else ranking.to_dict("records")
    return {(row["model"], row["horizon"], name): row[name] for row in rows for name in _SCORES}
