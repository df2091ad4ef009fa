"""Curves fitted to bonds, in the shape that every model has. Each date stands alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from estimators.curve import cautions, dates, tables
from estimators.curve.market import as_bonds, has_enough, markets, rows_by_date
from estimators.curve.spec import CurveSpec
from estimators.fit import Producer
from panels.errors import InputError
from panels.types import CURVE_PARAMETERS, Panel, YieldPanel

__all__ = ["CurveFit"]

_HEADLINE_YEARS = (2, 5, 10)


@dataclass(frozen=True, eq=False, kw_only=True)
class CurveFit(Producer[CurveSpec]):
    """`params` and `metrics` are the last date's. `observations` counts the dates."""

    units: ClassVar[Mapping[str, str]] = {r"beta\d": "decimal", r"tau\d": "years"}

    @classmethod
    def check(cls, panel: Panel, spec: CurveSpec) -> None:
        bonds = as_bonds(panel)
        each = rows_by_date(bonds, spec).values()
        if not any(has_enough(bonds, rows, spec) for rows in each):
            raise InputError(
                f"No date of {panel.name or 'the panel'} has more than {max(map(len, each))} bonds "
                f"to fit, and {cautions.needed(spec)}. Add bonds or bills."
            )

    @classmethod
    def estimate(cls, panel: Panel, spec: CurveSpec, seed: int, nested: Sequence[Self]) -> Self:
        each = (dates.fit_date(market, spec) for market in markets(as_bonds(panel), spec))
        return cls._of(dates.joined(each), spec)

    @classmethod
    def joined(cls, fits: Sequence[Self]) -> Self:
        """Fits of dates in order, as the one fit of all of them."""
        return cls._of(dates.joined(fit.arrays for fit in fits), fits[0].spec)

    @classmethod
    def _of(cls, arrays: dates.Arrays, spec: CurveSpec) -> Self:
        days, last = dates.index_of(arrays["days"]).date, {k: v[-1:] for k, v in arrays.items()}
        params = dict(zip(CURVE_PARAMETERS, arrays["parameters"][-1].tolist(), strict=True))
        measures = dict(zip(dates.MEASURES[:3], arrays["measures"][-1].tolist(), strict=False))
        zero = 1e4 * dates.zero_yields(last, spec.table_months)[0]
        yields = {
            f"zero_yield_{months // 12}y_bp": float(zero[n])
            for n, months in enumerate(spec.table_months)
            if months / 12 in _HEADLINE_YEARS and not last["extrapolated"][0, n]
        }
        return cls(
            spec=spec,
            start=days[0],
            end=days[-1],
            observations=len(days),
            params=dict(list(params.items())[: 4 if np.isnan(params["tau2"]) else 6]),
            metrics=yields | measures,
            implausible=tuple(cautions.reasons(last, spec)),
            arrays=arrays,
        )

    def analyse(self, panel: Panel) -> Self:
        bonds, spec, arrays = as_bonds(panel), self.spec, self.arrays
        rows = rows_by_date(bonds, spec)
        found = {
            "zero_curve": tables.zero_curve(arrays, spec),
            "curve_fits": tables.curve_fits(arrays, spec),
            "bonds": tables.last_bonds(arrays, bonds, spec),
            "outliers": tables.outliers(arrays, bonds, rows),
        }
        fits, notes = found["curve_fits"], []
        if spec.curve_form == "auto" and (simpler := fits["tau2"].isna().sum()):
            notes.append(
                f"On {simpler:,} of {len(fits):,} dates the bonds do not support Svensson's "
                "curve, so it is Nelson and Siegel's."
            )
        return replace(
            self,
            metrics={**self.metrics, "median_rmse_bp": float(fits["rmse_bp"].median())},
            tables=found,
            warnings=tuple(cautions.warnings(found, rows, spec)),
            notes=tuple(notes),
        )

    def apply(self, panel: Panel) -> pd.DataFrame:
        """`zero_curve` of these bonds, with its yields as `fitted`. Each date is fitted anew."""
        self.check(panel, self.spec)
        arrays = self.estimate(panel, self.spec, 0, ()).arrays
        table = tables.zero_curve(arrays, self.spec).rename(columns={"zero_yield": "fitted"})
        absurd = cautions.implausible_dates(arrays, self.spec)
        return table.assign(implausible=absurd.repeat(len(self.spec.table_months)))

    def to_panel(self) -> YieldPanel:
        """The zero yields, without those that are extrapolated or implausible."""
        spec, months = self.spec, self.spec.stored_months
        is_void = self.arrays["extrapolated"][:, np.isin(spec.table_months, months)]
        is_void = is_void | cautions.implausible_dates(self.arrays, spec)[:, None]
        yields = np.where(is_void, np.nan, dates.zero_yields(self.arrays, months))
        frame = pd.DataFrame(yields, dates.index_of(self.arrays["days"]), np.array(months) / 12)
        frame = frame.dropna(how="all").dropna(how="all", axis=1)
        if frame.empty:
            raise InputError("No date has a plausible yield at those --maturities. Choose others.")
        return YieldPanel(frame, self.spec.label, self.simulated, quoted_units="percent")
