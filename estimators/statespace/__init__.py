"""The one Kalman filter, with its smoother, likelihood search and bootstrap.

Describe a model as a `StateSpace`. `maximise` its `likelihood`, which concentrates the regressors'
coefficients out; fix them with `StateSpace.given`; then `filter_states` or `smooth_states`, and
predict with `States.advance` and `States.observe`. `bootstrap_samples` and
`estimators.inference.sandwich` say how sure the estimates are.
"""

from estimators.statespace.bootstrap import bootstrap_samples
from estimators.statespace.kalman import (
    Likelihood,
    States,
    filter_states,
    likelihood,
    quotes_from_innovations,
    smooth_states,
)
from estimators.statespace.search import Search, latin_hypercube, maximise
from estimators.statespace.system import StateSpace

__all__ = [
    "Likelihood",
    "Search",
    "StateSpace",
    "States",
    "bootstrap_samples",
    "filter_states",
    "latin_hypercube",
    "likelihood",
    "maximise",
    "quotes_from_innovations",
    "smooth_states",
]
