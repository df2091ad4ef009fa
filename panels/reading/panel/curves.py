"""Nelson–Siegel and Svensson curves: from their parameters, or through yields."""

import shlex
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from panels.errors import InputError
from panels.maturities import maturity_label
from panels.options import Compounding, ReadOptions, Units
from panels.reading.account import Account
from panels.reading.columns.curves import NELSON_SIEGEL, parameter_names, parameters_of
from panels.reading.columns.quote_table import QuoteTable
from panels.reading.panel.compounding import settle_compounding
from panels.reading.panel.quotes import by_date, read_quotes, without_duplicates
from panels.reading.panel.scales import check_rates
from panels.reading.panel.unit_evidence import DIVISORS
from panels.reading.panel.units import settle_units
from panels.reading.phrases import counted, listed
from panels.types import CURVE_PARAMETERS, CurvePanel, curve_loadings

_CHECK_MATURITIES = (1.0, 2.0, 5.0)
_PER_YEAR = {None: 1.0, "years": 1.0, "months": 12.0, "days": 365.25, "business-days": 252.0}
_LONGEST_USUAL_TAU = 15


def read_curve(tables: Sequence[QuoteTable], options: ReadOptions, account: Account) -> CurvePanel:
    chosen, parts = [], []
    # Each file has a whole curve, or else the files share out its parameters.
    shared_out = any(len({name for name, _ in parameters_of(t).values()}) < 3 for t in tables)
    for group in [tables] if shared_out else [[table] for table in tables]:
        names = parameter_names(group, options, account)
        for table in group:
            if not (own := [series for series in table.series if series in names]):
                raise InputError(
                    f"{table.label} names no parameter of the curve. Leave it out, or say which "
                    f"it holds: --rename {shlex.quote(f'{table.grid.title}=tau1')}."
                )
            quotes = read_quotes(table, own, options, account, may_be_thousands=False)
            quotes["instrument"] = pd.Index([names[s] for s in own]).take(quotes["series"])
            chosen.append(replace(table, series=own))
            parts.append(quotes)
        account.meanings.update(names.items())

    def as_rates(quotes: pd.DataFrame) -> pd.DataFrame:
        return _check_yields(_complete(by_date(quotes), options, tables[0].label, Account()))

    if shared_out:
        betas = [s for t in chosen for s in t.series if account.meanings[s].startswith("beta")]
        first = next(table for table in chosen if betas[0] in table.series)
        whole = pd.concat(parts, ignore_index=True)
        units = settle_units([whole], [replace(first, series=betas)], options, account, as_rates)
        units *= len(parts)
    else:
        units = settle_units(parts, chosen, options, account, as_rates)
    for place, part in enumerate(parts):
        divisors = np.where(part["instrument"].str.startswith("beta"), DIVISORS[units[place]], 1)
        parts[place] = part.assign(
            table=place, written=part["value"], value=part["value"] / divisors
        )
    quotes = without_duplicates(pd.concat(parts, ignore_index=True), chosen, options, account)
    frame = _complete(by_date(quotes), options, tables[0].label, account)
    yields = _check_yields(frame)
    if not -0.5 < (usual := yields.stack().median()) < 2:
        raise InputError(f"{tables[0].label} gives yields near {usual:.0%}. Check --units.")
    check_rates(yields, tables[0].label, account, one_curve=False)
    compounding = settle_compounding(chosen, options, account)
    return CurvePanel(frame, compounding=compounding, quoted_units=units[-1])


def curve_through(
    rates: pd.DataFrame, tau: float, compounding: Compounding, units: Units, account: Account
) -> CurvePanel:
    """Each date's Nelson–Siegel curve with this tau, by least squares on the rates as quoted."""
    maturities = listed([maturity_label(years) for years in rates.columns])
    enough = rates.count(axis=1) >= 3
    if not enough.any():
        raise InputError(
            f"A Nelson–Siegel curve needs three yields on a date, and the data have {maturities}. "
            "Add maturities, or leave out --tau."
        )
    _note_dropped(rates.index[~enough], "fewer than three yields", account)
    rates = rates[enough]
    loadings = np.column_stack(
        [np.ones(rates.shape[1]), *curve_loadings(rates.columns.to_numpy() / tau)]
    )
    values, betas = rates.to_numpy(), np.empty((len(rates), 3))
    patterns, pattern_of = np.unique(~np.isnan(values), axis=0, return_inverse=True)
    for place, quoted in enumerate(patterns):
        rows = pattern_of == place
        betas[rows] = np.linalg.lstsq(loadings[quoted], values[rows][:, quoted].T)[0].T
    miss = np.nanmax(np.abs(betas @ loadings.T - values)) * 1e4
    shortest, longest = map(maturity_label, rates.columns[[0, -1]])
    account.note(
        f"The curve is Nelson–Siegel with tau {tau:g} through the {maturities} yields"
        + (f", which it misses by up to {miss:.1f} bp." if miss > 0.05 else ".")
        + f" Maturities below {shortest} and above {longest} are extrapolated."
    )
    frame = pd.DataFrame(betas, rates.index, NELSON_SIEGEL[:3])
    frame = frame.assign(tau1=float(tau), beta3=0.0, tau2=np.nan)
    return CurvePanel(frame, compounding=compounding, quoted_units=units)


def _complete(
    given: pd.DataFrame, options: ReadOptions, label: str, account: Account
) -> pd.DataFrame:
    frame = given.reindex(columns=list(CURVE_PARAMETERS))
    frame[["tau1", "tau2"]] /= _PER_YEAR[options.maturity_unit]
    if options.tau:
        frame["tau1"] = options.tau
    second_hump = frame["beta3"].fillna(0) != 0
    frame["tau2"] = frame["tau2"].mask(~second_hump & (frame["tau2"] <= 0))
    halved = frame["tau2"].isna() & second_hump | frame["tau2"].notna() & frame["beta3"].isna()
    partial = frame[NELSON_SIEGEL].isna().any(axis=1) | halved
    if partial.all():
        raise InputError(
            f"{label} has no date with all its parameters. Give beta0, beta1, beta2 and tau1, and "
            "beta3 and tau2 together or not at all."
        )
    _note_dropped(frame.index[partial], "some parameters missing", account)
    frame = frame[~partial].fillna({"beta3": 0.0})
    if (wrong := (frame[["tau1", "tau2"]] < 1e-9).any(axis=1)).any():
        raise InputError(
            f"{label}: a tau is not positive on {wrong.idxmax():%Y-%m-%d}. Correct it, or pass "
            "that date to --drop-dates."
        )
    if (
        options.maturity_unit is None
        and not options.tau
        and (usual := frame["tau1"].median()) > _LONGEST_USUAL_TAU
    ):
        raise InputError(
            f"{label}: tau1 is usually {usual:.4g}, which is long for years. Pass --maturity-unit "
            "years, --maturity-unit months or --maturity-unit days."
        )
    return frame


def _check_yields(frame: pd.DataFrame) -> pd.DataFrame:
    """Betas can be huge and offsetting: only the yields that they give show the units."""
    return CurvePanel(frame).at(_CHECK_MATURITIES).frame.rename(columns=maturity_label)


def _note_dropped(days: pd.DatetimeIndex, why: str, account: Account) -> None:
    if (days := days[account.in_use(days.to_series())]).size:
        examples = listed([f"{day:%Y-%m-%d}" for day in days], 3)
        account.note(f"{counted(days.size, 'date')} with {why} left out: {examples}.")
