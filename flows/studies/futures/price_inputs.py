"""Which quotes and which fit `curvework price` reads. No numerical library is imported."""

from datetime import date

from pydantic import Field

from flows.studies.futures import FuturesInputs
from panels.options import Text


class PriceInputs(FuturesInputs):
    panel: str = Field(
        description="A stored panel, file or folder; or a job, for its published fit and quotes."
    )
    start: date | None = Field(
        None, description="Use no data before this date. Default: two years before the last."
    )
    fit: Text | None = Field(
        None, description="Price PANEL's quotes with this job's published fit, or a saved one."
    )
