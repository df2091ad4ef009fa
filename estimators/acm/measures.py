"""The metrics that every refit gives."""

import numpy as np

from estimators.acm.algebra import largest_root
from estimators.acm.dynamics import with_constant
from estimators.acm.pricing import Parameters, log_prices, over_spans
from estimators.acm.regressions import Regressions
from estimators.acm.repricing import yield_loadings
from estimators.acm.safeguards import Evidence
from estimators.arrays import Matrix
from panels.errors import EstimationError

# Beyond this the squares in the tables overflow.
_OVERFLOWING_BP = 1e50


def measure(r: Regressions, p: Parameters, evidence: Evidence) -> tuple[dict[str, float], Matrix]:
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
        "rmse_bp": 1e4 * evidence.rmse(p),
        "least_rmse_bp": 1e4 * evidence.components.least_rmse(len(factors)),
        "return_rmse_bp": 1e4 * r.parameters.error_variance**0.5,
        "log_likelihood": r.log_likelihood(),
        "factors": float(factors.shape[1]),
        "largest_root": p.root,
        "largest_pricing_root": largest_root(p.pricing_phi),
    }
    if spec.bias_correction:
        metrics["bias_correction_share"] = r.correction
    if not all(abs(value) < _OVERFLOWING_BP for value in metrics.values()):
        raise EstimationError(
            "The bond-price recursion overflows: the factors' largest roots are "
            f"{metrics['largest_root']:.2f} and, under the pricing measure, "
            f"{metrics['largest_pricing_root']:.2f}. "
            + ("Use fewer --factors." if spec.safeguards else "Leave out --no-safeguards.")
        )
    return metrics, curves.observed[:, headline - 1] - states @ fitted[:, headline - 1]


def finite_premium(p: Parameters, evidence: Evidence) -> float:
    """The last headline premium in basis points, even of a VAR that explodes."""
    with np.errstate(over="ignore", invalid="ignore"):
        premium = np.nan_to_num(evidence.split(p).premium_bp, nan=_OVERFLOWING_BP)
    return float(premium.clip(-_OVERFLOWING_BP, _OVERFLOWING_BP))
