"""The futures models by family. A family is one module here, and no other file lists it.

These modules import no numerical library, because the command line's help is made from them.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from panels.discovery import declared

if TYPE_CHECKING:
    from estimators.fit import AnyFit


@dataclass(frozen=True)
class Model:
    """One member of a family.

    name: as `--model` takes it. Stored fits hold it, so it never changes.
    nests: the models that are this one with a term left out.
    searches_frequencies: whether a backtest first finds its cycles on all earlier data.
    comparable_within: the group whose likelihoods are of the same data, if not the whole family.
    """

    name: str
    aliases: tuple[str, ...] = ()
    nests: tuple[str, ...] = ()
    searches_frequencies: bool = False
    comparable_within: str = ""


class Family(ABC):
    """Models that one subclass of `FuturesFit` estimates.

    needs_spot: whether c1 stands in where no spot is quoted, and so cannot be fitted.
    """

    name: ClassVar[str]
    models: ClassVar[tuple[Model, ...]]
    needs_spot: ClassVar[bool] = False

    @staticmethod
    @abstractmethod
    def estimator() -> "type[AnyFit]":
        """Import the class here, so that only a fit waits for it."""


def models() -> dict[str, tuple[type[Family], Model]]:
    """Every model with its family, by name."""
    families = declared(Family, "name", __name__, "*.py").values()
    return {m.name: (family, m) for family in families for m in family.models}  # type: ignore[type-abstract]


def model_named(text: object) -> Model:
    """By name, alias or label, in any case."""
    name = str(text).strip().lower().replace("í", "i").replace("–", "-").removeprefix("model-")
    for _, model in models().values():
        if name in (model.name, *model.aliases):
            return model
    raise ValueError(f"choose {choices(aliases=True)}")


def choices(*, aliases: bool = False) -> str:
    numbers = sorted(int(name) for name in models() if name.isdigit())
    words = [alias for _, model in models().values() for alias in model.aliases if aliases]
    words += sorted(name for name in models() if not name.isdigit())
    return f"{numbers[0]} to {numbers[-1]}, or one of {', '.join(words)}"


def all_nested(name: str) -> list[str]:
    """The models that this one nests, directly or through another."""
    direct = models()[name][1].nests
    return sorted({*direct, *(deeper for inner in direct for deeper in all_nested(inner))})
