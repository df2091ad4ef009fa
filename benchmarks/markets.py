"""The real curves and futures that the sweeps run over."""

import sys

from benchmarks.common import market_file
from panels.options import ReadOptions
from panels.reading import read_panel

CURVES = (
    *("colombia_nelson_siegel_daily", "colombia_zero_weekly", "euro_area_zero_daily"),
    *("germany_svensson_month_end", "japan_par_month_end", "switzerland_zero_month_end"),
    *("uk_zero_daily", "uk_zero_month_end_1970", "us_cmt_par_daily", "us_fama_bliss_monthly"),
    *("us_libor_swap_weekly", "us_svensson_daily", "us_svensson_month_end"),
)
FUTURES = (
    *("eua_futures_daily", "heating_oil_futures_daily", "wti_futures_weekly"),
    *("nymex_gas_by_rank", "nymex_crude_by_rank"),
)


def market(name):
    if (path := market_file(f"{name}.csv")) is None:
        sys.exit("This benchmark needs real data. Set CURVEWORK_MARKET_DATA.")
    if name.startswith("nymex"):
        published = path.parent.with_name("as-published") / path.name
        return read_panel(published, ReadOptions(drop_nonpositive=True))
    annual = name == "colombia_nelson_siegel_daily"
    return read_panel(path, ReadOptions(compounding="annual" if annual else None))


def windows(panel, years, every=1):
    """Whole calendar years, the last window first."""
    first, last = panel.first_date.year + (panel.first_date.month > 1), panel.last_date.year
    for end in range(last - (panel.last_date.month < 12), first + years - 2, -every):
        yield panel.between(str(end - years + 1), str(end))
