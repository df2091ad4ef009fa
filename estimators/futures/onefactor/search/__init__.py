"""The search for the least-squares fit of a one-factor model.

Given κ and the cycles' frequencies the model is linear. So only those are searched, and over them
the sum of squares has many local minima. `solve.least_squares` runs these stages:

1. `problem` turns the model's named parameters, bounds and fixed values into arrays.
2. `compression` replaces the daily quotes by far fewer weighted ones with the same sum of squares.
3. `population` improves a dozen starting points in rounds, until the best stops gaining. A round:
   a. `grid_starts` adds starts, chosen among all combinations of frequencies on a grid. Its
      kernels are in `grid_forms`.
   b. `basin_hopping` takes each start down to a minimum, then perturbs it at random and descends
      again. A descent alternates `levenberg_marquardt`, which finds the nearest minimum, with
      `frequency_scan`, which looks along one frequency for a deeper one.
   With three seasonal terms, a last round hops from the best point alone.
4. `solve` refines the best point on the original quotes. It returns that fit, unless a smaller
   model's is better.

Stages 3 and 4 get the sum of squares and its derivatives from `variable_projection`, which solves
for the linear coefficients exactly at each point, on the regressors of `design`. The kernels work
on eight numbers at a time, with the arithmetic of `lanes`.
"""

from estimators.futures.onefactor.search.solve import least_squares

__all__ = ["least_squares"]
