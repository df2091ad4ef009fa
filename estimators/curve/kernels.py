"""Bonds' errors under a Svensson curve, and the local search that minimises them.

θ = (β₀, β₁, β₂, ln τ₁, β₃, ln τ₂). Nelson–Siegel moves only the first four, with β₃ = 0.
"""

import math

import numpy as np

from estimators.arrays import Indices, Matrix, Vector
from estimators.compiled import kernel, vectorised_kernel

SHORTEST_TAU, LONGEST_TAU = 0.25, 30.0
_LOW, _HIGH = math.log(SHORTEST_TAU), math.log(LONGEST_TAU)
# With two equal taus the humps can grow without end and cancel. A hump of 100% costs 0.03 bp.
RIDGE = 3e-6
_SETTLED = 1e-8

Payments = tuple[Vector, Indices, Indices, Vector]
"""As `Market` has them: times, bond, slot and amount."""


@vectorised_kernel
def log_prices(theta: Vector, payments: Payments, prices: Vector, slopes: Matrix) -> None:
    """Fills in each bond's log price, and its derivatives in θ."""
    times, bond, slot, amount = payments
    at = np.empty((len(times), 7))
    speed1, speed2 = math.exp(-theta[3]), math.exp(-theta[5])
    for k in range(len(times)):
        x1, x2 = times[k] * speed1, times[k] * speed2
        left1, left2 = math.exp(-x1), math.exp(-x2)
        slope = (1 - left1) / x1
        hump1, hump2 = slope - left1, (1 - left2) / x2 - left2
        zero = theta[0] + theta[1] * slope + theta[2] * hump1 + theta[4] * hump2
        at[k, 6] = math.exp(-zero * times[k])
        fall = -times[k] * at[k, 6]
        at[k, 0], at[k, 1], at[k, 2], at[k, 4] = fall, fall * slope, fall * hump1, fall * hump2
        at[k, 3] = fall * (theta[1] * hump1 + theta[2] * (hump1 - x1 * left1))
        at[k, 5] = fall * theta[4] * (hump2 - x2 * left2)
    for i in range(len(prices)):
        prices[i] = 0.0
        for j in range(6):
            slopes[i, j] = 0.0
    for n in range(len(bond)):
        prices[bond[n]] += amount[n] * at[slot[n], 6]
        for j in range(6):
            slopes[bond[n], j] += amount[n] * at[slot[n], j]
    for i in range(len(prices)):
        for j in range(6):
            slopes[i, j] /= prices[i]
        prices[i] = math.log(prices[i])


@kernel
def _normal_equations(
    theta: Vector, payments: Payments, quoted: Vector, scale: Vector, system: Matrix
) -> float:
    """The sum of squared errors. Fills in J'J, with −J'e in a last column."""
    prices, slopes = np.empty(len(quoted)), np.empty((len(quoted), 6))
    log_prices(theta, payments, prices, slopes)
    for j in range(6):
        for k in range(7):
            system[j, k] = 0.0
    total, ridge = 0.0, RIDGE**2 * len(quoted)
    for i in range(len(quoted)):
        weight, error = scale[i] ** 2, quoted[i] - prices[i]
        if weight == 0:
            continue
        total += weight * error * error
        for j in range(6):
            system[j, 6] += weight * slopes[i, j] * error
            for k in range(6):
                system[j, k] += weight * slopes[i, j] * slopes[i, k]
    for j in (2, 4):
        total += ridge * theta[j] ** 2
        system[j, j] += ridge
        system[j, 6] -= ridge * theta[j]
    return total


@kernel
def _stepped(theta: Vector, system: Matrix, size: int, damping: float, moves_taus: bool) -> Vector:
    """After a damped Gauss–Newton step. A tau that presses on its bound stays there."""
    rows, moved = np.zeros((6, 7)), np.zeros(6)
    for j in range(6):
        presses = (theta[j] <= _LOW and system[j, 6] < 0) or (
            theta[j] >= _HIGH and system[j, 6] > 0
        )
        if j >= size or (j in (3, 5) and (presses or not moves_taus)):
            rows[j, j] = 1.0
            continue
        for k in range(7):
            rows[j, k] = system[j, k]
        rows[j, j] += damping * (1.0 if j in (3, 5) else 0.0) + 1e-30
    for j in range(6):
        for other in range(6):
            if other != j:
                share = rows[other, j] / rows[j, j]
                for k in range(7):
                    rows[other, k] -= share * rows[j, k]
    for j in range(6):
        moved[j] = theta[j] + rows[j, 6] / rows[j, j]
    for j in (3, 5):
        moved[j] = min(max(moved[j], _LOW), _HIGH)
    return moved


@kernel
def polished(
    theta: Vector, steps: int, size: int, payments: Payments, quoted: Vector, scale: Vector
) -> tuple[Vector, float]:
    """The nearest minimum of Σ (scale × error in log price)², and that sum.

    Levenberg–Marquardt in the taus. The errors are nearly linear in the betas, so each trial gets
    its own best betas, which follows the curved valleys that a plain step would leave.
    """
    system, tried = np.empty((6, 7)), np.empty((6, 7))
    _normal_equations(theta, payments, quoted, scale, system)
    theta = _stepped(theta, system, size, 0.0, False)
    total = _normal_equations(theta, payments, quoted, scale, system)
    damping = total
    for _ in range(steps):
        trial = _stepped(theta, system, size, damping, True)
        _normal_equations(trial, payments, quoted, scale, tried)
        trial = _stepped(trial, tried, size, 0.0, False)
        found = _normal_equations(trial, payments, quoted, scale, tried)
        if found < total:
            is_settled = total - found < _SETTLED * total
            theta, total, system, tried, damping = trial, found, tried, system, damping / 4
            if is_settled:
                break
        elif damping < 1e6 * total:
            damping = max(8 * damping, 1e-4 * total)
        else:
            break
    return theta, total
