"""What a user can say about a file that the file cannot say for itself."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

Compounding = Literal["continuous", "annual", "semiannual"]
Units = Literal["percent", "decimal", "bp"]


class Options(BaseModel):
    """Base of every option set: frozen, and strict about names. Imports no numerical library."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class ReadOptions(Options):
    """How to read a file. `None` means: work it out from the file."""

    compounding: Compounding | None = Field(
        None, description="How the rates compound. Default: continuous."
    )
    units: Units | None = Field(None, description="Units of the rates. Default: detected.")
    drop_nonpositive: bool = Field(
        False, description="Leave out futures prices that are zero or negative."
    )
