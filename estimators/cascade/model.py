"""The cascade in the shape that every model has."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from statistics import NormalDist
from typing import ClassVar, Self

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from estimators.arrays import Vector
from estimators.cascade import data, diagnostics, inference, safeguard, tables
from estimators.cascade.dynamics import Cascade
from estimators.cascade.estimation import Sample
from estimators.cascade.spec import CascadeSpec
from estimators.fit import AT_BOUND, FIXED, Bootstrapped, Forecaster
from estimators.safeguards import as_metrics
from estimators.statespace import Search, States, filter_states, smooth_states
from panels.errors import InputError
from panels.maturities import maturity_label
from panels.sampling import Frequency, unfinished_month
from panels.types import Panel


class CascadeFit(Forecaster[CascadeSpec], Bootstrapped[CascadeSpec]):
    """A fitted cascade. `observations` counts the periods that have a quote."""

    checks_as_it_estimates: ClassVar[bool] = True
    units: ClassVar[Mapping[str, str]] = {
        "k": "per year",
        "b": "ratio",
        "s": "exponent",
        "sigma": "decimal per √year",
        "gamma": "per √year",
        "theta|sigma_e.*": "decimal",
    }

    @classmethod
    def check(cls, panel: Panel, spec: CascadeSpec) -> None:
        data.checked_grid(panel, spec)

    @classmethod
    def nested(cls, spec: CascadeSpec) -> tuple[CascadeSpec, ...]:
        return (spec.model_copy(update={"variant": "standard"}),) if "s" in spec.bounds else ()

    @classmethod
    def estimate(cls, panel: Panel, spec: CascadeSpec, seed: int, nested: Sequence[Self]) -> Self:
        grid, frequency = data.checked_grid(panel, spec), data.grid_frequency(panel, spec)
        sample = _sample(_quoted(grid), spec, frequency)
        search = sample.search(seed, [smaller.params for smaller in nested])
        fit = cls._found(grid, sample, search)
        return replace(fit, warnings=(*fit.warnings, *diagnostics.lonely_maximum(sample, search)))

    def refit(self, panel: Panel, seed: int) -> Self:
        """From this fit's best maxima, and from fresh starts in proportion to the new data."""
        grid = data.checked_grid(panel, self.spec)
        if data.grid_frequency(panel, self.spec) != self.frequency:
            grid = data.on_grid(panel, self.spec.maturities, self.frequency)
        sample = _sample(_quoted(grid), self.spec, self.frequency)
        days = grid.index.to_numpy()
        seen = int(np.sum((days >= np.datetime64(self.start)) & (days <= np.datetime64(self.end))))
        same_quotes = np.array_equal(sample.maturities, self.maturities)
        new_share = max(1 - seen / max(len(grid), self.observations), 0.0) if same_quotes else 1.0
        # Each window draws its own starts, so that one unlucky draw cannot spoil a whole backtest.
        search = sample.follow(self._search, new_share, seed + len(grid))
        return self._found(grid, sample, search)

    @classmethod
    def _found(cls, grid: pd.DataFrame, sample: Sample, search: Search) -> Self:
        spec, params = sample.spec, sample.params(search.point)
        cascade, quotes = Cascade(params, spec.factors), _quoted(grid).to_numpy()
        filtered = filter_states(sample.state_space(params), sample.quotes)
        errors = quotes - cascade.curve(sample.maturities).yields(filtered.means)
        evidence = safeguard.Evidence(sample, filtered.means)
        cascade, acted = safeguard.guard(cascade, evidence)
        periods, estimated = int((~np.isnan(quotes)).any(axis=1).sum()), len(spec.bounds)
        return cls(
            spec=spec,
            start=grid.index[0].date(),
            end=grid.index[-1].date(),
            observations=periods,
            params=params,
            metrics={
                "log_likelihood": search.value,
                "rmse_bp": 1e4 * math.sqrt(np.nanmean(errors**2)),
                "aic": 2 * estimated - 2 * search.value,
                "bic": math.log(periods) * estimated - 2 * search.value,
                **cascade.quantities(sample.maturities[-1]),
                "starts": len(search.values),
                "starts_at_best": search.reached,
                **as_metrics([safeguard.NAME], acted),
            },
            param_notes=dict.fromkeys(spec.held, FIXED)
            | dict.fromkeys(diagnostics.at_bounds(sample, params), AT_BOUND),
            implausible=tuple(evidence.reasons(cascade)),
            warnings=(
                *(each.in_words(evidence.split(cascade).name) for each in acted),
                *diagnostics.unquoted(grid),
                *diagnostics.search_warnings(sample, search, params),
                *diagnostics.bound_warnings(sample, params),
            ),
            arrays={
                "maturities": sample.maturities,
                "periods_a_year": np.array([round(1 / sample.dt)]),
                "search_points": search.points,
                "search_values": search.values,
                "search_converged": search.converged,
                **({} if cascade.means is None else {"means": cascade.means}),
            },
        )

    @property
    def cascade(self) -> Cascade:
        """The model itself: speeds, volatilities, the curve at any maturity, response functions."""
        return Cascade(self.params, self.spec.factors, self.arrays.get("means"))

    @property
    def maturities(self) -> Vector:
        return np.asarray(self.arrays["maturities"])

    @property
    def frequency(self) -> Frequency:
        names = {count: name for name, count in data.PERIODS_A_YEAR.items()}
        return names[int(self.arrays["periods_a_year"][0])]

    def analyse(self, panel: Panel) -> Self:
        grid, cascade = self._grid(panel), self.cascade
        sample = _sample(grid, self.spec, self.frequency)
        system = sample.state_space(self.params)
        filtered, smoothed = (run(system, sample.quotes) for run in (filter_states, smooth_states))
        spread = inference.uncertainty(sample, self.params)
        notes = dict(zip(self.spec.bounds, spread.notes, strict=True))
        errors = dict(zip(self.spec.bounds, spread.std_errors.tolist(), strict=True))
        by_maturity = tables.fit_by_maturity(grid, cascade, filtered)
        contributions = sample.likelihood(self.params).contributions
        fitted = tables.fitted(grid, cascade, filtered)
        warnings = [*diagnostics.wild_quote(fitted), *diagnostics.unidentified(notes)]
        warnings += unfinished_month(panel)
        return replace(
            self,
            std_errors={name: error for name, error in errors.items() if not notes[name]},
            param_notes={**self.param_notes, **{n: note for n, note in notes.items() if note}},
            warnings=tuple(dict.fromkeys((*self.warnings, *warnings))),
            notes=(*self.notes, *diagnostics.analysis_notes(sample, cascade, by_maturity)),
            tables={
                "derived": inference.derived(sample, cascade, spread),
                "fit_by_maturity": by_maturity,
                "factor_dynamics": tables.factor_dynamics(cascade),
                "convergence": tables.convergence(sample, self._search),
                "fitted": fitted,
                "factors": tables.factors(grid.index, cascade, filtered, smoothed),
                "responses": tables.responses(cascade),
                "term_premia": tables.term_premia(grid, cascade, filtered),
                "likelihood": pd.DataFrame({"date": grid.index, "log_likelihood": contributions}),
            },
        )

    def apply(self, panel: Panel) -> pd.DataFrame:
        """The table `fitted`, each date's from the quotes up to it."""
        grid = self._grid(panel)
        return tables.fitted(grid, self.cascade, self._filter(grid)[1])

    def observed(self, panel: Panel) -> pd.DataFrame:
        grid = data.on_grid(panel, self.spec.maturities, self.frequency)
        return grid.rename(columns=maturity_label)

    def forecast(
        self, panel: Panel, origins: pd.DatetimeIndex, horizons: Sequence[int], level: float
    ) -> pd.DataFrame:
        grid = self._grid(panel)
        known = pd.Timestamp(panel.known_through)
        if known > grid.index[-1]:
            grid = grid.reindex(data.extended(grid.index, self.frequency, known))
        places = grid.index.get_indexer(origins)
        if np.any(places < 0):
            raise InputError(
                f"{origins[places < 0][0]:%Y-%m-%d} does not end a complete "
                f"{data.PERIOD_NAMES[self.frequency]} of the data. Forecast from a date that does."
            )
        sample, filtered = self._filter(grid)
        model, states, steps = sample.state_space(self.params), filtered[places], 0
        cascade = self.cascade
        mean_curve, means = cascade.curve(self.maturities).mean, cascade.means
        drift = 0.0 if means is None else means - model.transition @ means
        ahead, moments = sorted(set(horizons)), []
        for horizon in ahead:
            for _ in range(horizon - steps):
                states = states.advance(model.transition, drift, model.shock_covariance)
            moments.append(states.observe(model.loadings, mean_curve, model.error_variances))
            steps = horizon
        centre, variances = (np.ravel(moment) for moment in zip(*moments, strict=True))
        margin = NormalDist().inv_cdf((1 + level) / 2) * np.sqrt(variances)
        targets = data.targets(origins, self.frequency, ahead)
        horizon_of, origin_of, _ = np.indices((*targets.shape, len(mean_curve))).reshape(3, -1)
        columns = {
            "origin": origins.to_numpy()[origin_of],
            "target": targets[horizon_of, origin_of],
            "horizon": np.array(ahead)[horizon_of],
            "instrument": _instruments(tuple(self.maturities), targets.size).copy(),
            "forecast": centre,
            "lower": centre - margin,
            "upper": centre + margin,
        }
        return pd.DataFrame(columns, copy=False)

    def replicate(self, panel: Panel, seeds: Sequence[int]) -> pd.DataFrame:
        sample = _sample(self._grid(panel), self.spec, self.frequency)
        return inference.replications(sample, self.params, seeds)

    def with_replications(self, panel: Panel, replications: pd.DataFrame, level: float) -> Self:
        sample = _sample(self._grid(panel), self.spec, self.frequency)
        draws = inference.drawn_models(replications, self.spec.factors)
        summary, premia = (
            inference.bootstrap_table(sample, self.cascade, draws, level),
            tables.with_bands(self.tables["term_premia"], draws, level),
        )
        if self.safeguards:
            # The samples are drawn from the dynamics that the safeguard has set aside.
            premia = premia.assign(lower=np.nan, upper=np.nan)
        added = {"bootstrap": summary, "replications": replications, "term_premia": premia}
        warnings = diagnostics.bootstrap_warnings(replications)
        return replace(self, tables={**self.tables, **added}, warnings=(*self.warnings, *warnings))

    @property
    def _search(self) -> Search:
        return Search(*(self.arrays[f"search_{n}"] for n in ("points", "values", "converged")))

    def _grid(self, panel: Panel) -> pd.DataFrame:
        grid = data.on_grid(panel, tuple(self.maturities), self.frequency)
        if grid.empty:
            raise InputError(
                f"{panel.name or 'The panel'} has no complete {data.PERIOD_NAMES[self.frequency]} "
                "with a quote at the fitted maturities. Use a longer sample."
            )
        return grid

    def _filter(self, grid: pd.DataFrame) -> tuple[Sample, States]:
        """Never on interpolated quotes, which would carry later data back across a gap."""
        dt = 1 / data.PERIODS_A_YEAR[self.frequency]
        sample = Sample(self.spec, grid.to_numpy(), self.maturities, dt)
        return sample, filter_states(sample.state_space(self.params), sample.quotes)


@lru_cache(maxsize=8)
def _instruments(maturities: tuple[float, ...], times: int) -> ExtensionArray:
    """Every refit of a run has the same, and pandas takes longer over them than the filter."""
    return pd.array([*map(maturity_label, maturities)] * times, "str")


def _quoted(grid: pd.DataFrame) -> pd.DataFrame:
    empty = np.isnan(grid.to_numpy()).all(axis=0)
    return grid.loc[:, ~empty] if empty.any() else grid


def _sample(grid: pd.DataFrame, spec: CascadeSpec, frequency: Frequency) -> Sample:
    quotes = data.estimation_sample(grid, spec).to_numpy()
    maturities = grid.columns.to_numpy(dtype=np.float64)
    return Sample(spec, quotes, maturities, 1 / data.PERIODS_A_YEAR[frequency])
