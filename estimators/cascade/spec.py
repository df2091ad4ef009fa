"""Options of the cascade model."""

from typing import ClassVar, Literal

from pydantic import Field

from estimators.spec import Assignments, Maturities, Spec
from panels.options import Options

Variant = Literal["standard", "sv"]
MAX_FACTORS = 15


class CascadeSettings(Options):
    """The options that one fit and a backtest of several models share."""

    maturities: Maturities = Field((), description="Maturities to fit, such as 1Y,2Y,10Y.")
    fix: Assignments = Field({}, description="Parameters held fixed, such as b=2,gamma=0.")


class CascadeSpec(CascadeSettings, Spec):
    """One cascade model."""

    study: ClassVar[str] = "cascade"

    factors: int = Field(3, ge=1, le=MAX_FACTORS, description="Number of factors.")
    variant: Variant = Field("standard", description="sv lets volatility scale with speed.")

    @property
    def label(self) -> str:
        return f"cascade-{self.variant}-{self.factors}"
