"""The ACM model in the shape that every model has."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from estimators.acm import cautions, diagnostics, forecasts, inference, safeguards, tables
from estimators.acm.bootstrap import Bootstrap, central_band
from estimators.acm.curves import Curves, daily_curves, last_days, monthly_curves
from estimators.acm.dynamics import largest_root, with_constant
from estimators.acm.factors import Components, principal_components
from estimators.acm.pricing import (
    Parameters,
    log_prices,
    over_spans,
    premium_loadings,
    short_rate_loadings,
    yield_spans,
)
from estimators.acm.regressions import Regressions, regress
from estimators.acm.repricing import least_rmse, yield_loadings, yield_rmse
from estimators.acm.safeguards import Evidence
from estimators.acm.sample import Sample, monthly_sample
from estimators.acm.spec import AcmSpec
from estimators.arrays import Matrix, Vector
from estimators.fit import SAFEGUARDED, Bootstrapped, Forecaster
from estimators.safeguards import as_metrics
from panels.errors import EstimationError, InputError
from panels.sampling import native_frequency
from panels.types import Panel

__all__ = ["AcmFit"]

# Beyond this the squares in the tables overflow.
_OVERFLOWING_BP = 1e50


@dataclass(frozen=True, eq=False, kw_only=True)
class AcmFit(Forecaster[AcmSpec], Bootstrapped[AcmSpec]):
    """An estimated term premium. `start` and `end` are the last days of calendar months."""

    answers_with_forecasts: ClassVar[bool] = False
    units: ClassVar[Mapping[str, str]] = {
        r"lambda0_\d+|mu_\d+": "factor s.d. per month",
        r"lambda1_.*|phi_.*": "coefficient",
        r"delta0": "decimal per month",
        r"delta1_\d+": "decimal per month per s.d.",
    }

    @property
    def components(self) -> Components:
        return Components(self.arrays["means"], self.arrays["weights"], self.arrays["shares"])

    @property
    def parameters(self) -> Parameters:
        return Parameters.from_vector(self.arrays["parameters"], len(self.arrays["shares"]))

    @property
    def last_curve(self) -> Vector:
        """The yields of the last month estimated, at 1, 2, … months."""
        return self.arrays["last_curve"]

    @classmethod
    def check(cls, panel: Panel, spec: AcmSpec) -> None:
        principal_components(monthly_sample(panel, spec).curves.yields, spec.factors)

    @classmethod
    def estimate(cls, panel: Panel, spec: AcmSpec, seed: int, nested: Sequence[Self]) -> Self:
        sample = monthly_sample(panel, spec)
        curves = sample.curves
        components = principal_components(curves.yields, spec.factors)
        factors = components.of(curves.yields)
        r = regress(factors, sample, spec)
        evidence = Evidence(sample, components, factors, spec)
        with np.errstate(over="ignore", invalid="ignore"):
            p, acted = safeguards.guard(r, evidence)
            metrics, errors = _measure(r, p, evidence)
        if not all(abs(value) < _OVERFLOWING_BP for value in metrics.values()):
            raise EstimationError(
                "The bond-price recursion overflows: the factors' largest roots are "
                f"{metrics['largest_root']:.2f} and, under the pricing measure, "
                f"{metrics['largest_pricing_root']:.2f}. "
                + ("Use fewer --factors." if spec.safeguards else "Leave out --no-safeguards.")
            )
        params = inference.named_parameters(p, spec)
        return cls(
            spec=spec,
            start=curves.dates[0].item(),
            end=curves.dates[-1].item(),
            observations=len(curves.dates),
            params=params,
            metrics=metrics | as_metrics(safeguards.NAMES, acted),
            param_notes=dict.fromkeys(safeguards.parameters_set(acted, params), SAFEGUARDED),
            implausible=tuple(evidence.reasons(p)),
            warnings=(
                *(each.in_words(evidence.split(p).name) for each in acted),
                *cautions.about_factors(components, spec),
                *cautions.about_estimates(metrics, spec),
                *cautions.about_sample(sample, spec),
            ),
            notes=tuple(cautions.notes(curves)),
            arrays={
                **vars(components),
                "parameters": p.to_vector(),
                "regressed": r.parameters.to_vector(),
                "last_curve": curves.yields[-1].copy(),
                "last_observed": curves.observed[-1].copy(),
                "error_process": forecasts.error_process(errors, sample.steps),
            },
        )

    def analyse(self, panel: Panel) -> Self:
        """`panel` may run on beyond the months fitted: its later quotes get daily premia."""
        r, factors, sample = self._regressions(panel)
        p, spec, components, curves = self.parameters, self.spec, self.components, sample.curves
        premia = tables.premia(p, components, curves, spec)
        misses = (premia["observed"] - premia["fitted"]).to_numpy().reshape(len(factors), -1)
        errors = [
            diagnostics.error_statistics("yield", misses, spec.table_months, curves.months),
            diagnostics.error_statistics(
                "return", r.errors, spec.return_months, curves.months[sample.steps]
            ),
        ]
        found = {
            "term_premia": premia,
            "forward_premia": tables.forward_premia(p, components, curves, spec),
            "short_rate_path": tables.short_rate_path(p, curves.dates[-1:], factors[-1:], spec),
            "factors": tables.factor_table(curves.dates, factors),
            "factor_loadings": tables.loading_table(components),
            "prices_of_risk": inference.prices_of_risk_table(r, p if self.safeguards else None),
            "risk_tests": inference.risk_tests(r, withheld=bool(self.safeguards)),
            "betas": inference.beta_table(r, spec, log_prices(p, spec.longest_months)),
            "factor_tests": diagnostics.factor_tests(sample, spec, factors.shape[1]),
            "errors": pd.concat(errors, ignore_index=True),
            "autocorrelation_tests": diagnostics.autocorrelation_tests(r, sample, spec),
            "kernel_variance": tables.kernel_variance(p, curves.dates, factors),
            "expected_returns": tables.expected_returns(
                self._guarded(r), curves.dates, factors, spec
            ),
        }
        warnings = (*self.warnings, *cautions.about_panel(panel, curves, spec))
        reasons = self.implausible
        if native_frequency(panel.dates) != "monthly":
            daily = daily_curves(panel, spec)
            found["daily_premia"] = tables.premia(p, components, daily, spec)
            found["daily_forward_premia"] = tables.forward_premia(p, components, daily, spec)
            warnings += tuple(cautions.about_other_dates(daily, curves, spec))
            if not reasons and daily.dates[-1] > curves.dates[-1]:
                reasons = tuple(safeguards.later_reasons(p, components, daily, spec))
        std_errors = inference.standard_errors(r, factors, sample, spec)
        return replace(
            self,
            std_errors={name: e for name, e in std_errors.items() if name not in self.param_notes},
            implausible=reasons,
            tables=found,
            warnings=tuple(dict.fromkeys(warnings)),
        )

    def apply(self, panel: Panel) -> pd.DataFrame:
        """The columns of `term_premia` for every date that has a curve."""
        curves = daily_curves(panel, self.spec)
        return tables.premia(self.parameters, self.components, curves, self.spec)

    def latest_premia(self) -> pd.DataFrame:
        """The rows of `term_premia` for the last month estimated, without the date."""
        day = np.array([self.end], dtype="datetime64[D]")
        curves = Curves(day, self.last_curve[None], self.arrays["last_observed"][None], day)
        premia = tables.premia(self.parameters, self.components, curves, self.spec)
        return premia.drop(columns="date")

    def premia_of(self, curve: Vector, months: Sequence[int]) -> Vector:
        """The premia at `months` of any curve of yields at 1, 2, … months."""
        states = with_constant(self.components.of(curve[None]))
        return np.asarray(states[0] @ premium_loadings(self.parameters, yield_spans(months)))

    def observed(self, panel: Panel) -> pd.DataFrame:
        curves = monthly_curves(panel, self.spec)
        if not len(curves.dates):
            raise InputError(f"{panel.name or 'The panel'} has no complete month. Add data.")
        quoted = pd.DataFrame(
            curves.observed[:, np.array(self.spec.headline_months) - 1],
            curves.dates.astype("datetime64[us]"),
            forecasts.instruments(self.spec),
        )
        grid = last_days(np.arange(curves.months[0], curves.months[-1] + 1))
        return quoted.reindex(pd.DatetimeIndex(grid.astype("datetime64[us]"), name="date"))

    def forecast(
        self, panel: Panel, origins: pd.DatetimeIndex, horizons: Sequence[int], level: float
    ) -> pd.DataFrame:
        """A month without a curve gives no forecast."""
        # The year before the first origin tells the panel's frequency; no more of it is needed.
        recent = panel.frame.loc[origins.min() - pd.DateOffset(years=1) :]
        curves = monthly_curves(replace(panel, frame=recent) if len(recent) else panel, self.spec)
        table = forecasts.forecast_yields(
            self.parameters,
            self.components,
            self.arrays["error_process"],
            curves,
            self.spec,
            horizons,
            level,
        )
        return table[table["origin"].isin(origins)].reset_index(drop=True)

    def replicate(self, panel: Panel, seeds: Sequence[int]) -> pd.DataFrame:
        r, factors, sample = self._regressions(panel)
        bootstrap = Bootstrap(self._guarded(r), factors, sample, self.spec)
        rows = [bootstrap.replicate(seed).to_vector() for seed in seeds]
        return pd.DataFrame(rows).add_prefix("p")

    def with_replications(self, panel: Panel, replications: pd.DataFrame, level: float) -> Self:
        spec, monthly, found = self.spec, self._regressions(panel)[1], dict(self.tables)
        drawn = [Parameters.from_vector(row, monthly.shape[1]) for row in replications.to_numpy()]

        def band(
            name: str, column: str, loadings: Callable[[Parameters], Matrix], factors: Matrix
        ) -> None:
            lower, upper = central_band([loadings(p) for p in drawn], factors, level)
            table = found[name]
            found[name] = table.assign(
                lower=np.minimum(lower, table[column]), upper=np.maximum(upper, table[column])
            )

        by_prefix = {"": monthly}
        if "daily_premia" in found:
            by_prefix["daily_"] = self.components.of(daily_curves(panel, spec).yields)
        of_yields = partial(premium_loadings, spans=yield_spans(spec.table_months))
        of_forwards = partial(premium_loadings, spans=list(spec.forward_spans.values()))
        for prefix, factors in by_prefix.items():
            band(f"{prefix or 'term_'}premia", "term_premium", of_yields, factors)
            band(f"{prefix}forward_premia", "term_premium", of_forwards, factors)
        of_path = partial(short_rate_loadings, months=spec.longest_months)
        band("short_rate_path", "expected", of_path, monthly[-1:])

        spread = np.std([p.prices_of_risk.ravel() for p in drawn], axis=0, ddof=1)
        found["prices_of_risk"] = found["prices_of_risk"].assign(bootstrap_std_error=spread)

        last = found["term_premia"].tail(len(spec.table_months)).set_index("maturity_months")
        ends = {
            f"term_premium_{months // 12}y_{end}_bp": 1e4 * float(last.loc[months, end])
            for months in spec.headline_months
            for end in ("lower", "upper")
        }
        return replace(self, tables=found, metrics={**self.metrics, **ends})

    def _regressions(self, panel: Panel) -> tuple[Regressions, Matrix, Sample]:
        """What `estimate` found on its way, and did not keep."""
        sample = monthly_sample(panel.between(None, self.end), self.spec)
        factors = self.components.of(sample.curves.yields)
        r = regress(factors, sample, self.spec)
        regressed = self.arrays.get("regressed", self.arrays["parameters"])
        if not np.allclose(r.parameters.to_vector(), regressed, 1e-5, 1e-8):
            raise InputError("These are not the data that the model was fitted to. Fit it again.")
        return r, factors, sample

    def _guarded(self, r: Regressions) -> Regressions:
        return safeguards.under(r, self.parameters, self.spec) if self.safeguards else r


def _measure(r: Regressions, p: Parameters, evidence: Evidence) -> tuple[dict[str, float], Matrix]:
    """The metrics, and the pricing errors of the yields that are forecast."""
    spec, factors, curves = evidence.spec, evidence.factors, evidence.sample.curves
    states, headline = with_constant(factors), np.array(spec.headline_months)
    spans = {f"term_premium_{n // 12}y_bp": (0, n) for n in spec.headline_months}
    spans |= {f"forward_premium_{name}_bp": span for name, span in spec.forward_spans.items()}
    prices, neutral = (log_prices(q, spec.longest_months) for q in (p, p.risk_neutral()))
    premia = 1e4 * states[-1] @ over_spans(prices - neutral, list(spans.values()))
    fitted = yield_loadings(p, spec.longest_months)
    metrics = {
        **dict(zip(spans, premia.tolist(), strict=True)),
        "rmse_bp": 1e4 * yield_rmse(p, evidence.components, len(factors)),
        "least_rmse_bp": 1e4 * least_rmse(evidence.components, len(factors)),
        "return_rmse_bp": 1e4 * r.parameters.error_variance**0.5,
        "log_likelihood": r.log_likelihood(),
        "factors": float(factors.shape[1]),
        "largest_root": largest_root(p.phi),
        "largest_pricing_root": largest_root(p.pricing_phi),
    }
    if spec.bias_correction:
        metrics["bias_correction_share"] = r.correction
    return metrics, curves.observed[:, headline - 1] - states @ fitted[:, headline - 1]
