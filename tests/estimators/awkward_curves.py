"""Simulated curves of the kinds on which the textbook estimators go wrong."""

import numpy as np
import pandas as pd

from panels.types import YieldPanel

KINDS = ("lower bound", "hiking", "steep", "inverted", "noisy")
YEARS = np.array([0.25, 0.5, 1, 2, 3, 5, 7, 10])


def awkward_curve(kind, seed, months=120, years=YEARS):
    """Month-end yields, rounded to a basis point: a short rate that fades into a long one."""
    rng, t = np.random.default_rng(seed), np.arange(months)

    def wander(size, persistence=0.97):
        return np.convolve(rng.normal(0, size, months), persistence**t)[:months]

    short, long = 0.03 + wander(0.002), 0.045 + wander(0.0015)
    if kind == "lower bound":
        short = np.maximum(0.02 - 0.001 * t + wander(0.001), 0.001) + wander(0.0001)
        long = 0.035 - 0.025 * t / months + wander(0.001)
    elif kind == "hiking":
        rise = np.clip((t - months + 14) / 13, 0, None) ** 2
        short, long = wander(0.0002) + 0.035 * rise, 0.012 + wander(0.0007) + 0.022 * rise
    elif kind == "steep":
        short, long = 0.005 + wander(0.0007), 0.065 + wander(0.0015)
    elif kind == "inverted":
        short, long = 0.12 + wander(0.004), 0.08 + wander(0.002)
    x = years / rng.uniform(1, 3)
    slope = (1 - np.exp(-x)) / x
    yields = long[:, None] + np.outer(short - long, slope)
    yields += np.outer(wander(0.002, 0.9), slope - np.exp(-x))
    noise = 0.0015 / (1 + 2 * years) + 0.0002 if kind == "noisy" else 0.00005
    yields += rng.normal(0, noise, yields.shape)
    dates = pd.date_range("2010-01-31", periods=months, freq="ME", name="date", unit="us")
    return YieldPanel(pd.DataFrame(yields.round(4), dates, years), kind, True)
