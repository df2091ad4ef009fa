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
    """How many of the first `harmonics` vary, and are sampled densely enough, across expiries."""
    T, quotes = data.quoted_expiries
    if len(T) < 3:
        return 0
    spacing = np.median(np.diff(T))
    spread = np.cov(seasonal_basis(frequency, harmonics, T).T, fweights=quotes)
    for n in range(1, harmonics + 1):
        aliased = n * frequency * spacing > _MOST_CYCLES_PER_EXPIRY
        if aliased or np.linalg.eigvalsh(spread[: 2 * n, : 2 * n])[0] < _LEAST_VARIANCE:
            return n - 1
    return harmonics


def frequency_grid(data: Observations, harmonics: int) -> Vector:
    """Frequencies close enough that no peak of the likelihood falls between two of them."""
    low, high = FREQUENCY_BOUNDS
    span = np.ptp(data.quoted_expiries[0])
    return np.linspace(low, high, int((high - low) * max(3 * span * harmonics, 20)) + 1)
