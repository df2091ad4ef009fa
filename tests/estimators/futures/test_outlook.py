from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from benchmarks.two_factor_samples import TRUTH, factor_paths, log_futures, simulate, years
from estimators import fitting
from estimators.futures.carry import carry_moves
from estimators.futures.outlook import Outlook
from estimators.futures.spec import FuturesSpec
from panels.samples import sample_futures

CARBON = sample_futures(start="2023-01-02")


def forecasts(panel, origins, **options):
    fit = fitting.estimate(panel, FuturesSpec(**options))
    table = Outlook.of(panel, [1, 5], 0.95).forecast(fit, panel, pd.DatetimeIndex(origins))
    return table.query("variant == 'anchored'")


def test_the_front_december_is_the_first_that_still_trades_at_the_quarters_end():
    origins = ["2024-06-27", "2024-06-28", "2024-09-30", "2024-12-31"]
    front = forecasts(CARBON, origins, model="1").query("series == 'front'")
    assert front["contract"].tolist() == ["Dec24", "Dec24", "Dec25", "Dec25"]
    ends = ["2024-06-28", "2024-09-30", "2024-12-31", "2025-03-31"]
    assert list(front["target"]) == list(pd.to_datetime(ends))
    assert front["horizon"].iloc[1] == len(CARBON.between("2024-06-29", "2024-09-30").dates)


def test_a_quarter_that_ends_on_a_holiday_is_over_once_the_data_are_known_to_be_whole():
    open_ = replace(CARBON.between(None, "2024-03-28"), cutoff=None)
    for panel, end in (
        (open_, "2024-03-29"),
        (replace(open_, cutoff=date(2024, 3, 31)), "2024-06-28"),
    ):
        assert Outlook.of(panel, [1], 0.95).quarter_ends(panel.dates[-1:]).target == np.datetime64(
            end
        )


def test_a_market_that_closes_on_good_friday_ends_its_quarter_the_day_before():
    frame = CARBON.frame.loc[:"2024-03-28"]
    panel = replace(CARBON, frame=frame[frame.index != "2023-04-07"])
    ends = Outlook.of(panel, [1], 0.95).quarter_ends(panel.dates[-2:]).target
    assert list(ends) == list(pd.to_datetime(["2024-03-28", "2024-06-28"]))


@pytest.mark.parametrize(("months_apart", "is_december"), [(1, False), (3, True)])
def test_a_monthly_market_leads_with_its_nearest_contract(months_apart, is_december):
    panel = simulate(TRUTH["gibson-schwartz"], 1, 60, months_apart=months_apart)[0]
    row = forecasts(panel, panel.dates[-1:], model="1").query("series == 'front'").iloc[0]
    assert (row["target"], row["contract"]) == (
        pd.Timestamp("2016-03-25"),
        "Dec16" if is_december else "Apr16",
    )


def test_the_spots_forecast_is_the_median_of_the_true_process():
    truth = TRUTH["bacaicoa-moreno-platania"]
    panel, factors = simulate(truth, 1, 105, months_apart=1)
    options = {"model": "bmp", "contracts": "2-5", "rate": 0.03, "fix": truth, "restraints": False}
    table = forecasts(panel, panel.dates[-1:], **options)
    row = table.query("series == 'spot' and family == 'quarter'").iloc[0]
    grid = np.linspace(*years([row["origin"], row["target"]]), 90)
    start = np.repeat(factors.iloc[-1].to_numpy()[:, None], 40_000, axis=1)
    end = factor_paths(truth, start, grid, np.random.default_rng(0))[-1]
    spots = np.exp(log_futures(truth, end, grid[-1:], grid[-1:], 0.03))
    assert row["horizon"] == 13
    expected = np.quantile(spots, [0.025, 0.5, 0.975])
    np.testing.assert_allclose(
        row[["lower", "forecast", "upper"]].astype(float), expected, rtol=0.012
    )


def test_forecasts_use_no_later_quote():
    fit, origins = (
        fitting.estimate(CARBON.between(None, "2024-06-28"), FuturesSpec(model="2")),
        CARBON.dates[-60:-58],
    )
    outlook = Outlook.of(CARBON, [1, 5], 0.95)
    known = CARBON.between(None, origins[-1].date())
    pd.testing.assert_frame_equal(
        outlook.forecast(fit, known, origins), outlook.forecast(fit, CARBON, origins)
    )


@pytest.mark.parametrize("has_spot", [True, False])
def test_at_a_constant_carry_futures_roll_down_and_the_spot_grows(has_spot):
    frame = CARBON.frame.loc["2024-06"].query("rank >= 0" if has_spot else "rank > 0")
    tau = (frame["expiry"] - frame.index).dt.days.fillna(0) / 365.25
    panel = replace(CARBON, frame=frame.assign(price=70 * np.exp(0.04 * tau)))
    origin = pd.Timestamp("2024-06-14")
    contracts = ["Dec24", "Dec26", "spot"][: 2 + has_spot]
    cases = pd.DataFrame(
        {"origin": origin, "target": origin + pd.Timedelta(days=73), "contract": contracts}
    )
    expected = np.array([-1, -1, 1])[: len(cases)] * 0.04 * 73 / 365.25
    np.testing.assert_allclose(carry_moves(panel, cases), expected)
