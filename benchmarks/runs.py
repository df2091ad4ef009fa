"""Whole commands: `python -m benchmarks.runs [start-up] [studies] [growth]`."""

import subprocess
import sys
import time

import pandas as pd

from benchmarks.commands import CURVEWORK, Timing, timed_run
from benchmarks.common import market_file
from benchmarks.workers import long_backtest
from panels.samples import sample_curve, sample_futures, sample_yields


def start_up() -> None:
    """The best of five, so with compilation cached."""
    curve = market_file("us_svensson_daily.csv")
    weekly = market_file("colombia_zero_weekly.csv")
    commands = [["--help"]]
    if curve and weekly:
        commands += [["fit", "acm", str(curve)], ["fit", "cascade", str(weekly), "--factors=3"]]
    for arguments in commands:
        seconds = []
        for _ in range(5):
            began = time.perf_counter()
            subprocess.run([CURVEWORK, *arguments], check=True, capture_output=True)
            seconds.append(time.perf_counter() - began)
        print(f"{' '.join(arguments[:2])}: {min(seconds):.2f} s")


def studies() -> None:
    """The three studies at the size of their papers."""
    curve = market_file("colombia_nelson_siegel_daily.csv")
    runs = {
        "acm": (
            curve or sample_curve(0, "2003-01-02", "2025-05-23"),
            f"--factors 3 --test-start 2013-01-01 {'--compounding annual' if curve else ''}",
        ),
        "cascade": (
            market_file("colombia_zero_weekly.csv") or sample_yields(0, "2005-09-23", "2018-12-28"),
            "--factors 1-8 --test-start 2017-01-01",
        ),
        "futures": (
            market_file("eua_futures_daily.csv") or sample_futures(0, "2013-01-02", "2017-12-31"),
            "--start 2013-01-01 --end 2017-12-31 --test-start 2016-01-01",
        ),
    }
    _show({study: timed_run(study, panel, text.split()) for study, (panel, text) in runs.items()})


def growth() -> None:
    """A cascade backtest beside one with ten times the dates; another with ten times the refits."""
    options = ["--factors=1-3", "--test-start=2016-12-01", "--refit-every=10"]
    for name, start in {"base": "2012-01-06", "10× dates": "1895-01-04"}.items():
        _show({name: timed_run("cascade", sample_yields(0, start, "2024-12-27"), options)})
    for name, every in {"base": 10, "10× refits": 1}.items():
        _show({name: long_backtest(every=every)})


def _show(timings: dict[str, Timing]) -> None:
    rows = {
        name: {"count": t.refits, "seconds": t.seconds, **t.stages, "MB": t.megabytes}
        for name, t in timings.items()
    }
    print(pd.DataFrame.from_dict(rows, orient="index").round(1).to_string(), flush=True)


if __name__ == "__main__":
    parts = {"start-up": start_up, "studies": studies, "growth": growth}
    for part in sys.argv[1:] or parts:
        parts[part]()
