"""A fitted one-factor model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from estimators.arrays import Matrix, Vector
from estimators.fit import FIXED
from estimators.futures.accuracy import fit_metrics, fitted_table
from estimators.futures.base import FuturesFit
from estimators.futures.onefactor import tables
from estimators.futures.onefactor.cautions import cautions, notes, volatility_doubt
from estimators.futures.onefactor.dynamics import dynamics
from estimators.futures.onefactor.forecasts import forecast_moments, step_variances
from estimators.futures.onefactor.formula import Formula
from estimators.futures.onefactor.inference import infer
from estimators.futures.onefactor.layout import Layout, nested_specs
from estimators.futures.onefactor.sample import Sample
from estimators.futures.onefactor.search import least_squares
from estimators.futures.onefactor.spot import Readings, fit_spot_process
from estimators.futures.pricing import Dynamics
from estimators.futures.quotes import Quotes, require_positive_prices, select_quotes, trading_days
from estimators.futures.selection import improvements
from estimators.futures.spec import FuturesSpec
from estimators.futures.targets import Targets
from estimators.futures.trend import dropped_trend, trend_metrics, trend_notes
from panels.errors import InputError
from panels.types import Panel

__all__ = ["OneFactorFit"]


class OneFactorFit(FuturesFit):
    """Models 1 to 9.

    arrays: `ranks`; `spot_rank`; by rank, `step_variance` and `sse`; and `nested_sse`, which has a
    row for each model that this one nests: its number, then its sum of squares by rank.
    """

    units: ClassVar[Mapping[str, str]] = {
        "kappa": "per year",
        "sigma": "per √year",
        ".*frequency": "cycles per year",
        "ar_slope": "coefficient",
        "alpha|ar_intercept|ar_sigma|sigma_e|.*_[xy]": "log price",
    }

    shock_names: ClassVar[tuple[str, ...]] = ("sigma",)
    has_sound_shape: ClassVar[bool] = False
    checks_as_it_estimates: ClassVar[bool] = True

    @property
    def formula(self) -> Formula:
        return Formula(Layout.of(self.spec, self.ranks), self.params)

    @classmethod
    def check(cls, panel: Panel, spec: FuturesSpec) -> None:
        Sample.of(panel, spec)

    @classmethod
    def nested(cls, spec: FuturesSpec) -> tuple[FuturesSpec, ...]:
        return nested_specs(spec)

    @classmethod
    def estimate(cls, panel: Panel, spec: FuturesSpec, seed: int, nested: Sequence[Self]) -> Self:
        return cls._fit(panel, spec, Sample.of(panel, spec), seed, nested)

    def refit(self, panel: Panel, seed: int) -> Self:
        """Keep the frequencies, and estimate the other parameters on this window.

        A short window cannot tell slow cycles apart. Unshrunk, they reach amplitudes in the
        hundreds that cancel within it, and price the next contract at 1e11 times its value.
        """
        sample = Sample.of(panel, self.spec)
        frequencies = [name for name in sample.layout.names if name.endswith("_frequency")]
        held = {name: self.params[name] for name in frequencies if name in self.params}
        shrinkage = self.spec.shrinkage if self.spec.safeguards else 0.0
        window = replace(sample, fixed={**sample.fixed, **held}, shrinkage=shrinkage)
        return self._fit(panel, self.spec, window, seed, ())

    @classmethod
    def _fit(
        cls, panel: Panel, spec: FuturesSpec, sample: Sample, seed: int, nested: Sequence[Self]
    ) -> Self:
        layout, quotes, fixed = sample.layout, sample.quotes, sample.fixed
        pricing = least_squares(sample, [fit.formula for fit in nested], seed)
        errors = pricing.errors(quotes)
        variance = max(float(np.mean(errors**2)), np.finfo(float).tiny)
        log_likelihood = -len(errors) / 2 * (np.log(2 * np.pi * variance) + 1)
        free = sum(name not in fixed for name in layout.names)

        readings = Readings.of(pricing, sample.futures, trading_days(panel))
        step = sample.realised_volatility * np.mean(np.diff(np.unique(quotes.t))) ** 0.5
        process = fit_spot_process(readings, quotes.log_spot.mean(), step, variance**0.5, fixed)
        formula = Formula(layout, {**pricing.params, **process})
        log_spot = readings.log_spot(formula.params)
        smaller = [row for fit in nested for row in fit._sse_of_family()]
        trend = trend_metrics(quotes) if spec.is_restrained else {}
        return cls(
            spec=spec,
            start=quotes.days[0].date(),
            end=quotes.days[-1].date(),
            observations=len(quotes),
            params=formula.params,
            metrics=fit_metrics(errors, log_likelihood, free + 1)
            | {"realised_volatility": sample.realised_volatility, **trend},
            param_notes=dict.fromkeys(fixed, FIXED),
            warnings=sample.warnings,
            notes=(*sample.notes, *trend_notes(trend)),
            arrays={
                "ranks": np.array(layout.ranks),
                "spot_rank": np.array(sample.spot_rank),
                "step_variance": step_variances(formula, log_spot, sample.futures),
                "sse": np.bincount(np.searchsorted(layout.ranks, quotes.rank), errors**2),
                "nested_sse": np.unique(np.reshape(smaller, (-1, len(layout.ranks) + 1)), axis=0),
            },
        )

    @property
    def _prices_any_expiry(self) -> bool:
        return self.formula.layout.shared

    def _sse_of_family(self) -> list[Vector]:
        return [*self.arrays["nested_sse"], np.append(int(self.spec.model), self.arrays["sse"])]

    def analyse(self, panel: Panel) -> Self:
        formula, quotes = self.formula, self._with_spot(panel)
        fixed = {name for name, note in self.param_notes.items() if note == FIXED}
        inference = infer(
            formula, quotes, self._readings(panel), fixed, self.metrics["realised_volatility"]
        )
        analysed = replace(self, std_errors=inference.std_errors, param_notes=inference.notes)
        own = {
            "decomposition": tables.decomposition(formula, quotes),
            "reversion_level": tables.reversion_level(formula, quotes),
            "cycles": tables.cycles(formula, inference),
            "nested_models": improvements(self, self._nested_sse()),
        }
        parts = own["decomposition"]
        carry = float(parts["carry"].sum() / parts["years"].sum())
        warnings = *cautions(formula), *self._common_warnings(panel)
        return replace(
            analysed,
            metrics={**self.metrics, "carry": carry},
            warnings=tuple(dict.fromkeys((*self.warnings, *warnings))),
            notes=(*self.notes, *notes(analysed, formula)),
            tables=self._common_tables(panel) | {n: t for n, t in own.items() if not t.empty},
        )

    def _nested_sse(self) -> dict[str, Vector]:
        return {f"model-{row[0]:.0f}": row[1:] for row in self.arrays["nested_sse"]}

    def apply(self, panel: Panel) -> pd.DataFrame:
        quotes = self._with_spot(panel)
        return fitted_table(quotes, self.formula.log_prices(quotes))

    def _forecast_moments(
        self, panel: Panel, targets: Targets
    ) -> Mapping[str, tuple[Vector, Vector]]:
        log_spot = self._readings(panel).log_spot(self.params)
        return forecast_moments(
            self.formula,
            log_spot,
            self.arrays["step_variance"],
            targets,
            dropped_trend(self.metrics, targets),
        )

    def _dynamics(self, panel: Panel) -> Dynamics:
        return dynamics(self.formula, self._with_spot(panel))

    def _whole_curve(self, panel: Panel, shocks: Matrix | None = None) -> Dynamics:
        sigma = {} if shocks is None else {"sigma": float(shocks[0, 0]) ** 0.5}
        formula = replace(self.formula, params={**self.params, **sigma})
        return dynamics(formula, self._with_spot(panel), self.ranks[-1])

    def _volatility_doubt(self) -> str:
        return volatility_doubt(self)

    def _stand_in_shocks(self) -> Matrix:
        return np.array([[self.metrics["realised_volatility"] ** 2]])

    def _futures(self, panel: Panel) -> Quotes:
        require_positive_prices(panel)
        return select_quotes(panel, self.ranks, int(self.arrays["spot_rank"]))

    def _readings(self, panel: Panel) -> Readings:
        return Readings.of(self.formula, self._futures(panel), trading_days(panel))

    def _with_spot(self, panel: Panel) -> Quotes:
        futures = self._futures(panel)
        if np.isnan(futures.log_spot).all():
            raise InputError(
                f"{panel.name or 'The panel'} has no date with both a fitted contract and "
                f"{'c1' if self.arrays['spot_rank'] else 'a spot price'}, which this fit needs. "
                "Give a panel like the one that was fitted."
            )
        return futures.with_spot
