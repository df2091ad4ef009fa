"""The pages of the ACM term premium, and of its robustness study."""

from typing import TYPE_CHECKING

from reports.studies import Pages, Sections

if TYPE_CHECKING:
    from curvework_records.run import Figure, Run
    from estimators.fit import AnyFit
    from reports.answers import Answer
    from reports.style import Chart


class AcmPages(Pages):
    title = "Term premium"
    model = "acm"

    def answer(self, run: "Run", previous: "Run | None") -> "Answer":
        from reports.studies.acm.premium import premium_answer

        return premium_answer(run, previous)

    def figures(self, run: "Run") -> "list[Figure]":
        from reports.studies.acm.premium import premium_figures

        return premium_figures(run)

    def sections(self) -> Sections:
        from reports.sections import backtest, fits, outlook
        from reports.studies.acm import sections

        return {
            "The premium": [fits.charts],
            "Revisions": [sections.vintages],
            "Yield forecasts": outlook.ALL,
            "Backtest": backtest.ALL,
            "Estimates": fits.ESTIMATES,
        }

    def charts(self, fit: "AnyFit") -> "list[Chart]":
        from reports.studies.acm.figures import charts

        return charts(fit)


class RobustnessPages(Pages):
    title = "Robustness of the term premium"

    def answer(self, run: "Run", previous: "Run | None") -> "Answer":
        from reports.studies.acm.robustness import robustness_answer

        return robustness_answer(run, previous)

    def figures(self, run: "Run") -> "list[Figure]":
        from reports.studies.acm.robustness import baseline_figures

        return baseline_figures(run)

    def sections(self) -> Sections:
        from reports.studies.acm import sections

        return {"The variants": [sections.robustness]}
