"""The two-factor futures models, fitted by Kalman likelihood."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from estimators.arrays import Matrix, Vector
from estimators.fit import AT_BOUND, FIXED, NOT_IDENTIFIED, SAFEGUARDED
from estimators.futures.accuracy import fit_metrics, fitted_table
from estimators.futures.base import ANCHORED, PLAIN, FuturesFit
from estimators.futures.pricing import Dynamics
from estimators.futures.quotes import years
from estimators.futures.spec import FuturesSpec
from estimators.futures.targets import Targets
from estimators.futures.trend import dropped_trend, trend_metrics, trend_notes
from estimators.futures.twofactor.cautions import cautions, restraint_warning, usual_notes
from estimators.futures.twofactor.checks import checked_layout, twin_fix
from estimators.futures.twofactor.families import TWINS, ConvenienceYield, ShortLong, family_of
from estimators.futures.twofactor.filtering import Filtered
from estimators.futures.twofactor.inference import infer
from estimators.futures.twofactor.layout import Layout, error_names
from estimators.futures.twofactor.observations import observe
from estimators.futures.twofactor.restraints import NAMES, Restrained, restrained
from estimators.futures.twofactor.search import best_optimum
from estimators.futures.twofactor.surface import Optimum
from estimators.inference.sandwich import on_bound
from estimators.safeguards import as_metrics
from panels.errors import InputError
from panels.types import Panel

__all__ = ["TwoFactorFit"]


class TwoFactorFit(FuturesFit):
    """Bacaicoa–Moreno–Platania, Gibson–Schwartz, Lucía–Schwartz or Schwartz–Smith.

    arrays: `ranks`, and for each of them its `sse` and its errors' `persistence`; `anchor`, the
    rank observed without error, if any; `rate_series`, whether prices were made from one; `held`,
    which of `params` were not estimated; and `frequency_bounds`.
    """

    units: ClassVar[Mapping[str, str]] = {
        "kappa|alpha|mu.*|lambda_chi": "per year",
        "lambda": "per year²",
        "sigma_1|sigma_chi|sigma_xi": "per √year",
        "sigma_2": "per year per √year",
        "rho": "correlation",
        "frequency": "cycles per year",
        r"a\d+_(re|im)": "amplitude",
        "sigma_e.*": "log price",
    }

    shock_names: ClassVar[tuple[str, ...]] = (*ConvenienceYield.shock_names, *ShortLong.shock_names)

    @classmethod
    def check(cls, panel: Panel, spec: FuturesSpec) -> None:
        checked_layout(panel, spec)

    @classmethod
    def nested(cls, spec: FuturesSpec) -> tuple[FuturesSpec, ...]:
        if spec.model not in TWINS:
            return ()
        return (spec.model_copy(update={"model": TWINS[spec.model], "fix": twin_fix(spec)}),)

    @classmethod
    def estimate(cls, panel: Panel, spec: FuturesSpec, seed: int, nested: Sequence[Self]) -> Self:
        """The search draws no random numbers, so `seed` changes nothing."""
        layout = checked_layout(panel, spec)
        twins = nested or [cls.estimate(panel, twin, seed, ()) for twin in cls.nested(spec)]
        return cls._at(best_optimum(layout, [twin.params for twin in twins]), panel, spec)

    def refit(self, panel: Panel, seed: int) -> Self:
        """A searched cycle keeps its frequency and its harmonics, which a window cannot tell."""
        layout = checked_layout(panel, self.spec)
        if not layout.family.has_frequency:
            return self._at(best_optimum(layout, [self.params]), panel, self.spec)
        held = {n: v for n, v in self._held.items() if self.param_notes.get(n) != SAFEGUARDED}
        held["frequency"] = self.params["frequency"]
        fit = self._at(best_optimum(replace(layout, held=held), [self.params]), panel, self.spec)
        note = self.param_notes["frequency"] if "frequency" in self._held else FIXED
        return replace(fit, param_notes={**fit.param_notes, "frequency": note})

    @classmethod
    def _at(cls, optimum: Optimum, panel: Panel, spec: FuturesSpec) -> Self:
        cured = restrained(optimum, _last_curve) if spec.is_restrained else Restrained(optimum)
        optimum = cured.optimum
        layout, data, params = (
            optimum.surface.layout,
            optimum.surface.layout.data,
            optimum.complete(),
        )
        run = Filtered(data, layout.family.process(params), layout.deviations(params))
        errors = data.quotes.log_price - run.log_fitted(data.quotes)
        bounded = on_bound(layout.point(params), *layout.bounds())
        notes = layout.named_notes([AT_BOUND if there else "" for there in bounded])
        if optimum.rival_frequencies:
            notes = dict.fromkeys(("frequency", *layout.family.amplitudes), NOT_IDENTIFIED) | notes
        notes |= dict.fromkeys(cured.touched, SAFEGUARDED)
        unestimated = [name for name in layout.held if name not in cured.held]
        notes |= {name: FIXED if name in spec.fix else NOT_IDENTIFIED for name in unestimated}
        metrics = fit_metrics(errors, optimum.value, len(params) - len(unestimated))
        if spec.is_restrained:
            metrics |= trend_metrics(data.quotes) | as_metrics(NAMES, cured.acted)
        return cls(
            spec=spec,
            start=data.days[0].date(),
            end=data.days[-1].date(),
            observations=len(errors),
            params=params,
            metrics=metrics,
            param_notes=notes,
            warnings=(*map(restraint_warning, cured.acted), *cautions(optimum, panel, spec)),
            notes=(*usual_notes(layout), *trend_notes(metrics)),
            arrays={
                "ranks": np.array(data.ranks),
                "sse": np.bincount(np.searchsorted(data.ranks, data.quotes.rank), errors**2),
                "persistence": run.persistence(),
                "anchor": np.array(data.columns[: -len(data.ranks)], dtype=np.int64),
                "rate_series": np.array(layout.family.from_spot and "rate" in panel.series),
                "held": np.array([name in layout.held for name in params]),
                "frequency_bounds": np.array(layout.frequency_bounds),
            },
        )

    def analyse(self, panel: Panel) -> Self:
        layout, run = self._layout(panel), self._filtered(panel)
        found = infer(layout, self.params, self.param_notes)
        rates = np.full(len(run.data.days), self.spec.rate)
        if layout.family.from_spot:
            rates = run.data.rates
        elif "rate" in panel.series:
            rates = panel.series["rate"].dropna().reindex(run.data.days, method="ffill").to_numpy()
        tables = self._common_tables(panel)
        tables["factors"] = run.factors(rates, short_long=not layout.family.from_spot)
        if layout.seasonal:
            length = int(365.25 / run.process.frequency) + 1
            days = pd.date_range(self.end, periods=length, unit="us")
            cycle = {"date": days, "seasonal": run.process.seasonal(years(days))}
            tables["seasonality"] = pd.DataFrame(cycle)
        warnings = *self._common_warnings(panel), *found.warnings
        return replace(
            self,
            std_errors=found.std_errors,
            param_notes=found.notes,
            metrics={**self.metrics, "newey_west_lags": float(found.lags)},
            warnings=tuple(dict.fromkeys((*self.warnings, *warnings))),
            tables=tables,
        )

    def apply(self, panel: Panel) -> pd.DataFrame:
        """Prices at the filtered factors, which use each date's own quotes and none later."""
        run = self._filtered(panel)
        return fitted_table(run.data.quotes, run.log_fitted(run.data.quotes))

    def _forecast_moments(
        self, panel: Panel, targets: Targets
    ) -> Mapping[str, tuple[Vector, Vector]]:
        run = self._filtered(panel)
        anchored = run.anchored_forecast(targets, self.arrays["persistence"])
        moments, trend = (
            {PLAIN: run.forecast(targets), ANCHORED: anchored},
            dropped_trend(self.metrics, targets),
        )
        return {variant: (mean - trend, variance) for variant, (mean, variance) in moments.items()}

    def _dynamics(self, panel: Panel) -> Dynamics:
        return self._filtered(panel).dynamics()

    def _whole_curve(self, panel: Panel, shocks: Matrix | None = None) -> Dynamics:
        return self._filtered(panel).dynamics(shocks)

    def _filtered(self, panel: Panel) -> Filtered:
        layout = self._layout(panel)
        process = layout.family.process(self.params)
        return Filtered(layout.data, process, layout.deviations(self.params))

    def _layout(self, panel: Panel) -> Layout:
        family = family_of(self.spec)
        rate: float | None = self.spec.rate if family.from_spot else 0.0
        if self.arrays["rate_series"]:
            if "rate" not in panel.series:
                raise InputError(
                    f"This {self.spec.label} fit was made with a rate series, and the panel has "
                    "none. Give it the same series."
                )
            rate = None
        data = observe(panel, self.ranks, next(iter(self.arrays["anchor"].tolist()), None), rate)
        errors = error_names(self.ranks, self.spec.error_variance == "common")
        low, high = self.arrays["frequency_bounds"]
        return Layout(family, data, errors, self._held, (low, high))

    @property
    def _held(self) -> dict[str, float]:
        return dict(compress(self.params.items(), self.arrays["held"]))


def _last_curve(optimum: Optimum, maturities: Vector) -> Vector:
    layout, params = optimum.surface.layout, optimum.complete()
    data = layout.data
    run = Filtered(data, layout.family.process(params), layout.deviations(params))
    intercept, loadings = run.process.pricing(data.t[-1], data.t[-1] + maturities, data.rates[-1])
    return np.asarray(intercept + loadings @ run.states.means[-1])
