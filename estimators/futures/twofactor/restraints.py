"""Two safeguards for estimates that fit the quoted maturities and explode just past them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from estimators.arrays import Vector
from estimators.futures.twofactor.families import volatilities
from estimators.futures.twofactor.layout import KAPPA_BOUNDS
from estimators.futures.twofactor.process import Process, Spans
from estimators.futures.twofactor.surface import Optimum, Surface
from estimators.safeguards import Intervention

REVERSION, SLOPE = "reversion", "slope"
NAMES = (REVERSION, SLOPE)

# A short-term factor this many times as volatile as the spot is mostly cancelled by the other.
_CANCELLING, _LEAST_KAPPA = 2.0, 0.05
# Quotes up to so many years say little about the slope beyond them. Slopes are in logs a year.
_SHORT_CURVE, _FAR, _STEEP, _HELD_SLOPE = 2.0, 10.0, 0.15, 0.10


@dataclass(frozen=True)
class _Cure:
    """A parameter's new value. also: the others whose estimates then follow from it."""

    name: str
    value: float
    also: tuple[str, ...]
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
    longest = optimum.surface.layout.data.longest_maturity
    maturities, done = np.array([longest, max(_FAR, 2 * longest)]), Restrained(optimum)
    for name, diagnose in {REVERSION: _reversion, SLOPE: _slope}.items():
        before, layout = done.optimum, done.optimum.surface.layout
        curve = last_curve(before, maturities)
        cure = diagnose(before, float(np.diff(curve)[0] / np.diff(maturities)[0]))
        if cure is None or cure.name in layout.held:
            continue
        # Left free, κ and the shocks would bend the curve back to what it was.
        held = {"kappa": before.parameters["kappa"], cure.name: cure.value}
        held |= _same_shocks(before, held["kappa"])
        held = {name: value for name, value in held.items() if name not in layout.held}
        after = Surface(replace(layout, held={**layout.held, **held})).climb(before.parameters)
        cured = last_curve(after, maturities)
        account = (
            f"{cure.account} The price at {maturities[1]:.0f} years goes from {_price(curve[1])} "
            f"to {_price(cured[1])}, and the log-likelihood by {after.value - before.value:+z.1f}."
        )
        done = Restrained(
            replace(after, rival_frequencies=before.rival_frequencies),
            (*done.acted, Intervention(name, account, 1e4 * curve[0], 1e4 * cured[0])),
            (*done.held, *held),
            (*done.touched, *held, *cure.also),
        )
    return done


def _same_shocks(optimum: Optimum, kappa: float) -> dict[str, float]:
    """Those that, at this κ, leave the shortest and the longest price as volatile as they were."""
    layout, params = optimum.surface.layout, optimum.parameters
    data, family = layout.data, layout.family
    ends = np.array([data.shortest_maturity, data.longest_maturity])
    old, new = (Spans.of(k, ends).decay()[:, 0] for k in (params["kappa"], kappa))
    turn = np.linalg.solve(new @ family.mixing(kappa), old)
    shocks = volatilities(turn @ family.shocks(params) @ turn.T)
    return dict(zip(family.shock_names, map(float, shocks), strict=True))


def _reversion(optimum: Optimum, far_slope: float) -> _Cure | None:
    """A slow κ rises until the short-term factor is about as volatile as the spot, or reverts
    within the longest maturity. A fast one falls until the shortest maturity can show it."""
    layout, kappa = optimum.surface.layout, optimum.parameters["kappa"]
    data, shocks = layout.data, layout.family.shocks(optimum.parameters)
    spot, slope = np.sqrt(np.diag(shocks))
    nearest = Spans.of(kappa, np.array([data.shortest_maturity])).decay()[0, 0]
    if kappa * data.shortest_maturity > 1 and spot > _CANCELLING * np.sqrt(
        nearest @ shocks @ nearest
    ):
        fault, seen = (
            "a huge factor dies out before the nearest contract",
            1 / data.shortest_maturity,
        )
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
    return _Cure("kappa", seen, layout.family.ratios, account)


def _slope(optimum: Optimum, far_slope: float) -> _Cure | None:
    layout = optimum.surface.layout
    far_slope -= layout.data.rates[-1]
    if layout.data.longest_maturity > _SHORT_CURVE or abs(far_slope) <= _STEEP:
        return None
    name, sign = layout.family.long_drift
    params, wanted = optimum.complete(), float(np.copysign(_HELD_SLOPE, far_slope))
    value = params[name] + sign * (wanted - _last_slope(layout.family.process(params)))
    account = (
        f"Past the quotes the curve went on at {far_slope:+.0%} a year, which so short a curve "
        f"cannot support, so {name} is set for {wanted:+.0%}."
    )
    return _Cure(name, value, tuple(layout.family.drifts)[1:], account)


def _last_slope(process: Process) -> float:
    """Of ln F as the maturity grows without end, apart from interest and seasons."""
    lasting = np.array([1, -1 / process.kappa])
    return float(lasting @ process.coefficients[2:4] + lasting @ process.shocks @ lasting / 2)


def _price(log_price: float) -> str:
    return f"{np.exp(log_price):.4g}" if log_price < 700 else "over 1e300"
