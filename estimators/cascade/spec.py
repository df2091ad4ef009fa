"""Options of the cascade model."""

from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from estimators.spec import Assignments, Maturities, Safeguards, Spec
from panels.options import Options

if TYPE_CHECKING:
    from estimators.fit import AnyFit

Variant = Literal["standard", "sv"]
MAX_FACTORS = 15

BOUNDS = {
    "k": (1e-4, 10.0),
    "b": (1.001, 20.0),
    "sigma": (1e-5, 1.0),
    "theta": (-float("inf"), float("inf")),
    "gamma": (-float("inf"), float("inf")),
    "s": (-2.0, 2.0),
    "sigma_e": (1e-5, 1.0),
}
"""Every parameter, in the order in which vectors hold them."""

_THESIS = {"covariance": "euler", "initial_state": "diagonal", "gaps": "interpolate", "min_s": 0.0}
_LARGEST_FIXED = {"theta": 1.0, "gamma": 1000.0}


class CascadeSettings(Options):
    """The options that one fit and a backtest of several models share."""

    maturities: Maturities = Field(
        (), description="Maturities to fit, such as 1Y,2Y,10Y. Default: all that are quoted."
    )
    frequency: Literal["daily", "weekly", "monthly"] | None = Field(
        None, description="The model's period. Default: weekly, or monthly for monthly data."
    )
    fix: Assignments = Field({}, description="Parameters held fixed, such as b=2,gamma=0.")
    preset: Literal["thesis"] | None = Field(
        None, description="The conventions of López (2019) as defaults of the next four options."
    )
    covariance: Literal["exact", "euler"] = Field(
        "exact", description="The covariance of one period's shocks."
    )
    initial_state: Literal["stationary", "diagonal"] = Field(
        "stationary", description="The factors' covariance before the first quote."
    )
    gaps: Literal["keep", "interpolate"] = Field(
        "keep", description="What becomes of missing quotes in estimation."
    )
    min_s: float = Field(-2.0, ge=-2, le=0, description="The lower bound of s.")
    starts: int = Field(10, ge=1, le=1000, description="Fresh starting points of the search.")
    score_lags: int = Field(
        0, ge=0, le=1000, description="Newey–West lags in the sandwich standard errors."
    )
    safeguards: Safeguards = True

    @model_validator(mode="before")
    @classmethod
    def _apply_preset(cls, given: Any) -> Any:
        is_thesis = isinstance(given, dict) and given.get("preset") == "thesis"
        return _THESIS | given if is_thesis else given

    @field_validator("fix")
    @classmethod
    def _fixed_in_the_box(cls, fix: dict[str, float]) -> dict[str, float]:
        for name, value in fix.items():
            if name not in BOUNDS:
                raise ValueError(f"there is no parameter {name}; choose from {', '.join(BOUNDS)}")
            largest = _LARGEST_FIXED.get(name)
            low, high = (-largest, largest) if largest else BOUNDS[name]
            if not low <= value <= high:
                raise ValueError(
                    f"{name}={value:g} is out of range; give a value from {low:g} to {high:g} "
                    "(rates are decimals: 0.05 is 5%)"
                )
        return {name: fix[name] for name in BOUNDS if name in fix}

    @model_validator(mode="after")
    def _fixed_s_above_its_bound(self) -> Self:
        if self.fix.get("s", 0.0) < self.min_s:
            raise ValueError(
                f"--fix s={self.fix['s']:g} is below --min-s {self.min_s:g}. Raise it."
            )
        return self


class CascadeSpec(CascadeSettings, Spec):
    """One cascade model."""

    study: ClassVar[str] = "cascade"

    factors: int = Field(3, ge=1, le=MAX_FACTORS, description="Number of factors.")
    variant: Variant = Field("standard", description="sv lets volatility scale with speed.")

    def estimator(self) -> "type[AnyFit]":
        from estimators.cascade.model import CascadeFit

        return CascadeFit

    @classmethod
    def every_model(cls) -> list[Self]:
        return [cls(variant="standard"), cls(variant="sv")]

    @property
    def label(self) -> str:
        return f"cascade-{self.short_label}"

    @property
    def short_label(self) -> str:
        return f"{self.variant}-{self.factors}"

    @property
    def held(self) -> dict[str, float]:
        """The parameters that are not estimated. One factor has no b or s: they read 1 and 0."""
        if self.factors == 1:
            return self.fix | {"b": 1.0, "s": 0.0}
        return self.fix | ({"s": 0.0} if self.variant == "standard" else {})

    @property
    def bounds(self) -> dict[str, tuple[float, float]]:
        """The range of each parameter that is estimated."""
        box = BOUNDS | {"s": (self.min_s, BOUNDS["s"][1])}
        return {name: bounds for name, bounds in box.items() if name not in self.held}
