"""The roles in `Panel.series` that are no plain rate: surveys, a neutral rate and overlays."""

import re
from collections.abc import Mapping

import pandas as pd

from panels.errors import InputError
from panels.options import as_rate

NEUTRAL_RATE = "neutral_rate"
ALWAYS = pd.Timestamp("1900-01-01")
"""The date of a rate that holds throughout."""

_SURVEY, _OVERLAY = "survey_", "overlay_"
_SAME_ANSWERS, _SAME_SHARE = 3, 0.8


def is_survey(role: str) -> bool:
    return role.startswith(_SURVEY)


def is_anchor(role: str) -> bool:
    """Whether it says what short rates are expected, and so holds until it is next given."""
    return is_survey(role) or role == NEUTRAL_RATE


def is_overlay(role: str) -> bool:
    """Whether it is only shown beside a result, and enters no estimate and no check."""
    return role.startswith(_OVERLAY)


def name_of(role: str) -> str:
    """As tables and messages have it."""
    return role.removeprefix(_SURVEY if is_survey(role) else _OVERLAY)


def question_of(role: str) -> str:
    """A second survey that asks the same has `_2` after it."""
    return name_of(role).partition("_")[0]


def with_answers(series: Mapping[str, pd.Series], survey: pd.DataFrame) -> dict[str, pd.Series]:
    """`series`, and one more for each of the survey's questions."""
    found = dict(series)
    for question, column in survey.items():
        answers = column.dropna()
        for role in (r for r in found if is_survey(r) and question_of(r) == question):
            same = (found[role] - answers).dropna().abs() < 1e-6
            enough = min(_SAME_ANSWERS, len(answers), len(found[role]))
            if same.sum() >= enough and same.mean() > _SAME_SHARE:
                raise InputError(
                    f"Two surveys give the same answers to {question}, as on "
                    f"{same.idxmax():%Y-%m-%d}, and they would count twice. Leave one out, or "
                    "import both under one name."
                )
        found[_free(f"{_SURVEY}{question}", found)] = answers
    return found


def overlay_role(name: str, taken: Mapping[str, object]) -> str:
    """Without characters that would need quoting in a report or a column's name."""
    return _free(
        _OVERLAY + (re.sub(r"(?:[^\w.-]|_)+", "-", name).strip("-")[:60] or "series"), taken
    )


def _free(role: str, taken: Mapping[str, object]) -> str:
    numbered = (f"{role}_{n}" for n in range(2, len(taken) + 3))
    return next(name for name in (role, *numbered) if name not in taken)


def constant(rate: object) -> pd.Series:
    try:
        return pd.Series([as_rate(rate)], pd.DatetimeIndex([ALWAYS], name="date"))
    except ValueError as error:
        raise InputError(f'The neutral rate cannot be "{rate}": {error}.') from None
