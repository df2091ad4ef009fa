"""Options that only the two-factor models read."""

from pydantic import Field

from panels.options import Options


class TwoFactorSettings(Options):
    """Options of the two-factor futures models."""

    harmonics: int = Field(2, ge=1, le=6, description="Seasonal harmonics of a two-factor model.")
