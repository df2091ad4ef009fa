"""The conventions of vendors, exchanges and publishers: an entry each, and no logic.

The stages name no vendor. They ask this table, so a new vendor is one more entry in `VENDORS`.

Patterns are regular expressions in lower case and without accents, with no capturing group unless
a field asks for one. A field called `..._words` is matched against a header's words and numbers
with one space between them, so `SVEN1F` is `sven 1 f`. The others meet the header as written.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from panels.calendars import BRENT, CORN, EUA, HEATING_OIL, HENRY_HUB, TTF, WTI
from panels.options import Compounding, Units


@dataclass(frozen=True)
class MaturityTicker:
    """pattern: the start of a header, with the groups `curve`, `count` and `unit`.
    per_unit: how many of `count` make one `unit`. Without the group `unit`, that is a year.
    """

    pattern: str
    per_unit: int = 1


@dataclass(frozen=True)
class ParHeaders:
    """Plain headers that together give away a table of par yields with half-yearly coupons.

    above: words that the text above the headers must have too.
    """

    headers: frozenset[str]
    publisher: str
    above: str = ""


@dataclass(frozen=True)
class PublishedCurve:
    """A few published yields that lie on a Nelson–Siegel curve with a fixed tau, in years.

    header_words: what every header of the publisher's yields has.
    curve_words: what the headers of this one curve have besides.
    compounding_note: for a user who gives no compounding.
    """

    header_words: str
    curve_words: str
    maturities: tuple[float, ...]
    tau: float
    compounding_note: str


@dataclass(frozen=True)
class SurveySheet:
    """A sheet of expected policy rates, with a block of columns under each of t, t+1, t+2, …

    mean_words: the header of the column in each block that holds the mean answer.
    """

    sheet_words: str
    mean_words: str
    units: Units
    compounding: Compounding


@dataclass(frozen=True)
class JsonSeries:
    """The keys of a reply that lists series, each with pairs of epoch milliseconds and a value.

    utc_offset_hours: of the place whose midnights the times are.
    """

    name: str
    unit: str
    points: str
    utc_offset_hours: int


@dataclass(frozen=True, kw_only=True)
class Vendor:
    """What one vendor's files say in their own way.

    Files and columns
        json: the layout of its JSON.
        spaced_cells: cells with a space in them, in a file that spaces separate.
        instrument_column_words: headers of a long table's column that names the instruments.
        price_words, other_field_words: what it calls a price, and a volume or the like.
        filler_words: words of a header that say nothing about the instrument.
        metadata_words: the first cells of rows between its header and its quotes.
        sheet_words: the names of the sheets that hold its zero-coupon curve, to be joined.

    Yields and curves
        maturity_tickers: tickers that hold a maturity and its unit.
        year_codes: codes that a number of years follows.
        repeats_maturity: marks a header that gives its maturity twice.
        yield_keys: mark a header as a yield's, although a part of it looks like a contract.
        zero_coupon_codes: the curve to take from a file that has several.
        not_zero_coupon_words: codes of par yields, forwards and premia.
        par_words: those of par yields and swap rates, with how often their coupons are paid.
        spread_codes: differences of two yields, which look like one maturity.
        rate_words: codes of interest rates without a maturity.
        cautions: what to tell the user of a file with these words, if no compounding is given.
        beta_words, tau_words: what it writes before a parameter's number.

    Futures
        roots: the market of each root that a month's letter and a year follow. Vendors may differ.
        continuation_roots: the market of each root that `c` and a rank follow.
        generic_roots: roots that a rank follows directly.
        futures_suffixes: the word after a futures ticker, which shows whose root it has.
        expired_suffixes: what it adds to the ticker of an expired contract.
        market_words: the market that words of a header, a title or a file's name point to.
        goods_words: point to a market other than EUA, but not to which.
        december_words: mark a series by rank as one of December contracts only.
        spot_words: what it calls the spot.
    """

    name: str

    json: JsonSeries | None = None
    spaced_cells: tuple[str, ...] = ()
    instrument_column_words: tuple[str, ...] = ()
    price_words: tuple[str, ...] = ()
    other_field_words: tuple[str, ...] = ()
    filler_words: tuple[str, ...] = ()
    metadata_words: tuple[str, ...] = ()
    sheet_words: tuple[str, ...] = ()

    maturity_tickers: tuple[MaturityTicker, ...] = ()
    year_codes: tuple[str, ...] = ()
    repeats_maturity: tuple[str, ...] = ()
    yield_keys: tuple[str, ...] = ()
    zero_coupon_codes: tuple[str, ...] = ()
    not_zero_coupon_words: tuple[str, ...] = ()
    par_words: Mapping[str, Compounding] = field(default_factory=dict)
    spread_codes: tuple[str, ...] = ()
    rate_words: tuple[str, ...] = ()
    cautions: Mapping[str, str] = field(default_factory=dict)
    par_headers: tuple[ParHeaders, ...] = ()
    curve: PublishedCurve | None = None
    survey: SurveySheet | None = None
    beta_words: tuple[str, ...] = ()
    tau_words: tuple[str, ...] = ()

    roots: Mapping[str, str] = field(default_factory=dict)
    continuation_roots: Mapping[str, str] = field(default_factory=dict)
    generic_roots: tuple[str, ...] = ()
    futures_suffixes: tuple[str, ...] = ()
    expired_suffixes: tuple[str, ...] = ()
    market_words: Mapping[str, str] = field(default_factory=dict)
    goods_words: tuple[str, ...] = ()
    december_words: tuple[str, ...] = ()
    spot_words: tuple[str, ...] = ()


_JAPANESE_PAR = "Japan's Ministry of Finance"

VENDORS = (
    Vendor(
        name="Banco de la República",
        json=JsonSeries(name="nombre", unit="unidadCorta", points="data", utc_offset_hours=-5),
        rate_words=("ibr", "tib", "tpm", "dtf"),
        curve=PublishedCurve(
            header_words=r"cero cupon.*\btes\b",
            curve_words="pesos",
            maturities=(1.0, 5.0, 10.0),
            tau=3.7,
            compounding_note="Banco de la República declares no compounding, and effective annual "
            "fits its curve best: pass --compounding annual.",
        ),
        survey=SurveySheet("tasa de intervencion(?: br)?", "media", "decimal", "annual"),
    ),
    Vendor(
        name="Bank of Canada",
        # ZC025YR is three months.
        maturity_tickers=(
            MaturityTicker(r"(?P<curve>zc)(?P<count>[0-9]{3,4})(?P<unit>yr)$", per_unit=100),
        ),
        rate_words=("corra",),
    ),
    Vendor(
        name="Bank of England",
        sheet_words=("[0-9] (?:[a-z]+ )?spot (?:curve|short end)",),
        rate_words=("sonia", "iudsoia", "iudbedr"),
    ),
    Vendor(name="Barchart", price_words=("latest",)),
    Vendor(
        name="Bloomberg",
        spaced_cells=(r"\#n/a\sn/a",),
        price_words=("px",),
        filler_words=("comb", "comdty", "index"),
        maturity_tickers=(
            # I02510Y Index
            MaturityTicker(r"(?P<curve>[a-z][0-9]{3})(?P<count>[0-9]{2})(?P<unit>[my]) index\b"),
            # G0025Z 10Y BLC2 Curncy
            MaturityTicker(
                r"(?P<curve>[a-z][0-9]{4}[a-z]) (?P<count>[0-9]{1,3})(?P<unit>[dwmy]) "
                r"blc[0-9]? curncy\b"
            ),
        ),
        year_codes=("gt", "gdbr", "gukg", "gjgb", "gfrn", "gbtpgr", "ussw", "usosfr", "eusa"),
        not_zero_coupon_words=(
            *("usgg", "gt(?:[a-z]{3})?", "gdbr", "gukg", "gjgb", "gfrn", "gbtpgr"),
            *("ussw", "usosfr", "eusa", "[a-z] [0-9]{4} [pd](?= .* curncy)"),
        ),
        par_words={"ussw": "semiannual", "usosfr": "annual", "eusa": "annual"},
        rate_words=("fdtr", "fedl", "sofrrate"),
        roots={
            **{"mo": EUA, "cl": WTI, "co": BRENT, "ng": HENRY_HUB},
            **{"ho": HEATING_OIL, "tzt": TTF, "c": CORN},
        },
        # CO1 is Brent, but a bare CO2 is the gas.
        generic_roots=("mo", "cl", "ho", "ng", "tzt", "(?:co|c(?= ))(?= ?[0-9]+ (?:comb )?comdty)"),
        futures_suffixes=("comdty",),
    ),
    Vendor(
        name="CME Group",
        roots={"cl": WTI, "wti": WTI, "bz": BRENT, "ng": HENRY_HUB, "ho": HEATING_OIL, "zc": CORN},
        generic_roots=("zc",),
        market_words={"cl": WTI, "ng": HENRY_HUB, "ho": HEATING_OIL, "zc": CORN},
        goods_words=("nymex", "cbot", "comex", "rb"),
    ),
    Vendor(
        name="Deutsche Bundesbank",
        metadata_words=("stand vom", "last update", "einheit", "dezimalstellen", "dimension"),
        # R10XX is ten years, and R005X half a year.
        maturity_tickers=(
            MaturityTicker(
                r"bbsis\.[dm]\.i\.(?P<curve>[a-z]+\.z[a-z]+)\..*\.r(?P<count>[0-9]{2})xx\."
            ),
            MaturityTicker(
                r"bbsis\.[dm]\.i\.(?P<curve>[a-z]+\.z[a-z]+)\..*\.r(?P<count>[0-9]{3})x\.", 10
            ),
            MaturityTicker(r"(?P<curve>r)(?P<count>[0-9]{2})xx$"),
            MaturityTicker(r"(?P<curve>r)(?P<count>[0-9]{3})x$", per_unit=10),
        ),
        zero_coupon_codes=("zst.zi",),
        not_zero_coupon_words=("i zar zi", "zst zar"),
        par_words={"i zar zi|zst zar": "annual"},
        cautions={
            "bbsis [dm] i zst": "The Bundesbank's curve compounds annually, which its files do "
            "not say: pass --compounding annual."
        },
        beta_words=("b",),
        tau_words=("t",),
    ),
    Vendor(
        name="European Central Bank",
        instrument_column_words=("data type fm",),
        filler_words=("obs",),
        # In words, and in the series' key.
        repeats_maturity=(r"\(yc\.",),
        # U2, the euro area, is also September 2022.
        yield_keys=(r"\byc\.b\.u2\.",),
        # PY_10Y is a par yield, and IF_10Y an instantaneous forward.
        not_zero_coupon_words=("(?:py|if)(?= [0-9])",),
        rate_words=("estr", "eonia", "euribor"),
    ),
    Vendor(name="European Energy Exchange", roots={"feua": EUA}),
    Vendor(
        name="Federal Reserve Bank of New York",
        year_codes=("acmy", "acmtp", "acmrny"),
        zero_coupon_codes=("acmy",),
        not_zero_coupon_words=("acmtp", "acmrny"),
        rate_words=("effr", "sofr"),
    ),
    Vendor(
        name="Federal Reserve Board",
        maturity_tickers=(
            # RIFLGFCY10_N.B, in the release H.15
            MaturityTicker(r"(?:h15/h15/)?(?P<curve>riflgfc)(?P<unit>[my])(?P<count>[0-9]{2})_n\b"),
            # THREEFY1000.B, Kim and Wright's ten-year yield
            MaturityTicker(r"(?P<curve>threef[fy](?:tp)?)(?P<count>[0-9]{4})\b", per_unit=100),
        ),
        year_codes=("sveny", "svenpy", "svenf", "sven1f", "threefy", "tipsy"),
        zero_coupon_codes=("sveny", "threefy"),
        not_zero_coupon_words=("svenpy", "svenf", "sven 1 f", "riflgfc[my]", "threef(?:f|[fy]tp)"),
        par_words={"svenpy": "semiannual", "riflgfc[my]": "semiannual"},
        rate_words=("rifspff",),
    ),
    Vendor(
        name="FRED",
        year_codes=("dgs", "gs"),
        not_zero_coupon_words=("dgs", "gs"),
        par_words={"d?gs(?= [0-9])": "semiannual"},
        spread_codes=("t[0-9]+y[0-9]+mm?",),
        rate_words=("fed ?funds", "dff", "dtb"),
    ),
    Vendor(
        name="ICE",
        # Its own roots, and those under which others resell its prices.
        roots={"c": EUA, "ck": EUA, "ecf": EUA, "eua": EUA, "brn": BRENT, "tfm": TTF, "ttf": TTF},
        generic_roots=("brn", "tfm", "ttf"),
        market_words={"ecx": EUA},
        spot_words=("daily futures?",),
    ),
    Vendor(
        name="Ministry of Finance of Japan",
        par_headers=(
            ParHeaders(frozenset({"1年", "2年", "5年", "10年"}), _JAPANESE_PAR),
            ParHeaders(
                frozenset(f"{years}Y" for years in (*range(1, 11), 15, 20, 25, 30, 40)),
                _JAPANESE_PAR,
                above="interest rate",
            ),
        ),
    ),
    Vendor(
        name="Refinitiv and Datastream",
        instrument_column_words=("ric",),
        price_words=("trdprc(?: 1)?",),
        other_field_words=("acvol(?: uns| 1)?", "opint(?: 1)?"),
        maturity_tickers=(
            # US10YT=RR
            MaturityTicker(r"(?P<curve>[a-z]{2})(?P<count>[0-9]{1,2})(?P<unit>[my])t=(?:rr|x)\b"),
            # EUR10YZ=R, a point of a zero curve
            MaturityTicker(r"(?P<curve>[a-z]{3,6})(?P<count>[0-9]{1,2})(?P<unit>[wmy])z=r\b"),
        ),
        not_zero_coupon_words=("[my]t (?:rr|x)", "[a-z]{3}[as][bm] [36] [el]"),
        par_words={"[a-z]{3}a[bm] [36] [el]": "annual", "[a-z]{3}s[bm] [36] [el]": "semiannual"},
        roots={"cfi2": EUA, "cfi": EUA, "lco": BRENT, "tfmbm": TTF, "c": CORN},
        continuation_roots={"cfi2": EUA, "cfi2z": EUA, "tfmbm": TTF, "trnlttfm": TTF},
        expired_suffixes=(r"\^[0-9]",),
        december_words=("cfi 2 zc",),
    ),
    Vendor(
        name="Reserve Bank of Australia",
        maturity_tickers=(
            # FZCY25D is three months: the D is for daily.
            MaturityTicker(r"(?P<curve>fzc[yfd])(?P<count>[0-9]{1,4})d$", per_unit=100),
            MaturityTicker(r"(?P<curve>fcmygbag)(?P<count>[0-9]{1,2})d?$"),
        ),
        zero_coupon_codes=("fzcy",),
        not_zero_coupon_words=("fzc[fd]", "fcmygbag"),
        rate_words=("firmmcr[a-z]*",),
    ),
    Vendor(
        name="Swiss National Bank",
        # 10J is ten years.
        maturity_tickers=(MaturityTicker(r"(?P<curve>)(?P<count>[0-9]{1,2})j$"),),
        rate_words=("saron",),
    ),
    Vendor(
        name="US Energy Information Administration",
        # RCLC1 and RNGC1
        continuation_roots={"rcl": WTI, "rng": HENRY_HUB},
        market_words={
            "cushing": WTI,
            "(?<!brent )crude oil future contract": WTI,
            "natural gas futures contract": HENRY_HUB,
        },
        spot_words=("rwtc", "rngwhhd"),
    ),
    Vendor(
        name="US Treasury",
        not_zero_coupon_words=("bc",),
        par_words={"bc(?= [0-9]+ (?:month|year))": "semiannual"},
        par_headers=(
            ParHeaders(
                frozenset({"3 Mo", "6 Mo", "1 Yr", "2 Yr", "3 Yr", "5 Yr", "7 Yr", "10 Yr"}),
                "the US Treasury",
            ),
        ),
    ),
)


def any_vendors(patterns: Callable[[Vendor], Iterable[str]]) -> str:
    """One pattern for what any vendor has in a field. If none has anything, it matches nothing."""
    return f"(?:{'|'.join(p for vendor in VENDORS for p in patterns(vendor)) or '(?!)'})"
