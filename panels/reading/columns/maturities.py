"""A table's maturities in years, and the unit of those that are bare numbers."""

from collections.abc import Sequence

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
    years = [_tidy(tenor.count * YEARS_PER_UNIT[tenor.unit or stated]) for tenor in tenors]
    for tenor, maturity in zip(tenors, years, strict=True):
        if not 0 < maturity <= _LONGEST_YEARS:
            raise InputError(
                f"{label}: {tenor.count:g} {tenor.unit or stated} cannot be a maturity. "
                "Check --maturity-unit, or choose the other columns with --select."
            )
    return years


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
            "--maturity-unit months or --maturity-unit days."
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
