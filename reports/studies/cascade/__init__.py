"""The pages of the cascade backtest."""

from typing import TYPE_CHECKING

from reports.studies import Pages, Sections

if TYPE_CHECKING:
    from curvework_records.run import Figure, Run
    from estimators.fit import AnyFit
    from reports.answers import Answer
    from reports.style import Chart


class CascadePages(Pages):
    title = "Yield curve forecasts"
    model = "cascade"

    def answer(self, run: "Run", previous: "Run | None") -> "Answer":
        from reports.answers.forecast import forecast_answer

        return forecast_answer(run, previous)

    def figures(self, run: "Run") -> "list[Figure]":
        from reports.answers.forecast import forecast_figures

        return forecast_figures(run)

    def sections(self) -> Sections:
        from reports.sections import backtest, fits, outlook
        from reports.studies.cascade import sections

        return {
            "Forecasts": outlook.ALL,
            "Backtest": backtest.ALL,
            "The latest fit": [fits.charts, sections.model_choice],
            "Estimates": fits.ESTIMATES,
        }

    def charts(self, fit: "AnyFit") -> "list[Chart]":
        from reports.studies.cascade.figures import charts

        return charts(fit)
