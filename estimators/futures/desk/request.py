"""The options of `curvework price`. No numerical library is imported."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from estimators.futures.spec import FuturesSettings, ModelName
from estimators.spec import Counts
from panels.options import SIGNED, Options, Shown

MOST_VOLATILE = 5.0


def _text(value: object) -> object:
    return f"{value:%Y-%m-%d}" if isinstance(value, date) else value


def _strikes(value: Any) -> object:
    if isinstance(value, str):
        value = [part.strip().lower() for part in value.split(",") if part.strip()]
    try:
        items = list(value) if hasattr(value, "__iter__") else [value]
        return [item if item == "atm" else float(item) for item in items]
    except (TypeError, ValueError):
        raise ValueError(
            "give prices or atm, with commas between them, such as 70,atm,92.5"
        ) from None


def _volatility(value: object) -> object:
    text = str(value).strip().lower().replace("realized", "realised")
    if text in ("fitted", "realised"):
        return text
    try:
        number = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise ValueError("give fitted, realised, or a number such as 45%") from None
    if not 0 < number <= MOST_VOLATILE:
        raise ValueError(f"give it above 0 and up to {MOST_VOLATILE:.0%} a year, as 45% or 0.45")
    return number


Expiry = Annotated[str | None, BeforeValidator(_text)]
Strikes = Annotated[tuple[float | Literal["atm"], ...], BeforeValidator(_strikes), SIGNED]


class Terms(Options):
    """What is priced."""

    expiry: Expiry = Field(
        None,
        description="The future: a date, or a contract such as Dec26 or c2. Default: the front.",
    )
    strikes: Strikes = Field(
        ("atm",), min_length=1, max_length=200, description="Of the options; atm is the price used."
    )
    exercise: date | None = Field(
        None, description="The options' last day. Default: the future's expiry."
    )
    style: Literal["european", "american"] = Field("european", description="Of the options.")
    against: Expiry = Field(
        None, description="A second future: the options are then on --expiry less this one."
    )
    correlation: Annotated[float | None, SIGNED] = Field(
        None, ge=-1, le=1, description="Of the two futures, in place of the model's."
    )
    paths: int = Field(
        0, ge=0, le=10_000, description="Simulate so many daily paths of the future, to --exercise."
    )

    @model_validator(mode="after")
    def _spread_is_whole(self) -> Self:
        if self.against and self.style == "american":
            raise ValueError("Options on a spread are European only. Leave out --style.")
        if self.against and self.paths:
            raise ValueError("Paths are of one future. Leave out --against, or --paths.")
        if self.correlation is not None and not self.against:
            raise ValueError("--correlation is of a spread's two futures. Add --against.")
        return self


class PricingModel(FuturesSettings):
    """The options of `fit futures`, with defaults that suit pricing."""

    model: ModelName | None = Field(
        None,
        description="As for fit futures, or one of a job's. Default: lucia-schwartz-2f, or "
        "schwartz-smith where seasons do not help.",
    )
    volatility: Annotated[float | str, BeforeValidator(_volatility), Shown("TEXT")] = Field(  # type: ignore[assignment]
        "realised",
        description="The size of the model's shocks: realised (from the contracts' returns), "
        "fitted, or the future's own volatility, such as 45%.",
    )
    contracts: Counts | None = Field(
        None, description="Ranks to fit. Default: up to 12, over the whole curve."
    )
    harmonics: int = Field(5, ge=1, le=6, description="Seasonal harmonics of a two-factor model.")
    seasonality: Literal["by-rank", "shared"] = Field(
        "shared", description="Models 4 to 9: seasonal terms for each rank, or shared by all."
    )
    error_variance: Literal["per-rank", "common"] = Field(
        "common", description="Pricing error variances of a two-factor model."
    )
