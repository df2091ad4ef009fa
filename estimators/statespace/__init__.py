"""The one Kalman filter, with its smoother, likelihood search, standard errors and bootstrap.

Describe a model as a `StateSpace`. `maximise` its `likelihood`, which concentrates the regressors'
coefficients out; fix them with `StateSpace.given`; then `filter_states` or `smooth_states`, and
predict with `States.advance` and `States.observe`. `sandwich` and `bootstrap_samples` say how sure
the estimates are.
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
from estimators.statespace.search import Search, maximise, scattered
from estimators.statespace.system import StateSpace
from estimators.statespace.uncertainty import Uncertainty, on_bound, sandwich

__all__ = [
    "Likelihood",
    "Search",
    "StateSpace",
    "States",
    "Uncertainty",
    "bootstrap_samples",
    "filter_states",
    "likelihood",
    "maximise",
    "on_bound",
    "quotes_from_innovations",
    "sandwich",
    "scattered",
    "smooth_states",
]
