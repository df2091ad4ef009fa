"""Options of the two-factor models, and the interest rate behind every convenience yield."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from panels.options import Options

LARGEST_RATE = 0.5


def _decimal_rate(rate: float) -> float:
    if not abs(rate) < LARGEST_RATE:
        raise ValueError(
            f"{rate:g} means {100 * rate:g}% a year; give a decimal between -{LARGEST_RATE} and "
            f"{LARGEST_RATE}, such as {rate / 100:g} for {rate:g}%"
        )
    return rate


class TwoFactorSettings(Options):
    """Options of the two-factor futures models."""

    harmonics: int = Field(2, ge=1, le=6, description="Seasonal harmonics of a two-factor model.")
    rate: Annotated[float, AfterValidator(_decimal_rate)] = Field(
        0.0, description="Constant interest rate: a decimal, continuously compounded (0.03 is 3%)."
    )
    error_variance: Literal["per-rank", "common"] = Field(
        "per-rank", description="Pricing error variances of a two-factor model."
    )
