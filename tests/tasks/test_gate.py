"""Which runs the gate holds, on real fits."""

from dataclasses import replace
from datetime import UTC, date, datetime

import pandas as pd
import pytest

from benchmarks import faults
from benchmarks.markets import market as real_panel
from benchmarks.replay import candidate, replay
from curvework_records.run import Decision
from panels.samples import sample_curve
from tasks.gate.judging import verdict

CURVE = sample_curve(start="2015-01-01").between(None, "2024-10-31")


@pytest.fixture(scope="module")
def base():
    return candidate(CURVE.between(None, "2024-09-30"))


def changed(run, **changes):
    return replace(run, record=run.record.model_copy(update=changes))


def with_options(run, **options):
    return changed(run, options=run.record.options | options)


def decided(run, action):
    decision = Decision(action=action, who="analyst", when=datetime.now(UTC), why="checked")
    publication = {"approve": "published", "retract": "retracted"}[action]
    suspect = verdict(run, None).suspect_quotes
    return changed(
        run, publication=publication, decisions=[decision], suspect_quotes=suspect
    ).record


def test_a_sound_month_passes(base):
    assert verdict(candidate(CURVE), base).holds == verdict(base, None).holds == []


@pytest.mark.parametrize(
    ("fault", "words", "tolerance"),
    [
        (faults.last_row_times_100, "A quote of 2024-10-31 is suspect", None),
        (faults.last_quote_100_bp_off, "A quote of 2024-10-31 is suspect", None),
        (faults.last_two_rows_150_bp_off, "A quote of 2024-10-30 is suspect", None),
        (faults.past_quote_100_bp_off, "revised", {"max_revision": 101}),
        (faults.history_shifted_50_bp, "revised", {"max_revision": 51}),
        (faults.first_third_missing, "shrunk", {"max_lost": 40}),
        (lambda panel: panel.between(None, "2024-09-27"), "shrunk", {"max_lost": 100}),
    ],
)
def test_a_fault_is_held_unless_a_tolerance_allows_it(base, fault, words, tolerance):
    run = candidate(fault(CURVE))
    assert words in " ".join(verdict(run, base).holds)
    if tolerance:
        assert words not in " ".join(verdict(with_options(run, **tolerance), base).holds)


def test_data_left_out_by_an_option_are_not_lost(base):
    run = with_options(candidate(CURVE.between("2016-01-01")), start="2016-01-01")
    assert "shrunk" not in " ".join(verdict(run, base).holds)


def test_a_headline_that_moves_while_the_quotes_stand_still_is_held(base):
    figures = [f.model_copy(update={"value": f.value + 0.006}) for f in base.record.figures]
    run = changed(base, figures=figures)
    (reason,) = verdict(run, base).holds
    assert "60 bp from the last published figure, and the quotes have moved 0 bp" in reason
    assert not verdict(with_options(run, max_move=61), base).holds


def test_an_approved_quote_holds_no_later_run_but_another_value_does():
    doubted = candidate(faults.last_quote_100_bp_off(CURVE))
    approved = decided(doubted, "approve")
    assert verdict(doubted, None).holds
    assert not verdict(doubted, None, [approved]).holds
    worse = candidate(faults.last_quote_100_bp_off(faults.last_quote_100_bp_off(CURVE)))
    assert verdict(worse, None, [approved]).holds


def test_a_retracted_figure_does_not_come_back_by_itself(base):
    retracted = decided(base, "retract")
    assert "retracted" in verdict(base, None, [retracted]).holds[0]
    assert not verdict(base, None, [retracted, decided(base, "approve")]).holds
    assert not verdict(candidate(CURVE), None, [retracted]).holds
    next_day = CURVE.between(None, "2024-10-01")
    assert verdict(candidate(next_day), None, [retracted]).holds
    repaired = replace(next_day, frame=next_day.frame.drop(next_day.dates[-9]))
    assert not verdict(candidate(repaired), None, [retracted]).holds


def test_a_suspect_month_end_holds_later_months_until_it_is_repaired():
    bad = faults.last_quote_100_bp_off(CURVE.between(None, "2024-09-30"))
    held = decided(candidate(bad), "approve").model_copy(update={"publication": "held"})
    later = replace(CURVE, frame=bad.frame.combine_first(CURVE.frame))
    assert "2024-09-30 is suspect" in verdict(candidate(later), None, [held]).holds[0]
    assert not verdict(candidate(CURVE), None, [held]).holds


@pytest.mark.parametrize(("size", "lapses"), [(0.015, True), (0.03, False)])
def test_a_step_that_nobody_answers_holds_for_three_weeks_and_a_huge_one_for_good(
    base, size, lapses
):
    frame = CURVE.frame.copy()
    frame.loc["2024-10-02":, "beta0"] += size
    first, soon, late = (
        candidate(replace(CURVE, frame=frame).between(None, f"2024-10-{day:02}"))
        for day in (4, 15, 31)
    )
    held = changed(first, publication="held", suspect_quotes=verdict(first, base).suspect_quotes)
    assert "2024-10-02 is suspect" in " ".join(verdict(soon, base, [held.record]).holds)
    found = verdict(late, base, [held.record])
    assert ("2024-10-02" in " ".join(found.cautions), "suspect" in " ".join(found.holds)) == (
        lapses,
        not lapses,
    )


def test_a_last_date_in_another_year_is_held(base):
    year = date.today().year + 2
    dates = CURVE.frame.index[:-1].append(pd.DatetimeIndex([f"{year}-10-31"], name="date"))
    run = replace(base, panel=replace(CURVE, frame=CURVE.frame.set_axis(dates)))
    assert f"{year}-10-31 is suspect. It is dated in the future" in " ".join(
        verdict(run, None).holds
    )


@pytest.mark.slow
@pytest.mark.usefixtures("market")
def test_two_years_of_the_euro_areas_steepest_rises_pass_and_each_fault_is_held():
    table = replay(real_panel("euro_area_zero_daily").between(None, "2023-06-30"), -24)
    is_sound = table["case"] == "sound"
    assert (is_sound.sum(), table["held_alone"][is_sound].sum()) == (24, 0)
    assert table["held"][~is_sound].tolist() == [True] * 2 * len(faults.FAULTS)
