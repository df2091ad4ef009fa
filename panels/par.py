"""Par yields and swap rates to zero-coupon yields, and back. Rates are decimals, times years.

A tenor of one coupon period or less is simple interest. A longer one pays its coupons backwards
from its maturity, with a short first period if need be. Par yields between the quoted tenors come
from a natural cubic spline, so a date's zero yields depend on which tenors it quotes.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from panels.options import Compounding

Array = NDArray[np.float64]

PAYMENTS = {"annual": 1, "semiannual": 2}
# A maturity written as 0.4999 or 9.9986 years is on the coupon dates.
_ON_A_COUPON = 0.01
_STEPS, _SETTLED, _NUDGE = 30, 1e-13, 1e-7


def zero_yields(par: pd.DataFrame, coupons: Compounding) -> pd.DataFrame:
    """Continuous, at the same dates and tenors. NaN where no positive price gives the quotes."""
    return _by_pattern(par, coupons, lambda bootstrap, quotes: bootstrap(quotes))


def par_yields(zero: pd.DataFrame, coupons: Compounding) -> pd.DataFrame:
    """The quotes that `zero_yields` turns into `zero`."""
    return _by_pattern(zero, coupons, _inverse)


def _by_pattern(
    rates: pd.DataFrame,
    coupons: Compounding,
    convert: Callable[[Callable[[Array], Array], Array], Array],
) -> pd.DataFrame:
    values, tenors = rates.to_numpy(np.float64), np.asarray(rates.columns, np.float64)
    found = np.full(values.shape, np.nan)
    patterns, which = np.unique(np.isfinite(values), axis=0, return_inverse=True)
    for number, quoted in enumerate(patterns):
        if quoted.any():
            cells = np.ix_(which.ravel() == number, quoted)
            chains = list(_chains(tenors[quoted], 1 / PAYMENTS[coupons]))
            with np.errstate(all="ignore"):
                found[cells] = convert(partial(_bootstrap, chains), values[cells])
    return pd.DataFrame(found, rates.index, rates.columns)


Chain = tuple[Array, Array, dict[int, int]]
"""Payment times, the quotes' weights in the par yield at each, and each tenor's place in them."""


def _chains(tenors: Array, period: float) -> Iterator[Chain]:
    """The tenors that share their coupon dates are solved together."""
    counts = np.maximum(np.ceil(tenors / period - _ON_A_COUPON), 1).astype(int)
    firsts = tenors - (counts - 1) * period
    firsts[np.abs(firsts / period - 1) < _ON_A_COUPON] = period
    for first in np.unique(firsts.round(9)):
        own = np.flatnonzero(firsts.round(9) == first)
        times = firsts[own[0]] + period * np.arange(counts[own].max())
        weights = _weights(tenors, times, period)
        weights[counts[own] - 1] = np.eye(len(tenors))[own]
        yield times, weights, dict(zip(own.tolist(), (counts[own] - 1).tolist(), strict=True))


def _weights(tenors: Array, times: Array, period: float) -> Array:
    """Money-market rates can lie off the bonds' curve, so they do not bend the spline."""
    from scipy.interpolate import CubicSpline

    each = np.eye(len(tenors))
    weights = np.column_stack([np.interp(times, tenors, column) for column in each])
    knots = tenors > period * (1 - _ON_A_COUPON)
    if knots.sum() > 1:
        spline, first = CubicSpline(tenors[knots], each[knots], bc_type="natural"), tenors[knots][0]
        weights[times >= first] = spline(times[times >= first])
        if knots.all():
            weights[times < first] = each[0] + np.outer(
                times[times < first] - first, spline(first, 1)
            )
    return weights


def _bootstrap(chains: list[Chain], quotes: Array) -> Array:
    zero = np.empty_like(quotes)
    for times, weights, places in chains:
        annuity, prices = np.zeros(len(quotes)), []
        # Not a matrix product, whose last bits would depend on how many dates there are.
        coupons = sum(
            np.outer(weight, rates) for weight, rates in zip(weights.T, quotes.T, strict=True)
        )
        for accrual, coupon in zip(np.diff(times, prepend=0), np.asarray(coupons), strict=True):
            price = (1 - coupon * annuity) / (1 + coupon * accrual)
            prices.append(np.where(price > 0, price, np.nan))
            annuity = annuity + accrual * prices[-1]
        for column, place in places.items():
            zero[:, column] = -np.log(prices[place]) / times[place]
    return zero


def _inverse(bootstrap: Callable[[Array], Array], zero: Array) -> Array:
    """Newton's method, from the flat curve of each date's lowest yield."""
    quotes = np.repeat(zero.min(axis=1, keepdims=True), zero.shape[1], axis=1)
    for _ in range(_STEPS):
        now = bootstrap(quotes)
        if not (np.abs(zero - now) > _SETTLED).any():
            break
        slopes = np.stack([bootstrap(quotes + _NUDGE * e) - now for e in np.eye(zero.shape[1])], -1)
        is_lost = ~np.isfinite(slopes).all(axis=(1, 2))
        slopes[is_lost] = np.eye(zero.shape[1])
        step = np.linalg.solve(slopes / _NUDGE, (zero - now)[..., None])[..., 0]
        quotes = quotes + step.clip(-0.02, 0.02)
    return np.where(np.abs(zero - bootstrap(quotes)) < 1e-9, quotes, np.nan)
