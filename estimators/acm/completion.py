"""A yield at every month, from the few maturities that a date quotes."""

from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from estimators.acm.spec import AcmSpec
from estimators.arrays import Indices, Matrix, Vector
from panels.options import Compounding
from panels.types import curve_loadings, from_continuous, to_continuous

THREE_QUOTE_TAU = 3.7
"""Three quotes cannot tell τ. This is the one that Banco de la República's curve holds fixed."""
HELD = f"Nelson–Siegel with τ held at {THREE_QUOTE_TAU} years"
SHORTEST_NEEDED = 2.0
LONGEST_SHARE_NEEDED = 0.7
SAME_MATURITY = 1e-6

_SVENSSON_QUOTES = 5
_SHORTEST_TAU, _LONGEST_TAU = 0.2, 15.0
# Keeps two nearly equal humps from cancelling between the quotes and parting outside them.
_RIDGE = 1e-6
_DATES_AT_ONCE = 256
_PATTERNS_KEPT = 8  # Of quoted maturities. Each takes 4 MB for a 10-year curve.


@dataclass(frozen=True, eq=False)
class Completion:
    """How each date's curve was made. Shapes (dates,).

    forms: the curve fitted, in words; empty where every month was quoted.
    shortest, longest: the range of the quotes used, in years.
    errors: root mean square distance of the curve from those quotes.
    """

    forms: NDArray[np.object_]
    shortest: Vector
    longest: Vector
    errors: Vector


def quotes_needed(spec: AcmSpec) -> int:
    return _SVENSSON_QUOTES if spec.curve_form == "svensson" else 3


def needs_in_words(spec: AcmSpec) -> str:
    """What `supports_a_curve` asks of a date."""
    return (
        f"{quotes_needed(spec)} maturities, one of at most {SHORTEST_NEEDED:g} years and one of "
        f"at least {LONGEST_SHARE_NEEDED * spec.longest_years:g}"
    )


def supports_a_curve(quoted: NDArray[np.bool_], years: Vector, spec: AcmSpec) -> NDArray[np.bool_]:
    """Which dates quote enough of the curve. `quoted` is (dates, maturities)."""
    # Dates mostly quote every maturity, and then one of them answers for all.
    rows = quoted[:1] if quoted.all() else quoted
    enough = (
        (rows.sum(axis=1) >= quotes_needed(spec))
        & (rows @ (years <= SHORTEST_NEEDED + SAME_MATURITY))
        & (rows @ (years >= LONGEST_SHARE_NEEDED * spec.longest_years - SAME_MATURITY))
    )
    return np.full(len(quoted), enough)


def has_every_month(years: Vector, spec: AcmSpec) -> bool:
    """Whether `years` begins with exactly the maturities modelled."""
    return years[: spec.longest_months].tobytes() == _grid(spec.longest_months).tobytes()


@cache
def _grid(months: int) -> Vector:
    return np.arange(1, months + 1) / 12


def on_monthly_grid(years: Vector, spec: AcmSpec) -> tuple[Indices, Indices]:
    """The positions in `years` of the whole months modelled, and their columns in a curve."""
    months = np.rint(12 * years).astype(np.int64)
    whole = np.abs(years - months / 12) < 1e-3
    positions = np.flatnonzero(whole & (months >= 1) & (months <= spec.longest_months))
    columns, first = np.unique(months[positions] - 1, return_index=True)
    return positions[first], columns


def complete(
    quotes: Matrix, years: Vector, spec: AcmSpec, compounding: Compounding
) -> tuple[Matrix, Completion]:
    """Continuous yields (dates, months). Each row depends on that date's quotes alone.

    The curve is fitted in the compounding that the source quoted: there a published
    Nelson–Siegel curve is one exactly.
    """
    grid = _grid(spec.longest_months)
    positions, columns = on_monthly_grid(years, spec)
    curves = np.empty((len(quotes), len(grid)))
    how = Completion(np.full(len(quotes), "", object), *np.zeros((3, len(quotes))))
    patterns, pattern_of = np.unique(np.isfinite(quotes), axis=0, return_inverse=True)
    for number, quoted in enumerate(patterns):
        rows = np.flatnonzero(pattern_of == number)
        used = _within_reach(np.flatnonzero(quoted), years, spec)
        how.shortest[rows], how.longest[rows] = years[used[0]], years[used[-1]]
        known = quoted[positions]
        exact = quotes[np.ix_(rows, positions[known])]
        if known.sum() == len(grid):
            curves[rows] = exact
            continue
        taus, how.forms[rows] = _candidates(years[used], spec)
        given = from_continuous(quotes[np.ix_(rows, used)], compounding)
        fitted = _fit(given, years[used], taus, np.concatenate([grid, years[used]]))
        curves[rows] = to_continuous(fitted[:, : len(grid)], compounding)
        if 2 * known.sum() >= len(grid):
            # A dense curve needs its holes filled, not its shape replaced.
            misses = exact - curves[np.ix_(rows, columns[known])]
            curves[rows] += [np.interp(grid, grid[columns[known]], miss) for miss in misses]
        else:
            how.errors[rows] = np.sqrt(np.mean((fitted[:, len(grid) :] - given) ** 2, axis=1))
    return curves, how


def _within_reach(quoted: Indices, years: Vector, spec: AcmSpec) -> Indices:
    """Quotes far beyond the model's range would only pull the curve away from those inside it."""
    inside = int(np.searchsorted(years[quoted], spec.longest_years - SAME_MATURITY)) + 1
    return quoted[: max(inside, _SVENSSON_QUOTES)]


def _candidates(years: Vector, spec: AcmSpec) -> tuple[Matrix, str]:
    """The decay constants to try, (candidates, humps), and the curve's name."""
    if len(years) == 3:
        return np.array([[THREE_QUOTE_TAU]]), HELD
    # A hump that peaks before the first quote would be free to take any size.
    shortest = max(years[0], _SHORTEST_TAU)
    if spec.curve_form == "nelson-siegel" or len(years) < _SVENSSON_QUOTES:
        return np.geomspace(shortest, _LONGEST_TAU, 200)[:, None], "Nelson–Siegel"
    return np.array(list(permutations(np.geomspace(shortest, _LONGEST_TAU, 32), 2))), "Svensson"


def _basis(years: Vector, taus: Matrix) -> Matrix:
    """Level, slope and humps: (candidates, terms, maturities)."""
    slopes, humps = curve_loadings(years / taus[:, :, None])
    return np.concatenate([np.ones_like(slopes[:, :1]), slopes[:, :1], humps], axis=1)


def _fit(quotes: Matrix, years: Vector, taus: Matrix, wanted: Vector) -> Matrix:
    """Least-squares curves at `wanted`, averaged over `taus` by their likelihoods.

    The single best τ jumps between distant minima from one day to the next, and the factors would
    take each jump for news.
    """
    if len(taus) == 1:
        return np.asarray(quotes @ np.linalg.pinv(_basis(years, taus)[0]) @ _basis(wanted, taus)[0])
    to_scores, from_scores = _scoring(years.tobytes(), taus.tobytes(), len(taus), wanted.tobytes())
    level = quotes.mean(axis=1, keepdims=True)
    curves = np.empty((len(quotes), len(wanted)))
    for first in range(0, len(quotes), _DATES_AT_ONCE):
        rows = slice(first, first + _DATES_AT_ONCE)
        shape = (quotes[rows] - level[rows]).T
        scores = (to_scores @ shape).reshape(len(taus), -1, shape.shape[1])
        explained = np.einsum("ckd,ckd->cd", scores, scores)
        squares = np.maximum(np.sum(shape**2, axis=0) - explained, 1e-18)
        # Clipped, since weights that underflow slow the product below a hundredfold.
        weights = np.exp(np.maximum(len(years) / 2 * np.log(squares.min(axis=0) / squares), -50))
        scores *= (weights / weights.sum(axis=0))[:, None]
        curves[rows] = level[rows] + scores.reshape(-1, shape.shape[1]).T @ from_scores
    return curves


@lru_cache(_PATTERNS_KEPT)
def _scoring(quoted: bytes, decays: bytes, candidates: int, asked: bytes) -> tuple[Matrix, Matrix]:
    """From quotes to each candidate's orthonormal scores, and from those to yields.

    Every window of a backtest needs the same. The arrays come as bytes, which can be hashed.
    """
    years, wanted = np.frombuffer(quoted), np.frombuffer(asked)
    taus = np.frombuffer(decays).reshape(candidates, -1)
    basis, outputs = _basis(years, taus), _basis(wanted, taus)
    penalty = _RIDGE * np.diag(np.arange(basis.shape[1]) > 0)
    whiten = np.linalg.inv(np.linalg.cholesky(basis @ basis.mT + penalty))
    return (whiten @ basis).reshape(-1, len(years)), (whiten @ outputs).reshape(-1, len(wanted))
