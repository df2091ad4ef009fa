"""The two ways in which the regressions go wrong on other samples, and what is done about each."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from estimators.acm.algebra import largest_root
from estimators.acm.curves import Curves
from estimators.acm.dynamics import (
    NEARLY_UNIT_ROOT,
    autoregression,
    covariance_of,
    stabilised,
    with_constant,
)
from estimators.acm.factors import FIRST_MONTH, Components
from estimators.acm.pricing import Parameters, log_prices, transition
from estimators.acm.regressions import Regressions
from estimators.acm.repricing import repriced, yield_rmse
from estimators.acm.sample import Sample, in_steps
from estimators.acm.spec import AcmSpec
from estimators.arrays import Matrix
from estimators.plausibility import Split
from estimators.safeguards import Intervention

PRICES, EXPECTATIONS = "prices", "expectations"
NAMES = (PRICES, EXPECTATIONS)
DRIFT = 0.0010
"""How much worse than the factors allow the yields' RMSE may be."""

_SETS = {PRICES: ("lambda",), EXPECTATIONS: ("lambda", "phi", "mu")}
_UNGUARDED = "Leave out --no-safeguards."


@dataclass(frozen=True, eq=False)
class Evidence:
    """The sample that a set of parameters is judged against."""

    sample: Sample
    components: Components
    factors: Matrix
    spec: AcmSpec
    # The safeguards and the checks ask the same of a sound estimate.
    _splits: dict[Parameters, Split] = field(default_factory=dict, init=False)
    _rmses: dict[Parameters, float] = field(default_factory=dict, init=False)

    def split(self, p: Parameters) -> Split:
        """Of the headline yield."""
        if p not in self._splits:
            self._splits[p] = headline_split(p, self.factors, self.sample.curves, self.spec)
        return self._splits[p]

    def rmse(self, p: Parameters) -> float:
        if p not in self._rmses:
            self._rmses[p] = yield_rmse(p, self.components, len(self.factors))
        return self._rmses[p]

    def drift(self, p: Parameters) -> float:
        return self.rmse(p) - self.components.least_rmse(len(self.factors))

    def reasons(self, p: Parameters, *, anchored: bool = False) -> Iterator[str]:
        """Not to use the premia of `p`."""
        guarded = self.spec.safeguards
        advice = "Use a longer sample or other --factors." if guarded else _UNGUARDED
        of_anchors = "Check the surveys and the neutral rate, or use a longer sample."
        yield from self.split(p).reasons(of_anchors if anchored else advice)
        if (drift := self.drift(p)) > 3 * DRIFT:
            yield (
                f"The model's yields miss the curve by {_bp(drift)} RMS more than its factors "
                f"must, and the premium shares that error. {advice}"
            )


def headline_split(p: Parameters, factors: Matrix, curves: Curves, spec: AcmSpec) -> Split:
    states, n = with_constant(factors), spec.headline
    fitted, expected = (states @ (-12 * log_prices(q, n)[n] / n) for q in (p, p.risk_neutral()))
    observed = curves.observed[:, spec.headline - 1]
    return Split(spec.headline / 12, observed, fitted, expected, _span(curves))


def _span(curves: Curves, dates: int | None = None) -> tuple[float, float]:
    """The lowest and the highest yield of the first `dates`, or of all."""
    # An extrapolated short end is no evidence of where rates have been.
    shortest = 0 if curves.completion is None else 12 * curves.completion.shortest.min()
    quoted = curves.observed[:dates, max(round(shortest), FIRST_MONTH) - 1 :]
    return float(quoted.min()), float(quoted.max())


def later_reasons(
    p: Parameters, components: Components, daily: Curves, spec: AcmSpec
) -> Iterator[str]:
    """Not to use the premium of the latest quotes, which came after the months estimated."""
    split = headline_split(p, components.of(daily.yields), daily, spec)
    # The last quotes must not vouch for themselves.
    last = replace(split, expected=split.expected[-1:], span=_span(daily, len(daily.dates) - 1))
    for reason in last.reasons("Check those quotes."):
        yield f"At the quotes of {daily.dates[-1]}: {reason[0].lower()}{reason[1:]}"


def under(r: Regressions, p: Parameters, spec: AcmSpec) -> Regressions:
    """`r` with the shocks of the safeguarded `p`, and the exposures that its prices imply."""
    was = r.parameters
    shocks = r.shocks + r.states @ np.column_stack([was.mu - p.mu, was.phi - p.phi]).T
    beta = log_prices(p, spec.longest_months)[np.array(spec.return_months) - 1, 1:].T
    return replace(r, parameters=p, shocks=shocks, beta=beta)


def guard(r: Regressions, evidence: Evidence) -> tuple[Parameters, list[Intervention]]:
    """The regressions' parameters, after each safeguard that they need."""
    p, acted = r.parameters, []
    for name, safeguard in zip(NAMES, (_guard_prices, _guard_expectations), strict=True):
        if evidence.spec.safeguards and (found := safeguard(p, evidence)):
            before, after = (evidence.split(q).premium_bp for q in (p, found[0]))
            p = found[0]
            acted.append(Intervention(name, found[1], before, after))
    return p, acted


def without_expectations(r: Regressions, guarded: Parameters) -> Parameters:
    """The guarded bond prices with the regressions' Σ, for anchors to give another VAR."""
    return replace(guarded, covariance=r.parameters.covariance, pricing_covariance=None)


def beside_anchors(acted: Iterable[Intervention], premium_bp: float) -> list[Intervention]:
    """Anchors take the place of the expectations safeguard. That of prices moves no less."""
    return [
        replace(each, before=premium_bp - (each.after - each.before), after=premium_bp)
        for each in acted
        if each.name == PRICES
    ]


def parameters_set(acted: Iterable[Intervention], names: Iterable[str]) -> list[str]:
    """Those of `names` that the regressions' standard errors no longer describe."""
    blocks = tuple(block for each in acted for block in _SETS[each.name])
    return [name for name in names if name.startswith(blocks)]


def _guard_prices(p: Parameters, evidence: Evidence) -> tuple[Parameters, str] | None:
    if (drift := evidence.drift(p)) <= DRIFT:
        return None
    cured = repriced(p, evidence.factors, evidence.sample.curves.yields)
    # No prices fit both the curve and a short rate that lies off it, so that gap is no fault.
    if drift - evidence.drift(cured) <= (DRIFT if evidence.sample.has_other_rate else 0):
        return None
    return cured, (
        f"The regressions' yields missed the curve by {_bp(drift)} RMS more than the factors must, "
        "so the prices of risk were fitted to the yields, and have no standard errors."
    )


def _guard_expectations(p: Parameters, evidence: Evidence) -> tuple[Parameters, str] | None:
    factors, steps = evidence.factors, evidence.sample.steps
    (before, after), root = in_steps(factors, steps), p.root
    if evidence.spec.bias_correction:
        # It may raise the root on purpose, so it is judged by its outcome alone.
        root = largest_root(autoregression(before, after, evidence.spec.intercept)[1])
    if root > NEARLY_UNIT_ROOT:
        fault = f"The factors' largest root was {root:.4f}, so expected rates never settled."
    elif evidence.split(p).strays:
        fault = "Expected rates ran far outside the range of the sample's yields."
    else:
        return None

    def blends() -> Iterator[Parameters]:
        for phi in stabilised(p.phi, factors, steps):
            yield p.with_expectations(phi, covariance_of(after - before @ phi.T))

    cured = next((q for q in blends() if not evidence.split(q).strays), next(blends()))
    if np.array_equal(transition(cured), transition(p)):
        return None
    return cured, (
        f"{fault} They now return to the sample's mean; the dynamics and the prices of risk have "
        "no standard errors."
    )


def _bp(rate: float) -> str:
    return f"{1e4 * rate:,.0f} bp" if rate < 100 else "over a million bp"
