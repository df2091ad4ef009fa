"""Typed panels. Inside them: decimals, continuous compounding, years."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import date
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from panels import companions
from panels.arguments import Day, as_period, as_rate_series
from panels.bond_markets import DayCount
from panels.bonds import Bonds
from panels.errors import InputError
from panels.maturities import maturity_label
from panels.options import Compounding, Quoted, Units
from panels.par import PAYMENTS, zero_yields
from panels.surveys import is_bill

SPOT = "spot"
CURVE_PARAMETERS = ("beta0", "beta1", "beta2", "tau1", "beta3", "tau2")


def to_continuous(rates: NDArray[np.float64], compounding: Compounding) -> NDArray[np.float64]:
    """Continuously compounded equivalents of rates in decimals."""
    if compounding == "continuous":
        return rates
    periods = 1 if compounding == "annual" else 2
    return periods * np.log1p(rates / periods)


def from_continuous(rates: NDArray[np.float64], compounding: Compounding) -> NDArray[np.float64]:
    """The inverse of `to_continuous`."""
    if compounding == "continuous":
        return rates
    periods = 1 if compounding == "annual" else 2
    return periods * np.expm1(rates / periods)


class Suspect(NamedTuple):
    """A quote, or a run of quotes from `date` on, that deserves a second look."""

    date: date
    instrument: str
    problem: str
    detail: str


@dataclass(frozen=True, eq=False)
class Panel:
    """Dated quotes. Treat `frame` as read-only.

    frame: indexed by an ascending DatetimeIndex named `date`; each kind defines its columns.
    notes: what a reader of any result should be told about the data.
    series: companion rates by role, such as `short_rate`; they are cut and hashed with the panel.
    cutoff: the date through which the data are known to be complete, if later than the last quote.
    quoted_units: the units of the file's rates.
    set_aside: the file's quotes that the user chose to leave out.
    reading: how the file was read, as JSON, for `panels.reading.read_like`; empty if not known.
    """

    kind: ClassVar[str]

    frame: pd.DataFrame
    name: str = ""
    simulated: bool = False
    notes: tuple[str, ...] = ()
    series: Mapping[str, pd.Series] = field(default_factory=dict)
    cutoff: date | None = None
    quoted_units: Units | None = field(default=None, kw_only=True)
    set_aside: tuple[Suspect, ...] = field(default=(), kw_only=True)
    reading: Mapping[str, Any] = field(default_factory=dict, kw_only=True)

    @property
    def dates(self) -> pd.DatetimeIndex:
        return self.frame.index.unique()

    @property
    def first_date(self) -> date:
        first: date = self.frame.index[0].date()
        return first

    @property
    def last_date(self) -> date:
        last: date = self.frame.index[-1].date()
        return last

    @property
    def known_through(self) -> date:
        """Decides whether the last week, month or quarter is complete."""
        return self.cutoff or self.last_date

    def between(self, start: Day | None = None, end: Day | None = None) -> Self:
        """The quotes from `start` to `end`, both included. Companions are cut at `end` only."""
        start, end = as_period(start, end)
        low = None if start is None else pd.Timestamp(start)
        high = None if end is None else pd.Timestamp(end)
        frame = self.frame.loc[low:high]
        if frame.empty:
            raise InputError(
                f"{self.name or 'The panel'} has no quotes from {start or 'its start'} to "
                f"{end or 'its end'}: it covers {self.first_date} to {self.last_date}. "
                "Change --start or --end."
            )
        series = {role: values.loc[:high] for role, values in self.series.items()}
        aside = tuple(s for s in self.set_aside if (start or s.date) <= s.date <= (end or s.date))
        return replace(self, frame=frame, series=series, cutoff=end or self.cutoff, set_aside=aside)

    def with_series(self, **series: pd.Series) -> Self:
        """With these companions: rates in decimals, indexed by date."""
        yields = self._own_yields() if series else None
        checked = {role: as_rate_series(values, role, yields) for role, values in series.items()}
        return replace(self, series={**self.series, **checked})

    def with_surveys(self, *surveys: "SurveyPanel") -> Self:
        """With each question of these surveys as a companion, and their notes."""
        series, notes = self.series, self.notes
        for survey in surveys:
            if not isinstance(survey, SurveyPanel):
                raise InputError(
                    f"A survey cannot be a {type(survey).__name__}. Read it first, with "
                    "curvework.open_surveys."
                )
            series, notes = companions.with_answers(series, survey.frame), notes + survey.notes
            if not all(map(is_bill, survey.frame)):
                notes += self._unlike(f"The survey {survey.name}", survey.quoted_compounding)
        simulated = self.simulated or any(survey.simulated for survey in surveys)
        panel = replace(self, notes=tuple(dict.fromkeys(notes)), simulated=simulated)
        return panel.with_series(**{r: s for r, s in series.items() if r not in self.series})

    def with_neutral_rate(self, rate: "float | str | pd.Series") -> Self:
        """With a long-run short rate: 0.05 or "5%", which compounds as the panel's own quotes did,
        or a dated series like those of `with_series`."""
        series: pd.Series = rate
        if not isinstance(rate, pd.Series):
            compounding: Compounding = getattr(self, "quoted_compounding", "continuous")
            series = to_continuous(companions.constant(rate), compounding)
        notes = self._unlike("The neutral rate", series.attrs.get("compounding"))
        noted = replace(self, notes=(*self.notes, *series.attrs.get("notes", ()), *notes))
        return noted.with_series(**{companions.NEUTRAL_RATE: series})

    def _unlike(self, what: str, compounding: str | None) -> tuple[str, ...]:
        """Continuous compounding is the reader's default, and seldom a person's convention."""
        own = getattr(self, "quoted_compounding", "continuous")
        if compounding != "continuous" or own == "continuous":
            return ()
        return (
            f"{what} was read with continuous compounding, and the yields with {own}. If it "
            "compounds as they do, import it with that --compounding, or open it `beside` them.",
        )

    def digest(self) -> str:
        """SHA-256 of everything that can change an estimate, apart from the cutoff."""
        digest = hashlib.sha256(f"{self.kind} {self._conventions()}".encode())
        named = [(str(name), column) for name, column in self.frame.items()]
        digest.update(_as_bytes(self.frame.index))
        for role, values in sorted(self.series.items()):
            named += [(role, values.index), (role, values)]
        for name, values in named:
            digest.update(name.encode() + _as_bytes(values))
        return digest.hexdigest()

    def _conventions(self) -> str:
        return ""

    def _own_yields(self) -> pd.DataFrame | None:
        return None


def require_panel(value: object) -> None:
    if not isinstance(value, Panel):
        given = "frame" if isinstance(value, pd.DataFrame | pd.Series) else "name_or_path"
        raise InputError(
            f"The panel cannot be a {type(value).__name__}. Read the quotes first, with "
            f"curvework.open_panel({given})."
        )


def _as_bytes(values: pd.Series | pd.Index) -> bytes:
    array: NDArray[np.generic] = values.to_numpy()
    if array.dtype.kind == "M":
        return array.astype("datetime64[s]").tobytes()
    if array.dtype.kind in "fiu":
        numbers = array.astype(np.float64)
        # NaN and zero each have several bit patterns.
        return bytes(np.where(np.isnan(numbers), np.nan, numbers + 0.0).tobytes())
    return "\0".join(map(str, array.tolist())).encode()


@dataclass(frozen=True, eq=False)
class YieldPanel(Panel):
    """Zero-coupon yields: one column per maturity in years, ascending; NaN for no quote.

    quoted_compounding: the convention of the file. The frame is continuous whatever it was.
    all_par: the par yields that the frame came from, if it did. Read them through `par`.
    """

    kind: ClassVar[str] = "yields"

    quoted_compounding: Compounding = "continuous"
    all_par: pd.DataFrame | None = field(default=None, kw_only=True)

    @property
    def par(self) -> pd.DataFrame | None:
        """The par yields or swap rates as quoted, in decimals, at the frame's dates and tenors."""
        return None if self.all_par is None else self.all_par.reindex_like(self.frame)

    @property
    def quotes(self) -> Quoted:
        return "zero" if self.all_par is None else "par"

    def with_par(self, quotes: pd.DataFrame) -> Self:
        """With these par yields in place of its quotes. They pay as `quoted_compounding` says."""
        return replace(self, frame=zero_yields(quotes, self.quoted_compounding), all_par=quotes)

    @property
    def maturities(self) -> NDArray[np.float64]:
        return np.asarray(self.frame.columns, dtype=np.float64)

    def at(self, maturities: Sequence[float]) -> "YieldPanel":
        """Only these maturities, each of which must be quoted."""
        positions, own = [], self.maturities
        for years in maturities:
            found = np.flatnonzero(np.abs(own - years) < 1e-6)
            if found.size == 0:
                quoted = ", ".join(map(maturity_label, self.maturities))
                raise InputError(
                    f"{self.name or 'The panel'} has no {maturity_label(years)} yield. "
                    f"Choose --maturities from {quoted}."
                )
            positions.append(int(found[0]))
        kept = sorted(set(positions))
        return self if len(kept) == len(own) else replace(self, frame=self.frame.iloc[:, kept])

    def _conventions(self) -> str:
        return self.quoted_compounding + ("" if self.all_par is None else " par")

    def _own_yields(self) -> pd.DataFrame:
        return self.frame


@dataclass(frozen=True, eq=False)
class CurvePanel(Panel):
    """Nelson–Siegel or Svensson parameters, in the columns `CURVE_PARAMETERS`.

    Betas are decimals and taus years; `tau2` is NaN on Nelson–Siegel days. Parameters cannot be
    converted between compounding conventions, so the panel remembers its own.
    """

    kind: ClassVar[str] = "curve"

    compounding: Compounding = "continuous"

    def at(self, maturities: Sequence[float]) -> YieldPanel:
        """The curve's continuously compounded yields at these maturities."""
        years = np.array(sorted(set(maturities)), dtype=np.float64)
        quoted = curve_yields(self.frame[list(CURVE_PARAMETERS)].to_numpy()[:, None], years)
        frame = pd.DataFrame(to_continuous(quoted, self.compounding), self.frame.index, years)
        shared = {part.name: getattr(self, part.name) for part in fields(Panel)}
        return YieldPanel(**{**shared, "frame": frame}, quoted_compounding=self.compounding)

    @property
    def quoted_compounding(self) -> Compounding:
        return self.compounding

    def _conventions(self) -> str:
        return self.compounding

    def _own_yields(self) -> pd.DataFrame:
        return self.at([1, 5]).frame


def curve_yields(
    parameters: NDArray[np.float64], years: NDArray[np.float64]
) -> NDArray[np.float64]:
    """parameters: `CURVE_PARAMETERS` in the last axis. The other axes broadcast with `years`."""
    beta0, beta1, beta2, tau1, beta3, tau2 = np.moveaxis(parameters, -1, 0)
    slope, hump = curve_loadings(years / tau1)
    yields = np.asarray(beta0 + beta1 * slope + beta2 * hump)
    if np.isnan(tau2).all():
        return yields
    second_hump = np.where(np.isnan(tau2), 0.0, beta3 * curve_loadings(years / tau2)[1])
    return np.asarray(yields + second_hump)


def curve_loadings(x: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Nelson–Siegel slope and curvature loadings at x = maturity / tau."""
    slope = -np.expm1(-x) / x
    return slope, slope - np.exp(-x)


@dataclass(frozen=True, eq=False)
class RatePanel(Panel):
    """Rates without a maturity, such as a policy rate: one named column each."""

    kind: ClassVar[str] = "rates"

    quoted_compounding: Compounding = "continuous"


@dataclass(frozen=True, eq=False)
class SurveyPanel(RatePanel):
    """Expected short rates by date of publication, under the questions of `panels.surveys`."""

    kind: ClassVar[str] = "surveys"


@dataclass(frozen=True, eq=False)
class BondPanel(Panel):
    """Fixed-coupon bonds and bills, one row per quote, ordered by date and maturity.

    Columns: `id`; the dates `settlement` and `maturity`; `coupon` (a year's), `clean` and `accrued`
    per 100 of face; and `continuous_yield`, to maturity. quoted_compounding: how often they pay.
    """

    kind: ClassVar[str] = "bonds"

    quoted_compounding: Compounding = "semiannual"
    day_count: DayCount = "act/act"

    @classmethod
    def of(cls, rows: pd.DataFrame, coupons: Compounding, day_count: DayCount) -> "BondPanel":
        """rows: `date`, and every column but the yield."""
        days = dict.fromkeys(("date", "settlement", "maturity"), "datetime64[us]")
        frame = rows.astype(days).sort_values(["date", "maturity", "id"]).set_index("date")
        frame = frame[["id", "settlement", "maturity", "coupon", "clean", "accrued"]]
        panel = cls(frame, quoted_compounding=coupons, day_count=day_count)
        bonds, (clean, accrued) = panel.bonds(), frame[["clean", "accrued"]].to_numpy().T
        yields = bonds.yields(clean + accrued, bonds.next_coupon(accrued))
        return replace(panel, frame=frame.assign(continuous_yield=yields))

    def bonds(self) -> Bonds:
        settlement, maturity = (
            self.frame[name].to_numpy().astype("datetime64[D]")
            for name in ("settlement", "maturity")
        )
        payments = PAYMENTS[self.quoted_compounding]
        return Bonds(
            settlement, maturity, self.frame["coupon"].to_numpy(), payments, self.day_count
        )

    def _conventions(self) -> str:
        return f"{self.quoted_compounding} {self.day_count}"


@dataclass(frozen=True, eq=False)
class FuturesPanel(Panel):
    """Futures prices, one row per quote, ordered by date and rank.

    Columns: `contract`; `expiry` (NaT for the spot); `price`; `rank`. The spot has rank 0, the
    nearest contract that expires after the date has rank 1, and a quote on or after its contract's
    expiry has rank −1. In a constant-maturity panel `expiry` moves with the date, to the second.
    """

    kind: ClassVar[str] = "futures"

    constant_maturity: bool = False

    @property
    def spot(self) -> pd.Series:
        """The spot price by date; empty where the panel has none."""
        return self.frame.loc[self.frame["rank"] == 0, "price"]

    def _conventions(self) -> str:
        return "constant maturity" if self.constant_maturity else ""
