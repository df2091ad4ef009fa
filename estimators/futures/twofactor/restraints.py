"""Two safeguards for estimates that fit the quoted maturities and explode just past them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from estimators.arrays import Vector
from estimators.futures.twofactor.families import Parameters, volatilities
from estimators.futures.twofactor.layout import KAPPA_BOUNDS
from estimators.futures.twofactor.process import Process, Spans
from estimators.futures.twofactor.surface import Optimum, Surface
from estimators.safeguards import Intervention

REVERSION, SLOPE = "reversion", "slope"
NAMES = (REVERSION, SLOPE)

# A short-term factor this many times as volatile as the spot is mostly cancelled by the other.
_CANCELLING, _LEAST_KAPPA = 2.0, 0.05
# A spot this many times as volatile as the nearest contract is more than that can vouch for.
_HIDDEN = 4.0
# Quotes up to so many years say little about the slope beyond them. Slopes are in logs a year.
_SHORT_CURVE, _FAR, _HELD_SLOPE, _LEEWAY = 2.5, 10.0, 0.10, 0.05


@dataclass(frozen=True)
class _Cure:
    """The κ to hold, and the slope of the far curve beyond the interest rate, if that too."""

    kappa: float
    slope: float | None
    account: str


@dataclass(frozen=True, eq=False)
class Restrained:
    """touched: the parameters that a safeguard set, or that depend on one that it set."""

    optimum: Optimum
    acted: tuple[Intervention, ...] = ()
    held: tuple[str, ...] = ()
    touched: tuple[str, ...] = ()


def restrained(optimum: Optimum, last_curve: Callable[[Optimum, Vector], Vector]) -> Restrained:
    """last_curve: an optimum's log prices on the last date, at these maturities."""
    start, done = optimum.surface.layout, Restrained(optimum)
    longest, family = start.data.longest_maturity, start.family
    maturities = np.array([start.data.shortest_maturity, longest, max(_FAR, 2 * longest)])
    needs = {REVERSION: "kappa", SLOPE: family.long_drift[0]}
    for name, diagnose in {REVERSION: _reversion, SLOPE: _slope}.items():
        before, curve = done.optimum, last_curve(done.optimum, maturities)
        seasons = family.process(before.complete()).seasonal(start.data.t[-1] + maturities)
        cure = diagnose(
            before, np.diff(curve - seasons) / np.diff(maturities) - start.data.rates[-1]
        )
        if cure is None or needs[name] in start.held:
            continue
        held = _held(before, cure, start.held)
        after = Surface(replace(start, held=held)).climb(before.parameters)
        cured = last_curve(after, maturities)
        account = (
            f"{cure.account} The price at {maturities[2]:.0f} years goes from {_price(curve[2])} "
            f"to {_price(cured[2])}, and the log-likelihood by {after.value - before.value:+z.1f}."
        )
        own = tuple(parameter for parameter in held if parameter not in start.held)
        also = family.ratios if name == REVERSION else tuple(family.drifts)[1:]
        done = Restrained(
            replace(after, rival_frequencies=before.rival_frequencies),
            (*done.acted, Intervention(name, account, 1e4 * curve[1], 1e4 * cured[1])),
            own,
            (*done.touched, *own, *also),
        )
    return done


def _held(optimum: Optimum, cure: _Cure, fixed: Parameters) -> dict[str, float]:
    """Left free, κ and the shocks would bend the curve back to what it was."""
    kappa, family = fixed.get("kappa", cure.kappa), optimum.surface.layout.family
    held = {"kappa": kappa, **_same_shocks(optimum, kappa), **fixed}
    if cure.slope is None:
        return held
    (name, sign), params = family.long_drift, optimum.complete() | held
    return held | {name: params[name] + sign * (cure.slope - _last_slope(family.process(params)))}


def _same_shocks(optimum: Optimum, kappa: float) -> dict[str, float]:
    """Those that, at this κ, leave the shortest and the longest price as volatile as they were."""
    layout, params = optimum.surface.layout, optimum.parameters
    data, family = layout.data, layout.family
    ends = np.array([data.shortest_maturity, data.longest_maturity])
    old, new = (Spans.of(k, ends).decay()[:, 0] for k in (params["kappa"], kappa))
    turn = np.linalg.solve(new @ family.mixing(kappa), old)
    shocks = volatilities(turn @ family.shocks(params) @ turn.T)
    return dict(zip(family.shock_names, map(float, shocks), strict=True))


def _reversion(optimum: Optimum, slopes: Vector) -> _Cure | None:
    """A slow κ rises until the short-term factor is about as volatile as the spot, or reverts
    within the longest maturity. A fast one falls until the shortest maturity can show it."""
    layout, kappa = optimum.surface.layout, optimum.parameters["kappa"]
    data, shocks = layout.data, layout.family.shocks(optimum.parameters)
    spot, slope = np.sqrt(np.diag(shocks))
    nearest = Spans.of(kappa, np.array([data.shortest_maturity])).decay()[0, 0]
    is_hidden = spot > _HIDDEN * np.sqrt(nearest @ shocks @ nearest)
    if is_hidden and kappa * data.shortest_maturity > 1:
        fault = "a huge factor dies out before the nearest contract"
        seen = 1 / data.shortest_maturity
    else:
        fault = "the two factors are huge and cancel"
        seen = min(max(slope / spot, _LEAST_KAPPA), 1 / data.longest_maturity, KAPPA_BOUNDS[1])
        is_cornered = kappa <= 2 * KAPPA_BOUNDS[0] or slope / kappa > _CANCELLING * spot
        if kappa >= seen or not is_cornered:
            return None
    account = (
        f"kappa came out at {kappa:.2g}, where {fault}, so it is held at {seen:.3g}. More "
        "--contracts may reveal it."
    )
    return _Cure(seen, None, account)


def _slope(optimum: Optimum, slopes: Vector) -> _Cure | None:
    """slopes: among the fitted maturities, and past them. A long curve's own slope may go on."""
    (quoted, far), kappa = slopes, optimum.parameters["kappa"]
    longest = optimum.surface.layout.data.longest_maturity
    if longest < _SHORT_CURVE:
        wanted = np.clip(far, -_HELD_SLOPE, _HELD_SLOPE)
    else:
        wanted, kappa = np.clip(far, min(quoted, 0), max(quoted, 0)), max(kappa, 1 / longest)
    if abs(far - wanted) <= _LEEWAY:
        return None
    account = (
        f"Past the fitted contracts the curve went on at {far:+.0%} a year, which they cannot "
        f"support, so its far slope is held at {wanted:+z.0%}."
    )
    return _Cure(kappa, float(wanted), account)


def _last_slope(process: Process) -> float:
    """Of ln F as the maturity grows without end, apart from interest and seasons."""
    lasting = np.array([1, -1 / process.kappa])
    return float(lasting @ process.coefficients[2:4] + lasting @ process.shocks @ lasting / 2)


def _price(log_price: float) -> str:
    return f"{np.exp(log_price):.4g}" if log_price < 700 else "over 1e300"
