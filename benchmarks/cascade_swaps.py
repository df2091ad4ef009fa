"""The cascade on Calvet, Fisher and Wu's LIBOR and swap rates, against their own figures.

python -m benchmarks.cascade_swaps [FACTORS ...]

The figure is the share of the six-month rate's variation that a forecast explains: one less its
mean squared error over the random walk's, in percent, from 1998 on. It is refitted each year.
"""

import sys

import pandas as pd

from benchmarks.common import market_file
from estimators import fitting
from estimators.cascade.spec import CascadeSpec
from estimators.evaluation.backtest import attach_actuals
from estimators.evaluation.par import in_par
from panels.options import ReadOptions
from panels.reading import read_panel


def explained(panel, spec, first_year=1998):
    """By instrument and horizon in weeks, in the quotes themselves."""
    parts, fit = [], None
    for year in range(first_year, panel.last_date.year + 1):
        known = panel.between(None, str(year - 1))
        fit = fitting.refit(known, spec, 0, fit, ()) if fit else fitting.estimate(known, spec)
        origins = fit.observed(panel).loc[str(year)].index
        parts.append(fit.forecast(panel, origins, [1, 4], 0.95))
    forecasts, history = in_par(pd.concat(parts, ignore_index=True), fit, panel, fit.history(panel))
    table = attach_actuals(forecasts, history.observed).dropna(subset="actual")
    errors = {"model": table["forecast"], "walk": history.last_quotes(table)}
    squares = pd.DataFrame({name: (table["actual"] - f) ** 2 for name, f in errors.items()})
    sums = squares.groupby([table["instrument"], table["horizon"]], sort=False).sum()
    return 100 * (1 - sums["model"] / sums["walk"]).unstack(), fit


def swaps():
    return read_panel(market_file("us_libor_swap_weekly.csv"), ReadOptions(quotes="par"))


def main(factors):
    folder = market_file("us_libor_swap_weekly.csv").parents[1]
    theirs = pd.read_csv(folder / "reference" / "calvet_fisher_wu_tables.csv", index_col=0)
    for count in factors or (3, 5, 7, 10):
        for safeguards in (False, True):
            found, fit = explained(swaps(), CascadeSpec(factors=count, safeguards=safeguards))
            estimates = {name: round(fit.params[name], 4) for name in ("k", "b", "sigma")}
            print(
                f"{count} factors, safeguards {safeguards}: {found.loc['6M'].round(1).tolist()}, "
                f"for {theirs.loc[count, ['pv6m_out_1w', 'pv6m_out_4w']].tolist()}; 10Y "
                f"{found.loc['10Y'].round(1).tolist()}; {estimates}",
                flush=True,
            )


if __name__ == "__main__":
    main([int(count) for count in sys.argv[1:]])
