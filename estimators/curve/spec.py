"""The options of a curve fitted to bonds."""

from typing import TYPE_CHECKING, ClassVar, Literal, Self

from pydantic import Field, model_validator

from estimators.spec import Maturities, Spec
from panels.options import Options

if TYPE_CHECKING:
    from estimators.curve.model import CurveFit

Form = Literal["auto", "svensson", "nelson-siegel"]
_STORED_MONTHS = (3, 6, *range(12, 121, 12), 144, 180, 240, 300, 360, 480, 600)


class CurveSettings(Options):
    curve_form: Form = Field(
        "auto", description="With auto: Svensson, or Nelson–Siegel where few bonds support no more."
    )
    shortest_months: float = Field(3, ge=0, le=60, description="Use no bond with less to run.")
    longest_years: int = Field(30, ge=1, le=100, description="Use no bond with more to run.")
    maturities: Maturities = Field(
        (), description="Of the stored panel, such as 6M,2Y,10Y. Default: 17 from 3M to 30Y."
    )

    @model_validator(mode="after")
    def _leaves_some_bonds(self) -> Self:
        if self.shortest_months >= 12 * self.longest_years:
            raise ValueError("--shortest-months is beyond --longest-years. Lower it.")
        if any(abs(12 * years - round(12 * years)) > 1e-6 for years in self.maturities):
            raise ValueError("--maturities must be whole months, such as 1M,18M,10Y.")
        return self


class CurveSpec(CurveSettings, Spec):
    """A Svensson or Nelson–Siegel curve through each date's bond prices."""

    study: ClassVar[str] = "curve"

    def estimator(self) -> "type[CurveFit]":
        from estimators.curve.model import CurveFit

        return CurveFit

    @property
    def label(self) -> str:
        return "curve" if self.curve_form == "auto" else f"curve-{self.curve_form}"

    @property
    def stored_months(self) -> list[int]:
        usual = (months for months in _STORED_MONTHS if months <= 12 * self.longest_years)
        return sorted({round(12 * years) for years in self.maturities} or usual)

    @property
    def table_months(self) -> list[int]:
        return sorted({3, 6, *range(12, 12 * self.longest_years + 1, 12), *self.stored_months})
