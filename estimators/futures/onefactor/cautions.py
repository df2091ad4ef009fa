"""What a reader of a one-factor fit must be told."""

from estimators.fit import AT_BOUND, FIXED, NOT_IDENTIFIED
from estimators.futures.base import FuturesFit
from estimators.futures.onefactor.formula import Formula

_SLOW_REVERSION = 0.1
_VOLATILITY_RATIO = 1.5
_LARGE_AMPLITUDE = 1.0


def volatility_doubt(fit: FuturesFit) -> str:
    """Why the fitted σ must not price an option, or nothing if it may."""
    sigma, realised = fit.params["sigma"], fit.metrics["realised_volatility"]
    if fit.param_notes.get("sigma") == FIXED:
        return ""
    if realised / _VOLATILITY_RATIO <= sigma <= realised * _VOLATILITY_RATIO:
        return ""
    return (
        f"The fitted sigma is {sigma:.3g} and the spot's realised volatility is {realised:.3g}: "
        "futures prices say little about sigma. For options and paths use curvework price, or "
        "from_quotes=True; or fit with --volatility realised, or with --fix sigma=VALUE."
    )


def notes(fit: FuturesFit, formula: Formula) -> list[str]:
    """What is true of most fits, and no fault in their prices. `fit` has its `param_notes`."""
    kappa, notes, layout = fit.params["kappa"], fit.param_notes, formula.layout
    found = [volatility_doubt(fit)]
    if kappa < _SLOW_REVERSION and notes.get("alpha") == NOT_IDENTIFIED:
        found.append(
            f"kappa is {kappa:.2g}, so prices are nearly pure cost of carry. They determine only "
            "the drift kappa × alpha + sigma²/2: do not read alpha or the mean-reversion level as "
            "a long-run price."
        )
    at_bound = [name for name in layout.cycles if notes.get(f"{name}_frequency") == AT_BOUND]
    if at_bound:
        found.append(
            f"{len(at_bound)} of {len(layout.cycles)} frequencies stopped at a bound or against "
            "a neighbour. Their periods are limits of the search, not estimates."
        )
    return [text for text in found if text]


def cautions(formula: Formula) -> list[str]:
    seasons = formula.layout.all_seasons
    largest = max((abs(formula.cycle(name)[0]) for name in seasons), default=0.0)
    if largest <= _LARGE_AMPLITUDE:
        return []
    return [
        f"A seasonal term has the amplitude {largest:.3g} in log prices, and other terms cancel it "
        "within the sample. The effects mean little apart, and prices beyond the sample are "
        "unreliable: prefer anchored forecasts, a longer sample or a smaller model."
    ]
