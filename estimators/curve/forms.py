"""Svensson's curve or Nelson and Siegel's, for one date.

Through few bonds a second hump follows their noise, or a wrong price, and can then be hundreds of
basis points off between them. So there it must earn its place.
"""

import numpy as np

from estimators.curve.market import Market
from estimators.curve.outliers import robust_fit
from estimators.curve.search import Search, Solution
from estimators.curve.spec import Form

_FEW, _MANY, _SIGNIFICANT = 10, 20, 0.01


def best_form(market: Market, form: Form) -> tuple[Search, Solution]:
    count = len(np.unique(market.years))
    sizes = [4] * (count < _MANY) + [6] * (count >= _FEW)
    searches = [Search(market, size) for size in {"auto": sizes, "svensson": [6]}.get(form, [4])]
    with np.errstate(all="ignore"):
        simple, *richer = ((search, robust_fit(search)) for search in searches)
    return richer[0] if richer and _is_better(richer[0][1], simple[1]) else simple


def _is_better(svensson: Solution, simple: Solution) -> bool:
    """By an F test, in which an outlier counts as a parameter."""
    from scipy.special import fdtrc

    spare = int(svensson.trusted.sum()) - 6
    extra = int(simple.trusted.sum()) - 4 - spare
    if extra <= 0 or svensson.squares >= simple.squares:
        return svensson.squares < simple.squares
    ratio = (simple.squares / svensson.squares - 1) * spare / extra
    return bool(spare > 0 and fdtrc(extra, spare, ratio) < _SIGNIFICANT)
