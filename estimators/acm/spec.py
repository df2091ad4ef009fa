"""Options of the ACM model."""

from typing import ClassVar

from pydantic import Field

from estimators.spec import Spec


class AcmSpec(Spec):
    """The term premium of Adrian, Crump and Moench."""

    study: ClassVar[str] = "acm"

    factors: int | None = Field(
        None, ge=1, le=10, description="Principal components. Default: 4, or the curve's rank."
    )

    @property
    def label(self) -> str:
        return "acm" if self.factors is None else f"acm-{self.factors}"
