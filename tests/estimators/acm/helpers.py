from dataclasses import replace

import numpy as np

from estimators import fitting
from estimators.acm.spec import AcmSpec

GRID = np.arange(1, 121) / 12


def estimate(panel, **options):
    return fitting.estimate(panel, AcmSpec(**options))


def analysed(panel, **options):
    return fitting.fit(panel, AcmSpec(**options))


def wide(fit, column="term_premium", table="term_premia"):
    return fit.tables[table].pivot(index="date", columns="maturity_months", values=column)


def with_frame(panel, frame):
    return replace(panel, frame=frame)


def notes(fit, words):
    return any(words in note for note in fit.notes)


def warns(fit, words):
    return any(words in warning for warning in fit.warnings)
