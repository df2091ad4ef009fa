"""Options of the ACM model."""

import re
from functools import cache
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from estimators.spec import Maturities, Safeguards, Spec, split_list
from panels.options import Options, Shown, as_rate

if TYPE_CHECKING:
    from estimators.fit import AnyFit

Sampling = Literal["month-end", "average", "week-1", "week-2", "week-3", "week-4"]
CurveForm = Literal["auto", "nelson-siegel", "svensson"]

DEFAULT_FACTORS = 4
_USUAL_FORWARDS = ("1y1y", "2y3y", "5y5y")


@cache
def forward_span(name: str) -> tuple[int, int]:
    """The months at which a forward such as `5y5y` or `18m6m` starts and ends."""
    match = re.fullmatch(r"(\d{1,3})([my])([1-9]\d{0,2})([my])", name)
    if match is None:
        raise ValueError(f'"{name}" is not a forward; write its start and length, like 5y5y')
    start, length = (int(match[n]) * (12 if match[n + 1] == "y" else 1) for n in (1, 3))
    return start, start + length


def _forward_names(value: object) -> list[str]:
    return list(dict.fromkeys(str(item).lower() for item in split_list(value)))


class AcmSettings(Options):
    """The options that one fit and a run share."""

    factors: int | None = Field(
        None, ge=1, le=10, description="Principal components. Default: 4, or the curve's rank."
    )
    sampling: Sampling = Field("month-end", description="Which quotes stand for a month.")
    intercept: bool = Field(False, description="Give the factors' VAR an intercept.")
    bias_correction: bool = Field(
        False, description="Correct the VAR for its small-sample bias, keeping it stationary."
    )
    longest_years: int = Field(10, ge=3, le=30, description="The longest maturity modelled.")
    curve_form: CurveForm = Field(
        "auto", description="The curve that completes sparse quotes. auto: by their number."
    )
    report_maturities: Maturities = Field(
        (), description="Maturities to tabulate besides every whole year, such as 3M,18M."
    )
    forwards: Annotated[tuple[str, ...], BeforeValidator(_forward_names)] = Field(
        (), description="Forward premia to give besides 1y1y, 2y3y and 5y5y, such as 9y1y."
    )
    safeguards: Safeguards = True
    neutral_rate_error: Annotated[float, BeforeValidator(as_rate), Shown("RATE")] | None = Field(
        None, ge=0, le=0.05, description="The neutral rate's standard error, such as 0.5%."
    )

    @model_validator(mode="after")
    def _within_the_curve(self) -> Self:
        beyond = f"beyond the {self.longest_years} years modelled. Raise --longest-years"
        for name in self.forwards:
            if forward_span(name)[1] > self.longest_months:
                raise ValueError(f"The forward {name} ends {beyond}, or leave it out.")
        for years in self.report_maturities:
            if abs(12 * years - round(12 * years)) > 1e-3 or round(12 * years) < 1:
                raise ValueError("Give --report-maturities in whole months, such as 3M,18M.")
            if years > self.longest_years:
                raise ValueError(f"{years:g} years is {beyond}, or leave it out.")
        if (self.factors or 0) > self.longest_years + 1:
            raise ValueError(
                f"{self.longest_years} years give {self.longest_years + 1} excess returns, too few "
                f"to price {self.factors} factors. Lower --factors or raise --longest-years."
            )
        return self

    @property
    def longest_months(self) -> int:
        return 12 * self.longest_years


class AcmSpec(AcmSettings, Spec):
    """The term premium of Adrian, Crump and Moench."""

    study: ClassVar[str] = "acm"
    series_roles: ClassVar[tuple[str, ...]] = (
        "short_rate",
        "fed_funds",
        "neutral_rate",
        "survey_*",
        "overlay_*",
    )

    def estimator(self) -> "type[AnyFit]":
        from estimators.acm.model import AcmFit

        return AcmFit

    @property
    def label(self) -> str:
        parts = (
            "acm",
            self.factors,
            self.sampling != "month-end" and self.sampling,
            self.intercept and "intercept",
            self.bias_correction and "corrected",
        )
        return "-".join(str(part) for part in parts if part)

    @property
    def return_months(self) -> list[int]:
        """Maturities of the bonds whose excess returns price the factors."""
        return [6, *range(12, self.longest_months + 1, 12)]

    @property
    def table_months(self) -> list[int]:
        asked = {round(12 * years) for years in self.report_maturities}
        return sorted(asked | set(range(12, self.longest_months + 1, 12)))

    @property
    def headline(self) -> int:
        """The months of the premium that a result leads with."""
        return min(120, self.longest_months)

    @property
    def headline_months(self) -> list[int]:
        """Maturities of the metrics and the forecasts."""
        usual = {months for months in (12, 24, 60, 120) if months < self.longest_months}
        return sorted(usual | {self.longest_months})

    @property
    def forward_spans(self) -> dict[str, tuple[int, int]]:
        spans = {name: forward_span(name) for name in (*_USUAL_FORWARDS, *self.forwards)}
        return {name: span for name, span in spans.items() if span[1] <= self.longest_months}
