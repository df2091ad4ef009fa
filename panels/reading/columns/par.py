"""Whether a table of yields says that they are par yields, or otherwise not zero-coupon ones."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from panels.options import Compounding
from panels.reading.columns.quote_table import QuoteTable
from panels.reading.notation import words
from panels.reading.phrases import shown
from panels.reading.vendors import VENDORS

_INFLATION = re.compile(r"\b(?:implied|break ?even) inflation\b|\binflation (?:spot )?curve\b")
_OTHER_CURVE = re.compile(r"\b(?:par|forwards?|fwds?) (?:yield|rate|curve|short end)s?\b")
_PAR_HEADER = re.compile(r"\b(?:par|swaps?|irs|constant maturity|cmt)\b")
_PAR_TITLE = re.compile(
    r"\b(?:par (?:real )?(?:yield|rate|curve)s?|(?:curva|tasas?) par|swaps?"
    r"|constant maturit(?:y|ies))\b"
)
_ZERO = r"[zc]ero|zc|strips?|nullkupon|bootstrapped|fama bliss|spot(?! start)"
_NOT_PAR = re.compile(
    rf"\b(?:{_ZERO}|forwards?|fwds?|spreads?|discount|inflation(?! indexed)|basis swaps?"
    r"|par (?:an|mois|maturite|echeance))\b"
)
_LEG = re.compile(r"\b(semi ?)?annual(?:ly)? (?:fixed|coupons?|pay\w*)\b")
# Swaps on these pay their fixed rate once a year.
_YEARLY = re.compile(r"\b(?:eur|euribor|estr|eonia|sofr|sonia|saron|ois)\b")


@dataclass(frozen=True)
class ParSign:
    """why: as the user is told. coupons: where the publisher's are known."""

    why: str
    coupons: Compounding | None = None


def par_sign(table: QuoteTable) -> ParSign | None:
    """From the file's content only: renaming a file must not change its numbers."""
    sign = next(_par_signs(table), None)
    if sign is None or sign.coupons:
        return sign
    text = words.spaced(f"{table.series[-1].text} {table.remarks}")
    if leg := _LEG.search(text):
        return ParSign(sign.why, "semiannual" if leg[1] else "annual")
    return ParSign(sign.why, "annual" if "swap" in text and _YEARLY.search(text) else None)


def says_zero(table: QuoteTable) -> bool:
    return all(re.search(rf"\b(?:{_ZERO})\b", words.spaced(series.text)) for series in table.series)


def _par_signs(table: QuoteTable) -> Iterator[ParSign]:
    texts = list(dict.fromkeys(text for s in table.series for text in (s.text, s.code) if text))
    labels, remarks = {series.label for series in table.series}, words.spaced(table.remarks)
    for vendor in VENDORS:
        for code, coupons in vendor.par_words.items():
            for text in (
                text for text in texts if re.search(rf"\b(?:{code})\b", words.spaced(text))
            ):
                yield ParSign(f"{shown(text)} is one", coupons)
    if any(_NOT_PAR.search(words.spaced(text)) for text in texts):
        return
    for vendor in VENDORS:
        for par in vendor.par_headers:
            if labels >= par.headers and par.above in remarks and not _NOT_PAR.search(remarks):
                yield ParSign(f"its headers are those of {par.publisher}", "semiannual")
    for text in (text for text in texts if _PAR_HEADER.search(words.spaced(text))):
        yield ParSign(f"it has {shown(text)}")
    around = " ".join(
        [words.spaced(table.grid.sheet), *map(words.spaced, table.remarks.split("\n"))]
    )
    if (said := _PAR_TITLE.search(around)) and not _NOT_PAR.search(around):
        yield ParSign(f"it speaks of {shown(said[0])}")


def doubt_about(table: QuoteTable) -> str:
    """Why yields that are taken as zero-coupon ones may not be. Empty if nothing suggests it."""
    name = words.spaced(table.label.rsplit("/")[-1])
    lines = [*table.remarks.split("\n"), table.series[0].text]
    around = " ".join([name, *map(words.spaced, lines)])
    texts = ((s, text) for s in table.series for text in (s.text, s.code))
    advice = "If they are par yields or swap rates, pass --quotes par."
    if other := next((s for s, text in texts if words.names_other_than_zero_coupon(text)), None):
        return (
            f"{shown(other.text)} does not look like a zero-coupon yield, which the models need. "
            f"{advice}"
        )
    is_zero = re.search(r"\b(?:[zc]ero|spot)\b", around)
    if said := _INFLATION.search(around) or (
        not is_zero and (_OTHER_CURVE.search(around) or _PAR_HEADER.search(name))
    ):
        return (
            f"{table.label} speaks of {shown(said[0])}, and the models need zero-coupon yields. "
            f"{advice}"
        )
    return ""
