"""The pages of the futures backtest, and of the rankings by period."""

from typing import TYPE_CHECKING

from reports.studies import Pages, Part, Sections

if TYPE_CHECKING:
    from curvework_records.run import Figure, Run
    from estimators.fit import AnyFit
    from reports.answers import Answer
    from reports.style import Chart


class FuturesPages(Pages):
    title = "Futures price forecasts"
    model = "futures"

    def answer(self, run: "Run", previous: "Run | None") -> "Answer":
        from reports.studies.futures.outlook import answer

        return answer(run, previous)

    def figures(self, run: "Run") -> "list[Figure]":
        from reports.studies.futures.outlook import figures

        return figures(run)

    def sections(self) -> Sections:
        from reports.sections import backtest, fits, outlook
        from reports.studies.futures import quarter, sections

        return {
            "Forecasts": outlook.ALL,
            "Backtest": backtest.ALL,
            "The spot, the front contract and the quarter's end": [quarter.rankings],
            "The latest fit": [fits.charts, sections.other_models],
            "Estimates": fits.ESTIMATES,
        }

    def lead(self) -> "list[Part]":
        from reports.studies.futures.quarter import fan

        return [fan]

    def charts(self, fit: "AnyFit") -> "list[Chart]":
        from reports.studies.futures.figures import charts

        return charts(fit)


class RankingsPages(Pages):
    title = "Futures models ranked by period"

    def answer(self, run: "Run", previous: "Run | None") -> "Answer":
        from reports.studies.futures.rankings_answer import rankings_answer

        return rankings_answer(run, previous)

    def sections(self) -> Sections:
        from reports.studies.futures import sections

        return {"The periods": [sections.rankings]}
