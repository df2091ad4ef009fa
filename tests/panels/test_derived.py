import gc
import weakref
from datetime import date

import pandas as pd

from estimators.evaluation.windows import Window, cutter
from panels.derived import derived, sealed
from panels.samples import sample_yields


def yields():
    return sample_yields(0, "2020-01-03", "2020-12-25")


@derived
def means(panel, dates, columns=None):
    return panel.frame.loc[dates].iloc[:, columns or slice(None)].mean()


def test_a_sealed_panel_shares_a_result_between_equal_arguments_only():
    panel = sealed(yields())
    early, late = panel.dates[:5], panel.dates[5:10]
    first = means(panel, early, [0, 1])
    assert means(sealed(panel), early.copy(), [0, 1]) is first
    for arguments in [(late, [0, 1]), (early, [1, 2]), (early,)]:
        pd.testing.assert_series_equal(
            means(panel, *arguments), means.__wrapped__(panel, *arguments)
        )


def test_a_change_in_place_to_a_users_panel_is_seen_by_the_next_computation():
    panel = yields()
    before = means(sealed(panel), panel.dates)
    means(panel, panel.dates)
    panel.frame.iloc[:, :] += 0.01
    for later in (panel, sealed(panel)):
        pd.testing.assert_series_equal(means(later, panel.dates), before + 0.01)


def test_results_go_with_their_panel():
    panel = sealed(yields())
    result = weakref.ref(means(panel, panel.dates))
    assert result() is not None
    del panel
    gc.collect()
    assert result() is None


def test_turns_on_a_window_share_results_but_not_changes_to_its_frame():
    panel, cut = yields(), cutter()
    window, dates = Window(None, date(2020, 6, 30)), panel.dates[:5]
    first = cut(window, panel)
    result = means(first, dates)
    first.frame.iloc[:, :] *= 100
    second = cut(window, panel)
    pd.testing.assert_frame_equal(second.frame, yields().frame.loc[:"2020-06-30"])
    assert means(second, dates) is result
    assert means(cut(window, yields()), dates) is not result
