"""A new family of futures models needs one module, and no edit elsewhere."""

import subprocess
import sys

import pytest

from estimators.futures.families import all_nested, model_named
from estimators.futures.spec import FuturesSpec

FAMILY = """
from estimators.futures.families import Family, Model


class Flat(Family):
    name = "flat"
    models = (Model("no-carry", aliases=("spot-only",)),)

    @staticmethod
    def estimator():
        return FlatFit


from dataclasses import replace

import numpy as np

from estimators.futures.accuracy import fit_metrics, fitted_table
from estimators.futures.base import FuturesFit
from estimators.futures.pricing import Dynamics
from estimators.futures.quotes import select_quotes


class FlatFit(FuturesFit):
    check = classmethod(lambda cls, panel, spec: None)

    def _forecast_moments(self, panel, targets):
        return {"": (targets.origin.log_spot, 1e-4 * targets.horizon)}

    def _dynamics(self, panel):
        flat = lambda t, T: (np.zeros(len(T)), np.ones((len(T), 1)))
        return Dynamics(panel.last_date, select_quotes(panel).log_spot[-1:], flat, None)

    @classmethod
    def estimate(cls, panel, spec, seed, nested):
        quotes = select_quotes(panel, (2, 3), 0)
        errors = quotes.log_price - quotes.log_spot
        return cls(
            spec=spec, start=panel.first_date, end=panel.last_date, observations=len(errors),
            params={}, metrics=fit_metrics(errors, 0.0, 0), arrays={"ranks": np.array([2, 3])},
        )

    def analyse(self, panel):
        return replace(self, tables=self._common_tables(panel))

    def apply(self, panel):
        quotes = select_quotes(panel, self.ranks, 0)
        return fitted_table(quotes, quotes.log_spot)
"""
USE = """
import curvework, flat
from estimators.futures.selection import compare_models
from flows.studies import STUDIES

panel = curvework.sample_futures(start="2024-01-02")
curvework.fit(panel, curvework.FuturesSpec(model="spot-only")).save("flat.fit")
saved = curvework.load("flat.fit")
print(saved.spec.label, *saved.figures(), *compare_models([saved.model])["rankings"]["family"])
study = STUDIES["futures-rankings"]
print(len(study.plan(study.job(panel="any", models="no-carry"), panel).refits))
"""


def test_a_family_in_one_module_is_fitted_saved_drawn_ranked_and_planned(tmp_path):
    (tmp_path / "flat.py").write_text(FAMILY)
    script = f"import sys; sys.path.append('.')\n{USE}"
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed.splitlines() == ["no-carry fitted convenience-yield prices flat", "1"]


@pytest.mark.parametrize(
    ("text", "name"),
    [(7, "7"), ("Model-4", "4"), ("Lucía–Schwartz", "2"), ("BMP", "bacaicoa-moreno-platania")],
)
def test_a_model_answers_to_its_number_its_label_and_its_aliases(text, name):
    assert model_named(text).name == FuturesSpec(model=text).model == name


def test_nesting_passes_through_the_models_between():
    assert all_nested("4") == ["1", "2", "3", "7"]
    assert all_nested("lucia-schwartz-2f") == ["schwartz-smith"]
