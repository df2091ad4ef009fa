"""The registry of studies, in the order in which the help lists them."""

from flows.studies.acm import ACM, ACM_ROBUSTNESS
from flows.studies.cascade import CASCADE
from flows.studies.curve import CURVE
from flows.studies.futures import FUTURES, FUTURES_RANKINGS
from flows.study import AnyStudy
from panels.errors import InputError
from panels.validation import suggestion

_BUILT_IN: tuple[AnyStudy, ...] = (ACM, CASCADE, FUTURES, CURVE, ACM_ROBUSTNESS, FUTURES_RANKINGS)

STUDIES = {study.name: study for study in _BUILT_IN}


def study_named(name: str) -> AnyStudy:
    if name not in STUDIES:
        raise InputError(f'There is no study "{name}". {suggestion(name, STUDIES)}')
    return STUDIES[name]
