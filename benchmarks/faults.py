"""What goes wrong with a file of yields or curve parameters, as functions of the sound panel."""

from dataclasses import replace

from panels.types import CurvePanel


def _changed(panel, rows, change, *, every=False):
    """Of every rate, or of one: the level of a curve, or the yield nearest to 10 years."""
    frame = panel.frame.copy()
    if isinstance(panel, CurvePanel):
        columns = [name for name in frame if name.startswith("beta")] if every else ["beta0"]
    else:
        columns = list(frame) if every else [min(frame, key=lambda years: abs(years - 10))]
    frame.loc[frame.index[rows], columns] = change(frame.loc[frame.index[rows], columns])
    return replace(panel, frame=frame)


def last_row_times_100(panel):
    return _changed(panel, [-1], lambda rates: 100 * rates, every=True)


def last_quote_with_a_digit_too_many(panel):
    return _changed(panel, [-1], lambda rates: rates + 0.1)


def last_quote_100_bp_off(panel):
    return _changed(panel, [-1], lambda rates: rates + 0.01)


def last_two_rows_150_bp_off(panel):
    every = not isinstance(panel, CurvePanel)
    return _changed(panel, [-2, -1], lambda rates: rates + 0.015, every=every)


def past_quote_100_bp_off(panel):
    return _changed(panel, [len(panel.frame) // 2], lambda rates: rates + 0.01)


def first_third_missing(panel):
    return replace(panel, frame=panel.frame.iloc[len(panel.frame) // 3 :])


def history_shifted_50_bp(panel):
    every = not isinstance(panel, CurvePanel)
    return _changed(panel, slice(None), lambda rates: rates + 0.005, every=every)


FAULTS = (
    last_row_times_100,
    last_quote_with_a_digit_too_many,
    last_quote_100_bp_off,
    last_two_rows_150_bp_off,
    past_quote_100_bp_off,
    first_third_missing,
    history_shifted_50_bp,
)
