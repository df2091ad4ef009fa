"""The tuned kernels against their plain twin: least squares on every quote, in NumPy."""

from dataclasses import replace
from itertools import product

import numba
import numpy as np
import pytest
from scipy.optimize import lsq_linear, minimize

from benchmarks.futures_market import log_futures
from estimators.futures.onefactor.layout import Layout
from estimators.futures.onefactor.search.basin_hopping import make_feasible
from estimators.futures.onefactor.search.compression import compressed, uncompressed
from estimators.futures.onefactor.search.frequency_scan import (
    best_valley,
    new_grid,
    scan_frequency,
    set_products,
)
from estimators.futures.onefactor.search.grid_forms import least_forms, set_forms
from estimators.futures.onefactor.search.grid_starts import grid_starts
from estimators.futures.onefactor.search.lanes import aligned_zeros, cos_sin, loss
from estimators.futures.onefactor.search.levenberg_marquardt import minimise_locally
from estimators.futures.onefactor.search.problem import build_problem, parameters, searched_names
from estimators.futures.onefactor.search.variable_projection import (
    FIRST_X,
    evaluate,
    linearise,
    new_workspace,
)
from estimators.futures.quotes import select_quotes
from estimators.statespace.simd import SIMD_WIDTH, load, store
from panels.samples import sample_futures
from tests.estimators.futures.onefactor.worlds import NOISY

RANKS = (2, 3)
LAYOUT = Layout("5", RANKS, shared=False)
POINT = np.array([0.5, 0.06, 0.4, 1.1, 0.75, 1.9])
QUARTERLY = select_quotes(NOISY, RANKS)
YEARLY = select_quotes(sample_futures(end="2022-12-30"), RANKS)
HELD = [{}, {"alpha": 2.9}, {"sigma": 0.3}, {"swing_x": 0.1}, {"c3_season2_y": -0.02, "alpha": 3.1}]


def plain_sse(layout, quotes, x, fixed):
    linear = [n for n in layout.names if n not in searched_names(layout) and n not in fixed]
    base = dict(zip(searched_names(layout), x, strict=True)) | dict.fromkeys(linear, 0.0) | fixed

    def priced(**change):
        return log_futures(base | change, quotes.t, quotes.T, quotes.rank, quotes.log_spot)

    design = np.column_stack([priced(**{name: 1.0}) - priced() for name in linear])
    lower = [0 if name == "sigma" else -np.inf for name in linear]
    return 2 * lsq_linear(design, quotes.log_price - priced(), (lower, np.inf), "bvls").cost


def posed(quotes, fixed, weigh=compressed, layout=LAYOUT):
    problem = build_problem(layout, quotes, fixed)
    weighted = weigh(quotes, layout.group(quotes.rank))
    return weighted, problem, new_workspace(weighted, problem)


@numba.njit
def set_series(rows):
    for i in range(0, rows.shape[1], SIMD_WIDTH):
        cos, sin = cos_sin(load(rows, 0, i))
        store(rows, 2, i, cos)
        store(rows, 3, i, sin)
        store(rows, 4, i, loss(2.0**-10 * load(rows, 1, i), 10))


@numba.njit
def slope_at(weighted, problem, work, x):
    evaluate(weighted, problem, work, x)
    linearise(weighted, problem, work, x)
    return work.linearised[FIRST_X - 1, FIRST_X : FIRST_X + len(x)]


@numba.njit
def scan_last_frequency(weighted, problem, work, grid, x):
    evaluate(weighted, problem, work, x)
    set_products(grid, work.design, 9, weighted.groups[1], weighted.groups[2])
    scan_frequency(problem, work, grid, 1, 1)


@numba.njit
def valley_of_last_frequency(grid, x):
    return best_valley(grid, x, 4, 6, 5)


def test_the_series_give_cosines_sines_and_exponentials():
    turns, z, cos, sin, lost = rows = aligned_zeros(5, 1000)
    turns[:], z[:] = np.linspace(-60, 60, 1000), np.geomspace(1e-12, 256, 1000)
    set_series(rows)
    np.testing.assert_allclose(cos + 1j * sin, np.exp(2j * np.pi * turns), atol=1e-12)
    np.testing.assert_allclose(lost, -np.expm1(-z), rtol=1e-14)


@pytest.mark.parametrize("fixed", HELD)
@pytest.mark.parametrize("weigh", [uncompressed, compressed])
@pytest.mark.parametrize("quotes", [QUARTERLY, YEARLY], ids=["quarterly", "yearly"])
def test_projection_gives_the_least_sum_and_parameters_that_reach_it(quotes, weigh, fixed):
    weighted, problem, work = posed(quotes, fixed, weigh)
    expected = plain_sse(LAYOUT, quotes, POINT, fixed)
    assert evaluate(weighted, problem, work, POINT) == pytest.approx(expected, rel=1e-5)
    params = parameters(LAYOUT, problem, POINT, work.coefficients)
    priced = log_futures(params, quotes.t, quotes.T, quotes.rank, quotes.log_spot)
    assert np.sum((quotes.log_price - priced) ** 2) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("fixed", HELD)
def test_a_workspace_that_held_other_points_gives_the_same_sum_and_slope(fixed):
    used, x = posed(YEARLY, fixed), POINT.copy()
    for place in (3, 5, 0, 2, 1, 4):
        x[place] *= 1.1
        for _ in range(2):
            assert evaluate(*used, x) == pytest.approx(plain_sse(LAYOUT, YEARLY, x, fixed), 1e-5)
            np.testing.assert_array_equal(slope_at(*used, x), slope_at(*posed(YEARLY, fixed), x))


@pytest.mark.parametrize("kappa", [1e-3, 5.0, 20.0])
def test_quadrature_holds_over_the_range_of_kappa(kappa):
    x = np.append(kappa, POINT[1:])
    exact = evaluate(*posed(QUARTERLY, {}, uncompressed), x)
    assert evaluate(*posed(QUARTERLY, {}), x) == pytest.approx(exact, rel=1e-5)


@pytest.mark.parametrize(
    ("field", "change"),
    [("log_price", 0.3), ("log_spot", 0.3), ("expiry", np.timedelta64(60, "D"))],
)
def test_a_window_with_one_revised_quote_is_compressed_again(field, change):
    before = evaluate(*posed(YEARLY, {}), POINT)
    column = getattr(YEARLY, field).copy()
    column[-1] += change
    revised = replace(YEARLY, **{field: column})
    expected = plain_sse(LAYOUT, revised, POINT, {})
    assert before != pytest.approx(expected, rel=1e-4)
    assert evaluate(*posed(revised, {}), POINT) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("fixed", HELD)
def test_the_linearised_problem_has_the_slope_of_the_plain_sum(fixed):
    up, down = (
        np.array([plain_sse(LAYOUT, QUARTERLY, POINT + step, fixed) for step in side * np.eye(6)])
        for side in (1e-5, -1e-5)
    )
    slope = (up - down) / 2e-5
    np.testing.assert_allclose(-2 * slope_at(*posed(QUARTERLY, fixed), POINT), slope, 1e-3, 1e-5)


@pytest.mark.parametrize("fixed", HELD[:4])
def test_a_scan_gives_the_least_sum_at_each_frequency(fixed):
    weighted, problem, work = posed(YEARLY, fixed)
    grid = new_grid(weighted, 0.1, 1.9, 13)
    scan_last_frequency(weighted, problem, work, grid, POINT)
    points = [np.append(POINT[:5], 0.1 + 0.15 * step) for step in range(13)]
    expected = [plain_sse(LAYOUT, YEARLY, x, fixed) for x in points]
    np.testing.assert_allclose(grid.values, expected, 1e-5)


@pytest.mark.parametrize("other", [0.1, 0.115, 0.733, 1.89, 1.9])
def test_no_valley_is_sought_within_the_gap_around_another_frequency(other):
    grid = new_grid(posed(YEARLY, {})[0], 0.1, 1.9, 301)
    frequencies = np.linspace(0.1, 1.9, 301)
    grid.values[:] = 1 + np.abs(frequencies - other)
    found, _ = valley_of_last_frequency(grid, np.append(POINT[:4], [other, 1.3]))
    np.testing.assert_array_equal(np.isinf(grid.values), np.abs(frequencies - other) < 0.0199)
    assert 0.0199 < abs(found - other) < 0.027


@pytest.mark.parametrize("count", [1, 8, 21])
def test_the_grid_s_forms_are_those_of_least_squares_residuals(count):
    rng = np.random.default_rng(count)
    rows, upper = rng.normal(size=(2, 15, 40)), np.triu_indices(3)
    choices = np.array([[*rng.choice(12, 4, replace=False), 12, 13, 14] for _ in range(count)])
    forms, expected = aligned_zeros(2, -(-count // 8), 6, 8), np.empty((2, count, 6))
    for group, own in enumerate(rows):
        set_forms(own @ own.T, choices, 4, 0.0, aligned_zeros(8, 64), forms[group])
        for place, choice in enumerate(choices):
            waves, common = own[choice[:4]].T, own[choice[4:]].T
            left = common - waves @ np.linalg.lstsq(waves, common)[0]
            expected[group, place] = (left.T @ left)[upper]
    np.testing.assert_allclose(forms.mT.reshape(2, -1, 6)[:, :count], expected, atol=1e-10)
    weights = rng.normal(size=(7, 6)) * [1, 1, 0, 1, 1, 1]
    least = (expected @ weights.T).argmin(axis=1).T
    np.testing.assert_array_equal(least_forms(forms, weights), least)


def test_scipy_cannot_improve_a_local_minimum_within_the_bounds_and_gaps():
    (weighted, problem, work), x = posed(YEARLY, {}), POINT.copy()
    value = minimise_locally(weighted, problem, work, x, 1e-10, np.inf)
    sides = np.sign(x[3::2] - x[2::2])
    gaps = {"type": "ineq", "fun": lambda x: sides * (x[3::2] - x[2::2]) - 0.02}
    assert gaps["fun"](x).min() > -1e-9
    assert (np.clip(x, problem.lower, problem.upper) == x).all()
    bounds = list(zip(problem.lower, problem.upper, strict=True))
    found = minimize(
        lambda x: evaluate(weighted, problem, work, x) / value, x, bounds=bounds, constraints=gaps
    )
    assert found.fun > 1 - 1e-4
    assert value < plain_sse(LAYOUT, YEARLY, POINT, {})


def test_the_best_grid_start_is_as_good_as_trying_every_pair_of_frequencies():
    layout = Layout("7", RANKS, shared=False)
    weighted, problem, work = posed(QUARTERLY, {"kappa": 0.8}, layout=layout)
    grid, x = np.linspace(0.1, 2, 39), np.array([0.8, 0.02, 1.5, 1.5])
    pairs = (np.append(x[:2], f) for f in product(grid, grid))
    tried = min(pairs, key=lambda point: evaluate(weighted, problem, work, point))
    best = grid_starts(weighted, problem, work, x, np.random.default_rng(0))[0]
    # The two grids differ, so compare the minima that their best points lead to.
    ours, least, nearby = (
        minimise_locally(weighted, problem, work, p, 1e-9, np.inf) for p in (best, tried, x)
    )
    assert ours == pytest.approx(least, rel=1e-6)
    assert nearby > 2 * least


def test_a_start_is_moved_inside_the_bounds_and_off_a_fixed_frequency():
    problem = build_problem(LAYOUT, QUARTERLY, {"c2_season2_frequency": 2.0})
    x = np.array([50.0, 0.0, 1.99, 0.3, 1.0, 1.0])
    make_feasible(problem, x)
    assert (x[0], x[1], x[3]) == (20.0, 0.02, 2.0)
    assert np.abs(x[3::2] - x[2::2]).min() > 0.02 - 1e-9
