"""A table's maturities in years, and the unit of those that are bare numbers."""

from collections.abc import Sequence
from dataclasses import replace

from panels.errors import InputError
from panels.options import MaturityUnit
from panels.reading.account import Account
from panels.reading.notation.tenors import YEARS_PER_UNIT, Tenor
from panels.reading.phrases import listed

_LONGEST_YEARS = 150


def in_years(
    tenors: Sequence[Tenor], unit: MaturityUnit | None, stated: str, label: str, account: Account
) -> list[float]:
    """stated: the unit of bare numbers according to the file, if it says."""
    bare = sorted({tenor.count for tenor in tenors if not tenor.unit})
    if bare:
        if stated or not unit:
            stated = stated or _guess_unit(bare, label, account)
            account.find("maturity_unit", stated)
        stated = unit or stated
        account.tell("maturities", f"bare numbers, in {stated}")
    counts = [t.count for t in tenors if (t.unit or stated) == "days"]
    if len(counts) > 2 and 252 in counts and all(n % 21 == 0 for n in counts if n > 21):
        account.note(
            f"The maturities were taken as calendar days, so {max(counts):g} is "
            f"{max(counts) * YEARS_PER_UNIT['days']:.1f} years. If they count 252 business days a "
            "year, pass --maturity-unit business-days."
        )
    if unit == "business-days":
        tenors = [replace(t, unit=unit) if t.unit == "days" else t for t in tenors]
    years = [_tidy(tenor.count * YEARS_PER_UNIT[tenor.unit or stated]) for tenor in tenors]
    for tenor, maturity in zip(tenors, years, strict=True):
        if not 0 < maturity <= _LONGEST_YEARS:
            raise InputError(
                f"{label}: {tenor.count:g} {tenor.unit or stated} cannot be a maturity. "
                "Check --maturity-unit, or choose the other columns with --select."
            )
    return years


def are_supported(tenors: Sequence[Tenor]) -> bool:
    """Whether the maturities that rest on bare codes are such as curves have."""
    coded = [tenor for tenor in tenors if tenor.coded]
    if len(coded) < 2:
        return True
    odd_days = [t for t in coded if t.unit == "days" and t.count > 1 and not _is_round(t.count)]
    return (
        3 * len(odd_days) < len(coded) and min(tenor.years for tenor in tenors if tenor.unit) < 20
    )


def _is_round(days: float) -> bool:
    """Whole weeks, or about whole months or years."""
    return (
        days % 7 == 0
        or days % 30 == 0
        or abs(days - round(days / 30.4375) * 30.4375) < 2.5 < days - 25
    )


def _guess_unit(counts: list[float], label: str, account: Account) -> str:
    longest, present = counts[-1], set(counts)
    if counts[0] < 1 and longest <= 100:
        return "years"
    in_quarters = all(count % 3 == 0 for count in counts if count > 6)
    if longest % 12 == 0 and present & {12, 24, 36} and 24 <= longest <= 600:
        unit = "months" if longest >= 60 or in_quarters else ""
    else:
        unit = (
            "years" if longest in (5, 7, 10, 15, 20, 25, 30, 40, 50) and present & {5, 10} else ""
        )
    numbers = listed([f"{count:g}" for count in counts])
    if not unit:
        raise InputError(
            f"{label}: the maturities {numbers} have no unit. Pass --maturity-unit years, "
            "--maturity-unit months, --maturity-unit days or --maturity-unit business-days."
        )
    account.note(
        f"The maturities {numbers} have no unit and were taken as {unit}. "
        "--maturity-unit settles it."
    )
    return unit


def _tidy(years: float) -> float:
    """0.0833 is one month, rounded."""
    months = round(years * 12)
    rounded = months > 0 and any(abs(round(months / 12, n) - years) < 1e-9 for n in range(2, 10))
    return (
        months * (1 / 12) if rounded and months % 12 else float(round(years)) if rounded else years
    )
