"""How far a run may depart from the last published one. Imports no numerical library."""

from pydantic import Field

from panels.options import Options


class Tolerances(Options):
    max_revision: float | None = Field(
        None,
        ge=0,
        description="Hold the run if a past quote has changed by more: bp of a rate (default 10), "
        "or percent of a price (default 1).",
    )
    max_lost: float = Field(
        1, ge=0, le=100, description="Hold the run if a larger percentage of past quotes is gone."
    )
    max_move: float | None = Field(
        None,
        ge=0,
        description="Hold the run if its headline moves by more, in a month, than the quotes "
        "explain: bp of a rate (default 40), or percent of a price (default 10).",
    )
