"""What `curvework price` finds, and the forms in which it is given."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any, Self, cast

import pandas as pd

from estimators import fitting
from estimators.fit import AnyFit
from estimators.futures.desk.request import PricingModel, Terms
from estimators.futures.desk.sheet import Sheet, price_sheet
from estimators.futures.desk.volatility import Volatility
from flows.studies.futures.contracts import future_named
from flows.studies.futures.price_sources import Source


@dataclass(frozen=True, eq=False, repr=False)
class PriceList:
    """One future, its options and paths, and the curve, all from the quotes of one day."""

    _sheet: Sheet
    _source: Source
    _terms: Terms
    rate: float

    @classmethod
    def of(cls, terms: Terms, model: PricingModel, source: Source, seed: int) -> Self:
        futures = [future_named(terms.expiry, source.panel, "--expiry")]
        futures += [future_named(terms.against, source.panel, "--against")] if terms.against else []
        rate, warnings = source.rate(model)
        volatility = cast(Volatility, model.volatility)
        sheet = price_sheet(
            source.fit, source.panel, terms, futures, volatility=volatility, rate=rate, seed=seed
        )
        return cls(sheet, replace(source, warnings=(*source.warnings, *warnings)), terms, rate)

    @property
    def date(self) -> date:
        return self._sheet.today

    @property
    def futures(self) -> float:
        """The price used."""
        return float(self._sheet.legs["price"].iloc[0])

    @property
    def quoted(self) -> bool:
        return bool(self._sheet.legs["quoted"].iloc[0])

    @property
    def curve(self) -> pd.DataFrame:
        return self._sheet.curve

    @property
    def options(self) -> pd.DataFrame:
        return self._sheet.options

    @property
    def paths(self) -> pd.DataFrame:
        """Dates by paths; empty unless `paths` were asked for."""
        return self._sheet.paths

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self._sheet.warnings, *self._source.warnings)))

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        paths = self.paths.add_prefix("path_").rename_axis(columns=None).reset_index()
        tables = {"curve": self.curve, "options": self.options, "paths": paths}
        return {name: table for name, table in tables.items() if len(table)}

    def analysed_fit(self) -> AnyFit:
        fit = self._source.fit
        return fit if fit.tables else fitting.analyse(fit, self._source.panel)

    def summary(self) -> str:
        from reports.studies.futures.prices import prices_summary

        source = self._source
        return prices_summary(
            self._sheet, self._terms, self.rate, source.fit, source.panel, source.origin
        )

    def to_dict(self) -> dict[str, Any]:
        """What `curvework price --json` prints."""
        fit, (future, *against) = self._source.fit, _records(self._sheet.legs)
        return {
            "date": self.date.isoformat(),
            **{name: future[name] for name in ("contract", "expiry")},
            "futures": self.futures,
            **{name: future[name] for name in ("quoted", "lower", "upper", "realised_volatility")},
            "against": against[0] if against else None,
            "exercise": self._sheet.exercise.isoformat(),
            "style": self._terms.style,
            "rate": self.rate,
            "volatility_from": self._sheet.volatility_from,
            "options": _records(self.options),
            "curve": _records(self.curve),
            "model": fit.spec.label,
            "spec": fit.spec.model_dump(mode="json"),
            "start": fit.start.isoformat(),
            "end": fit.end.isoformat(),
            "run_id": self._source.run_id,
            "simulated": fit.simulated or self._source.panel.simulated,
            "implausible": list(fit.implausible),
            "warnings": list(self.warnings),
            "notes": list(self._source.notes),
        }

    def files(self, path: Path) -> dict[Path, bytes]:
        """What `export` writes."""
        from reports.export import exported_files

        tables = self.tables
        if path.suffix.lower() == ".csv":
            tables = {"one": tables.get("paths", self.curve)}
        return exported_files(tables, path)

    def export(self, path: str | Path) -> None:
        """Write the tables to an `.xlsx` file or a folder. A `.csv` gets the paths or the curve."""
        from panels.atomic import write_together

        write_together(self.files(Path(path)))

    def __repr__(self) -> str:
        return f"<Prices on {self.date}: {self.futures:.6g}, {'' if self.quoted else 'not '}quoted>"


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    if "expiry" in table:
        table = table.assign(expiry=table["expiry"].dt.strftime("%Y-%m-%d"))
    return list(table.astype(object).where(table.notna(), None).to_dict("records"))
