"""A public source as a panel."""

from panels.errors import CurveworkError
from panels.sources.options import FetchOptions
from panels.types import Panel


def fetch_panel(source: str, options: FetchOptions | None = None) -> Panel:
    raise CurveworkError(f"Fetching {source} is not built yet.")
