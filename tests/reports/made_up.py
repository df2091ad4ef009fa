"""Made-up runs, and a reader of their pages."""

from datetime import UTC, datetime
from html.parser import HTMLParser

import numpy as np
import pandas as pd

from curvework_records.run import PanelVersion, Run, RunRecord
from estimators.evaluation.scores import evaluate
from flows.studies import STUDIES
from reports import page, summary
from tests.estimators.evaluation.simulated import completed, forecasts_of, walks


def render(run, previous, painter=None):
    return page.render(STUDIES[run.record.study].pages, run, previous, painter=painter)


def headline(run, previous):
    return summary.headline(STUDIES[run.record.study].pages, run, previous)


def run_of(study, tables, latest=None, *, last_date="2016-11-25", panel=None, **changes):
    version = {"name": "quotes", "digest": f"{last_date}-digest", "first_date": "2015-01-02"}
    record = {
        "id": f"run-{last_date}",
        "study": study,
        "job": "weekly",
        "status": "completed",
        "started": datetime(2025, 1, 6, tzinfo=UTC),
        "as_of": last_date,
        "options": {"factors": [1, 2], "workers": 2},
        "panel": PanelVersion(**version | {"last_date": last_date} | (panel or {})),
        "code_version": "1.0",
        "seed": 0,
    }
    return Run(RunRecord(**record | changes), tables, latest or {})


def backtest_tables(forecasts, observed, lognormal=False, intervals="model"):
    options = {"lognormal": lognormal, "level": 0.95}
    table = completed(forecasts, observed, lognormal, intervals)
    latest = table[table["origin"] == table["origin"].max()].reset_index(drop=True)
    return {"forecasts": table, "latest_forecast": latest, **evaluate(table, **options, seed=0)}


def yields(steps=100):
    return walks(200, ("2Y", "10Y", "15Y"))[:steps]


def backtest(foresight, *, steps=100, first=20, horizons=(1,), contracts=None, **changes):
    """A weekly run whose models know these shares of the next change, beside some noise."""
    future = yields(200)
    observed, parts = future[:steps], []
    for seed, (model, share) in enumerate(foresight.items()):
        noise = np.random.default_rng(seed + 1).normal(0, 0.0003, future.shape)
        predicted = future + share * future.diff().shift(-1) + noise
        parts.append(forecasts_of(model, predicted[first:steps], horizons))
    forecasts = pd.concat(parts, ignore_index=True)
    if contracts:
        names = dict(zip(observed, contracts, strict=True))
        observed = 1000 * observed.rename(columns=names)
        forecasts[["forecast", "lower", "upper"]] *= 1000
        forecasts["contract"] = forecasts["instrument"].map(names)
        forecasts["instrument"] = forecasts["instrument"].map(
            {"2Y": "c2", "10Y": "c3", "15Y": "c4"}
        )
    tables = backtest_tables(forecasts, observed, lognormal=bool(contracts))
    study = "futures" if contracts else "cascade"
    return run_of(study, tables, last_date=str(observed.index[-1].date()), **changes)


class Page(HTMLParser):
    """The tags of a page with their attributes, and its text."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.pieces = [], []
        self.feed(html)
        self.text = " ".join(" ".join(self.pieces).split())
        self.images = [attributes for tag, attributes in self.tags if tag == "img"]

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        if self.lasttag not in ("style", "title"):
            self.pieces.append(data)
