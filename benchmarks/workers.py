"""A long backtest on two workers and on one, from the command's start to its end."""

from statistics import fmean

from benchmarks.commands import Timing, timed_run
from benchmarks.common import Comparison, market_file
from panels.samples import sample_yields


def long_backtest(every: int = 1, workers: int = 2, *, watch_memory: bool = True) -> Timing:
    panel = market_file("colombia_zero_weekly.csv") or sample_yields(0, "2005-09-23", "2018-12-28")
    options = ["--test-start=2015-12-01", f"--refit-every={every}", f"--workers={workers}"]
    return timed_run("cascade", panel, options, watch_memory=watch_memory)


def comparisons() -> list[Comparison]:
    """Two workers run before and after one, so that a drift in the machine's speed cancels."""
    two, one, again = (long_backtest(workers=n, watch_memory=False) for n in (2, 1, 2))
    work = f"Cascade backtest of {two.refits} refits on 2 workers"
    ours, theirs = _total(two), _total(one)
    return [
        Comparison(f"{work}, {part}", "1 worker", *seconds, 1.75, ours, theirs)
        for part, seconds in {
            "the refits": (fmean(t.stages["refits"] for t in (two, again)), one.stages["refits"]),
            "the whole command": (fmean(t.seconds for t in (two, again)), one.seconds),
        }.items()
    ]


def _total(timing: Timing) -> str:
    total = timing.tables["estimates"].query("name == 'log_likelihood'")["value"].sum()
    return f"log-likelihoods sum to {total:.2f}"
