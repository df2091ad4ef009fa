"""Real files as their publishers give them, against the clean copies."""

import numpy as np
import pandas as pd
import pytest

from panels.options import ReadOptions
from panels.reading import read_panel


@pytest.fixture
def published(market):
    return lambda name, **options: read_panel(
        market / "as-published" / name, ReadOptions(**options)
    )


@pytest.fixture
def clean(market):
    """Read with pandas alone."""
    return lambda name: pd.read_csv(market / "clean" / name, index_col="date", parse_dates=True)


def assert_agree(ours, theirs, shared, tolerance=1e-9):
    both = pd.concat({"ours": ours, "theirs": theirs}, axis=1, join="inner")
    assert len(both) >= shared
    np.testing.assert_allclose(both["ours"], both["theirs"], rtol=0, atol=tolerance)


def in_percent(curve):
    return curve.frame * [100, 100, 100, 1, 100, 1]


def test_the_colombian_rates_give_the_clean_curve(published, clean):
    curve = published("banrep_tes_1_5_10.csv", select="pesos", compounding="annual")
    theirs = clean("colombia_nelson_siegel_daily.csv")
    assert_agree(in_percent(curve).iloc[:, :4], theirs, len(theirs), 1e-6)
    assert list(published("banrep_tes_1_5_10.csv", select="UVR").maturities) == [1, 5, 10]


def test_the_colombian_reply_agrees_with_the_download(published):
    table = published("banrep_tes_1_5_10.csv", select="pesos", kind="yields").frame
    assert_agree(published("banrep_reply_excerpt.json").frame[5.0], table[5.0], 8)


@pytest.mark.parametrize(
    ("name", "twin", "shared"),
    [
        ("banrep_policy_rate.csv", "colombia_short_rates_daily.csv", 8601),
        ("fred_fedfunds.csv", "us_fed_funds_monthly.csv", 490),
    ],
)
def test_single_rates_agree(published, clean, name, twin, shared):
    assert_agree(100 * published(name).frame.iloc[:, 0], clean(twin).iloc[:, 0], shared)


@pytest.mark.parametrize(
    ("name", "shared", "tolerance"),
    [("us_svensson.xls", 14178, 1e-8), ("feds200628_excerpt.csv", 2, 1e-8)],
)
def test_the_us_curves_agree(published, clean, name, shared, tolerance):
    assert_agree(in_percent(published(name)), clean("us_svensson_daily.csv"), shared, tolerance)


def test_fama_bliss_agrees(published, clean):
    panel, theirs = published("fama_bliss.txt"), clean("us_fama_bliss_monthly.csv")
    assert [f"{12 * years:.0f}M" for years in panel.maturities] == list(theirs.columns)
    assert_agree(100 * panel.frame, theirs, 372)


@pytest.fixture
def eua(clean):
    return clean("eua_futures_daily.csv").set_index("contract", append=True)


def by_contract(panel):
    return panel.frame.set_index("contract", append=True)


def test_the_files_by_contract_agree_in_prices_and_expiries(published, eua):
    ours = by_contract(published("eua_by_contract"))
    assert_agree(ours["price"], eua["price"], 14_000)
    shared = ours.index.intersection(eua.index)
    assert ours.loc[shared, "expiry"].equals(pd.to_datetime(eua.loc[shared, "expiry"]))


@pytest.mark.parametrize("name", ["bloomberg_eua_spot.xlsx", "datastream_eua_c1.xlsx"])
def test_vendors_workbooks_agree_with_another_excel_reader(published, market, name):
    theirs = pd.read_excel(market / "as-published" / name, index_col=0, engine="openpyxl")
    assert_agree(published(name).frame["price"], theirs.iloc[:, 0], len(theirs))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("bloomberg_eua_spot.xlsx", {}),
        ("datastream_eua_c1.xlsx", {}),
        ("investing_eua.csv", {"contract": "c1", "cycle": "Dec"}),
    ],
)
def test_other_vendors_series_land_on_the_right_contract(published, eua, name, options):
    ours = by_contract(published(name, **options))["price"]
    ratio = (ours / eua["price"]).dropna()
    assert len(ratio) > 2000
    assert (ratio - 1).abs().median() < 0.001
