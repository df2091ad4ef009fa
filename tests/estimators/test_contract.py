"""What shared code assumes of a model. Every model of every registered study is put through it."""

import math
import pickle
import re
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from estimators import fitting
from estimators.codec import decode, encode
from estimators.fit import (
    AT_BOUND,
    FIXED,
    NOT_IDENTIFIED,
    SAFEGUARDED,
    AnyFit,
    Bootstrapped,
    Forecaster,
)
from flows.studies import STUDIES
from panels.errors import InputError
from panels.types import Panel, RatePanel
from tests.support import ROOT

CUT = date(2024, 6, 28)
# These search for seconds, and each shares its code with one that `make test` does fit.
SLOW = {"model-5", "model-6", "model-8", "model-9"}
SLOW |= {"bacaicoa-moreno-platania", "schwartz-smith", "lucia-schwartz-2f"}
MODELS = [
    pytest.param(
        (study.model, spec), id=spec.label, marks=[pytest.mark.slow] * (spec.label in SLOW)
    )
    for study in STUDIES.values()
    if study.model
    for spec in study.model.spec.every_model()
]


@dataclass(frozen=True)
class Case:
    """A fit to the `window` of a `panel` that goes on after it."""

    panel: Panel
    window: Panel
    estimated: AnyFit
    fit: AnyFit

    @classmethod
    def of(cls, panel, spec, cut):
        window = panel.between(None, cut)
        estimated = fitting.estimate(window, spec, 7)
        return cls(panel, window, estimated, estimated.analyse(window))

    def outputs(self, fit, panel):
        tables = {"apply": fit.apply(panel)}
        if isinstance(fit, Forecaster):
            origins = fit.observed(self.window).index[-3:]
            tables["forecast"] = fit.forecast(panel, origins, [1, 4], 0.9)
        return tables


@pytest.fixture(scope="module", params=MODELS)
def case(request):
    model, spec = request.param
    return Case.of(model.sample_panel(), spec, CUT)


def assert_same(one, other):
    for name in ("spec", "start", "end", "observations", "warnings", "simulated"):
        assert getattr(one, name) == getattr(other, name), name
    for name in ("params", "std_errors", "param_notes", "metrics"):
        assert list(getattr(one, name).items()) == list(getattr(other, name).items()), name
    np.testing.assert_equal(dict(one.arrays), dict(other.arrays))
    assert_same_tables(one.tables, other.tables)


def assert_same_tables(one, other):
    assert list(one) == list(other)
    for name, table in one.items():
        pd.testing.assert_frame_equal(table, other[name], check_exact=True, obj=name)


def test_it_is_a_pure_function_of_data_spec_and_seed(case):
    digest, stored = case.window.digest(), encode(case.estimated)
    np.random.seed(1)  # noqa: NPY002
    twin = pickle.loads(pickle.dumps(case.window))
    assert_same(fitting.estimate(twin, case.fit.spec, 7).analyse(twin), case.fit)
    assert np.random.random() == np.random.RandomState(1).random()  # noqa: NPY002
    refits = [fit.refit(case.panel, 7) for fit in (case.estimated, decode(stored, "a fit"))]
    assert_same(*refits)
    assert refits[0].end > case.fit.end
    assert_same(case.estimated, decode(stored, "a fit"))
    assert case.window.digest() == twin.digest() == digest


def test_it_is_the_same_after_saving_and_after_a_trip_to_a_worker(case):
    expected = case.outputs(case.fit, case.panel)
    for copy in (decode(encode(case.fit), "a fit"), pickle.loads(pickle.dumps(case.fit))):
        assert type(copy) is type(case.fit)
        assert_same(copy, case.fit)
        assert_same_tables(case.outputs(copy, case.panel), expected)


def test_it_does_not_look_ahead(case):
    """After the window every quote changes, and a week goes missing."""
    cut, frame = pd.Timestamp(case.window.known_through), case.panel.frame.copy()
    frame = frame.drop(frame.loc[cut + pd.Timedelta(days=3) : cut + pd.Timedelta(days=10)].index)
    quotes = [name for name in frame.select_dtypes("float") if "tau" not in str(name)]
    frame.loc[frame.index > cut, quotes] *= 1.1
    changed = replace(case.panel, frame=frame)
    known, real, other = (case.outputs(case.fit, p) for p in (case.window, case.panel, changed))
    assert not real["apply"].equals(other["apply"])
    for tables in (real, other):
        applied = tables["apply"]
        tables["apply"] = applied[applied["date"] <= cut].reset_index(drop=True)
        assert len(tables["apply"]) < len(applied)
        for name, table in known.items():
            pd.testing.assert_frame_equal(tables[name], table, rtol=1e-10, atol=1e-14, obj=name)


def test_its_numbers_are_finite_named_and_explained(case):
    fit = case.fit
    for name, value in (*fit.params.items(), *fit.std_errors.items(), *fit.metrics.items()):
        assert re.fullmatch(r"\w+", name, re.ASCII)
        assert math.isfinite(value), name
    assert all(fit.unit_of(name) for name in fit.params)
    assert {*fit.std_errors, *fit.param_notes} <= {*fit.params}
    assert set(fit.param_notes.values()) <= {FIXED, AT_BOUND, NOT_IDENTIFIED, SAFEGUARDED}
    assert fit.start < fit.end
    outputs = case.outputs(fit, case.panel)
    assert np.isfinite(outputs["apply"]["fitted"]).all()
    for name, table in {**fit.tables, **outputs}.items():
        assert table.index.equals(pd.RangeIndex(len(table))), name
        assert not np.isinf(table.select_dtypes("number")).any(axis=None), name


def test_it_forecasts_and_bootstraps_as_it_promises(case):
    fit = case.fit
    assert hasattr(fit, "forecast") == isinstance(fit, Forecaster)
    assert hasattr(fit, "replicate") == isinstance(fit, Bootstrapped)
    if isinstance(fit, Forecaster):
        table = case.outputs(fit, case.panel)["forecast"]
        assert ("contract" in table) == fit.lognormal
        assert set(table["horizon"]) == {1, 4}
        assert set(table.get("contract", table["instrument"])) <= set(fit.observed(case.panel))
        assert (table["target"] > table["origin"]).all()
        assert ((table["lower"] < table["forecast"]) & (table["forecast"] < table["upper"])).all()
    if isinstance(fit, Bootstrapped):
        both, alone = fit.replicate(case.window, [5, 6]), fit.replicate(case.window, [6])
        pd.testing.assert_series_equal(both.iloc[1], alone.iloc[0], check_names=False)
        assert not both.iloc[0].equals(both.iloc[1])


def test_it_refuses_data_of_another_kind(case):
    rates = RatePanel(pd.DataFrame({"policy": 0.03}, case.window.dates))
    with pytest.raises(InputError):
        type(case.fit).check(rates, case.fit.spec)


PROMISES = [value for name, value in list(vars().items()) if name.startswith("test_")]


def test_the_manual_names_every_column_of_every_table(case):
    """In the table's own row, or the row above if it says "the same"."""
    pages = sorted(ROOT.glob(f"docs/{case.fit.spec.study}*.md"))
    rows = [line for page in pages for line in page.read_text().splitlines() if line[:1] == "|"]
    for name, table in case.fit.tables.items():
        described = [
            row + (above if "the same" in row else "")
            for above, row in zip(["", *rows], rows, strict=False)
            if f"`{name}`" in row.split("|")[1]
        ]
        words = set(re.findall(r"\w+", " ".join(re.findall("`[^`]*`", " ".join(described)))))
        assert set(table) - set(case.fit.params) - words == set(), name
