"""Do premia held to surveys or a neutral rate keep their word?

python -m benchmarks.acm_anchors [bands] [revisions] [markets] [speed]
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

import numpy as np
import pandas as pd

from benchmarks.acm_inference import PERSISTENT
from benchmarks.acm_worlds import Economy, Fitted
from benchmarks.commands import timed_run
from benchmarks.common import market_file
from benchmarks.markets import CURVES, market, windows
from curvework import open_series, open_surveys
from estimators import fitting
from estimators.acm.bootstrap import central_band
from estimators.acm.changes import MONTHS
from estimators.acm.curves import month_ends
from estimators.acm.pricing import Parameters, premium_loadings
from estimators.acm.spec import AcmSpec
from panels.errors import CurveworkError

SPF = ("mean_tbill_level.xlsx", "mean_bill10_level.xlsx")


@dataclass(frozen=True)
class Design:
    """rho: the monthly persistence of the surveys' errors, or None for no surveys.
    neutral_error: if given, there is a neutral rate that is off by so much, as the user says.
    """

    economy: Economy
    months: int
    rho: float | None = None
    neutral_error: float | None = None

    def panel(self, rng):
        panel, x = self.economy.panel(rng, self.months)
        if self.rho is not None:
            panel = panel.with_surveys(self.economy.surveys(rng, panel.dates, x, self.rho))
        if self.neutral_error is not None:
            truth = pd.Series(self.economy.expected(x, 60, 119), panel.dates)
            panel = panel.with_neutral_rate(truth + self.neutral_error * rng.standard_normal())
        return panel, x


def band_coverage(design, samples=300, replications=199):
    """Of the last 10-year premium and its changes: how often the 95% band holds the truth, the
    band's mean width and the estimate's RMS error, in bp."""
    rng, rows, k = np.random.default_rng(5), [], len(design.economy.delta1)
    spec = AcmSpec(factors=k, neutral_rate_error=design.neutral_error)
    for _ in range(samples):
        panel, x = design.panel(rng)
        fit, truth = fitting.estimate(panel, spec), design.economy.premia(x)[:, -1]
        vectors = fit.replicate(panel, rng.integers(2**32, size=replications)).to_numpy()
        drawn = [premium_loadings(Parameters.from_vector(v, k), [(0, 120)]) for v in vectors]
        own, f = premium_loadings(fit.parameters, [(0, 120)]), fit.components.of(panel.frame.values)
        for n in (0, *MONTHS):
            # A change leaves out the constant.
            kept = np.append(not n, np.ones(k))[:, None]
            moved, true = f[-1:] - bool(n) * f[-1 - n], truth[-1] - bool(n) * truth[-1 - n]
            lower, upper = central_band([kept * each for each in drawn], moved, 0.95)[:, 0]
            miss = central_band([kept * own], moved, 0.95)[0, 0] - true
            rows.append((f"{n}m" if n else "level", lower <= true <= upper, upper - lower, miss**2))
    table = pd.DataFrame(rows, columns=["of", "held", "width", "rms"])
    means = table.groupby("of", sort=False).mean()
    return means.assign(width=1e4 * means["width"], rms=1e4 * means["rms"] ** 0.5)


def us_panel(*surveys):
    panel = market("us_svensson_month_end").between(None, "2025-06-30")
    funds = open_series(market_file("us_fed_funds_monthly_2025.csv"))
    return panel.with_series(fed_funds=funds).with_surveys(*map(published_survey, surveys))


def published_survey(name):
    return open_surveys(market_file(name).parents[1] / "as-published" / name)


def revisions(panel, spec, first, every=3):
    """The real-time 10-year premium less the final one, in bp, for each vintage from `first`."""
    final = fitting.fit(panel, spec).tables["term_premia"].query("maturity_months == 120")
    ends = [end for end in month_ends(panel, spec) if str(end) >= first][::every]
    then = [fitting.estimate(panel.between(None, end), spec) for end in ends]
    real_time = pd.Series([f.metrics["term_premium_10y_bp"] for f in then], pd.to_datetime(ends))
    return (real_time - 1e4 * final.set_index("date")["term_premium"]).dropna()


def print_bands():
    us = Fitted(fitting.estimate(us_panel(*SPF), AcmSpec(factors=5)).parameters)
    worlds = {"US": us, "root 0.99": Economy(PERSISTENT), "root 0.96": Economy()}
    designs = {
        f"{name}, {months} months, ρ = {rho}": Design(worlds[name], months, rho)
        for name, months in [*((name, 768) for name in worlds), ("US", 240), ("root 0.99", 240)]
        for rho in (0.9, 0.97, None)
    }
    designs["root 0.99, 240 months, a neutral rate"] = Design(worlds["root 0.99"], 240, None, 0.01)
    with ProcessPoolExecutor() as pool:
        for name, table in zip(designs, pool.map(band_coverage, designs.values()), strict=True):
            cells = (
                f"{r.Index} {r.held:.1%} {r.width:.0f} {r.rms:.0f}" for r in table.itertuples()
            )
            print(f"{name}: {' | '.join(cells)}", flush=True)


def print_revisions():
    colombia = market("colombia_nelson_siegel_daily")
    surveyed = colombia.with_surveys(published_survey("banrep_eme_series_historicas.xlsx"))
    us, peso = (AcmSpec(factors=5), "2000-03"), (AcmSpec(factors=3), "2013-01")
    cases = {
        "US, plain": (us_panel(), *us),
        "US, surveys": (us_panel(*SPF), *us),
        "US, without BILL10": (us_panel(SPF[0]), *us),
        "Colombia, plain": (colombia, *peso),
        "Colombia, 5%": (colombia.with_neutral_rate("5%"), *peso),
        "Colombia, its survey": (surveyed, *peso),
        "Colombia, both": (surveyed.with_neutral_rate("5%"), *peso),
    }
    for name, case in cases.items():
        gaps = revisions(*case)
        rms = np.sqrt(np.mean(gaps**2))
        print(f"{name}: {len(gaps)} vintages, RMS {rms:.1f}, largest {gaps.abs().max():.1f}")


def print_markets():
    """Ten-year windows of every curve, held to a neutral rate: the window's mean one-year yield."""
    rows = []
    for name in CURVES:
        for window in windows(market(name), 10, every=2):
            try:
                plain = fitting.fit(window, AcmSpec()).tables["term_premia"]
                rate = plain.query("maturity_months == 12")["observed"].mean()
                fit = fitting.fit(window.with_neutral_rate(rate), AcmSpec())
            except CurveworkError as error:
                print(name, window.last_date, error)
                continue
            rows.append({"implausible": bool(fit.implausible), **fit.metrics})
    wanted = ["implausible", "term_premium_10y_bp", "neutral_rate_sensitivity_bp", "largest_root"]
    print(pd.DataFrame(rows)[wanted].astype(float).describe().round(3).to_string())


def print_speed():
    curve = market_file("us_svensson_month_end.csv")
    options = ["--factors=5", "--end=2025-06-30", "--test-start=2000-07-01"]
    options += [f"--fed-funds={curve.with_name('us_fed_funds_monthly_2025.csv')}"]
    options += [f"--surveys={curve.parents[1] / 'as-published' / name}" for name in SPF]
    timing = timed_run("acm", curve, options)
    print(f"{timing.refits} vintages: {timing.stages['refits']:.1f} s of {timing.seconds:.0f}")


if __name__ == "__main__":
    parts = {
        "bands": print_bands,
        "revisions": print_revisions,
        "markets": print_markets,
        "speed": print_speed,
    }
    for part in sys.argv[1:] or parts:
        parts[part]()
