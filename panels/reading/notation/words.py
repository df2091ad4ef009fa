"""The words that the reader knows, mostly English and Spanish, and text made comparable."""

import re
import unicodedata
from functools import lru_cache

from panels.reading.vendors import any_vendors

_MONTH_NAMES = (
    "jan january ene enero",
    "feb february febrero",
    "mar march marzo",
    "apr april abr abril",
    "may mayo",
    "jun june junio",
    "jul july julio",
    "aug august ago agosto",
    "sep sept september set septiembre setiembre",
    "oct october octubre",
    "nov november noviembre",
    "dec december dic diciembre",
)
MONTHS = {name: n for n, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
MONTH = "|".join(sorted(MONTHS, key=len, reverse=True))
MONTH_CODES = "fghjkmnquvxz"
CURRENCIES = ("eur", "gbp", "usd")

_DATE = re.compile(
    r"(?:(?:observation|obs|trade|trading|quote|as of|asof|reference|ref|business|price|effective"
    r"|record|time|exchange|close of business) ?)?"
    r"(?:dates?|fechas?|datetime|timestamp|period|periodo)\b.*"
    r"|time|day|dia|month|mes|week|semana|dt|data|datum|基準日|日付|年月日"
)
_EXPIRY = re.compile(
    r"\b(?:expiry|expiration|expires?|expirydate|exp|vencimiento|vto|expiracion|ltd|last trad\w+"
    r"|ultimo dia|(?:maturity|delivery) date)\b"
)
_MATURITY = re.compile(
    r"\b(?:maturity|maturities|tenor|term|plazo|madurez|ttm)\b|^(?:days|weeks|months|years|dias|meses|anos)$"
)
_KEY = re.compile(
    r"(?:(?:futures?|delivery|contract|codigo de|nombre de la) )?"
    r"(?:contracts?|contrato|ticker|symbol|simbolo|instrument|instrumento|series?|variable"
    r"|parameter|parametro|security|delivery|entrega|strip|rank"
    rf"|{any_vendors(lambda v: v.instrument_column_words)})"
    r"(?: (?:name|code|id|month))?"
)
# In order of preference, where a file has several for one instrument.
_PRICE_FIELDS = (
    r"settle|settlement|sett|liquidacion|ajuste",
    r"close|closing|cierre",
    r"last|ultimo",
    rf"prices?|precios?|cotizacion|{any_vendors(lambda v: v.price_words)}",
    r"mid",
)
_RATE_FIELD = r"yields?|rates?|tasas?|tipos?|rendimientos?"
_VALUE_FIELD = rf"{_RATE_FIELD}|values?|valor|zero"
_OTHER_FIELD = re.compile(
    r"\b(?:open|high|low|volume|vol|volumen|change|chg|oi|bid|ask|apertura|maximo|minimo|var"
    r"|variacion|cambio|turnover|previous|prev|prior|adj|interes abierto|flags?"
    rf"|{any_vendors(lambda v: v.other_field_words)})\b"
)
_FILLER = re.compile(
    rf"\b(?:{'|'.join(_PRICE_FIELDS)}|{_VALUE_FIELD}|percent|pct|porcentaje|bps?|de|del"
    rf"|{'|'.join(CURRENCIES)}|{any_vendors(lambda v: v.filler_words)})\b"
)
_NOT_ZERO_COUPON = re.compile(
    r"\b(?:par|forwards?|fwds?|ytm|spreads?|discount|constant maturity|cmt"
    rf"|{any_vendors(lambda v: v.not_zero_coupon_words)})\b"
    r"|^(?!.*\b[zc]ero\b).*\b(?:swaps?|coupon)\b"
)
_METADATA = re.compile(
    r"units?|unit multiplier|multiplier|decimals|currency|frequency|source|publication date"
    rf"|{any_vendors(lambda v: v.metadata_words)}"
)
_MONEY = r"(?:dollars?|cents?|euros?|pence|usd|eur|gbp|[$€£¢])"
_GOODS = (
    r"(?:barrels?|bbl|gal(?:lon)?s?|m(?:m|illion )?btu|bu(?:shel)?|mwh|therm|t(?:on(?:ne)?)?|oz)"
)
_MONEY_FOR_GOODS = re.compile(rf"{_MONEY}(?:[ _]per[ _]| ?/ ?)(?:metric )?{_GOODS}(?![a-z])")
UNKNOWN_FIELD = len(_PRICE_FIELDS) + 1
NOT_A_QUOTE = UNKNOWN_FIELD + 1


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Lower case, without accents."""
    plain = unicodedata.normalize("NFKD", text[:500].casefold())
    return "".join(c for c in plain if not unicodedata.combining(c)).strip()


def spaced(text: str) -> str:
    """The words and numbers of `text`, folded, with one space between them."""
    return " ".join(re.findall(r"[^\W\d_]+|[0-9]+", fold(text)))


def names_date(header: str) -> bool:
    return bool(_DATE.fullmatch(spaced(header))) and not names_expiry(header)


def names_expiry(header: str) -> bool:
    return bool(_EXPIRY.search(spaced(header)))


def names_maturity(header: str) -> bool:
    return bool(_MATURITY.search(spaced(header))) and not re.search("[0-9]", header)


def names_instrument(header: str) -> bool:
    return bool(_KEY.fullmatch(spaced(header)))


def names_metadata(cell: str) -> bool:
    """The first cell of a row that describes the columns without naming them."""
    return bool(_METADATA.fullmatch(spaced(cell)))


def names_price_unit(text: str) -> bool:
    """Such as dollars per gallon."""
    return bool(_MONEY_FOR_GOODS.search(fold(text)))


def field_order(header: str) -> int:
    """0 for a settlement price, then other prices, values, unknown words, and `NOT_A_QUOTE`."""
    words = spaced(header)
    if _OTHER_FIELD.search(words):
        return NOT_A_QUOTE
    fields = (*_PRICE_FIELDS, _VALUE_FIELD)
    return next(
        (n for n, f in enumerate(fields) if re.search(rf"\b(?:{f})\b", words)), UNKNOWN_FIELD
    )


def names_rate(header: str) -> bool:
    return bool(re.search(rf"\b(?:{_RATE_FIELD})\b", spaced(header)))


def names_other_than_zero_coupon(header: str) -> bool:
    return bool(_NOT_ZERO_COUPON.search(spaced(header)))


def names_price(header: str) -> bool:
    return field_order(header) < len(_PRICE_FIELDS)


def subject(header: str) -> str:
    """What a header says beyond the field and the units: nothing, for `Close (EUR)`."""
    return " ".join(_FILLER.sub(" ", _OTHER_FIELD.sub(" ", spaced(header))).split())
