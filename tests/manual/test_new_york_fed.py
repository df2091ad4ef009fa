"""The manual's way to the New York Fed's series, with a local server in the publishers' place."""

import re

import numpy as np
import pandas as pd
import pytest

from panels.samples import sample_curve
from tests.manual.follow import follow
from tests.panels.reading.test_files import workbook
from tests.panels.sources.conftest import publisher  # noqa: F401
from tests.support import ROOT, environment

pytestmark = pytest.mark.slow


@pytest.fixture
def follow_with(publisher, home):  # noqa: F811
    def run(curve, funds, theirs, **settings):
        replies = {
            "us-curve": curve.rename(columns=str.upper).to_csv(index=False, na_rep="NA").encode(),
            "fed-funds": funds.set_axis(["DATE", "FEDFUNDS"], axis=1).to_csv(index=False).encode(),
            "new-york-fed-acm": workbook(
                **{"ACM Monthly": [list(theirs), *theirs.to_numpy().tolist()]}
            ),
        }

        def from_the_stand_in(command):
            if command[1] != "fetch":
                return command
            publisher.replies[:] = [replies[command[2]]]
            return [*command, f"--url={publisher.url}"]

        page = ROOT / "docs/how-to/new-york-fed.md"
        return follow(page, home, environment(home), from_the_stand_in, **settings)

    return run


def test_the_guide_reproduces_the_published_series(market, follow_with):
    printed = follow_with(
        pd.read_csv(market / "clean/us_svensson_month_end.csv"),
        pd.read_csv(market / "clean/us_fed_funds_monthly_2025.csv"),
        pd.read_csv(market / "reference/new_york_fed_acm_monthly.csv"),
        compare=False,
    )
    gap = re.search(r"(\S+) bp RMS over 769 months", printed)[1]
    assert float(gap) == pytest.approx(0.002, abs=0.0005)


def test_the_guide_prints_what_it_shows_with_pyacm_in_the_feds_place(follow_with):
    from pyacm import NominalACM

    simulated, months = sample_curve(start="1961-06-01", end="2025-06-30"), np.arange(1, 121)
    curve = simulated.frame.resample("ME").last()
    # With fixed taus, a Svensson curve has only four factors.
    curve["tau1"] += np.sin(np.arange(len(curve)) / 20)
    yields = type(simulated)(curve).at(months / 12).frame.set_axis(months, axis=1)
    premia = NominalACM(yields, n_factors=5, selected_maturities=[6, *months[11::12]]).tp
    betas = curve.filter(like="beta")
    follow_with(
        curve.assign(**100 * betas).reset_index(),
        (100 * yields[1]).to_period("M").to_timestamp().reset_index(),
        pd.DataFrame({"DATE": curve.index.strftime("%d-%b-%Y"), "ACMTP10": 100 * premia[120]}),
    )
