"""The manual's way to the New York Fed's series, with a local server in the publishers' place."""

import re
import shlex

import pandas as pd
import pytest

from curvework.cli import main
from tests.panels.reading.test_files import workbook
from tests.panels.sources.conftest import publisher  # noqa: F401
from tests.support import ROOT


def test_the_how_to_reproduces_the_series(market, publisher, home, monkeypatch, capsys):  # noqa: F811
    curve = pd.read_csv(market / "clean/us_svensson_month_end.csv").rename(columns=str.upper)
    funds = pd.read_csv(market / "clean/us_fed_funds_monthly_2025.csv")
    theirs = pd.read_csv(market / "reference/new_york_fed_acm_monthly.csv")
    replies = {
        "us-curve": curve.to_csv(index=False, na_rep="NA").encode(),
        "fed-funds": funds.set_axis(["DATE", "FEDFUNDS"], axis=1).to_csv(index=False).encode(),
        "new-york-fed-acm": workbook(
            **{"ACM Monthly": [list(theirs), *theirs.to_numpy().tolist()]}
        ),
    }
    page = (ROOT / "docs/new-york-fed.md").read_text()
    monkeypatch.chdir(home)
    for line in re.findall(r"^curvework (.*)", page, re.MULTILINE):
        arguments = shlex.split(line, comments=True)
        if arguments[0] == "fetch":
            publisher.replies[:] = [replies[arguments[1]]]
            arguments.append(f"--url={publisher.url}")
        assert main(arguments) == 0
    capsys.readouterr()
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert float(capsys.readouterr().out.split()[0]) == pytest.approx(0.002, abs=0.0005)
