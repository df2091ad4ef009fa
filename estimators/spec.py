"""What every model's specification has, and the option types that specifications share.

Specifications import no numerical library, so that the command line starts at once.
"""

import re
from abc import abstractmethod
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field

from panels.discovery import declared
from panels.maturities import parse_maturity
from panels.options import Formerly, Options, Shown

if TYPE_CHECKING:
    from estimators.fit import AnyFit


def split_list(value: object) -> list[object]:
    """The distinct items of `1,2`, `1-8`, a list of such, or one number."""
    parts = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    items: list[object] = []
    for part in parts:
        if not isinstance(part, str):
            items.append(part)
            continue
        for text in filter(None, map(str.strip, part.split(","))):
            span = re.fullmatch(r"c?(\d{1,3})\s*[-–]\s*c?(\d{1,3})", text)
            if span and int(span[1]) > int(span[2]):
                raise ValueError(f"the range {text} runs backwards; write {span[2]}-{span[1]}")
            items += map(str, range(int(span[1]), int(span[2]) + 1)) if span else [text]
    return list(dict.fromkeys(items))


def _maturities(value: object) -> list[object]:
    return [parse_maturity(item) if isinstance(item, str) else item for item in split_list(value)]


def _assignments(value: object) -> object:
    if not isinstance(value, str):
        return value
    pairs = [item.split("=") for item in value.split(",") if item.strip()]
    if any(len(pair) != 2 for pair in pairs):
        raise ValueError("write it as name=value, with commas between several")
    return {name.strip(): number for name, number in pairs}


def _enough_replications(count: int) -> int:
    if 0 < count < 20:
        raise ValueError("fewer than 20 replications give no usable band; 200 is usual")
    return count


Counts = Annotated[
    tuple[Annotated[int, Field(ge=1)], ...], BeforeValidator(split_list), Field(min_length=1)
]
Maturities = Annotated[
    tuple[Annotated[float, Field(gt=0)], ...], BeforeValidator(_maturities), Shown("MATURITY,...")
]
Assignments = Annotated[dict[str, float], BeforeValidator(_assignments)]
Replications = Annotated[
    int,
    AfterValidator(_enough_replications),
    Field(ge=0, le=100_000, description="Bootstrap replications of the latest fit; 0 for none."),
]
Safeguards = Annotated[
    bool,
    Formerly(False),
    Field(description="Correct estimates that go wrong. Switch off for the paper's own method."),
]
Intervals = Literal["adaptive", "model"]
Seed = Annotated[int, Field(ge=0, lt=2**32, description="Seed of random starts and bootstraps.")]


class Spec(Options):
    """One model with all its options. A subclass stands in `estimators/NAME/spec.py`.

    study: the name under which its fits are stored. It never changes.
    series_roles: the companion series of a panel that the model reads; `*` stands for any text.
    """

    study: ClassVar[str]
    series_roles: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def estimator(self) -> "type[AnyFit]":
        """The class that fits this model. Import it here, so that only a fit waits for it."""

    @property
    @abstractmethod
    def label(self) -> str:
        """The model's name in tables and in MLflow."""

    @property
    def short_label(self) -> str:
        """What tells it from the other models of its run, where there is little room."""
        return self.label

    @classmethod
    def every_model(cls) -> list[Self]:
        """One specification of each model that this class can name."""
        return [cls()]


def spec_types() -> dict[str, type[Spec]]:
    """Each kind of specification, by its `study`."""
    return declared(Spec, "study", "estimators", "*/spec.py")
