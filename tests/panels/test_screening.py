"""Suspect last quotes and changed histories, on faults put into simulated panels."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from panels.history import loss, revision
from panels.samples import sample_curve, sample_futures
from panels.screening import Quotes, doubts, steps

DAILY = sample_curve(start="2021-01-01").at([1, 2, 3, 5, 7, 10])
MONTHLY = sample_curve().at([1, 2, 3, 5, 7, 10])
MONTHLY = replace(MONTHLY, frame=MONTHLY.frame.resample("ME").last())


def quotes(panel, rows=(), columns=slice(None), by=0.0):
    frame = panel.frame.copy()
    frame.iloc[rows or [], columns] += by
    return Quotes.of(replace(panel, frame=frame))[0]


def found(screened, day=date.max):
    day = min(day, screened.levels.index[-1].date())
    return [(suspect.problem, suspect.instrument) for suspect in doubts(screened, day)]


@pytest.mark.parametrize("panel", [DAILY, MONTHLY, sample_futures(start="2023-01-02")])
def test_sound_quotes_raise_no_doubt(panel):
    screened = Quotes.of(panel)[0]
    assert not [day for day in panel.dates[-40:].date if found(screened, day)]
    assert not list(steps(screened, panel.dates[-40].date()))


@pytest.mark.parametrize("panel", [DAILY, MONTHLY])
@pytest.mark.parametrize(("column", "name"), [(0, "1Y"), (3, "5Y"), (5, "10Y")])
def test_one_mistyped_quote_is_named(panel, column, name):
    assert [instrument for _, instrument in found(quotes(panel, [-1], column, 0.015))] == [name]


def test_a_quote_that_leaves_its_neighbours_is_suspect_where_the_whole_curve_may_move_so_far():
    assert found(quotes(MONTHLY, [-1], 3, 0.006)) == [("lone move", "5Y")]
    assert not found(quotes(MONTHLY, [-1], by=0.006))


def test_the_next_quote_bears_a_jump_out_or_takes_it_back():
    day = DAILY.dates[-2].date()
    spike, lasting = quotes(DAILY, [-2], by=0.015), quotes(DAILY, [-2, -1], by=0.015)
    assert (found(spike, day)[0][0], found(spike), found(lasting, day)) == ("jump", [], [])


@pytest.mark.parametrize(
    ("columns", "size", "doubted", "problems"),
    [
        (slice(None), 0.05, False, ["huge step"]),
        (slice(None), 0.015, False, ["step"]),
        (3, 0.006, False, ["step"]),
        (slice(None), 0.005, False, []),
        (slice(None), 0.005, True, ["step"]),
    ],
)
def test_an_error_that_goes_on_is_a_step(columns, size, doubted, problems):
    before, day = DAILY.dates[-9].date(), DAILY.dates[-3].date()
    lasting, days = quotes(DAILY, [-3, -2, -1], columns, size), [day] * doubted
    assert [suspect.problem for suspect in steps(lasting, before, days)] == problems
    assert not list(steps(lasting, day, days))
    assert not list(steps(quotes(DAILY, [-3], columns, size), before, days))


@pytest.mark.parametrize(
    ("panel", "repeats", "is_stale"), [(DAILY, 1, 0), (DAILY, 4, 1), (MONTHLY, 1, 1)]
)
def test_a_frozen_feed_is_suspect_and_a_holiday_is_not(panel, repeats, is_stale):
    frame = panel.frame.copy()
    frame.iloc[-repeats:] = frame.iloc[-repeats - 1].to_numpy()
    assert found(Quotes.of(replace(panel, frame=frame))[0]) == [("stale run", "all")] * is_stale


def test_a_price_is_followed_by_its_contract():
    panel = sample_futures(start="2023-01-02")
    frame = panel.frame.copy()
    frame.iloc[-3, frame.columns.get_loc("price")] *= 1.2
    ((_, name),) = found(Quotes.of(replace(panel, frame=frame))[0])
    assert name == frame["contract"].iloc[-3]


def test_a_companion_may_step_as_a_policy_rate_does_but_not_change_its_unit():
    for last, number in ((0.065, 0), (0.5, 1)):
        rate = pd.Series(np.where(DAILY.dates == DAILY.dates[-1], last, 0.05), DAILY.dates)
        assert len(found(Quotes.of(replace(DAILY, series={"short_rate": rate}))[1])) == number


def test_lost_quotes_are_counted_unless_their_date_is_excused():
    old, new = quotes(DAILY), quotes(DAILY.between(DAILY.dates[10]))
    gone = loss(old, new)
    assert (gone.count, gone.last) == (60, DAILY.dates[9].date())
    assert gone.share == pytest.approx(10 / len(DAILY.dates))
    assert loss(old, new, DAILY.dates[:10].date) is None
    assert loss(new, old) is None


@pytest.mark.parametrize("row", [0, 200, -1])
def test_a_new_error_is_a_revision_and_its_repair_is_not(row):
    sound, mistyped = quotes(DAILY), quotes(DAILY, [row], 3, 0.01)
    revised = revision(sound, mistyped, 0.1)
    assert (revised.count, revised.day, revised.instrument) == (1, DAILY.dates[row].date(), "5Y")
    assert revision(mistyped, sound, 0.1) is None


def test_a_shifted_history_is_revised_throughout_unless_within_the_tolerance():
    shifted = quotes(DAILY, slice(None), by=0.005)
    assert revision(quotes(DAILY), shifted, 0.1).count == DAILY.frame.size
    assert revision(quotes(DAILY), shifted, 0.6) is None


def test_a_wild_market_does_not_hide_an_error_of_one_or_two_rows():
    noise = np.random.default_rng(0).normal(0, 0.0015, (len(DAILY.frame), 1))
    noise[-4:] = 0
    wild = replace(DAILY, frame=DAILY.frame + noise.cumsum(axis=0))
    assert found(quotes(wild, [-1], by=0.009))[0][0] == "jump"
    assert not found(quotes(wild, [-3], by=0.008), wild.dates[-3].date())
    lasting = steps(quotes(wild, [-2, -1], by=0.014), wild.dates[-20].date())
    assert [step.date for step in lasting] == [wild.dates[-2].date()]
