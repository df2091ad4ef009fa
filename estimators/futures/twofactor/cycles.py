"""Which seasonal cycles the quoted expiries can show.

Contracts that all expire in December say nothing of a yearly cycle. Fitted all the same, it would
follow the few days by which the expiries wander, and give absurd prices for every other month.
"""

import numpy as np

from estimators.arrays import Vector
from estimators.futures.twofactor.observations import Observations
from estimators.futures.twofactor.process import seasonal_basis

FREQUENCY_BOUNDS = (0.1, 2.0)

# Over evenly spread expiries every unit wave has a variance of 0.5.
_LEAST_VARIANCE = 0.01
_MOST_CYCLES_PER_EXPIRY = 0.48


def resolved_harmonics(data: Observations, frequency: float, harmonics: int) -> int:
    """How many of the first `harmonics` vary enough across the quoted expiries to be measured."""
    T, quotes = data.quoted_expiries
    if harmonics == 0:
        return 0
    spread = np.cov(seasonal_basis(frequency, harmonics, T).T, fweights=quotes)
    least = (np.linalg.eigvalsh(spread[: 2 * n, : 2 * n])[0] for n in range(1, harmonics + 1))
    return sum(bool(variance >= _LEAST_VARIANCE) for variance in least)


def searchable_harmonics(data: Observations, frequency: float, harmonics: int) -> int:
    """The resolved harmonics with two expiries a cycle: any faster is the alias of a slower one."""
    spacing = np.median(np.diff(data.quoted_expiries[0]))
    unaliased = int(_MOST_CYCLES_PER_EXPIRY / (frequency * spacing))
    return resolved_harmonics(data, frequency, min(harmonics, unaliased))


def frequency_grid(data: Observations, harmonics: int) -> Vector:
    """Frequencies close enough that no peak of the likelihood falls between two of them."""
    low, high = FREQUENCY_BOUNDS
    span = np.ptp(data.quoted_expiries[0])
    return np.linspace(low, high, int((high - low) * max(3 * span * harmonics, 20)) + 1)
