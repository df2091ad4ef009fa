"""Options of the futures models."""

from typing import Annotated, ClassVar, Literal

from pydantic import BeforeValidator, Field

from estimators.futures.twofactor.settings import TwoFactorSettings
from estimators.spec import Assignments, Counts, Spec

ONE_FACTOR = tuple("123456789")
TWO_FACTOR = ("bacaicoa-moreno-platania", "gibson-schwartz", "lucia-schwartz-2f", "schwartz-smith")
_ALIASES = {"schwartz": "1", "lucia-schwartz": "2", "bmp": "bacaicoa-moreno-platania"}


def _model_name(value: object) -> str:
    name = str(value).strip().lower().replace("í", "i").replace("–", "-").removeprefix("model-")
    name = _ALIASES.get(name, name)
    if name not in ONE_FACTOR + TWO_FACTOR:
        raise ValueError(f"choose 1 to 9, or one of {', '.join([*_ALIASES, *TWO_FACTOR])}")
    return name


ModelName = Annotated[str, BeforeValidator(_model_name)]


class FuturesSettings(TwoFactorSettings):
    """The options that one fit and a backtest of several models share."""

    contracts: Counts | None = Field(
        None, description="Ranks to fit. Default: 2-6, or all of a constant-maturity panel."
    )
    fix: Assignments = Field({}, description="Parameters held fixed, such as kappa=0.1.")
    seasonality: Literal["by-rank", "shared"] = Field(
        "by-rank", description="Models 4 to 9: seasonal terms for each rank, or shared by all."
    )
    shrinkage: float = Field(
        0.001,
        ge=0,
        le=1,
        description="Models 3 to 9, on a backtest's windows: the log pricing error that a cycle of "
        "amplitude 1 must save. 0 is plain least squares, whose forecasts can explode.",
    )
    spot: Literal["auto", "quoted", "c1"] = Field(
        "auto",
        description="The spot price: quoted, or c1 in its place. auto: if none is quoted, c1 "
        "(models 1 to 9) or latent.",
    )
    volatility: Literal["fitted", "realised"] = Field(
        "fitted", description="Models 1 to 9: fit sigma, or hold it at the spot's realised value."
    )


class FuturesSpec(FuturesSettings, Spec):
    """One futures model."""

    study: ClassVar[str] = "futures"

    model: ModelName = Field("7", description=f"1 to 9, or one of {', '.join(TWO_FACTOR)}.")

    @property
    def family(self) -> str:
        return "one-factor" if self.model in ONE_FACTOR else "two-factor"

    @property
    def label(self) -> str:
        return f"model-{self.model}" if self.model in ONE_FACTOR else self.model
