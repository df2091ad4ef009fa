"""Options of the futures models."""

from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field

from estimators.futures.families import Model, choices, model_named, models
from estimators.futures.twofactor.settings import TwoFactorSettings
from estimators.spec import Assignments, Counts, Spec
from panels.options import Formerly

if TYPE_CHECKING:
    from estimators.fit import AnyFit

ModelName = Annotated[str, BeforeValidator(lambda text: model_named(text).name)]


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
    restraints: Annotated[bool, Formerly(False)] = Field(
        True,
        description="Shrink the sample's trend in forecasts, and keep two-factor curves from "
        "running away.",
    )
    safeguards: bool = Field(
        True, description="Without: the papers' estimator, --shrinkage 0 and --no-restraints."
    )

    @property
    def is_restrained(self) -> bool:
        return self.safeguards and self.restraints


class FuturesSpec(FuturesSettings, Spec):
    """One futures model."""

    study: ClassVar[str] = "futures"
    series_roles: ClassVar[tuple[str, ...]] = ("rate",)

    model: ModelName = Field("7", description=f"{choices()}.")

    def estimator(self) -> "type[AnyFit]":
        return models()[self.model][0].estimator()

    @classmethod
    def every_model(cls) -> list[Self]:
        return [cls(model=name) for name in models()]

    @property
    def family(self) -> str:
        return models()[self.model][0].name

    @property
    def about(self) -> Model:
        """What the model's family says of it."""
        return models()[self.model][1]

    @property
    def label(self) -> str:
        return f"model-{self.model}" if self.model.isdigit() else self.model
