"""What Python can pass and the command line cannot: values of the wrong type."""

import pandas as pd

from panels.errors import InputError
from panels.types import Panel


def require_panel(value: object) -> None:
    if not isinstance(value, Panel):
        given = "frame" if isinstance(value, pd.DataFrame | pd.Series) else "name_or_path"
        raise InputError(
            f"The panel cannot be a {type(value).__name__}. Read the quotes first, with "
            f"curvework.open_panel({given})."
        )
