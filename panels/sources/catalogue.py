"""Where each public source is, and how its reply reads."""

from dataclasses import dataclass

from panels.options import ReadOptions

_BANREP = (
    "https://suameca.banrep.gov.co/graficador-series/rest/graficadorService/"
    "consultaSerieParaGraficar"
)
_EFFECTIVE_ANNUAL = "Banco de la República declares no compounding: effective annual was assumed."

# Renewed early in each week, up to the Friday before: a quote waits up to 11 days.
_WEEKLY_AND_LATE = 11


@dataclass(frozen=True)
class PublicSource:
    """queries: one for each request. instruments: the columns that a sound reply must give.
    files: what stands for `NAME` in the address, in one request each.
    since: the query parameter for the first date, where the service has one.
    lag_days: how long a quote usually takes to appear there.
    """

    title: str
    url: str
    reading: ReadOptions
    queries: tuple[dict[str, str], ...] = ({},)
    files: tuple[str, ...] = ()
    instruments: tuple[str | float, ...] = ()
    rename: str = ""
    since: str = ""
    notes: tuple[str, ...] = ()
    lag_days: int = 0


def _series(*numbers: int) -> tuple[dict[str, str], ...]:
    return tuple({"idSerie": str(number)} for number in numbers)


_PARAMETERS = ReadOptions(
    kind="curve", units="percent", compounding="continuous", maturity_unit="years"
)

SOURCES = {
    "us-curve": PublicSource(
        "The Federal Reserve Board's Svensson curve",
        "https://www.federalreserve.gov/data/yield-curve-tables/feds200628.csv",
        _PARAMETERS,
        lag_days=_WEEKLY_AND_LATE,
    ),
    "fed-funds": PublicSource(
        "FRED's monthly federal funds rate",
        "https://fred.stlouisfed.org/graph/fredgraph.csv",
        ReadOptions(kind="rates", units="percent", select="FEDFUNDS"),
        queries=({"id": "FEDFUNDS"},),
        lag_days=5,
    ),
    "new-york-fed-acm": PublicSource(
        "The New York Fed's monthly ACM term premia",
        "https://www.newyorkfed.org/medialibrary/media/research/data_indicators/ACMTermPremium.xls",
        ReadOptions(kind="rates", units="percent", sheet="ACM Monthly"),
        instruments=("ACMTP10",),
        lag_days=_WEEKLY_AND_LATE,
    ),
    "spf": PublicSource(
        "The Philadelphia Fed's Survey of Professional Forecasters",
        "https://www.philadelphiafed.org/-/media/frbp/assets/surveys-and-data/"
        "survey-of-professional-forecasters/data-files/files/mean_NAME_level.xlsx",
        ReadOptions(kind="surveys"),
        files=("tbill", "bill10"),
        instruments=("TBILL4", "TBILL6", "BILL10"),
    ),
    "euro-area": PublicSource(
        "The ECB's AAA Svensson curve",
        "https://data-api.ecb.europa.eu/service/data/YC/"
        "B.U2.EUR.4F.G_N_A.SV_C_YM.BETA0+BETA1+BETA2+BETA3+TAU1+TAU2",
        _PARAMETERS,
        queries=({"format": "csvdata"},),
        instruments=("tau2",),
        since="startPeriod",
        lag_days=2,
    ),
    "colombia": PublicSource(
        "Banco de la República's peso curve",
        _BANREP,
        ReadOptions(units="percent", compounding="annual", select="pesos", tau=3.7),
        queries=_series(15272, 15273, 15274),
        notes=(_EFFECTIVE_ANNUAL,),
    ),
    "colombia-uvr": PublicSource(
        "Banco de la República's UVR yields",
        _BANREP,
        ReadOptions(kind="yields", units="percent", compounding="annual", select="UVR"),
        queries=_series(15275, 15276, 15277),
        instruments=(1.0, 5.0, 10.0),
        notes=(_EFFECTIVE_ANNUAL,),
    ),
    "colombia-policy": PublicSource(
        "Banco de la República's policy rate",
        _BANREP,
        ReadOptions(kind="rates", units="percent"),
        queries=_series(59),
        rename="policy",
    ),
}
