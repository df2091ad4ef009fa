"""Seeded sample panels. They are simulated, and by none of the models that Curvework fits."""

from dataclasses import replace
from numbers import Integral

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from panels.arguments import Day, as_date, require_in_order
from panels.bonds import DAYS_A_YEAR, Bonds
from panels.calendars import eua_expiry
from panels.errors import InputError
from panels.ranks import ranked
from panels.types import (
    SPOT,
    BondPanel,
    CurvePanel,
    FuturesPanel,
    RatePanel,
    SurveyPanel,
    YieldPanel,
    curve_loadings,
    curve_yields,
)

NOTE = "The data are simulated: no figure here says anything about a real market."
_DAY = 1 / 260
_FIRST_YEAR, _LAST_YEAR = 1800, 2200
# Of the curve's four betas.
_MEANS = np.array([0.06, -0.02, -0.005, 0.005])
_SPEEDS, _VOLS = np.array([0.25, 0.5, 1.2, 1.5]), np.array([0.008, 0.011, 0.022, 0.015])
_SURVEYED = {"5-7M": (3, 0.0020), "11-13M": (3, 0.0025), "0-119M": (12, 0.0030)}


def sample_curve(seed: int = 0, start: Day = "2005-01-03", end: Day = "2024-12-31") -> CurvePanel:
    """A daily Svensson curve near 4% to 6%, with holidays missing."""
    rng = _generator(seed, 1)
    days = _trading_days(start, end)
    betas = _MEANS + _reverting(rng, len(days), _SPEEDS, _VOLS)
    frame = pd.DataFrame(betas, days, ["beta0", "beta1", "beta2", "beta3"])
    frame.insert(3, "tau1", 2.5)
    return CurvePanel(frame.assign(tau2=0.6), "simulated-curve", simulated=True, notes=(NOTE,))


def sample_surveys(
    seed: int = 0, start: Day = "2005-01-03", end: Day = "2024-12-31"
) -> SurveyPanel:
    """The short rates truly expected on `sample_curve`, with errors that last for a year or so.

    Two questions are asked each quarter, and the mean over ten years each March.
    """
    curve, rng = sample_curve(seed, start, end), _generator(seed, 4)
    errors = _reverting(rng, len(curve.frame), [1.0] * len(_SURVEYED), [2**0.5] * len(_SURVEYED))
    is_last = ~curve.dates.to_period("M").duplicated(keep="last")
    answers = {}
    for error, (question, (every, size)) in zip(errors.T, _SURVEYED.items(), strict=True):
        first, last = map(int, question.removesuffix("M").split("-"))
        expected = _expected_rate(curve, first, last) + size * error
        answers[question] = expected[is_last & ((curve.dates.month - 3) % every == 0)]
    frame = pd.DataFrame(answers).round(5)
    return SurveyPanel(frame, "simulated-survey", simulated=True, notes=(NOTE,))


def sample_premium(seed: int = 0, start: Day = "2005-01-03", end: Day = "2024-12-31") -> RatePanel:
    """The true ten-year premium of `sample_curve`: its yield, less the risk-neutral one."""
    curve, years = sample_curve(seed, start, end), (np.arange(120) + 0.5) / 12
    exposures = _one_month(curve) * _VOLS * -np.expm1(-np.outer(years, _SPEEDS)) / _SPEEDS
    neutral = _expected_rate(curve, 0, 119) - np.mean(np.sum(exposures**2, axis=1)) / 2
    frame = (curve.at([10]).frame[10.0] - neutral).to_frame("true premium")
    return RatePanel(frame, "simulated-premium", simulated=True, notes=(NOTE,))


def sample_bonds(seed: int = 0, start: Day = "2012-01-02", end: Day = "2024-12-31") -> BondPanel:
    """Each month's last prices of some 30 bonds on `sample_curve`, about 1.5 bp off in yield."""
    curve, rng = sample_curve(seed, start, end), _generator(seed, 5)
    days = curve.dates[~curve.dates.to_period("M").duplicated(keep="last")]
    issues = [
        (
            f"B{year + term}-{term}",
            pd.Timestamp(year, month, 15),
            pd.Timestamp(year + term, month, 15),
        )
        for term, every, month in ((2, 1, 3), (5, 1, 6), (10, 1, 9), (30, 3, 12))
        for year in range(days[0].year - term, days[-1].year + 1, every)
    ]
    terms = pd.DataFrame(issues, columns=["id", "issued", "maturity"])
    rows = days.to_frame(index=False).merge(
        terms.assign(coupon=rng.integers(12, 28, len(terms)) / 4), "cross"
    )
    rows = rows[(rows["issued"] <= rows["date"]) & (rows["date"] < rows["maturity"])]
    settlement, maturity = (rows[name].to_numpy().astype("M8[D]") for name in ("date", "maturity"))
    bonds = Bonds(settlement, maturity, rows["coupon"].to_numpy(), 2, "act/act")
    accrued = bonds.accrued(np.zeros(len(rows), bool))
    bond, paid_on, amounts = bonds.flows(bonds.next_coupon(accrued))
    years = (paid_on - settlement[bond]).astype(float) / DAYS_A_YEAR
    zero = curve_yields(curve.frame.loc[rows["date"]].to_numpy()[bond], years)
    worth = amounts * np.exp(-(zero + rng.normal(0, 0.00015, len(rows))[bond]) * years)
    clean = (np.bincount(bond, worth) - accrued).round(4)
    rows = rows.assign(settlement=rows["date"], clean=clean, accrued=accrued.round(6))
    panel = BondPanel.of(rows, "semiannual", "act/act")
    return replace(panel, name="simulated-bonds", simulated=True, notes=(NOTE,))


def _one_month(curve: CurvePanel) -> NDArray[np.float64]:
    """The one-month yield's loadings on the betas."""
    slopes, humps = curve_loadings(1 / 12 / curve.frame[["tau1", "tau2"]].to_numpy()[0])
    return np.array([1, slopes[0], *humps])


def _expected_rate(curve: CurvePanel, first: int, last: int) -> pd.Series:
    """The one-month yield's mean from `first` to `last` months ahead, as expected on each day."""
    left = np.exp(-np.outer(np.arange(first, last + 1) / 12, _SPEEDS)).mean(axis=0)
    betas = curve.frame[["beta0", "beta1", "beta2", "beta3"]]
    return (_MEANS + left * (betas - _MEANS)) @ _one_month(curve)


def sample_yields(seed: int = 0, start: Day = "2015-01-02", end: Day = "2024-12-27") -> YieldPanel:
    """Weekly yields at eight maturities, rounded to 1 bp, with lost quotes and two lost weeks."""
    rng = _generator(seed, 2)
    daily = sample_curve(seed, start, end).at([1, 2, 4, 6, 7, 8, 10, 15]).frame
    weekly = daily.resample("W-FRI").last()
    if len(weekly) < 3:
        raise InputError(
            f"Sample yields lose two weeks, and {start} to {end} has only {len(weekly)}. Give a "
            "start and an end at least three weeks apart."
        )
    weekly = (weekly + rng.normal(0, 1.5e-4, weekly.shape)).round(4)
    lost = rng.random(weekly.shape) < 0.01
    lost[-1] = False
    closed = weekly.index[[len(weekly) // 3, len(weekly) // 2]]
    frame = weekly.mask(lost).drop(closed)
    return YieldPanel(frame, "simulated-yields", simulated=True, notes=(NOTE,))


def sample_futures(
    seed: int = 0, start: Day = "2020-01-02", end: Day = "2024-12-31"
) -> FuturesPanel:
    """A carbon-like spot and its seven nearest December futures, which roll on the EUA calendar."""
    rng = _generator(seed, 3)
    days = _trading_days(start, end)
    years = np.arange(len(days)) * _DAY
    level, carry, bend = _reverting(rng, len(days), [0.4, 0.8, 3.0], [0.40, 0.009, 0.001]).T
    log_spot = np.log(45) + 0.08 * years + level
    carry = carry + 0.025 + 0.008 * np.sin(2 * np.pi * years / 6)
    spot = np.exp(log_spot + rng.normal(0, 0.001, len(days)))
    quotes = [pd.DataFrame({"date": days, "contract": SPOT, "price": spot})]
    for year in range(days[0].year, days[-1].year + 8):
        expiry, listed = (pd.Timestamp(eua_expiry(y, 12)) for y in (year, year - 7))
        tau = (expiry - days).days.to_numpy() / 365.25
        mark = _reverting(rng, len(days), [12.0], [0.008])[:, 0] * np.minimum(tau, 1)
        price = np.exp(log_spot + carry * tau + bend * tau**2 + mark)
        quoted = (days >= listed) & (days <= expiry) & (rng.random(len(days)) > 0.003 * tau)
        contract = {"date": days, "contract": f"Dec{year % 100:02d}", "expiry": expiry}
        quotes.append(pd.DataFrame({**contract, "price": price})[quoted])
    frame = ranked(pd.concat(quotes, ignore_index=True).round({"price": 2}))
    return FuturesPanel(frame, "simulated-carbon", simulated=True, notes=(NOTE,))


def _generator(seed: object, stream: int) -> np.random.Generator:
    if isinstance(seed, bool) or not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"The seed cannot be {seed!r:.60}. Give a whole number from 0 up.")
    return np.random.default_rng([int(seed), stream])


def _trading_days(start: Day, end: Day) -> pd.DatetimeIndex:
    first, last = as_date(start, "start"), as_date(end, "end", last=True)
    require_in_order(first, last)
    if first.year < _FIRST_YEAR or last.year > _LAST_YEAR:
        raise InputError(
            f"A sample cannot run from {first} to {last}. Keep within the years {_FIRST_YEAR} to "
            f"{_LAST_YEAR}."
        )
    days = pd.bdate_range(str(first), str(last), name="date")
    days = days[~days.strftime("%m-%d").isin(["01-01", "05-01", "12-25", "12-26"])]
    if days.empty:
        raise InputError(f"There is no trading day from {first} to {last}. Give a later end.")
    return days


def _reverting(
    rng: np.random.Generator, days: int, speeds: ArrayLike, vols: ArrayLike
) -> NDArray[np.float64]:
    """Independent Ornstein–Uhlenbeck paths from zero, with fat-tailed shocks: (days, paths)."""
    decay = np.exp(-np.asarray(speeds) * _DAY)
    unit_shocks = rng.standard_t(6, (days, len(decay))) / np.sqrt(1.5)
    paths: NDArray[np.float64] = unit_shocks * np.asarray(vols) * np.sqrt(_DAY)
    for day in range(1, days):
        paths[day] += decay * paths[day - 1]
    return paths
