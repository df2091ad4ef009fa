"""The answers of the studies that do not lead with a forecast."""

import pandas as pd

from flows.studies import STUDIES
from tests.reports.made_up import headline, run_of


def premia(by_date, **columns):
    """The 10-year premium in bp by date; the 2-year premium is half of it."""
    rows = [
        (pd.Timestamp(day), months, share * bp / 1e4)
        for day, bp in by_date.items()
        for months, share in ((24, 0.5), (120, 1))
    ]
    table = pd.DataFrame(rows, columns=["date", "maturity_months", "term_premium"])
    return table.assign(fitted=0.05, risk_neutral=0.05 - table["term_premium"], **columns)


def test_the_premium_comes_with_its_band_its_change_and_the_revision_of_last_month():
    now = premia({"2024-04-30": 42, "2024-05-31": 50}, lower=-0.001, upper=0.011)
    then = premia({"2024-04-30": 44})
    answer = headline(run_of("acm", {"term_premia": now}), run_of("acm", {"term_premia": then}))
    assert answer.sentences == (
        "The 10-year term premium is 50.0 bp for May 2024 (95% band: -10 to 110 bp).",
        "That is up 6.0 bp on the previous run, which gave 44.0 bp for April 2024.",
        "This run puts that month at 42.0 bp.",
    )
    table = answer.tables["Term premia for May 2024"]
    assert list(table["Since previous run (bp)"]) == ["+3.0", "+6.0"]
    assert list(table["Expectations (%)"]) == ["4.75", "4.50"]


def test_the_months_move_is_split_into_new_yields_and_re_estimation():
    parts = {"change": [0.9, 0.0006], "new_data": 0.0008, "re_estimation": -0.0002}
    revisions = pd.DataFrame({"maturity_months": [24, 120], **parts})
    tables = {
        "term_premia": premia({"2024-05-31": 50}),
        "revisions": revisions.assign(vintage=pd.Timestamp("2024-05-31")),
    }
    assert headline(run_of("acm", tables), None).details == (
        "Of the +6.0 bp since the vintage before, +8.0 bp comes from new yields "
        "and -2.0 bp from re-estimation.",
    )


def test_quotes_after_the_last_complete_month_get_a_premium_of_their_own():
    monthly = premia({"2024-05-31": 50})

    def details(daily):
        run = run_of("acm", {"term_premia": monthly, "daily_premia": premia(daily)})
        return headline(run, None).details

    assert details({"2024-05-31": 50}) == ()
    assert details({"2024-05-31": 50, "2024-06-12": 61}) == (
        "At the latest quotes, of 2024-06-12, the same estimates give 61.0 bp.",
    )


def test_variants_are_compared_at_the_last_month_that_they_share():
    variants = {
        "baseline": {"2024-04-30": 40, "2024-05-31": 90},
        "policy-rate": {"2024-04-30": 55},
    }
    summary = pd.DataFrame({"variant": list(variants), "rms_difference_bp": [0, 12.0]}).assign(
        sampling="end", factors=4, months=100, mean_premium_bp=50.0, correlation=0.99, rmse_bp=1.0
    )
    series = pd.concat([premia(own, variant=name) for name, own in variants.items()])
    run = run_of("acm-robustness", {"robustness": summary, "robustness_premia": series})
    assert headline(run, None).sentences[:2] == (
        "The 10-year term premium for April 2024 lies between 40 and 55 bp over 2 variants.",
        "The baseline gives 40 bp.",
    )


def test_the_rankings_name_each_periods_winner_and_compare_bic_only_among_rivals():
    columns = ["period", "rank", "model", "family", "rmse", "bic_rank"]
    rows = [
        ("whole sample", 1, "loner", "two", 0.004, 1),
        ("whole sample", 2, "large", "one", 0.01, 2),
        ("whole sample", 3, "small", "one", 0.02, 1),
        ("2020", 1, "large", "one", 0.001, 1),
        ("2020", 2, "small", "one", 0.002, 2),
    ]
    rankings = pd.DataFrame(rows, columns=columns).assign(quotes=100)
    answer = headline(run_of("futures-rankings", {"rankings": rankings}), None)
    assert (
        answer.finding == "loner fits the whole sample best, with an RMSE of 0.400% of the price."
    )
    assert answer.tables["The best model in each period"].to_numpy().tolist() == [
        ["whole sample", "loner", "0.400", "small"],
        ["2020", "large", "0.100", "large"],
    ]


def test_a_curve_whose_headline_moves_to_nine_years_still_has_its_ten_year_yield_checked():
    def figures(extrapolated):
        curve = {"maturity_months": [108, 120], "zero_yield": [0.04, 0.05]}
        table = pd.DataFrame(curve | {"date": pd.Timestamp("2024-05-31")})
        run = run_of("curve", {"zero_curve": table.assign(extrapolated=[False, extrapolated])})
        return [(each.name, each.value) for each in STUDIES["curve"].pages.figures(run)]

    ten_years = ("10-year zero-coupon yield", 0.05)
    assert figures(False) == [ten_years]
    assert figures(True) == [("9-year zero-coupon yield", 0.04), ten_years]
