"""Panels simulated from the two-factor models as the papers write them.

Nothing here uses the estimator's own formulas, so tests and benchmarks can be checked against it.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from estimators.arrays import Matrix, Vector
from panels.ranks import ranked
from panels.types import SPOT, FuturesPanel

Parameters = Mapping[str, float]

TWO_FACTOR = ("bacaicoa-moreno-platania", "gibson-schwartz", "lucia-schwartz-2f", "schwartz-smith")
RATE = 0.03
_ERRORS = {"sigma_e_c2": 0.008, "sigma_e_c3": 0.005, "sigma_e_c4": 0.004, "sigma_e_c5": 0.004}
_CONVENIENCE = {"kappa": 1.2, "sigma_1": 0.35, "sigma_2": 0.3, "rho": 0.6}
_CONVENIENCE |= {"mu": 0.1, "alpha": 0.05, "lambda": 0.04}
_SHORT_LONG = {"kappa": 1.5, "sigma_chi": 0.3, "sigma_xi": 0.16, "rho": 0.3}
_SHORT_LONG |= {"mu_xi": 0.02, "mu_xi_star": 0.01, "lambda_chi": 0.1}
_YIELD_WAVES = {"frequency": 1.0, "a1_re": 0.8, "a1_im": -0.5, "a2_re": 0.6, "a2_im": 0.9}
_PRICE_WAVES = {"a1_re": 0.04, "a1_im": -0.02, "a2_re": 0.01, "a2_im": 0.005}
TRUTH: dict[str, dict[str, float]] = {
    "bacaicoa-moreno-platania": _CONVENIENCE | _YIELD_WAVES | _ERRORS,
    "gibson-schwartz": _CONVENIENCE | _ERRORS,
    "lucia-schwartz-2f": _SHORT_LONG | _PRICE_WAVES | _ERRORS,
    "schwartz-smith": _SHORT_LONG | _ERRORS,
}
CONTRACTS = (2, 3, 4, 5)


def years(dates: object) -> Vector:
    days = (pd.DatetimeIndex(np.atleast_1d(dates)) - pd.Timestamp("2000-01-01")).days
    return np.asarray(days / 365.25)


def _harmonics(p: Parameters) -> list[tuple[complex, complex]]:
    """A_n and inω."""
    return [
        (complex(p[f"a{n}_re"], p[f"a{n}_im"]), 2j * np.pi * n * p.get("frequency", 1.0))
        for n in range(1, 7)
        if f"a{n}_re" in p
    ]


def wave(p: Parameters, t: Vector) -> Vector:
    """Σ Re[A_n e^(inωt)]."""
    return np.asarray(sum(((A * np.exp(iw * t)).real for A, iw in _harmonics(p)), 0 * t))


def log_futures(p: Parameters, factors: Matrix, t: Vector, T: Vector, r: Vector | float) -> Vector:
    """From (ln S, δ) or (χ, ξ), whichever the parameters belong to."""
    kappa, rho, tau = p["kappa"], p["rho"], T - t
    D = np.exp(-kappa * tau)
    H = (1 - D) / kappa
    first, second = factors
    if "sigma_xi" in p:
        chi, xi = p["sigma_chi"], p["sigma_xi"]
        variance = (1 - D**2) * chi**2 / (2 * kappa) + xi**2 * tau + 2 * H * rho * chi * xi
        drift = p["mu_xi_star"] * tau - H * p["lambda_chi"]
        return np.asarray(D * first + second + drift + variance / 2 + wave(p, T))
    s1, s2, alpha = p["sigma_1"], p["sigma_2"], p["alpha"]
    price = first - H * second + (r - alpha + s2**2 / (2 * kappa**2) - rho * s1 * s2 / kappa) * tau
    price += H * (alpha + rho * s1 * s2 / kappa - s2**2 / kappa**2)
    price += s2**2 * (1 - D**2) / (4 * kappa**3)
    for A, iw in _harmonics(p):
        price += (A / (kappa + iw) * (np.exp(iw * T) - D * np.exp(iw * t))).real
        price -= (A / iw * (np.exp(iw * T) - np.exp(iw * t))).real
    return np.asarray(price)


def factor_paths(
    p: Parameters, start: Matrix, grid: Vector, rng: np.random.Generator, r: float | None = None
) -> Matrix:
    """Euler steps from `start` (2, paths): (times, 2, paths). With `r`, risk-neutral."""
    path = np.empty((len(grid), *start.shape))
    path[0] = start
    h, level = np.diff(grid), wave(p, (grid[1:] + grid[:-1]) / 2)
    kappa, rho = p["kappa"], p["rho"]
    w1, w2 = rng.standard_normal((2, len(h), start.shape[1])) * np.sqrt(h)[:, None]
    w2 = rho * w1 + np.sqrt(1 - rho**2) * w2
    for i, dt in enumerate(h):
        first, second = path[i]
        if "sigma_xi" in p:
            premium, mu = (0, p["mu_xi"]) if r is None else (p["lambda_chi"], p["mu_xi_star"])
            path[i + 1, 0] = first - (kappa * first + premium) * dt + p["sigma_chi"] * w1[i]
            path[i + 1, 1] = second + mu * dt + p["sigma_xi"] * w2[i]
        else:
            premium, mu = (p["lambda"], p["mu"]) if r is None else (0, r)
            pull = kappa * (p["alpha"] + level[i] - second) + premium
            path[i + 1, 1] = second + pull * dt + p["sigma_2"] * w2[i]
            growth = mu - p["sigma_1"] ** 2 / 2 - (second + path[i + 1, 1]) / 2
            path[i + 1, 0] = first + growth * dt + p["sigma_1"] * w1[i]
    return path


def simulate(
    p: Parameters,
    seed: int,
    weeks: int = 260,
    *,
    months_apart: int = 5,
    rate: float | pd.Series = RATE,
    spot: bool = True,
) -> tuple[FuturesPanel, pd.DataFrame]:
    """Weekly quotes of a spot and five rolling contracts, and the true factors by date."""
    rng = np.random.default_rng(seed)
    days = pd.date_range("2015-01-02", periods=weeks, freq="7D", name="date")
    t, substeps = years(days), 7
    start = np.array([[0.05], [3.0]] if "sigma_xi" in p else [[3.0], [0.05]])
    grid = np.linspace(t[0], t[-1], (weeks - 1) * substeps + 1)
    factors = factor_paths(p, start, grid, rng)[::substeps, :, 0].T
    r = rate.reindex(days, method="ffill").to_numpy() if isinstance(rate, pd.Series) else rate
    count = weeks // (4 * months_apart) + 7
    listed = pd.date_range("2015-12-01", periods=count, freq=f"{months_apart}MS")
    listed = listed - pd.DateOffset(months=months_apart * (11 // months_apart), days=-14)
    quotes = []
    if spot:
        price = np.exp(log_futures(p, factors, t, t, r))
        quotes.append(pd.DataFrame({"date": days, "contract": SPOT, "price": price}))
    for rank in range(1, 6):
        expiry = listed[listed.searchsorted(days, side="right") + rank - 1]
        error = p.get(f"sigma_e_c{rank}", 0.0) * rng.standard_normal(weeks)
        price = np.exp(log_futures(p, factors, t, years(expiry), r) + error)
        contract = {"date": days, "contract": expiry.strftime("%b%y"), "expiry": expiry}
        quotes.append(pd.DataFrame({**contract, "price": price}))
    series = {"rate": rate} if isinstance(rate, pd.Series) else {}
    frame = ranked(pd.concat(quotes, ignore_index=True))
    names = ["short_term", "long_term"] if "sigma_xi" in p else ["log_spot", "convenience_yield"]
    panel = FuturesPanel(frame, "simulated", simulated=True, series=series)
    return panel, pd.DataFrame(factors.T, days, names)
