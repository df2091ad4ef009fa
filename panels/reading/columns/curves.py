"""Which Nelson–Siegel or Svensson parameter each series holds."""

import re
from collections.abc import Sequence

from panels.errors import InputError
from panels.options import ReadOptions
from panels.reading.account import Account
from panels.reading.columns.quote_table import QuoteSeries, QuoteTable
from panels.reading.columns.selection import best_fields, several_families
from panels.reading.notation import words
from panels.reading.notation.tenors import parse_tenor
from panels.reading.phrases import listed, shown
from panels.reading.vendors import any_vendors

NELSON_SIEGEL = ["beta0", "beta1", "beta2", "tau1"]
_PARAMETER = re.compile(
    rf"\b(?:(?:beta|β|{any_vendors(lambda v: v.beta_words)}) ([0-4])"
    r"|(tau|τ|lambda|λ)(?: ([12]))?"
    rf"|{any_vendors(lambda v: v.tau_words)} ([12]))\b"
)
_NUMBERED = re.compile(r"[^\W\d_]+[ _]?[0-9]{1,2}")


def parameters_of(table: QuoteTable) -> dict[QuoteSeries, tuple[str, str]]:
    """The series that name a parameter, each with its name and the rest of its header.

    A lone `value` takes it from the file's name.
    """
    named = {series: found for series in table.series if (found := parse_parameter(series.label))}
    if not named and len(table.series) == 1 and not words.subject(table.series[0].label):
        return {table.series[0]: found} if (found := parse_parameter(table.grid.title)) else {}
    return named


def parse_parameter(header: str) -> tuple[str, str] | None:
    text = words.spaced(header.replace("ß", "β"))
    if not (match := _PARAMETER.search(text)):
        return None
    stem = "lambda" if match[2] in ("lambda", "λ") else "tau"
    name = f"beta{match[1]}" if match[1] else f"{stem}{match[3] or match[4] or 1}"
    return name, words.subject(_PARAMETER.sub(" ", text))


def parameter_names(
    tables: Sequence[QuoteTable], options: ReadOptions, account: Account
) -> dict[QuoteSeries, str]:
    """tables: one with all the parameters, or several that have some each."""
    found: dict[QuoteSeries, tuple[str, str]] = {}
    label = tables[0].label if len(tables) == 1 else "The import"
    for table in tables:
        named = parameters_of(table)
        found |= {series: named[series] for series in best_fields(list(named), table, account)}
    families = list(dict.fromkeys(f for s, (n, f) in found.items() if n[0] == "b" and not s.given))
    if len(families) > 1:
        raise several_families(families, "curves", label)
    names = {series: name for series, (name, _) in found.items()}
    if any(name.startswith("lambda") for name in names.values()) and not options.tau:
        raise InputError(
            f"{label} has a lambda, which some authors divide the maturity by and others "
            "multiply. Give tau, the divisor in years, as a column tau1 or with --tau."
        )
    names = {series: name for series, name in names.items() if not name.startswith("lambda")}
    if "beta0" not in names.values() and "beta3" in names.values():
        account.tell("parameters", "betas numbered from 1")
        names = {s: f"beta{int(n[-1]) - 1}" if n[0] == "b" else n for s, n in names.items()}
    if options.tau and "tau1" in names.values():
        raise InputError(f"{label} has its own tau. Leave out --tau.")
    needed = NELSON_SIEGEL[: 3 if options.tau else 4]
    lacking = [name for name in needed if name not in names.values()]
    if lacking or "beta4" in names.values():
        problem = f"lacks {', '.join(lacking)}" if lacking else "has five betas"
        raise InputError(
            f"{label} {problem}. Give beta0, beta1, beta2 and tau1 (or --tau), and for "
            "Svensson also beta3 and tau2. --rename says what a header or a file's name means."
        )
    others = [s for table in tables for s in table.series if s not in found]
    maturities = {s for s in others if (tenor := parse_tenor(s.label)) and tenor.unit}
    numbered = [s.label for s in others if s not in maturities and _NUMBERED.fullmatch(s.label)]
    if numbered:
        account.note(
            f"Left out: {listed([shown(name) for name in dict.fromkeys(numbered)])}. If these are "
            "further terms of the curve, it is incomplete without them: import its yields instead."
        )
    return names
