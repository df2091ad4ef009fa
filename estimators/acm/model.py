"""The ACM model in the shape that every model has."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from estimators.acm import (
    anchor_results,
    cautions,
    changes,
    diagnostics,
    forecasts,
    inference,
    overlays,
    safeguards,
    tables,
)
from estimators.acm.anchor_draws import AnchorDraws
from estimators.acm.anchor_errors import error_odds
from estimators.acm.anchoring import Anchored, Problem, anchored
from estimators.acm.anchors import anchors_of
from estimators.acm.bands import with_bands
from estimators.acm.bootstrap import Bootstrap
from estimators.acm.curves import Curves, daily_curves, last_days, monthly_curves
from estimators.acm.dynamics import with_constant
from estimators.acm.factors import Components, principal_components
from estimators.acm.measures import finite_premium, measure
from estimators.acm.pricing import Parameters, log_prices, premium_loadings, transition, yield_spans
from estimators.acm.regressions import Regressions, regress
from estimators.acm.safeguards import Evidence
from estimators.acm.sample import Sample, monthly_sample
from estimators.acm.spec import AcmSpec
from estimators.arrays import Matrix, Vector
from estimators.fit import ANCHORED, SAFEGUARDED, Bootstrapped, Forecaster
from estimators.safeguards import as_metrics
from panels.companions import NEUTRAL_RATE
from panels.derived import derived
from panels.errors import InputError
from panels.sampling import native_frequency
from panels.types import Panel

__all__ = ["AcmFit"]

_OTHER_DATA = "These are not the data that the model was fitted to. Fit it again."


@dataclass(frozen=True, eq=False, kw_only=True)
class AcmFit(Forecaster[AcmSpec], Bootstrapped[AcmSpec]):
    """An estimated term premium. `start` and `end` are the last days of calendar months."""

    answers_with_forecasts: ClassVar[bool] = False
    checks_as_it_estimates: ClassVar[bool] = True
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

    @property
    def is_anchored(self) -> bool:
        """Whether its expectations are held to surveys or to a neutral rate."""
        return "plain" in self.arrays

    @property
    def plain(self) -> Parameters:
        """The parameters without the anchors."""
        vector = self.arrays.get("plain", self.arrays["parameters"])
        return Parameters.from_vector(vector, len(self.arrays["shares"]))

    @classmethod
    def check(cls, panel: Panel, spec: AcmSpec) -> None:
        _require_companions(panel, spec)
        principal_components(monthly_sample(panel, spec).curves.yields, spec.factors)

    @classmethod
    def estimate(cls, panel: Panel, spec: AcmSpec, seed: int, nested: Sequence[Self]) -> Self:
        _require_companions(panel, spec)
        sample = monthly_sample(panel, spec)
        curves = sample.curves
        components = principal_components(curves.yields, spec.factors)
        factors = components.of(curves.yields)
        r = regress(factors, sample, spec)
        evidence = Evidence(sample, components, factors, spec)
        anchors, held = anchors_of(panel, sample, factors, r.parameters.delta), None
        with np.errstate(over="ignore", invalid="ignore"):
            p, acted = safeguards.guard(r, evidence)
            plain = p
            if anchors:
                held = anchored(Problem.of(anchors, r.parameters, factors, sample, spec))
                p = held.under(safeguards.without_expectations(r, plain))
                acted = safeguards.beside_anchors(acted, evidence.split(p).premium_bp)
            metrics, errors = measure(r, p, evidence)
        params = inference.named(
            p.mu, p.phi, p.prices_of_risk, p.delta, spec.intercept or bool(held)
        )
        fit = cls(
            spec=spec,
            start=curves.dates[0].item(),
            end=curves.dates[-1].item(),
            observations=len(curves.dates),
            params=params,
            metrics=metrics | as_metrics(safeguards.NAMES, acted),
            param_notes=dict.fromkeys(safeguards.parameters_set(acted, params), SAFEGUARDED),
            implausible=tuple(evidence.reasons(p, anchored=bool(held))),
            warnings=(
                *(each.in_words(evidence.split(p).name) for each in acted),
                *cautions.about_factors(components, spec),
                *cautions.about_estimates(metrics, spec),
                *cautions.about_sample(sample, spec, anchored=bool(held)),
                *anchor_results.about_absent(panel, anchors, sample),
            ),
            notes=tuple(cautions.notes(curves)),
            arrays={
                "means": components.means,
                "weights": components.weights,
                "shares": components.shares,
                "parameters": p.to_vector(),
                "regressed": r.parameters.to_vector(),
                "last_curve": curves.yields[-1].copy(),
                "last_observed": curves.observed[-1].copy(),
                "error_process": forecasts.error_process(errors, sample.steps),
            },
        )
        return fit._marked(held, plain, evidence, panel) if held else fit

    def _marked(self, held: Anchored, plain: Parameters, evidence: Evidence, panel: Panel) -> Self:
        """With what the anchors add to an estimate."""
        moved = (name for name in self.params if not name.startswith("delta"))
        premium = {f"plain_premium_{self.spec.headline // 12}y_bp": finite_premium(plain, evidence)}
        arrays = {"anchor_errors": held.errors, "anchor_values": held.problem.values}
        return replace(
            self,
            metrics={**self.metrics, **premium, **anchor_results.error_metrics(held)},
            param_notes=dict.fromkeys(moved, ANCHORED),
            warnings=(*anchor_results.about_anchors(held, evidence.sample), *self.warnings),
            notes=(*anchor_results.notes(held, panel), *self.notes),
            arrays={**self.arrays, **arrays, "plain": plain.to_vector()},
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
            "premium_changes": changes.monthly_changes(premia, spec),
            "forward_premia": tables.forward_premia(p, components, curves, spec),
            "short_rate_path": tables.short_rate_path(p, curves.dates[-1:], factors[-1:], spec),
            "factors": tables.factor_table(curves.dates, factors),
            "factor_loadings": tables.loading_table(components),
            "prices_of_risk": inference.prices_of_risk_table(r, p if self._is_moved else None),
            "risk_tests": inference.risk_tests(r, withheld=self._is_moved),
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
            found["daily_premium_changes"] = changes.daily_changes(found["daily_premia"])
            warnings += tuple(cautions.about_other_dates(daily, curves, spec))
            if not reasons and daily.dates[-1] > curves.dates[-1]:
                reasons = tuple(safeguards.later_reasons(p, components, daily, spec))
        std_errors = inference.standard_errors(r, factors, sample, spec)
        moves = changes.change_metrics(found["premium_changes"], curves.dates[-1], spec)
        fit = replace(
            self,
            std_errors={name: e for name, e in std_errors.items() if name not in self.param_notes},
            metrics={**self.metrics, **moves},
            implausible=reasons,
            tables=found,
            warnings=tuple(dict.fromkeys(warnings)),
        )
        if self.is_anchored:
            fit = fit._with_anchors(self._anchored(panel, r, factors, sample), curves)
        return fit.with_overlays(panel)

    def _with_anchors(self, held: Anchored, curves: Curves) -> Self:
        spec, moved = self.spec, anchor_results.sensitivity(held, self.parameters, self.spec)
        with np.errstate(over="ignore", invalid="ignore"):
            plain = tables.premia(self.plain, self.components, curves, spec)
        found = {
            "anchors": anchor_results.answer_table(held, self.plain),
            "plain_premia": plain.drop(columns=["observed", "fitted"]),
        }
        said = [anchor_results.sensitivity_in_words(bp, spec) for bp in moved.values()]
        return replace(
            self,
            metrics={**self.metrics, **moved},
            notes=tuple(dict.fromkeys((*self.notes, *said))),
            tables={**self.tables, **found},
            arrays={**self.arrays, "error_odds": error_odds(held)},
        )

    def with_overlays(self, panel: Panel) -> Self:
        """This analysed fit, set against the published premia that `panel` carries."""
        found = overlays.overlay_tables(self.tables["term_premia"], panel, self.spec)
        said = overlays.in_words(found["overlay_fit"]) if found else ()
        notes = tuple(dict.fromkeys((*self.notes, *said)))
        return replace(self, tables={**self.tables, **found}, notes=notes)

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

    def premia_of(self, curve: Vector, months: Sequence[int], *, plain: bool = False) -> Vector:
        """The premia at `months` of any curve of yields at 1, 2, … months."""
        states = with_constant(self.components.of(curve[None]))
        p = self.plain if plain else self.parameters
        return np.asarray(states[0] @ premium_loadings(p, yield_spans(months)))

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
        if self.is_anchored:
            held, p = self._anchored(panel, r, factors, sample), self.parameters
            odds = self.arrays["error_odds"] if "error_odds" in self.arrays else error_odds(held)
            thetas = map(
                AnchorDraws(held, odds, self.spec.neutral_rate_error or 0).replicate, seeds
            )
            drawn = [p.with_dynamics(theta[:, 0], theta[:, 1:]) for theta in thetas]
        else:
            bootstrap = Bootstrap(self._guarded(r), factors, sample, self.spec)
            drawn = [bootstrap.replicate(seed) for seed in seeds]
        return pd.DataFrame([p.to_vector() for p in drawn]).add_prefix("p")

    def with_replications(self, panel: Panel, replications: pd.DataFrame, level: float) -> Self:
        spec, (_, monthly, sample) = self.spec, self._regressions(panel)
        drawn = [Parameters.from_vector(row, monthly.shape[1]) for row in replications.to_numpy()]
        factors = {"": pd.DataFrame(monthly, sample.curves.dates)}
        if "daily_premia" in self.tables:
            daily = daily_curves(panel, spec)
            factors["daily_"] = pd.DataFrame(self.components.of(daily.yields), daily.dates)
        found = with_bands(self.tables, drawn, factors, spec, level)
        last = found["term_premia"].tail(len(spec.table_months)).set_index("maturity_months")
        ends = {
            f"term_premium_{months // 12}y_{end}_bp": 1e4 * float(last.loc[months, end])
            for months in spec.headline_months
            for end in ("lower", "upper")
        }
        if "premium_changes" in found:
            ends |= changes.change_metrics(found["premium_changes"], sample.curves.dates[-1], spec)
        return replace(self, tables=found, metrics={**self.metrics, **ends})

    def _regressions(self, panel: Panel) -> tuple[Regressions, Matrix, Sample]:
        """What `estimate` found on its way, and did not keep."""
        sample = _sample_through(panel, self.end, self.spec)
        factors = self.components.of(sample.curves.yields)
        r = regress(factors, sample, self.spec)
        regressed = self.arrays.get("regressed", self.arrays["parameters"])
        if not np.allclose(r.parameters.to_vector(), regressed, 1e-5, 1e-8):
            raise InputError(_OTHER_DATA)
        return r, factors, sample

    def _anchored(self, panel: Panel, r: Regressions, factors: Matrix, sample: Sample) -> Anchored:
        anchors = anchors_of(panel, sample, factors, r.parameters.delta)
        problem = Problem.of(anchors, r.parameters, factors, sample, self.spec)
        if not anchors or not np.array_equal(problem.values, self.arrays["anchor_values"]):
            raise InputError(_OTHER_DATA)
        return Anchored.at(problem, transition(self.parameters)[1:], self.arrays["anchor_errors"])

    @property
    def _is_moved(self) -> bool:
        """Whether the parameters are other than the regressions' own."""
        return bool(self.safeguards) or self.is_anchored

    def _guarded(self, r: Regressions) -> Regressions:
        return safeguards.under(r, self.parameters, self.spec) if self._is_moved else r


@derived
def _sample_through(panel: Panel, end: date, spec: AcmSpec) -> Sample:
    return monthly_sample(panel.between(None, end), spec)


def _require_companions(panel: Panel, spec: AcmSpec) -> None:
    if spec.neutral_rate_error and NEUTRAL_RATE not in panel.series:
        raise InputError("--neutral-rate-error has no effect alone. Add --neutral-rate.")
    overlays.require_comparable(panel, spec)
