"""Later quotes laid over a stored panel, and what they change."""

import re
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
import pandas as pd

from panels import surveys
from panels.errors import InputError
from panels.maturities import maturity_label, without_rounding
from panels.options import Compounding
from panels.ranks import ranked, ranked_by_maturity
from panels.types import (
    BondPanel,
    CurvePanel,
    FuturesPanel,
    Panel,
    RatePanel,
    SurveyPanel,
    YieldPanel,
    from_continuous,
)

_OR_REPLACE = "or choose another --name, or start the panel afresh with --replace"
_NOTES_OF_A_KIND = 3
_UNIT_SLIP = 20
_NEARBY_DATES = 20
_CHECK_MATURITIES = (1.0, 5.0, 10.0)


@dataclass(frozen=True, eq=False)
class Merged:
    """revisions: date, instrument, old, new; rates as they compound in the file, in decimals."""

    panel: Panel
    new_dates: int
    new_values: int
    revisions: pd.DataFrame


def merge(stored: Panel | None, fresh: Panel) -> Merged:
    """A value that `fresh` lacks stays as stored; one that it has takes the stored one's place."""
    if stored is None:
        return compare(None, fresh)
    _require_same_conventions(stored, fresh)
    if isinstance(fresh, YieldPanel) and fresh.all_par is not None:
        # One new quote moves its date's other zero yields.
        quotes = merge(_as_par(stored), _as_par(fresh)).panel
        return compare(stored, cast(YieldPanel, quotes).with_par(quotes.frame))
    if isinstance(stored, YieldPanel):
        same = without_rounding(set(stored.frame), set(fresh.frame))
        stored, fresh = (replace(p, frame=p.frame.rename(columns=same)) for p in (stored, fresh))
    _require_same_scale(stored, fresh)
    if isinstance(fresh, FuturesPanel):
        frame = _merged_futures(stored, fresh)
    elif isinstance(fresh, BondPanel):
        frame = _merged_bonds(stored, fresh)
    elif isinstance(fresh, CurvePanel):
        # A day's parameters belong together: an empty tau2 is a value.
        frame = pd.concat([stored.frame.drop(fresh.dates, errors="ignore"), fresh.frame])
    else:
        kept = stored.frame
        if isinstance(fresh, SurveyPanel):
            kept = _without_corrected(kept, fresh.frame)
        frame = fresh.frame.combine_first(kept)
        columns = kept.columns.union(fresh.frame.columns, sort=False)
        frame = frame[sorted(columns) if isinstance(fresh, YieldPanel) else columns]
    panel = replace(
        fresh,
        frame=frame.sort_index(kind="stable"),
        notes=_notes(stored, fresh),
        set_aside=tuple(dict.fromkeys(stored.set_aside + fresh.set_aside)),
        series={**stored.series, **fresh.series},
        reading=fresh.reading or stored.reading,
    )
    return compare(stored, panel)


def compare(stored: Panel | None, panel: Panel) -> Merged:
    new = _values(panel)
    old = new.iloc[:0] if stored is None else _values(stored)
    both = pd.concat({"old": old, "new": new}, axis=1, join="inner")
    revised = both[~np.isclose(both["old"], both["new"], rtol=1e-11, atol=1e-14)]
    dates = panel.dates if stored is None else panel.dates.difference(stored.dates)
    return Merged(panel, len(dates), len(new) - len(both), revised.sort_index().reset_index())


def _without_corrected(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """An answer goes if its date comes again with a new answer about much the same months."""
    both = old.align(new)
    was, now = (frame.notna() for frame in both)
    gone, come, kept = was & ~now, now & ~was, old.copy()
    for name in old:
        twins = [other for other in new if surveys.overlap(name, other)]
        kept[name] = old[name].mask(gone[name] & come[twins].any(axis=1))
    return kept.dropna(how="all", axis=1)


def _as_par(panel: Panel) -> YieldPanel:
    assert isinstance(panel, YieldPanel)
    return replace(panel, frame=panel.par, all_par=None)


def _notes(stored: Panel, fresh: Panel) -> tuple[str, ...]:
    """Daily imports would pile up notes that differ only in their dates and numbers.

    Where `fresh` has every stored quote, what it says takes the place of the like said before.
    """
    alike: dict[str, list[str]] = {}
    for note in dict.fromkeys(stored.notes + fresh.notes):
        alike.setdefault(re.sub(r"\S*[0-9]\S*", "", note), []).append(note)
    groups = list(alike.values())
    if any(len(g) > 1 for g in groups) and _values(stored).index.isin(_values(fresh).index).all():
        groups = [[note for note in group if note in fresh.notes] or group for group in groups]
    return tuple(note for group in groups for note in group[-_NOTES_OF_A_KIND:])


def _values(panel: Panel) -> pd.Series:
    frame = panel.frame
    if isinstance(panel, FuturesPanel):
        values = frame.set_index("contract", append=True)["price"]
    elif isinstance(panel, BondPanel):
        values = frame.set_index("id", append=True)["clean"]
    elif isinstance(panel, YieldPanel) and panel.par is not None:
        values = panel.par.rename(columns=maturity_label).stack().dropna()
    else:
        if isinstance(panel, YieldPanel):
            frame = frame.rename(columns=maturity_label)
        values = frame.stack().dropna()
        if not isinstance(panel, CurvePanel):
            compounding: Compounding = getattr(panel, "quoted_compounding", "continuous")
            values = pd.Series(from_continuous(values.to_numpy(), compounding), values.index)
    return values.rename_axis(["date", "instrument"])


def _merged_bonds(stored: Panel, fresh: BondPanel) -> pd.DataFrame:
    old, new = (panel.frame.reset_index() for panel in (stored, fresh))
    # The same bond under a new name, which its date's old rows lack, must not count twice.
    terms = ["date", "maturity", "coupon"]
    is_renamed = old.set_index(terms).index.isin(new.set_index(terms).index) & ~old["id"].isin(
        new["id"]
    )
    quotes = pd.concat([old[~is_renamed], new]).drop_duplicates(["date", "id"], keep="last")
    return quotes.sort_values(["date", "maturity", "id"]).set_index("date")


def _merged_futures(stored: Panel, fresh: FuturesPanel) -> pd.DataFrame:
    old, new = (panel.frame.reset_index() for panel in (stored, fresh))
    if not fresh.constant_maturity:
        _require_same_contracts(stored.name, old, new)
    quotes = pd.concat([old, new], ignore_index=True)
    quotes["rank"] = quotes.groupby(["date", "contract"])["rank"].transform("max")
    quotes = quotes.drop_duplicates(["date", "contract"], keep="last")
    if fresh.constant_maturity:
        return ranked_by_maturity(quotes)
    return ranked(quotes)


def _require_same_contracts(name: str, old: pd.DataFrame, new: pd.DataFrame) -> None:
    """One contract under two names would take two ranks; two under one name would be mixed."""
    before, after = (q[["contract", "expiry"]].dropna().drop_duplicates() for q in (old, new))
    for expiry, was, now in before.merge(after, on="expiry").set_index("expiry").itertuples():
        if was != now:
            raise InputError(
                f"The contract that expires on {expiry:%Y-%m-%d} is {was} in the panel {name} and "
                f"{now} in the new data. Use the same names, {_OR_REPLACE}."
            )
    for contract, was, now in before.merge(after, on="contract").itertuples(index=False):
        if was != now:
            raise InputError(
                f"{contract} expires on {was:%Y-%m-%d} in the panel {name} and on {now:%Y-%m-%d} "
                f"in the new data. Check the expiries, {_OR_REPLACE}."
            )


def _require_same_conventions(stored: Panel, fresh: Panel) -> None:
    if _nature(stored) != _nature(fresh):
        raise InputError(
            f"The panel {stored.name} holds {_nature(stored)}, and the new data are "
            f"{_nature(fresh)}. Check the files, {_OR_REPLACE}."
        )
    if isinstance(stored, YieldPanel) and stored.quotes != getattr(fresh, "quotes", None):
        raise InputError(
            f"The panel {stored.name} was read with --quotes {stored.quotes}, and the new data "
            f"were not. Pass that, {_OR_REPLACE}."
        )
    for option, field in {"compounding": "quoted_compounding", "day-count": "day_count"}.items():
        was, now = (getattr(panel, field, None) for panel in (stored, fresh))
        if was != now:
            raise InputError(
                f"The panel {stored.name} was quoted with {was} {option.replace('-', ' ')}, and "
                f"the new data were read as {now}. Pass --{option} {was}, {_OR_REPLACE}."
            )


def _nature(panel: Panel) -> str:
    words = {"curve": "curve parameters", "futures": "futures prices"}.get(panel.kind, panel.kind)
    if getattr(panel, "constant_maturity", False):
        words = f"constant-maturity {words}"
    return f"simulated {words}" if panel.simulated else words


def _require_same_scale(stored: Panel, fresh: Panel) -> None:
    """Percent taken for decimals, or cents for euros, shows as a leap where the two meet."""
    if isinstance(fresh, BondPanel):
        return  # The reader has made sure that they are per 100.
    if isinstance(fresh, YieldPanel | RatePanel):
        columns = stored.frame.columns.intersection(fresh.frame.columns)
        if columns.empty:
            return
        stored, fresh = (replace(p, frame=p.frame[columns]) for p in (stored, fresh))
    old, new = _sizes(stored), _sizes(fresh)
    shared = old.index.intersection(new.index)
    if not shared.empty:
        old, new = old[shared], new[shared]
    elif 0 < (new.index[0] - old.index[-1]).days <= 35:
        old, new = old.iloc[-_NEARBY_DATES:], new.iloc[:_NEARBY_DATES]
    else:
        return
    was, now = old.median(), new.median()
    if min(was, now) > 0 and max(was, now) > _UNIT_SLIP * min(was, now):
        # A short rate near zero can honestly move twentyfold, but not by several points.
        if shared.empty and not isinstance(fresh, FuturesPanel) and abs(was - now) < 0.015:
            return
        scale, unit = (1, "") if isinstance(fresh, FuturesPanel) else (100, "%")
        raise InputError(
            f"The new data are near {now * scale:.4g}{unit} where the panel {stored.name} is near "
            f"{was * scale:.4g}{unit}. Check --units and --decimal-mark, {_OR_REPLACE}."
        )


def _sizes(panel: Panel) -> pd.Series:
    if isinstance(panel, FuturesPanel):
        return panel.frame["price"].groupby("date").median()
    frame = panel.at(_CHECK_MATURITIES).frame if isinstance(panel, CurvePanel) else panel.frame
    return frame.abs().max(axis=1).dropna()
