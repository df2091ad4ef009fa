"""Covariances and standard errors that serve every model: `newey_west` and `sandwich`.

Nothing here imports Numba or statsmodels, so that a quick fit does not wait for either.
"""
