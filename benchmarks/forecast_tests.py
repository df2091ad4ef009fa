"""How often the forecast tests reject a true hypothesis: `python -m benchmarks.forecast_tests`."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from estimators.arrays import Matrix
from estimators.evaluation.confidence_set import CONFIDENCE_SET_LEVEL, confidence_set
from estimators.evaluation.significance import SIGNIFICANCE, clark_west, diebold_mariano, holm

DESIGNS = (
    *((12, 1), (24, 1), (100, 1), (500, 1), (24, 4), (48, 4), (100, 4)),
    *((72, 12), (144, 12), (156, 26), (520, 26)),
)


def equally_good(rng: np.random.Generator, origins: int, horizon: int, models: int) -> Matrix:
    """Squared errors of overlapping forecasts that share half their variance. (origins, models)."""
    steps = origins + horizon - 1
    shocks = rng.standard_normal((steps, 1)) + rng.standard_normal((steps, models))
    squares: Matrix = sliding_window_view(shocks, horizon, axis=0).sum(axis=-1) ** 2
    return squares


def diebold_mariano_size(origins: int, horizon: int, samples: int) -> float:
    rng = np.random.default_rng(1)
    differences = (equally_good(rng, origins, horizon, 2) @ [1, -1] for _ in range(samples))
    p_values = np.array([diebold_mariano(d, horizon).p_different for d in differences])
    return float(np.mean(p_values < SIGNIFICANCE))


def clark_west_size(origins: int, horizon: int, samples: int, window: int = 50) -> float:
    """The series is a random walk; the model adds a drift, estimated on a rolling window."""
    rng = np.random.default_rng(2)
    rejections = 0
    for _ in range(samples):
        steps = rng.standard_normal(window + origins + horizon - 1)
        drift = horizon * sliding_window_view(steps, window).mean(axis=1)[:origins]
        change = sliding_window_view(steps[window:], horizon).sum(axis=1)
        outcome = clark_west((change - drift) ** 2 - change**2, drift**2, horizon)
        rejections += outcome.p_better < SIGNIFICANCE
    return rejections / samples


def false_winner_rate(origins: int, horizon: int, samples: int, models: int = 20) -> float:
    """How often any of many models is declared to beat a benchmark that is just as good."""
    rng = np.random.default_rng(3)
    rejections = 0
    for _ in range(samples):
        benchmark, *others = equally_good(rng, origins, horizon, models + 1).T
        p_values = np.array([diebold_mariano(own - benchmark, horizon).p_better for own in others])
        rejections += bool(holm(p_values).min() < SIGNIFICANCE)
    return rejections / samples


def exclusion_rate(origins: int, horizon: int, samples: int, models: int = 5) -> float:
    """How often the confidence set leaves out any of several equally good models."""
    rng = np.random.default_rng(4)
    losses = (equally_good(rng, origins, horizon, models) for _ in range(samples))
    p_values = np.array([confidence_set(own, horizon, seed) for seed, own in enumerate(losses)])
    excluded = (p_values < 1 - CONFIDENCE_SET_LEVEL).any(axis=1)
    return np.nan if np.isnan(p_values).any() else float(excluded.mean())


def exclusion_of_bad_model(origins: int, horizon: int, samples: int, times: float = 2.0) -> float:
    """How often it leaves out the one model in five that has so many `times` the others' RMSE."""
    rng, scales = np.random.default_rng(5), [times**2, 1, 1, 1, 1]
    losses = (equally_good(rng, origins, horizon, 5) * scales for _ in range(samples))
    p_values = np.array([confidence_set(own, horizon, seed)[0] for seed, own in enumerate(losses)])
    return (
        np.nan if np.isnan(p_values).any() else float(np.mean(p_values < 1 - CONFIDENCE_SET_LEVEL))
    )


def main() -> None:
    print("origins, horizon, Diebold–Mariano, Clark–West, any of 20, set of 5, of 20, bad model")
    for design in DESIGNS:
        rates = (
            diebold_mariano_size(*design, 5000),
            clark_west_size(*design, 5000),
            false_winner_rate(*design, 1000),
            exclusion_rate(*design, 1000),
            exclusion_rate(*design, 1000, models=20),
            exclusion_of_bad_model(*design, 1000),
        )
        cells = [*map(str, design), *("–" if np.isnan(rate) else f"{rate:.1%}" for rate in rates)]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
