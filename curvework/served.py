"""What MLflow calls to load a registered model. Stored models name this module: it cannot move."""

import json
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from curvework.results import Result, load
from estimators.fit import Forecaster
from panels.errors import InputError
from panels.reading import is_complete, read_like
from panels.reading.panel.par import KEPT_AS_ZERO

_NEWEST_FORMAT = 2
# What a panel without a `reading` says of its tau, and every fit to it repeats as a warning.
_TAU_NOTE = re.compile(r"The curve is Nelson–Siegel with tau (\S+) through")


class ServedModel:
    """A job's latest fits."""

    def __init__(self, bundle: Path) -> None:
        self._bundle = bundle
        self._manifest = json.loads((bundle / "model.json").read_bytes())
        if self._manifest["format_version"] > _NEWEST_FORMAT:
            raise InputError("This model was registered by a later Curvework. Upgrade Curvework.")

    def predict(
        self, model_input: pd.DataFrame, params: Mapping[str, str] | None = None
    ) -> pd.DataFrame:
        """Apply a fit to quotes laid out and quoted like the job's own file.

        params: `model` chooses among the job's models; `output` is `forecast` (from the last date)
        or `fitted`. By default: the best-ranked model; forecasts, unless its answer is its
        fitted values, as with a term premium.
        """
        manifest, chosen = self._manifest, params or {}
        name = chosen.get("model") or manifest["default_model"]
        model = name.removesuffix("-anchored")
        if model not in manifest["fits"]:
            raise InputError(f'No model "{name}". Choose from {", ".join(manifest["fits"])}.')
        result = load(self._bundle / manifest["fits"][model])
        for reason in result.implausible:
            warnings.warn(f"{model} is implausible. {reason}", stacklevel=2)
        series = {r: pd.read_parquet(self._bundle / f"{r}.parquet")[r] for r in manifest["series"]}
        panel = read_like(model_input, self._reading(result)).with_series(**series)
        for note in (note for note in panel.notes if KEPT_AS_ZERO in note):
            warnings.warn(f"{note} Then run the job again.", stacklevel=2)
        forecasts = isinstance(result.model, Forecaster) and result.model.answers_with_forecasts
        output = chosen.get("output") or ("forecast" if forecasts else "fitted")
        if output == "fitted":
            return result.apply(panel)
        if output != "forecast":
            raise InputError(f'No output "{output}". Choose forecast or fitted.')
        table = result.forecast(
            panel,
            manifest["horizons"],
            manifest["level"],
            intervals=manifest.get("intervals", "model"),
            forecasts_in=manifest.get("forecasts_in", "zero"),
        )
        if "variant" in table:
            table = table[(table.pop("variant") == "anchored") == (name != model)]
        return table.assign(model=name).reset_index(drop=True)

    def _reading(self, result: Result) -> Mapping[str, Any]:
        """Format 1 kept only the units and the compounding, and so did the panels of its time."""
        reading: dict[str, Any] = self._manifest["reading"]
        if is_complete(reading) or result.model.simulated:
            return reading
        warnings.warn(
            "This model does not know all the options that its data were read with. If those "
            "included --select, --cycle, --expiries or the like, its answer can be wrong. Run the "
            "job again; if this warning stays, first import the data again with --replace.",
            stacklevel=2,
        )
        taus = [float(found[1]) for text in result.warnings if (found := _TAU_NOTE.match(text))]
        return {**reading, "tau": taus[-1]} if taus else reading


def _load_pyfunc(path: str) -> ServedModel:
    return ServedModel(Path(path))
